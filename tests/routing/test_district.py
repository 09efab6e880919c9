from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from lesson_lib import routing
from lesson_lib.routing import District, schedules, search, trips
from tests.routing.reference import (
    assert_consistent,
    enumerated_optimum,
    five_clinics,
    random_district,
    routing_costs,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(needless visits|The rate is 0)")
both_kinds = pytest.mark.parametrize("metric", [True, False])


@both_kinds
@pytest.mark.parametrize("seed", range(5))
def test_routing_cost_matches_enumeration(seed, metric):
    case = random_district(seed, 6, metric=metric)
    sets = [due for size in range(7) for due in combinations(range(1, 7), size)]
    assert case.is_metric == metric
    assert list(map(case.routing_cost, sets)) == pytest.approx(list(map(routing_costs(case), sets)))


@both_kinds
@pytest.mark.parametrize("seed", range(18))
def test_best_schedule_matches_enumeration(seed, metric):
    size, max_period = [(5, 4), (3, 6), (6, 3), (1, 5), (4, 4), (6, 2)][seed % 6]
    case = random_district(seed, size, metric=metric)
    schedule, optimum = case.best_schedule(max_period), enumerated_optimum(case, max_period)
    assert (schedule.cost, schedule.proved, schedule.gap) == (pytest.approx(optimum), True, 0)
    assert_consistent(case, schedule)
    assert case.lower_bound() <= optimum + 1e-9
    heuristic = case.class_schedule(max_period)
    assert_consistent(case, heuristic)
    assert heuristic.bound - 1e-9 <= optimum <= heuristic.cost + 1e-9


@both_kinds
@pytest.mark.parametrize("horizon", [1, 2, 5, 7, 12])
def test_plan_ahead_matches_enumeration(horizon, metric):
    case = random_district(horizon, 4, metric=metric)
    plan = case.plan_ahead(horizon, 1.5, 4)
    assert plan.proved
    assert plan.cost == pytest.approx(enumerated_optimum(case, 4, horizon, 1.5))
    assert_consistent(case, plan, history=1.5)


@both_kinds
def test_a_cramped_search_keeps_a_valid_bound_and_claims_no_false_proof(metric, monkeypatch):
    monkeypatch.setattr(search, "_FIRST_PASS", 12)
    unproved = 0
    for seed in range(12):
        case = random_district(seed, 5, metric=metric)
        optimum = enumerated_optimum(case, 4)
        monkeypatch.setattr(search, "_SECOND_PASS", 12)
        cramped = case.best_schedule(4)
        assert cramped.bound - 1e-9 <= optimum <= cramped.cost + 1e-9
        unproved += not cramped.proved
        monkeypatch.setattr(search, "_SECOND_PASS", 10**6)
        assert case.best_schedule(4).cost == pytest.approx(optimum)
    assert unproved


@both_kinds
@pytest.mark.parametrize("seed", range(3))
def test_annealing_comes_close_to_the_optimum_and_its_bound_is_valid(seed, metric, monkeypatch):
    case = random_district(seed, 8, metric=metric)
    best, ahead, everyone = case.best_schedule(4), case.plan_ahead(7, 2, 3), range(1, 9)
    exact = case.routing_cost(everyone)
    monkeypatch.setattr(trips, "MAX_TABULATED", 0)
    monkeypatch.setattr(schedules, "_ANNEALING_WORK", 12_000)
    for found, optimum, history in [
        (case.best_schedule(4), best.cost, None),
        (case.plan_ahead(7, 2, 3), ahead.cost, 2),
    ]:
        assert_consistent(case, found, history)
        assert found.bound - 1e-9 <= optimum <= found.cost + 1e-9 <= 1.05 * optimum
    assert exact - 1e-9 <= case.routing_cost(everyone) <= 1.05 * exact


def test_25_clinics_get_an_unproved_schedule_with_a_gap():
    case = routing.study_clinics(25).district(trip_cost=1, max_stops=4)
    found, heuristic = case.best_schedule(4), case.class_schedule(4)
    assert_consistent(case, found)
    assert_consistent(case, heuristic)
    assert not found.proved
    assert case.lower_bound() < found.bound < found.cost < heuristic.cost
    assert found.gap == pytest.approx(1 - found.bound / found.cost)


@pytest.mark.parametrize("size", [3, 19])
@pytest.mark.parametrize(("trip_cost", "rate"), [(0, 0), (0, 150), (1, 0)])
def test_clinics_at_the_depot(size, trip_cost, rate, monkeypatch):
    monkeypatch.setattr(schedules, "_ANNEALING_WORK", 1200)
    distances, rates = np.zeros((size + 1, size + 1)), [rate] * size
    case = District(distances, rates, [450] * size, trip_cost=trip_cost, max_stops=1)
    schedule = case.best_schedule(4)
    assert_consistent(case, schedule)
    assert schedule.cost == pytest.approx(trip_cost * size / 4)
    assert case.plan_ahead(4, 1000, 4).cost == pytest.approx(trip_cost * size / 4)


def test_bound_when_no_delivery_pays_or_nobody_comes():
    case = District(50 * (1 - np.eye(4)), [2, 3, 0], [0, 10, 10], trip_cost=1, max_stops=9)
    assert case.lower_bound() == 2 + 3
    assert case.learning_bound(1, 2) == pytest.approx(
        101 + 2 + routing.predictive_shortage(1, 6, 2, 10)
    )


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_unit_of_cost_changes_nothing(unit):
    case = routing.study_clinics(10)
    usual = case.district(trip_cost=1, max_stops=4).best_schedule(4)
    scaled = case.district(trip_cost=unit, max_stops=4, shortage_cost=unit, travel_cost=unit)
    assert scaled.best_schedule(4).cost == pytest.approx(unit * usual.cost)
    assert scaled.best_schedule(4).proved


def test_a_district_neither_shares_nor_changes_its_data():
    distances, rates = 1 - np.eye(3), np.array([1.0, 2.0])
    case = District(distances, rates, [5, 5], trip_cost=1, max_stops=2)
    distances[0, 1], rates[0] = 9, 9
    assert (case.distances[0, 1], case.rates[0]) == (1, 1)
    with pytest.raises(AttributeError, match="make a new District"):
        case.trip_cost = 2


GOOD = {"distances": 1 - np.eye(3), "rates": [1, 2], "capacities": [5, 5]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"distances": [[0, 1, 1], [1, 0], [1, 1, 0]]}, "distances must be square"),
        ({"distances": np.ones((3, 2))}, "distances must be a square matrix"),
        ({"distances": [[0]]}, "at least one clinic"),
        ({"distances": [0, 1, 2]}, "distances must be a square matrix"),
        ({"distances": np.ones((3, 3))}, r"zero diagonal, but \[0\]\[0\] is 1"),
        ({"distances": [[0, 1, 2], [1, 0, 1], [3, 1, 0]]}, r"symmetric, but \[0\]\[2\] is 2"),
        ({"distances": np.eye(3) - 1}, "distances must not be negative"),
        ({"distances": np.full((3, 3), np.nan)}, "distances must be finite"),
        ({"distances": [["a"] * 3] * 3}, "distances must hold numbers"),
        ({"distances": 1 - np.eye(32)}, "31 clinics; the limit is 30"),
        ({"rates": [0, 1, 2]}, "rates must list .* none for the depot"),
        ({"rates": [1, -2]}, "rates must not be negative"),
        ({"rates": [1, 1e300]}, "rates must be at most"),
        ({"capacities": [5]}, "capacities must list one number for each"),
        ({"capacities": [5, 2.5]}, "capacities must hold whole numbers"),
        ({"trip_cost": -1}, "trip_cost must not be negative"),
        ({"max_stops": 0}, "max_stops must lie between"),
        ({"shortage_cost": "1"}, "shortage_cost must be a single number"),
    ],
)
def test_bad_districts(change, message):
    with pytest.raises(ValueError, match=message):
        District(**GOOD | {"trip_cost": 1, "max_stops": 2} | change)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("best_schedule", [7], "max_period must lie between 1 and 6"),
        ("class_schedule", [0], "max_period must lie between 1 and 6"),
        ("routing_cost", [[0, 1]], "clinics must lie between 1 and 5"),
        ("routing_cost", [3], "clinics must be a list"),
        ("lower_bound", [4], "min_stops must lie between 1 and 3"),
        ("plan_ahead", [12, 0, 4], "history must be positive"),
        ("plan_ahead", [12, [1, 2], 4], "history must list one number for each"),
        ("learning_bound", [0, 1], "horizon must lie between"),
    ],
)
def test_bad_requests(method, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(five_clinics(), method)(*arguments)


def test_too_many_trips_are_refused():
    with pytest.raises(ValueError, match=r"max_stops=8 with 25 clinics .* the limit is 800,000"):
        routing.study_clinics(25).district(trip_cost=1, max_stops=8).best_schedule(4)


@both_kinds
@pytest.mark.parametrize("seed", range(3))
def test_any_table_of_shortages_is_optimised(seed, metric):
    case, lost = random_district(seed, 3, metric=metric), np.random.default_rng(seed).random((3, 3))
    psi, costs = routing_costs(case), []
    for plan in product([(tau, j) for tau in (1, 2, 3) for j in range(tau)], repeat=3):
        weeks = [tuple(i for i, (tau, j) in enumerate(plan, 1) if t % tau == j) for t in range(6)]
        shortage = sum(9 * lost[i, tau - 1] / tau for i, (tau, _) in enumerate(plan))
        costs.append(np.mean(list(map(psi, weeks))) + case.shortage_cost * shortage)
    assert case.best_schedule(3, shortages=9 * lost).cost == pytest.approx(min(costs))
    with pytest.raises(ValueError, match=r"shortages must have shape \(3, 4\)"):
        case.best_schedule(4, shortages=lost)


def test_pandas_labels_must_list_the_clinics_in_one_order():
    names, options = ["depot", "a", "b"], {"trip_cost": 1, "max_stops": 2}
    roads, rates = pd.DataFrame(1 - np.eye(3), names, names), pd.Series({"a": 1, "b": 2})
    case = District(roads, rates, 5 * rates, **options)
    assert case.capacities.tolist() == [5, 10]
    assert case.plan_ahead(3, rates, 3) == case.plan_ahead(3, [1, 2], 3)
    for call in (
        lambda: District(roads, rates[::-1], [5, 5], **options),
        lambda: District(roads.to_numpy(), rates, rates[::-1], **options),
        lambda: case.plan_ahead(3, rates[::-1], 3),
    ):
        with pytest.raises(ValueError, match="reindex"):
            call()
