"""Late openings and uncertain rates."""

import itertools
import math
import random

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

from lesson_lib.recruitment import Trial, antibiotic_sites, best_stock, time_bounds
from tests.recruitment.oracles import Chain, plans, small_trial

RATES = antibiotic_sites().rates


def test_known_values():
    assert Trial([0.2] * 5, [10] * 5, 30, rate_cv=0.3).expected_time() == pytest.approx(
        31.404973, abs=5e-7
    )
    late = Trial([0.1, 0.1], [1, 1], 1, opens=[0, 10])
    assert late.expected_time() == pytest.approx(10 - 5 / math.e, rel=1e-10)


def test_the_known_rate_plan_under_uncertain_rates():
    stock = best_stock(RATES, 600, 600, progress=False)
    trial, used = Trial(RATES, stock, 600, rate_cv=0.3), stock > 0

    def unfinished(t):
        # An Erlang time over a gamma rate has the F distribution.
        return 1 - stats.f.cdf(RATES[used] * t / stock[used], 2 * stock[used], 2 / 0.09).prod()

    mean = integrate.quad(unfinished, 0, 30_000, points=[400, 800, 2000])[0]
    assert trial.expected_time() == pytest.approx(mean, rel=1e-9)
    assert (mean, 1 - trial.time_cdf(547.5)) == pytest.approx((612.456, 0.6275), rel=5e-5)


@pytest.mark.parametrize("cv", [1e-12, 1e-8, 1e-4, 0.05, 0.5, 0.9, 0.999])
@pytest.mark.parametrize(("rate", "packs"), [(1e-12, 1), (1e12, 7), (3, 10_000)])
def test_one_site_waits_for_the_mean_of_one_over_its_rate(rate, packs, cv):
    mean = Trial([rate], [packs], packs, rate_cv=cv).expected_time()
    assert mean == pytest.approx(packs / rate / (1 - cv**2), rel=1e-9, abs=0)


@pytest.mark.parametrize(("sites", "cv"), [(2, 1), (2, 1.4), (5, 2), (4, 2), (1, 1), (2, 1.5)])
def test_equal_sites_with_ample_stock_pool_their_uncertainty(sites, cv):
    shape = sites / cv**2
    mean = 6 / sites * shape / (shape - 1) if shape > 1 else math.inf
    assert Trial([1] * sites, [99] * sites, 6, rate_cv=cv).expected_time() == pytest.approx(
        mean, rel=1e-9
    )


def test_one_indispensable_site_makes_the_mean_infinite():
    assert Trial([1, 1, 1], [5, 1, 1], 3, rate_cv=1).expected_time() == math.inf
    assert Trial([1, 1, 1], [5, 1, 1], 2, rate_cv=1).expected_time() < 3


@pytest.mark.parametrize("cv", [1e-7, 0.01, 0.3, 2])
@pytest.mark.parametrize("time", [0.01, 30, 1e20])
def test_recruits_are_a_capped_negative_binomial(cv, time):
    with mpmath.workdps(250):
        k, x = mpmath.mpf(cv) ** -2, mpmath.mpf(time)
        pmf = [
            mpmath.binomial(k + n - 1, n) * (x / (x + k)) ** n * (k / (x + k)) ** k
            for n in range(40)
        ]
        exact = [float(p) for p in [*pmf, 1 - sum(pmf)]]
    ours = Trial([1], [40], 1, rate_cv=cv).recruits_pmf(time)
    assert ours == pytest.approx(exact, rel=1e-9, abs=1e-200)


@pytest.mark.parametrize("seed", range(20))
def test_opening_together_only_shifts_the_clock(seed):
    rates, stock, target = small_trial(seed)
    delay = 10.0 ** (seed % 5 - 3)
    mean = Trial(rates, stock, target, opens=[delay] * len(rates)).expected_time()
    assert mean == pytest.approx(delay + float(Chain(rates).time(stock, target)), rel=1e-10)


@pytest.mark.parametrize("fast", [1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("day", [1e-9, 2, 1e12])
def test_a_sudden_drop_after_an_opening_is_not_missed(fast, day):
    first = -math.expm1(-day) + math.exp(-day) / (1 + fast)
    both = day + 1 / fast + math.exp(-day) * fast / (1 + fast)
    means = [Trial([1, fast], [1, 1], H, opens=[0, day]).expected_time() for H in (1, 2)]
    assert means == pytest.approx([first, both], rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_both_together_match_simulation(seed):
    rng, runs = np.random.default_rng(seed), 40_000
    rates, stock, opens = rng.uniform(0.1, 1, 5), rng.integers(1, 12, 5), rng.uniform(0, 30, 5)
    target, cv = stock.sum() - seed, 0.1 + 0.07 * seed
    days = []
    for rate, packs, day in zip(rates, stock, opens, strict=True):
        true_rates = rng.gamma(cv**-2, rate * cv**2, (runs, 1))
        days.append(day + rng.exponential(size=(runs, packs)).cumsum(axis=1) / true_rates)
    ends = np.sort(np.hstack(days))[:, target - 1]
    trial, levels = Trial(rates, stock, target, opens=opens, rate_cv=cv), [0.1, 0.5, 0.9]
    assert trial.expected_time() == pytest.approx(ends.mean(), abs=4 * ends.std() / runs**0.5)
    assert trial.time_cdf(np.quantile(ends, levels)) == pytest.approx(levels, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_search_matches_enumeration(seed):
    rng = random.Random(seed)
    rates, target = [rng.choice([1, 2, 3, 7]) for _ in range(3)], rng.randint(1, 4)
    total = target + rng.randint(0, 1)
    options = {"opens": [rng.choice([0, 0.3, 1, 9]) for _ in rates], "rate_cv": seed % 3 * 0.4}
    times = {p: Trial(rates, p, target, **options).expected_time() for p in plans(total, 3)}
    found = tuple(best_stock(rates, total, target, progress=False, **options).tolist())
    assert times[found] == pytest.approx(min(times.values()), rel=1e-6)


@pytest.mark.parametrize(("total", "cv"), [(60, 0), (60, 0.9), (66, 0.5)])
def test_no_single_move_improves_a_larger_plan(total, cv):
    rates, options = [0.05, 0.2, 0.6], {"opens": [0, 10, 45], "rate_cv": cv}
    stock, one = best_stock(rates, total, 60, progress=False, **options), np.eye(3, dtype=int)
    moved = [stock - one[i] + one[j] for i, j in itertools.product(range(3), repeat=2) if stock[i]]
    quickest = min(Trial(rates, plan, 60, **options).expected_time() for plan in moved)
    assert quickest == pytest.approx(Trial(rates, stock, 60, **options).expected_time(), rel=1e-6)


@pytest.mark.parametrize("options", [{"opens": [0, 5]}, {"rate_cv": 0.3}])
def test_figures_for_known_rates_are_refused(options):
    trial, (name,) = Trial([1, 2], [3, 3], 5, **options), options
    assert (
        repr(trial) == f"Trial([1.0, 2.0], [3, 3], 5, {name}={np.add(options[name], 0.0).tolist()})"
    )
    for figure in (
        trial.type1_service,
        trial.expected_rejections,
        lambda: trial.rejection_pmf(3),
        lambda: time_bounds(trial, 2),
    ):
        with pytest.raises(ValueError, match=f"Leave {name} out"):
            figure()


def test_options_that_change_nothing_refuse_nothing():
    assert Trial([1, 1], [1, 1], 2, opens=[0, 0], rate_cv=0).type1_service() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"opens": [0]}, "opens must list one number for each of the 2 rates"),
        ({"opens": [0, -1]}, "opens must not be negative"),
        ({"opens": [0, None]}, "opens is missing a value for site 2"),
        ({"opens": [0, 1e13]}, "opens must count days from the start"),
        ({"rate_cv": 30}, "write 30% as 0.3"),
        ({"rate_cv": -0.1}, "rate_cv must not be negative"),
        ({"rate_cv": [0.1, 0.2]}, "rate_cv must be a single number"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        Trial([1, 2], [2, 2], 3, **options)
    with pytest.raises(ValueError, match=message):
        best_stock([1, 2], 4, 3, **options)


def test_a_search_needs_finite_times():
    with pytest.raises(ValueError, match="rate_cv must be below 1 for a search"):
        best_stock([1, 2], 4, 3, rate_cv=1)
