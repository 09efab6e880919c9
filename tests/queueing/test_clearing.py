import itertools

import numpy as np
import pytest

from lesson_lib.queueing import ClearingSystem
from tests.queueing.plain import dynamic_programme, line_cost

POLICIES = ["optimal", "ecmu", "minimax", "minimin"]
RATES, EVEN = [[0.1, 0.2], [0.05, 0.25]], [[0.5, 0.5]] * 2
CLINIC = ClearingSystem(RATES, [1, 1], 0.99)


def assert_encloses(bracket, cost, slack):
    assert bracket.lower - slack <= cost <= bracket.upper + slack
    assert 0 <= bracket.upper - bracket.lower <= 1e-4 * cost


@pytest.mark.parametrize(
    ("n", "rates", "discount", "optimal", "ecmu", "first", "clairvoyant"),
    [
        (2, [[0.6, 0.7], [0.5, 0.8]], 0.99, 15.282088, 15.314304, 15.368128, 14.792036),
        (5, [[0.5], [0.1, 0.9]], 0.8, 38.910873, 40.348195, 40.348195, 37.894614),
        (10, RATES, 0.99, 950.106225, 966.976384, 1004.645144, 913.865365),
        (15, RATES, 0.99, 1719.78449, 1754.04396, 1824.120194, 1668.120869),
    ],
)
def test_values_from_a_long_dynamic_programme(
    n, rates, discount, optimal, ecmu, first, clairvoyant
):
    system = ClearingSystem(rates, [1, 1], discount)
    state = [n, n], [[1 / len(row)] * len(row) for row in rates]
    for policy, cost in [("optimal", optimal), ("ecmu", ecmu), ("minimax", first)]:
        assert_encloses(system.cost(*state, policy), cost, slack=1e-6)
    assert system.clairvoyant_cost(*state) == pytest.approx(clairvoyant, abs=1e-6)
    # The policy of the index tables attains Whittle's value.
    assert system.scenario_costs(*state).mean() == pytest.approx(optimal, rel=1e-5)


def random_case(seed):
    """Rates on a coarse grid, so that ties occur. After 22 periods under 1e-7 is left to pay."""
    rng = np.random.default_rng(seed)
    classes = 3 if seed % 4 == 0 else 2
    sizes = rng.integers(1, 4, classes)
    rates = [rng.choice(np.arange(1, 10) / 10, m, replace=False).tolist() for m in sizes]
    queue = rng.permutation([2, 1, 1]) if classes == 3 else rng.integers(1, 4, 2)
    belief = [rng.dirichlet(np.ones(m)) for m in sizes]
    return rates, rng.choice([1, 1, 1.5], classes).tolist(), 0.4, queue.tolist(), belief


@pytest.mark.parametrize("seed", range(16))
def test_brackets_enclose_a_plain_dynamic_programme(seed):
    case = random_case(seed)
    for policy in POLICIES:
        bracket = ClearingSystem(*case[:3]).cost(*case[3:], policy)
        assert_encloses(bracket, dynamic_programme(*case, policy, periods=22), slack=1e-7)


@pytest.mark.parametrize("policy", POLICIES)
def test_three_classes_that_all_learn_with_little_discounting(policy):
    case = [[0.7, 0.9], [0.65, 0.95], [0.75, 0.85]], [1, 1, 1], 0.999, [2, 2, 1], [[0.5, 0.5]] * 3
    bracket = ClearingSystem(*case[:3]).cost(*case[3:], policy)
    assert_encloses(bracket, dynamic_programme(*case, policy, periods=22), slack=1e-6)


def test_scenario_costs_of_a_policy_with_the_wrong_prior():
    rates, prior = [[0.3, 0.6], [0.2, 0.5, 0.9]], [[0.7, 0.3], [0.5, 0.2, 0.3]]
    costs = ClearingSystem(rates, [1, 1], 0.6).scenario_costs([3, 3], prior, "ecmu")
    for j, k in itertools.product(range(2), range(3)):
        truth = [np.eye(2)[j], np.eye(3)[k]]
        plain = dynamic_programme(rates, [1, 1], 0.6, [3, 3], truth, "ecmu", 35, prior)
        assert costs[j, k] == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_order_of_costs_and_index_policy_in_larger_systems(seed):
    rng = np.random.default_rng(seed)
    system = ClearingSystem(rng.uniform(0.1, 0.9, (4, 2)), rng.uniform(1, 2, 4), 0.97)
    state = rng.integers(0, 9, 4), rng.dirichlet([1, 1], 4)
    optimal = system.cost(*state)
    assert system.clairvoyant_cost(*state) <= optimal.upper
    assert all(optimal.lower <= system.cost(*state, policy).upper for policy in POLICIES)
    followed = np.einsum("abcd,a,b,c,d", system.scenario_costs(*state), *state[1])
    assert followed == pytest.approx(optimal.middle, rel=2e-5)
    gittins, myopic = system.indices(*state), system.indices(*state, "ecmu")
    assert all((a >= b).all() for a, b in zip(gittins, myopic, strict=True))


@pytest.mark.parametrize("policy", POLICIES)
def test_edge_cases(policy):
    empty = CLINIC.cost([0, 0], EVEN, policy)
    assert empty.lower == empty.upper == 0
    assert not CLINIC.scenario_costs([0, 0], EVEN, policy).any()
    alone = np.mean([line_cost([rate] * 4, 0.99) for rate in RATES[1]])
    assert_encloses(CLINIC.cost([0, 4], EVEN, policy), alone, slack=0)
    for rate, discount in [(0.999999, 0.999999), (1e-9, 0.9), (0.5, 1e-9)]:
        twins = ClearingSystem([[rate], [rate, rate]], [1e-20] * 2, discount)
        exact = 1e-20 * line_cost([rate] * 5, discount)
        assert_encloses(twins.cost([2, 3], [[1], [0.5, 0.5]], policy), exact, slack=0)


@pytest.mark.parametrize("policy", POLICIES[:2])
def test_a_certain_belief_gives_the_cmu_rule_at_the_largest_queue(policy):
    exact = line_cost([0.25] * 100 + [0.1] * 100, 0.99)
    assert_encloses(CLINIC.cost([100, 100], [[1, 0], [0, 1]], policy), exact, slack=0)


def test_indices_survive_records_that_the_prior_makes_all_but_impossible():
    system = ClearingSystem([[0.01, 0.95, 0.99]], [1], 0.999)
    (table,) = system.indices([3], [[0, 0.5, 0.5]])
    assert table.shape[1] > 1000
    assert (table > 0.95 - 1e-12).all()
    assert (table < 0.99).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0.1, 1.0]], [1], 0.9), r"rates\[0\] must lie strictly between 0 and 1"),
        (([[0.1], [0, 0.5]], [1, 1], 0.9), r"rates\[1\] must be positive"),
        (([[-0.1]], [1], 0.9), r"rates\[0\] must not be negative"),
        (([[np.nan]], [1], 0.9), r"rates\[0\] must be finite"),
        (([0.1, 0.2], [1, 1], 0.9), r"rates\[0\] must be a flat list"),
        (("fast", [1], 0.9), "rates must hold one list for each class"),
        (([[0.5]] * 11, [1] * 11, 0.9), "1 to 10 classes"),
        (([[0.5] * 21], [1], 0.9), "21 candidates; the limit is 20"),
        ((RATES, [1], 0.9), "costs must list one number for each of the 2"),
        ((RATES, [1, 0], 0.9), "costs must be positive"),
        ((RATES, [1, 1], 1), "discount must lie strictly between 0 and 1"),
        ((RATES, [1, 1], 1.5), "discount must lie strictly between 0 and 1"),
        ((RATES, [1, 1], 1 - 1e-9), "discount must be at most 0.999999"),
    ],
)
def test_bad_system(arguments, message):
    with pytest.raises(ValueError, match=message):
        ClearingSystem(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([5, 5], [[0.5, 0.5], [0.5, 0.6]]), r"belief\[1\] must sum to 1, got 1.1"),
        (([5, 5], [[1.5, -0.5], [0.5, 0.5]]), r"belief\[0\] must not be negative"),
        (([5, 5], [[1], [0.5, 0.5]]), "one weight for each candidate rate"),
        (([101, 5], EVEN), "customers in one class; the limit is 100"),
        (([10**12, 5], EVEN), "customers in one class; the limit is 100"),
        (([2.5, 5], EVEN), "queue must hold whole numbers"),
        (([5], EVEN), "queue must list one number for each of the 2"),
        (([5, 5], EVEN, "greedy"), "policy must be one of optimal, ecmu"),
    ],
)
def test_bad_state(arguments, message):
    with pytest.raises(ValueError, match=message):
        CLINIC.cost(*arguments)


def test_other_limits():
    with pytest.raises(ValueError, match="limit of 500,000 states"):
        ClearingSystem([[1e-5, 1e-4]], [1], 0.99999).cost([50], EVEN[:1])
    with pytest.raises(ValueError, match="512 scenarios"):
        ClearingSystem([[0.1, 0.2]] * 9, [1] * 9, 0.9).scenario_costs([1] * 9, EVEN[:1] * 9)
    with pytest.raises(ValueError, match="order must list each class from 0 to 1 once"):
        CLINIC.priority_cost([1, 1], EVEN, [1, 2])
