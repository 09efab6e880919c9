"""The evidence for chapter 7's rows in docs/claims.md."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal, stats

from lesson_lib import queueing
from lesson_lib.queueing import ClearingSystem, proofs
from tests.chapters import numeric, run, says
from tests.queueing.plain import depth, dynamic_programme, line_cost, net_earnings, with_arrivals

EVEN = [[0.5, 0.5]] * 2
CLINIC = ClearingSystem([[0.1, 0.2], [0.05, 0.25]], [1, 1], 0.99)
SQUARE = stats.qmc.Sobol(2, seed=0).random_base2(15)
SUITE = [
    ClearingSystem([[b, c], [a, d]], [1, 1], 0.99)
    for a, b, c, d in itertools.combinations(np.arange(1, 10) / 10, 4)
]


def prior(point):
    return [[p, 1 - p] for p in point]


def heuristic_gap(system, queue):
    """The percentage by which the heuristic's 95th percentile exceeds the recipe's."""
    plans = [(queueing.heuristic_belief(0.05), "ecmu")]
    plans.append((queueing.chance_belief(system, queue, 0.05), "optimal"))
    quick, best = (queueing.percentile_cost(system.scenario_costs(queue, *x), 0.05) for x in plans)
    return 100 * (quick / best - 1)


@pytest.fixture(scope="module")
def chapter():
    return run("07_robust_queueing")


def test_cmu_rule(chapter):
    z = chapter.formula("Discount over one service", "beta mu")(0.9, 0.3)
    assert z == pytest.approx(stats.geom(0.3).expect(lambda periods: 0.9**periods))
    rng, state = np.random.default_rng(0), ([2, 3, 1], [[1]] * 3)
    for _ in range(10):
        rates, costs = rng.uniform(0.1, 0.9, (3, 1)), rng.uniform(1, 3, 3)
        system = ClearingSystem(rates, costs, 0.9)
        by_rule = system.priority_cost(*state, np.argsort(-costs * rates[:, 0]))
        assert system.cost(*state).lower <= by_rule <= system.cost(*state).upper


def test_uniformization(chapter):
    z = chapter.formula("Discount over one service, on any clock", "r alpha")(1.6, 0.1)
    assert z == pytest.approx(stats.expon(scale=1 / 1.6).expect(lambda t: np.exp(-0.1 * t)))
    for psi in (2, 50):
        system = ClearingSystem([[1.6 / psi]], [1 / (psi + 0.1)], psi / (psi + 0.1))
        assert system.priority_cost([1], [[1]], [0]) == pytest.approx((1 - z) / 0.1)


def test_bayesian_update():
    rates = np.array([0.05, 0.25])
    for s, f in [(0, 1), (3, 0), (4, 30)]:
        posterior = np.array([0.3, 0.7]) * stats.binom.pmf(s, s + f, rates)
        table = CLINIC.indices([10, 10], prior([0.5, 0.3]), "ecmu")[1]
        assert table[s, f] == pytest.approx(np.average(rates, weights=posterior))


def test_bellman_equation_and_the_error_of_a_horizon(chapter):
    value, tiny = chapter.part(3)["value"], ([[0.55], [0.1, 0.9]], [1, 1], 0.8, [2, 2])
    exact = ClearingSystem(*tiny[:3]).cost([2, 2], [[1], [0.5, 0.5]])
    for n in (1, 4, 15, 30):
        short = value((0, 0, 0, 0), n, 0.8)
        assert short == pytest.approx(dynamic_programme(*tiny, [[1], [0.5, 0.5]], "optimal", n))
        assert short <= exact.lower <= exact.upper <= short + 0.8**n * 4 / 0.2


def test_doubt_raises_the_index():
    rng = np.random.default_rng(3)
    for _ in range(20):
        rates, belief, beta = rng.uniform(0.05, 0.95, 3), rng.dirichlet([1] * 3), rng.uniform()
        mean, variance = belief @ rates, np.cov(rates, aweights=belief, ddof=0)
        floor = mean + beta * variance / (1 + beta * mean)
        assert net_earnings(rates, belief, rng.integers(2, 6), beta, floor) > -1e-12


def test_lemmas_on_fewer_customers_and_gloomier_beliefs():
    rng = np.random.default_rng(4)
    for _ in range(15):
        rates, p = np.sort(rng.uniform(0.1, 0.9, (2, 2))), rng.uniform(0.1, 0.9, 2)
        system = ClearingSystem(rates, rng.uniform(1, 2, 2), 0.9)
        here = system.cost([3, 3], prior(p))
        assert system.cost([2, 3], prior(p)).upper < here.lower
        assert system.cost([3, 3], prior((p + 1) / 2)).lower > here.upper
        done, failed = (prior(p)[0] * chances for chances in (rates[0], 1 - rates[0]))
        assert (
            system.cost([2, 3], [done / done.sum(), prior(p)[1]]).upper
            < system.cost([3, 3], [failed / failed.sum(), prior(p)[1]]).lower
        )


def test_gittins_policy_and_whittle_integral_solve_the_pomdp():
    case = [[0.55, 0.7], [0.4, 0.8]], [1, 1], 0.95, [3, 4], EVEN
    system, exact = ClearingSystem(*case[:3]), dynamic_programme(*case, "optimal", periods=55)
    assert system.cost(*case[3:]).lower <= exact <= system.cost(*case[3:]).upper
    assert system.scenario_costs(*case[3:]).mean() == pytest.approx(exact, rel=1e-5)
    assert exact < system.cost(*case[3:], "ecmu").lower


def test_minimax_and_minimin():
    """No policy can beat the clairvoyant in the slowest or the fastest scenario."""
    rng = np.random.default_rng(1)
    for _ in range(40):
        system = ClearingSystem(
            np.sort(rng.uniform(0.05, 0.95, (3, 2))), rng.uniform(1, 3, 3), 0.95
        )
        queue, even = rng.integers(1, 6, 3), [[0.5, 0.5]] * 3
        worst, best = (system.clairvoyant_cost(queue, [row] * 3) for row in np.eye(2))
        assert system.scenario_costs(queue, even, "minimax").max() == pytest.approx(worst)
        assert system.scenario_costs(queue, even, "minimin").min() == pytest.approx(best)


def test_ecmu_gap_does_not_vanish(chapter):
    names = chapter.part("Check the claim: is")
    gaps = dict(zip(names["clocks"], 100 * np.array(names["gaps"]), strict=True))
    assert [gaps[psi] for psi in (5, 10, 100, 1000)] == pytest.approx(
        [2.27, 1.73, 1.36, 1.33], abs=0.005
    )


@pytest.mark.parametrize("psi", [Fraction(13, 5), Fraction(25, 2), Fraction(1000)])
def test_coin_policy_costs_the_same_on_every_clock(chapter, psi):
    alpha = Fraction(1, 10)
    beta, known = psi / (psi + alpha), [Fraction(8, 5) / psi] * 5
    # The chances are fixed before the true rate is, so the policy cannot depend on it.
    tosses = [a / (psi + alpha + a) for a in [Fraction(1, 2)] * 4 + [10]]
    coin = ecmu = 0
    for mu in (Fraction(1, 2) / psi, Fraction(5, 2) / psi):
        cost = line_cost(known, beta)
        for left, toss in enumerate(tosses, 1):
            leave, stay = line_cost(known + [mu] * left, beta), 5 + left + beta * mu * cost
            cost = (toss * leave + (1 - toss) * stay) / (1 - (1 - toss) * beta * (1 - mu))
        coin += cost / (psi + alpha) / 2
        ecmu += line_cost(known + [mu] * 5, beta) / (psi + alpha) / 2
    names = chapter.part("Check the claim: is")
    assert (names["coin"], names["ecmu"]) == (coin, ecmu)
    assert (float(coin), float(ecmu)) == pytest.approx((30.60581, 30.67981), abs=5e-6)
    assert proofs.alarm_beats_ecmu().steps[0].expression == ecmu - coin


def test_ecmu_gap_grows_with_the_queue():
    system = ClearingSystem([[0.6, 0.7], [0.5, 0.8]], [1, 1], 0.99)
    gaps = {
        n: 100 * (system.cost([n, n], EVEN, "ecmu").middle / system.cost([n, n], EVEN).middle - 1)
        for n in (2, 10, *range(20, 101, 10))
    }
    assert [gaps[2], gaps[30], max(gaps.values())] == pytest.approx([0.21, 1.08, 1.16], abs=0.005)


def test_gap_between_the_printed_bounds_closes():
    def gap(n, spread):
        rates = [[0.55 - spread / 2, 0.55 + spread / 2], [0.5 - spread, 0.5 + spread]]
        fixed = ClearingSystem(rates, [1, 1], 0.8).priority_cost([n, 5], EVEN, [0, 1])
        return fixed - line_cost([0.55] * n + [0.5] * 5, 0.8)

    for gaps in ([gap(n, 0.4) for n in (5, 20, 80)], [gap(5, x) for x in (0.4, 0.1, 1e-4)]):
        assert gaps[0] > gaps[1] > 1e-6 > abs(gaps[2])


def test_mean_rates_give_no_lower_bound():
    assert CLINIC.cost([15, 15], EVEN).upper < 1720 < 1725 < line_cost([0.15] * 30, 0.99)
    # In exact fractions: try class 2 once, and stay with it only after a completion.
    beta, known, trial = Fraction(4, 5), [Fraction(1, 2)] * 5, 0
    for mu in (Fraction(1, 10), Fraction(9, 10)):
        stay, leave = line_cost([mu] * 4 + known, beta), line_cost(known + [mu] * 5, beta)
        trial += (10 + beta * (mu * stay + (1 - mu) * leave)) / 2
    assert trial < 40 < line_cost(known * 2, beta)


def test_clairvoyant_and_fixed_orders_enclose_the_cost():
    rng = np.random.default_rng(2)
    for _ in range(30):
        rates, queue = rng.uniform(0.1, 0.9, (2, 2)), rng.integers(1, 8, 2)
        system = ClearingSystem(rates, [1, 1], 0.95)
        lines = [[a] * queue[0] + [b] * queue[1] for a, b in itertools.product(*rates)]
        clairvoyant = np.mean([line_cost(sorted(line, reverse=True), 0.95) for line in lines])
        assert system.clairvoyant_cost(queue, EVEN) == pytest.approx(clairvoyant)
        assert clairvoyant <= system.cost(queue, EVEN).upper
        assert system.cost(queue, EVEN).lower <= np.mean([line_cost(x, 0.95) for x in lines])


# Rates of the two classes, costs, and the printed cells for queues of 5, 10 and 15.
A, B, C = [[0.1, 0.2], [0.15, 0.3]], [[0.05, 0.15], [0.1, 0.2]], [[0.05, 0.1], [0.06, 0.08]]
TABLE_2_1 = [
    (A, [0.1, 0.1], [5.24, 5.52, 10.76, 4.25, 4.98, 9.22, 3.62, 4.29, 7.9]),
    (B, [0.1, 0.1], [5.21, 6.1, 11.3, 4.11, 4.63, 8.74, 3.19, 3.7, 6.89]),
    (C, [0.1, 0.1], [3.03, 3.23, 6.26, 2.24, 2.23, 4.47, 1.58, 1.63, 3.21]),
    ([[0.1, 0.2]] * 2, [0.15, 0.3], [5.46, 5.27, 10.72, 4.39, 4.89, 9.27, 3.97, 4.05, 8.02]),
    (B, [0.15, 0.2], [5.31, 5.8, 11.1, 4.15, 4.47, 8.62, 3.39, 3.37, 6.75]),
    (A, [0.2, 0.15], [5.33, 5.8, 11.12, 4.7, 4.77, 9.46, 4.02, 3.89, 7.91]),
    (B, [0.2, 0.15], [6.32, 6.0, 12.32, 4.75, 4.6, 9.35, 3.64, 3.81, 7.45]),
    (C, [0.2, 0.15], [3.44, 3.95, 7.39, 2.66, 2.63, 5.3, 2.04, 1.96, 4.0]),
]


def test_table_2_1():
    ours = []
    for (rates, costs, _), n in itertools.product(TABLE_2_1, (5, 10, 15)):
        system = ClearingSystem(rates, costs, 0.99)
        values = [system.cost([n, n], [[p, 1 - p]] * 2).middle for p in (0.5, 0.6, 0.4)]
        ours.append([200 * abs(a - b) / (a + b) for a, b in itertools.combinations(values, 2)])
    printed = np.reshape([row[2] for row in TABLE_2_1], (24, 3))
    assert np.sqrt(np.mean((ours - printed) ** 2)) == pytest.approx(0.21, abs=0.005)
    assert np.abs(ours - printed).max() == pytest.approx(0.72, abs=0.005)
    assert np.mean(ours, axis=0) == pytest.approx([3.97, 4.15, 8.12], abs=0.005)
    assert printed.mean(axis=0) == pytest.approx([4.00, 4.23, 8.23], abs=0.005)


def test_table_2_2():
    assert len(SUITE) == 126
    gaps = []
    for queue, system in itertools.product(itertools.product((2, 5, 10), repeat=2), SUITE):
        optimal = system.cost(queue, EVEN).middle
        gaps.append(
            [system.cost(queue, EVEN, p).middle / optimal - 1 for p in ("minimax", "minimin")]
        )
    assert 100 * np.mean(gaps, axis=0) == pytest.approx([4.27, 21.82], abs=0.005)
    cautious = [
        system.scenario_costs([5, 5], queueing.chance_belief(system, [5, 5], 0.05)).mean()
        / system.cost([5, 5], EVEN).middle
        for system in SUITE
    ]
    assert np.mean(cautious) == pytest.approx(1.026, abs=0.0005)


def test_table_a_1():
    gaps = [heuristic_gap(system, [2, 2]) for system in SUITE]
    assert np.mean(gaps) == pytest.approx(0.03, abs=0.005)


def test_heuristic_gap_grows_with_the_queue():
    gaps = [heuristic_gap(CLINIC, [n, n]) for n in (5, 10, 20)]
    assert gaps == pytest.approx([0.2, 1.0, 2.0], abs=0.05)


def test_heuristic_loses_by_not_exploring(chapter):
    names = chapter.part(7)
    plans = [names["plans"][name] for name in ("Ecμ heuristic", "the recipe")]
    quick, best = (
        queueing.percentile_cost(CLINIC.scenario_costs([10, 10], *x), 0.05) for x in plans
    )
    assert 0 < queueing.percentile_cost(names["exploring"], 0.05) - best < (quick - best) / 20
    says("07_robust_queueing", 7, f"scored {quick:,.1f} and the recipe {best:,.1f}")
    says("07_robust_queueing", 7, f"even {max(names['values']) - best:.1f} below")


def test_six_classes_of_table_a_2():
    rates = [
        [100, 105, 110, 115, 120, 125],
        [85, 150, 125, 140, 165, 185],
        [80, 110, 140, 150, 165, 175],
        [70, 80, 100, 130, 145, 155],
        [65, 75, 85, 90, 155, 200],
        [55, 65, 75, 80, 115, 175],
    ]
    system = ClearingSystem(np.divide(rates, 1000), [1] * 6, 0.99)
    best, ecmu, minimax = (
        system.cost([10] * 6, np.full((6, 6), 1 / 6), policy).middle
        for policy in ("optimal", "ecmu", "minimax")
    )
    assert [ecmu / best, minimax / best] == pytest.approx([1.002, 1.028], abs=0.0005)


def test_the_prior_sways_the_policy_and_fades_slowly():
    system = ClearingSystem([[0.1, 0.15], [0.12, 0.13]], [1, 1], 0.99)

    def first(p, policy):
        return np.argmax([x[0, 0] for x in system.indices([10, 10], prior([p, p]), policy)])

    assert [first(0.4, "ecmu"), first(0.6, "ecmu")] == [0, 1]
    assert [first(0.4, "optimal"), first(0.6, "optimal")] == [0, 0]
    left = 0
    for rates in system.rates:
        chances = stats.nbinom.pmf(np.arange(1500)[:, None], 10, rates)
        left += chances.mean(1) @ stats.entropy(chances * [0.6, 0.4], chances * [0.4, 0.6], axis=1)
    assert left / (2 * stats.entropy([0.6, 0.4], [0.4, 0.6])) == pytest.approx(0.83, abs=0.005)


def test_the_spread_of_priors_matters_little():
    gaps = []
    for mean, variance in [(0.5, 1.5), (0.4, 0.5), (0.6, 0.5), (0.5, 1e4)]:
        sd = variance**0.5
        sample = stats.truncnorm.ppf(SQUARE[:8192], -mean / sd, (1 - mean) / sd, mean, sd)
        body = queueing.floating_body(0.05, sample)
        worst = max(body[(body > 0.5).all(1)], key=lambda p: CLINIC.cost([5, 5], prior(p)).middle)
        paid = CLINIC.scenario_costs([5, 5], prior(worst)).mean()
        gaps.append(100 * (paid / CLINIC.cost([5, 5], EVEN).middle - 1))
    assert [min(gaps), max(gaps)] == pytest.approx([2.0, 2.9], abs=0.05)


def test_an_ecmu_policy_meets_the_bound_of_corollary_2_1():
    arc = queueing.floating_body(0.05)[120:180:6]
    tables = [CLINIC.scenario_costs([10, 10], prior(p), "ecmu") for p in arc]
    worst = max(prior(p)[0] @ table @ prior(p)[1] for p, table in zip(arc, tables, strict=True))
    belief = queueing.chance_belief(CLINIC, [10, 10], 0.05)
    recipe = queueing.percentile_cost(CLINIC.scenario_costs([10, 10], belief), 0.05)
    excess = min(queueing.percentile_cost(table, 0.05) for table in tables) - recipe
    bound = worst - CLINIC.cost([10, 10], belief).middle
    assert [excess, bound] == pytest.approx([0.8, 10.5], abs=0.05)


def test_ecmu_cost_is_not_piecewise_linear():
    system = ClearingSystem([[0.3, 0.9], [0.05, 0.25]], [1, 1], 0.99)
    for centre in (0.2, 0.5, 0.8):
        points = [prior([centre + h] * 2) for h in (-0.05, 0, 0.05)]
        costs = [system.cost([10, 10], point, "ecmu").middle for point in points]
        assert np.diff(costs, 2) == pytest.approx(-0.346, abs=0.001)


def test_value_iteration_with_arrivals(chapter):
    names = chapter.part(8)
    exact = with_arrivals((0.3, 0.5), (2, 1), 0.9, (0.05, 0.05), room=10)
    for sweeps in (5, 30, 170):
        values = names["solve"]((0.3, 0.5), (2, 1), sweeps=sweeps)
        assert max(abs(values[x] - exact[x]) for x in values) <= 0.9**sweeps * exact.max()
    # At k = 8 the fast rate is all but certain, and at k = -8 the slow one.
    learning = names["solve_learning"](0.46)[0]
    for k, rate in [(16, 0.7), (0, 0.2)]:
        known = with_arrivals((0.46, rate), (1, 1), 0.95, (0.05, 0.05), room=15, sweeps=400)
        assert learning[3, 3, k] == pytest.approx(known[3, 3], rel=2e-3)


@pytest.mark.parametrize("policy", ["optimal", "ecmu"])
def test_learning_with_arrivals_matches_a_simulation(chapter, policy):
    values, saving = chapter.part(8)["solve_learning"](0.46, policy)
    rng, days = np.random.default_rng(0), 40_000
    rate, (x1, x2) = rng.choice([0.2, 0.7], days), np.full((2, days), 3)
    k, cost = np.zeros(days, dtype=int), np.zeros(days)
    for minute in range(180):
        cost += 0.95**minute * (x1 + x2)
        best = saving[x1.clip(0, 15), x2.clip(0, 15), k.clip(-8, 8) + 8] > 0
        second = (x2 > 0) & ((x1 == 0) | (best if policy == "optimal" else k > 0))
        u = rng.random(days)
        done = (u >= 0.1) & (u < 0.1 + np.where(second, rate, 0.46 * (x1 > 0)))
        k += second * (u >= 0.1) * (2 * done - 1)
        x1 += (u < 0.05).astype(int) - (done & ~second)
        x2 += ((u >= 0.05) & (u < 0.1)).astype(int) - (done & second)
    assert cost.mean() == pytest.approx(values[3, 3, 8], abs=3 * stats.sem(cost))


def test_cmu_and_the_extreme_rules_with_arrivals():
    rng = np.random.default_rng(5)
    for _ in range(5):
        rates, costs = np.sort(rng.uniform(0.2, 0.8, (2, 2))), rng.uniform(1, 2, 2)
        setting = costs, 0.85, rng.uniform(0.01, 0.08, 2)
        for end, extreme in [(0, np.max), (1, np.min)]:
            order = np.argsort(-costs * rates[:, end])
            paid = [with_arrivals(x, *setting, order)[3, 3] for x in itertools.product(*rates)]
            assert extreme(paid) == pytest.approx(with_arrivals(rates[:, end], *setting)[3, 3])


def test_floating_body_with_arrivals():
    table = np.empty((2, 2))
    for (i, first), (j, second) in itertools.product(
        enumerate((0.4, 0.8)), enumerate((0.15, 0.35))
    ):
        case = (first, second), (1, 1), 0.9, (0.05, 0.05)
        table[i, j] = with_arrivals(*case, order=[0, 1])[3, 3]
        assert table[i, j] == pytest.approx(with_arrivals(*case)[3, 3])
    body = queueing.floating_body(0.25)
    costs = [prior(p)[0] @ table @ prior(p)[1] for p in body]
    assert (body[np.argmax(costs)] >= 0.5).all()
    assert [queueing.percentile_cost(table, 0.25), max(costs)] == pytest.approx(
        [38.46, 38.39], abs=0.005
    )


def test_closed_index_is_not_optimal_with_arrivals(chapter):
    index = ClearingSystem([[0.2, 0.7]], [1], 0.95).indices([2], [[0.5, 0.5]])[0][0, 0]
    assert index < 0.495
    for room, most in [(15, 8), (20, 14)]:
        saving = chapter.part(8)["solve_learning"](0.495, "optimal", room, most)[1]
        assert saving[3, 2, most] == pytest.approx(0.00635, abs=1e-4)


def test_rare_stragglers_change_a_cost_only_a_little():
    """The counterexample to Theorem 2.1, on a clock of rate 5. Ecμ is class 1 first."""
    costs, beta = (1 / 5.1, 1 / 5.1), 5 / 5.1
    for rate in (0.5, 2.5):
        closed = line_cost([1.6 / 5] * 5 + [rate / 5] * 5, beta) / 5.1
        for arrival in (1e-4, 1e-6):
            case = (1.6 / 5, rate / 5), costs, beta, (arrival / 5, arrival / 5), [0, 1]
            extra = with_arrivals(*case, room=7, sweeps=1200)[5, 5] - closed
            assert 0 < extra < 2 * arrival / 0.1**2  # what they cost if they never leave


def test_percentile_runs_from_minimax_to_minimin():
    for epsilon, policy in [(0, "minimax"), (1, "minimin")]:
        belief = queueing.chance_belief(CLINIC, [10, 10], epsilon)
        fixed = CLINIC.scenario_costs([10, 10], EVEN, policy)
        assert CLINIC.scenario_costs([10, 10], belief) == pytest.approx(fixed, rel=1e-5)
        bound = CLINIC.clairvoyant_cost([10, 10], belief)
        assert queueing.percentile_cost(fixed, epsilon) == pytest.approx(bound)


def test_floating_body_of_the_square(chapter):
    area = chapter.formula("Lower bound on a corner cut", "u v")
    for epsilon in (0.05, 0.3):
        for point in queueing.floating_body(epsilon)[::23]:
            assert depth(point, SQUARE) == pytest.approx(epsilon, abs=0.002)
            assert area(*np.minimum(point, 1 - point)) == pytest.approx(epsilon)


def test_floating_body_of_a_disc():
    disc = SQUARE[np.hypot(*(SQUARE - 0.5).T) < 0.5]
    radii = np.hypot(*(queueing.floating_body(0.1, disc) - 0.5).T)
    assert radii == pytest.approx(stats.beta.ppf(0.9, 1.5, 1.5) - 0.5, abs=0.002)


def test_costliest_belief_is_visible():
    def cost(point):
        return CLINIC.cost([4, 4], np.column_stack([point, 1 - point])).middle

    body = queueing.floating_body(0.1)[::4]
    costs = [cost(point) for point in body]
    assert (body[np.argmax(costs)] >= 0.5).all()
    assert cost(queueing.chance_belief(CLINIC, [4, 4], 0.1)[:, 0]) >= max(costs) * (1 - 2e-5)


def test_floating_body_maximum_is_not_the_percentile(chapter):
    system = ClearingSystem([[0.3, 0.9], [0.05, 0.25]], [1, 1], 0.99)
    costs = system.scenario_costs([10, 10], EVEN, "minimax")
    for epsilon, true, recipe in [(0.05, 791.884, 791.298), (0.25, 699.964, 696.976)]:
        belief = queueing.chance_belief(system, [10, 10], epsilon)
        assert queueing.percentile_cost(costs, epsilon) == pytest.approx(true, abs=0.001)
        assert system.cost([10, 10], belief).middle == pytest.approx(recipe, abs=0.01)
    # The fixed order is the clairvoyant's in every scenario, so V is that bilinear function.
    assert costs.mean() == pytest.approx(system.clairvoyant_cost([10, 10], EVEN))
    curvature = numeric(chapter.derivation("Curvature of a policy's cost").result, "K m")
    K = costs[0, 0] - costs[0, 1] - costs[1, 0] + costs[1, 1]
    for m in (1, -1):
        beliefs = [[[0.5 + h, 0.5 - h], [0.5 + m * h, 0.5 - m * h]] for h in (-0.5, 0, 0.5)]
        values = [system.priority_cost([10, 10], belief, [0, 1]) for belief in beliefs]
        assert np.diff(values, 2)[0] / 0.25 == pytest.approx(curvature(K, m))
    assert abs(K) > 10


def test_cvar_averages_the_worst_share():
    days = np.random.default_rng(0).permutation(11)
    assert [queueing.cvar(days, q) for q in (0, 0.7, 1)] == pytest.approx([5, 29.1 / 3.3, 10])


def test_printed_prior_is_outside_the_floating_body():
    """Under a uniform density on five weights, one weight is Beta(1, 4)."""
    weight = stats.beta(1, 4)
    assert weight.ppf(0.95) == pytest.approx(0.527, abs=0.0005)
    one = np.diff(weight.cdf(np.linspace(0, 1, 2001)))
    two = signal.convolve(one, one)
    four = signal.convolve(two, two)
    mean = (np.arange(four.size) + 2) / 8000
    assert mean[np.searchsorted(four.cumsum(), 0.95)] == pytest.approx(0.347, abs=0.001)
    assert four[mean >= 0.51].sum() == pytest.approx(0.00073, abs=0.00001)


def test_protocol_is_the_cmu_order_for_one_cost_setting_only():
    def is_cmu(k):
        scores = np.ravel(queueing.emergency_department([0]).rates) * [4 * k, 4, 2 * k, 2]
        return (np.diff(scores) < 0).all()

    assert [k for k in (1 / 2, 5 / 8, 3 / 4, 7 / 8, 1) if is_cmu(k)] == [1 / 2]


@pytest.mark.parametrize(("order", "sigma"), [([0, 1, 2], 0.5), ([2, 0, 1], 0.9)])
def test_simulator_matches_cobham(order, sigma):
    arriving, rates = np.array([0.5, 0.3, 0.8]), np.array([3, 1.5, 4])
    department = queueing.Department(arriving[:, None], rates[:, None], [1, 1, 1], sigma)
    waits = (department.simulate(order, 4000, hours=300, warm_up=60) / (300 * arriving))[:, order]
    loads = np.append(0, np.cumsum((arriving / rates)[order]))
    cobham = arriving @ (np.exp(sigma**2) / rates**2) / 2 / ((1 - loads[:-1]) * (1 - loads[1:]))
    assert (np.abs(waits.mean(axis=0) - cobham) < 4 * stats.sem(waits)).all()
    assert (stats.sem(waits) < 0.01 * cobham).all()


def test_learning_wins_over_twenty_thousand_days():
    department = queueing.emergency_department()

    def daily(policy, days=20_000, **options):
        return department.simulate(policy, days, seed=2, **options) @ department.costs

    heuristic = daily("ecmu", prior=[[0.51] + [0.1225] * 4] * 4)
    for rival in map(daily, ([0, 1, 2, 3], "minimax", "minimin")):
        for q in (0, 0.5, 0.9, 0.98):
            extra, margin = queueing.cvar_difference(rival, heuristic, q)
            assert extra > margin
    assert daily("ecmu").mean() == pytest.approx(heuristic.mean(), rel=0.005)
    best_fixed = min(daily(order, 500).mean() for order in itertools.permutations(range(4)))
    assert daily("ecmu", 500).mean() < 0.95 * best_fixed


def test_pairing_narrows_the_interval(chapter):
    names = chapter.part(9)
    assert names["separate"] / names["paired"] == pytest.approx(3.7, abs=0.05)
    other_days = names["DEPARTMENT"].simulate("minimax", 10_000, seed=2) @ names["DEPARTMENT"].costs
    assert stats.sem(other_days - names["second"]) == pytest.approx(names["separate"], rel=0.05)


def test_traffic_and_doubt_in_the_department():
    def saving(patients, stray, rival):
        usual = queueing.emergency_department(stray * np.linspace(-1, 1, 5))
        other = queueing.Department(usual.arrivals * patients / 50, usual.rates, usual.costs)
        ecmu, fixed = (
            other.simulate(x, 1000, seed=1).mean(0) @ other.costs for x in ("ecmu", rival)
        )
        return fixed - ecmu, 100 * (1 - ecmu / fixed)

    usual, crowded = saving(50, 2, [0, 1, 2, 3]), saving(100, 2, [0, 1, 2, 3])
    assert [usual[0], crowded[0], usual[1], crowded[1]] == pytest.approx([86, 284, 24, 17], abs=0.5)
    assert crowded[1] < saving(75, 2, [0, 1, 2, 3])[1] < usual[1]
    assert saving(50, 2, "minimin") == saving(50, 2, [0, 2, 1, 3])
    shares = [saving(50, stray, [0, 2, 1, 3])[1] for stray in (0.5, 1, 2)]
    assert shares == pytest.approx([0, 2, 12], abs=0.5)


def test_learning_wins_over_weeks():
    department = queueing.emergency_department(np.arange(-4, 5) / 2, [3, 4, 1.5, 2])
    ecmu, *rivals = (
        department.simulate(policy, 1000, hours=168) @ department.costs
        for policy in ("ecmu", [0, 1, 2, 3], "minimax", "minimin")
    )
    for rival, q in itertools.product(rivals, (0, 0.9)):
        extra, margin = queueing.cvar_difference(rival, ecmu, q)
        assert extra > margin
