"""The evidence for chapter 8's rows in docs/claims.md."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from lesson_lib import vaccines
from lesson_lib.vaccines import robust_order, worst_case
from lesson_lib.vaccines.ordering import two_passes
from lesson_lib.vaccines.product import Product
from lesson_lib.vaccines.space import Limit
from tests.chapters import run
from tests.vaccines.peers import N2, random_problem, slsqp


@pytest.fixture(scope="module")
def chapter():
    return run("08_robust_vaccine_supply")


def draws(count=3000):
    """Random products far from zero demand, each with an α and its unrestricted level."""
    rng = np.random.default_rng(0)
    for sd, u, h, alpha in 10 ** rng.uniform([0, -1, -1, 0], [2, 1, 1, 3], (count, 4)):
        product = Product(1e5, sd, u, h)
        yield product, alpha, product.level(alpha, math.log(u / h))


def test_newsvendor_slope(chapter):
    slope = chapter.formula("Slope of the expected cost", "u h z")
    for level in (150, 220, 260):
        low, high = (worst_case([level + d], [220], [40], [2], [0.5], eta=0) for d in (-1e-3, 1e-3))
        assert (high.cost - low.cost) / 2e-3 == pytest.approx(slope(2, 0.5, (level - 220) / 40))


def test_divergence_of_a_shift(chapter):
    eta = chapter.formula("Divergence of a shift", "delta")(1.5)
    assert worst_case([0], [900], [40], [1], [1], eta=eta).cost == pytest.approx(900 + 1.5 * 40)


def test_worst_density_has_divergence_eta_and_cost_g():
    rng, beyond = np.random.default_rng(2), np.linspace(0, 12, 2401)
    for _ in range(25):
        problem = random_problem(rng, rng.integers(1, 6))
        order, eta = robust_order(**problem), problem["eta"]
        columns = [problem[name] for name in ("mean", "sd", "underage", "overage")]
        worst = worst_case(order.levels, *columns, eta=eta)
        spent = cost = dual = 0
        for i, (level, mean, sd, u, h) in enumerate(zip(order.levels, *columns, strict=True)):
            gaps = (sd + abs(level - mean) / 12) * beyond
            demand, losses = level + np.outer([1, -1], gaps), np.outer([u, h], gaps)
            f, log_g = worst.density(demand)[i], stats.norm.logpdf(demand, mean, sd)
            parts = [f, f * (np.log(f) - log_g), f * losses, np.exp(log_g + losses / order.alpha)]
            mass, divergence, paid, scale = integrate.simpson(parts, x=gaps).sum(axis=1)
            assert mass == pytest.approx(1)
            spent, cost, dual = spent + divergence, cost + paid, dual + math.log(scale)
        assert [spent, cost, order.alpha * (dual + eta)] == pytest.approx([eta, *[order.cost] * 2])
        assert worst.alpha == pytest.approx(order.alpha)


def test_closed_forms(chapter):
    above = chapter.formula("The part above the level", "a z")
    slope = chapter.formula("Slope of the total", "a b z")
    odds = chapter.formula("Odds of having enough", "a b z")
    product, alpha, a, b = Product(220, 40, 1.5, 0.5, 4.4), 50, 1.2, 0.4
    for z in (-2, 0.3, 2.5):
        level, scale = 220 + 40 * z, above(a, z) + above(b, -z)
        response = product.respond(level, alpha)
        assert response.cost / alpha - response.divergence == pytest.approx(math.log(scale))
        assert 1 / response.short_chance - 1 == pytest.approx(odds(a, b, z))
        benefit = -alpha * slope(a, b, z) / (40 * scale * 4.4)
        assert product.marginal_benefit(level, alpha) == pytest.approx(benefit)


def test_alpha_falls_as_eta_rises():
    for seed in range(8):
        problem = random_problem(np.random.default_rng(seed), 4)
        alphas = [robust_order(**problem | {"eta": eta}).alpha for eta in np.geomspace(0.01, 50, 6)]
        assert np.diff(alphas).max() < 0


def test_algorithm_agrees_with_a_general_solver_in_all_four_cases():
    rng, cases, binding = np.random.default_rng(0), [], set()
    for _ in range(120):
        problem = random_problem(rng, rng.integers(2, 7))
        order, (levels, cost) = robust_order(**problem), slsqp(problem)
        assert order.cost == pytest.approx(cost, rel=1e-8)
        assert order.levels == pytest.approx(levels, abs=0.05)
        names = "mean", "sd", "underage", "overage", "volume", "stock"
        products = [Product(*row) for row in zip(*map(problem.get, names), strict=True)]
        free = np.array(two_passes(products, Limit(), Limit(), order.alpha).levels)
        w = problem["volume"]
        carried, cooled = w @ (free - problem["stock"]), w @ (free * problem["refrigerated"])
        cases.append((carried > problem["carrier"], cooled > problem["fridge"]))
        binding.add((order.carrier_price > 0, order.fridge_price > 0))
    assert len(set(cases)) == len(binding) == 4
    assert min(map(cases.count, cases)) >= 5


def test_printed_sums_depend_on_the_units(chapter):
    four = chapter.part(4)["four"]
    counting_doses = replace(four, volume=np.ones(4))
    assert counting_doses.order(eta=0.5, carrier=3.8).levels.sum() == pytest.approx(3.8)
    assert counting_doses.order(eta=0.5, carrier=3800).levels @ four.volume > 4100


def test_bounds_on_the_level():
    for (mean, sd, u, h, *_), alpha, level in draws():
        plain = stats.norm.ppf(u / (u + h), mean, sd)
        even = mean + (u - h) * sd**2 / (2 * alpha)
        first = even, even + alpha * math.log(u / h) / (u + h)
        second = plain, plain + (u if u >= h else -h) * sd**2 / alpha
        for pair in (first, second):
            assert min(pair) - 1e-8 <= level <= max(pair) + 1e-8


def test_tighter_bounds():
    branches = set()
    for (mean, sd, u, h, *_), alpha, level in draws():
        a, b = u * sd / alpha, h * sd / alpha
        if min(a, b) >= 0.84 or max(a, b) <= 0.84:
            is_upper = (a >= b) == (min(a, b) >= 0.84)
            assert (level <= mean + (u - h) * sd**2 / alpha) == is_upper
            branches.add((a >= b, is_upper))
    assert len(branches) == 4


def test_level_against_sd():
    rng, falls_below_the_mean = np.random.default_rng(1), 0
    for product, alpha, _ in draws():
        u, h = product.underage, product.overage
        price = u * rng.random()
        odds = math.log((u - price) / (h + price))
        before, after = (product._replace(sd=product.sd * r).level(alpha, odds) for r in (1, 1.01))
        if u <= h:
            assert after <= before
        elif before >= product.mean:
            assert after >= before
        else:
            falls_below_the_mean += after < before
    assert falls_below_the_mean > 100


def test_level_against_alpha():
    for product, alpha, level in draws():
        odds = math.log(product.underage / product.overage)
        assert (level - product.level(1.2 * alpha, odds)) * odds >= -1e-9


def test_a_full_carrier_stays_full():
    rng, fills = np.random.default_rng(3), 0
    for _ in range(30):
        mean, sd, u, h, w = rng.uniform([100, 10, 1, 0.1, 2], [300, 40, 2, 1, 9], (4, 5)).T
        products = [Product(*row) for row in zip(mean, sd, u, h, w, strict=True)]
        limits = [Limit([2, 3], 1.3 * w[2:] @ mean[2:]), Limit([0, 1, 2, 3], 1.15 * w @ mean)]
        alphas = np.geomspace(500, 1, 10)
        used = [w @ two_passes(products, *limits, alpha).levels for alpha in alphas]
        full = np.isclose(used, limits[1].room).tolist()
        assert full == sorted(full)
        fills += full[-1] and not full[0]
    assert fills >= 10


def test_orders_under_huge_ambiguity():
    problem = N2 | {"sd": [40] * 4, "volume": [4, 4.4, 5, 4.4], "carrier": 3900, "fridge": 1700}
    assert robust_order(**problem | {"eta": 100}).levels.min() > 50
    assert robust_order(**problem | {"eta": 1e5}).levels == pytest.approx([975, 0, 0, 0])
    # If a cold product is best it fills the fridge, and the best other one takes the rest.
    problem |= {"volume": [4.4, 5, 4, 4.4], "eta": 1e6}
    assert robust_order(**problem).levels == pytest.approx([500, 0, 425, 0])
    assert robust_order([220], [40], [1], [2], [1], eta=1e4).levels == [0]


def test_worst_density_has_two_humps_and_the_forecast_mean():
    demand = np.linspace(-200, 700, 9001)
    for overage in (0.75, 0.25):
        for alpha in (20, 30):
            product = Product(220, 40, 1, overage)
            f = product.density(demand, product.level(alpha, -math.log(overage)), alpha)
            (peaks,) = np.nonzero((f[1:-1] > f[:-2]) & (f[1:-1] > f[2:]))
            assert len(peaks) == 2
            assert f[peaks[0]] > f[peaks[1]]
            assert integrate.trapezoid(demand * f, demand) == pytest.approx(220, abs=1e-3)


def test_printed_forecasts():
    doses = np.array([1, 2, 2, 2, 3, 5])
    for site, radius, births in [("outreach", 0.842479, 13.44), ("clinic", 0.801179, 1.4 * 156.23)]:
        forecast = vaccines.printed_forecast(site)
        assert forecast.radius == pytest.approx(radius, abs=1e-6)
        assert np.linalg.eigvalsh(forecast.covariance)[0] > 0
        assert forecast.long_run()[0] == pytest.approx(births * doses, rel=0.01)
    outreach, clinic = vaccines.outreach_table(), vaccines.clinic_table()
    assert 1.33 * outreach.mean @ outreach.volume == pytest.approx(1265, abs=0.5)
    assert clinic.mean @ clinic.volume == pytest.approx(15_480, abs=5)


def test_printed_coefficients_suggest_other_ages(chapter):
    ages, due, fitted = (chapter.part(5)[name] for name in ("AGES", "due", "fitted"))
    printed = vaccines.printed_forecast("outreach")
    early = ages | {"DPT": [7, 120], "Penta": [2, 4, 6], "OPV": [0, 2, 4, 6, 32]}
    shifted = vaccines.fit_forecast(np.column_stack([due(a) for a in early.values()]), lags=2)
    assert np.abs(shifted.matrices - printed.matrices).max() < 0.15
    assert shifted.sd == pytest.approx(printed.sd, rel=0.05)
    assert np.abs(fitted.matrices - printed.matrices).max() > 0.9
    # Of Penta's three cohorts, one is new, and one is known only as a third of an earlier total.
    assert fitted.sd[4] == pytest.approx(3 * math.sqrt(1 + 2 / 3), rel=0.04)


def test_deliveries_leave_two_separate_limits_and_one_alpha():
    clinic = vaccines.clinic_table()
    still = vaccines.Forecast(clinic.mean, np.zeros((1, 6, 6)), np.diag(clinic.sd**2))
    space = {"eta": 1, "carrier": 3000, "fridge": 15_000}
    study = vaccines.compare_policies(clinic, still, rule=1.5, periods=1, **space)
    _, cost = slsqp(vars(clinic) | space, carried=~clinic.refrigerated)
    assert study["robust"].worst_cost == pytest.approx(cost)


def test_studies(chapter):
    for studies in (chapter.part(6)["outreach"], chapter.part(6)["studies"]):
        for study in studies.values():
            rule, trusting, robust = study.values()
            assert trusting.cost <= robust.cost < rule.cost
            assert robust.worst_cost <= min(trusting.worst_cost, rule.worst_cost)
            assert robust.coverage < rule.coverage
        assert studies[0.25]["robust"].worst_coverage < studies[0.25]["fixed rule"].worst_coverage
        assert studies[2]["robust"].worst_coverage > studies[2]["fixed rule"].worst_coverage
    for study in chapter.part(6)["outreach"].values():
        assert 0.43 < study["robust"].worst_cost / study["fixed rule"].worst_cost < 0.59
    doubtful = chapter.part(6)["studies"][2]
    assert doubtful["newsvendor"].worst_cost > doubtful["fixed rule"].worst_cost


def test_what_space_is_worth():
    def worst(table, site, rule, **space):
        forecast = vaccines.printed_forecast(site)
        study = vaccines.compare_policies(table, forecast, eta=1, rule=rule, periods=8, **space)
        return study["robust"]

    for waste, low, high in [(0.5, 0, 0.001), (0.05, 0.02, 0.2)]:
        table = vaccines.outreach_table(waste)
        small, large = (worst(table, "outreach", 1.33, carrier=size) for size in (1300, 1600))
        assert low <= 1 - large.worst_cost / small.worst_cost < high
    clinic = vaccines.clinic_table()
    full, less = (worst(clinic, "clinic", 1.5, fridge=size) for size in (19_300, 17_370))
    assert less.worst_cost == pytest.approx(full.worst_cost, rel=0.002)
    tight = worst(clinic, "clinic", 1.5, fridge=19_300, carrier=3000)
    assert tight.worst_coverage < full.worst_coverage - 0.01


def test_no_plan_that_fits_beats_the_priced_one(chapter):
    names, rng = chapter.part(1), np.random.default_rng(5)
    site, levels = names["site"], np.array(names["levels"])
    least = site.worst_case(levels, eta=0).cost
    for rival in levels * rng.uniform(0.97, 1.03, (200, 6)):
        extra = rival @ site.volume - 1000
        assert site.worst_case(rival, eta=0).cost >= least - names["price"] * extra


def test_no_distribution_beats_the_tilt():
    rng = np.random.default_rng(6)
    for size in (2, 3, 5, 9):
        costs, forecast = rng.uniform(0, 5, size), rng.dirichlet(np.ones(size))
        rivals = rng.dirichlet(np.ones(size), 2000)
        strayed, spent = stats.entropy(rivals, forecast, axis=1), []
        assert strayed.min() > 0
        for alpha in np.geomspace(0.05, 50, 12):
            tilt = special.softmax(np.log(forecast) + costs / alpha)
            best = alpha * special.logsumexp(costs / alpha, b=forecast)
            spent.append(stats.entropy(tilt, forecast))
            assert tilt @ costs - alpha * spent[-1] == pytest.approx(best)
            assert (rivals @ costs - alpha * strayed).max() <= best
        assert spent == sorted(spent, reverse=True)


def test_benefit_falls_from_its_ceiling():
    for product, alpha, level in draws(200):
        levels = level + product.sd * np.linspace(-6, 6, 13)
        benefits = [product.marginal_benefit(x, alpha) for x in levels]
        assert np.diff(benefits).max() <= 1e-12
        assert benefits[0] <= product.underage


def test_level_and_cost_against_mean_and_sd():
    rng = np.random.default_rng(7)
    for _ in range(30):
        problem = random_problem(rng, 4) | {"stock": np.zeros(4)}
        step = np.array([15, 0, 0, 0])
        moved = [robust_order(**problem | {"mean": problem["mean"] + n * step}) for n in range(3)]
        assert np.diff([order.levels[0] for order in moved]).min() >= -1e-8
        costs = [order.cost for order in moved]
        assert min(*np.diff(costs), *np.diff(costs, 2)) >= -1e-8
        assert robust_order(**problem | {"sd": problem["sd"] + step}).cost > costs[0]
    free = [robust_order([mean], [40], [1], [0.75], [1], eta=1).cost for mean in (220, 240)]
    assert free[0] == pytest.approx(free[1])
    # With nothing stocked, Nature's best is negative demand, which a higher mean makes harder.
    empty = [robust_order([mean], [40], [1], [2], [1], eta=1e4).cost for mean in (220, 240)]
    assert empty[1] < empty[0]


def test_gaps_of_the_improved_bounds():
    alphas = np.geomspace(1, 3000, 1500)

    def study(sd, h):
        best = np.array([Product(220, sd, 1, h).level(a, -math.log(h)) for a in alphas])
        plain, lean = stats.norm.ppf(1 / (1 + h), 220, sd), (1 - h) * sd**2 / alphas
        far = plain + sd**2 / alphas
        upper = np.minimum(220 + lean / 2 - alphas * math.log(h) / (1 + h), far)
        upper = np.where(h * sd / alphas >= 0.84, np.minimum(upper, 220 + lean), upper)
        upper = np.minimum.accumulate(upper)
        lower = np.maximum(plain, 220 + np.where(sd / alphas <= 0.84, lean, lean / 2))
        lower = np.maximum.accumulate(lower[::-1])[::-1]
        gap = np.maximum(upper / best - 1, 1 - lower / best).max()
        return gap, alphas[far <= upper][0]

    assert round(study(60, 0.75)[0], 3) == 0.025
    assert study(20, 0.75)[0] < 0.01
    assert study(40, 0.85)[0] < study(40, 0.75)[0] < study(40, 0.5)[0]
    assert round(study(40, 0.75)[1], -1) == 400


def test_tight_space_goes_to_high_underage_and_low_volume():
    rng = np.random.default_rng(8)
    for _ in range(20):
        problem = random_problem(rng, 4) | {"stock": np.zeros(4), "fridge": math.inf}
        problem["carrier"] = 0.9 * problem["mean"] @ problem["volume"]
        order, more = robust_order(**problem), np.array([1.2, 1, 1, 1])
        dearer = robust_order(**problem | {"underage": problem["underage"] * more})
        bulkier = robust_order(**problem | {"volume": problem["volume"] * more})
        assert bulkier.levels[0] <= order.levels[0] <= dearer.levels[0]


def test_cost_is_proportional_to_spread(chapter):
    for eta in (0, 0.3, 5):
        small, large = (robust_order([50 * sd**2], [sd], [3], [1], [1], eta=eta) for sd in (4, 5))
        assert small.cost / large.cost == pytest.approx(0.8)
    path = vaccines.Forecast([10], [[[0.6]]], [[16]]).simulate(20_000)
    variance = chapter.formula("Long-run variance", "rho sigma")(0.6, 4)
    assert path.var() == pytest.approx(variance, rel=0.04)
