import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from lesson_lib.counts import fit_moments, order_quantity, order_up_to, sum_pdf, tbisa


@pytest.mark.parametrize("cv", [0.5, 1, 2])
@pytest.mark.parametrize("terms", [1, 2, 8, 20])
def test_density_matches_numerical_convolution(terms, cv):
    ms, step = np.random.default_rng(terms).uniform(20, 30, terms), 0.125
    y = np.arange(2**14) * step
    transforms = [np.fft.rfft(tbisa(m, cv).pdf(y - 0.5) * step) for m in ms]
    convolved = np.fft.irfft(np.prod(transforms, axis=0)) / step
    bulk = np.flatnonzero(convolved > 1e-5)[::20]
    np.testing.assert_allclose(sum_pdf(y[bulk] - terms / 2, ms, cv), convolved[bulk], rtol=1e-9)


@pytest.mark.parametrize(
    ("x", "m", "cv", "terms"),
    [(0.0, 2.8, 20, 3), (9000, 2.8, 20, 6), (300, 50, 0.05, 6), (900, 5, 1, 40), (60, 5, 1, 40)],
)
def test_density_matches_mpmath_in_extreme_cases(x, m, cv, terms):
    with mpmath.workdps(40):
        s, total, c = mpmath.mpf(x) + terms / 2, mpmath.mpf(m) * terms, mpmath.mpf(cv)
        base = total / (c * s**1.5) * mpmath.npdf((s - total) / (c * mpmath.sqrt(s)))
        expected = base * mpmath.fsum(
            mpmath.binomial(terms, j)
            / 2**terms
            * (s / (2 * c**2)) ** (j / 2)
            * mpmath.hyperu(j / 2, 1.5, total**2 / (2 * c**2 * s))
            for j in range(terms + 1)
        )
    np.testing.assert_allclose(sum_pdf(x, [m] * terms, cv), float(expected), rtol=1e-10)


def test_the_longest_sum_has_the_right_mass_mean_and_variance():
    mean, variance = 400 * np.array(tbisa(10, 1.5).stats("mv"))
    x = mean + variance**0.5 * np.linspace(-9, 11, 61)
    density = sum_pdf(x, [10] * 400, 1.5)
    moments = [np.trapezoid(f * density, x) for f in (1, x, (x - mean) ** 2)]
    assert moments == pytest.approx([1, mean, variance], rel=1e-9)


def test_density_is_zero_outside_its_support_and_keeps_the_shape_of_x():
    assert sum_pdf([[-5, -1, 1e9]], [3, 4], 1).tolist() == [[0, 0, 0]]
    assert isinstance(sum_pdf(7, [3, 4], 1), float)


def test_one_period_orders_are_scipys_quantiles():
    for m, cv, shortage in 10 ** np.random.default_rng(0).uniform(
        [0, -1, -3], [4, 1.3, 3], (40, 3)
    ):
        costs = {"shortage": shortage, "overage": 1}
        y = max(0, tbisa(m, cv).ppf(shortage / (shortage + 1))) + 0.5
        assert order_quantity(m, cv, **costs) + 0.5 == pytest.approx(y, rel=1e-7)
        assert order_up_to([m], cv, **costs) + 0.5 == pytest.approx(y, rel=1e-5)


def test_periods_may_carry_their_names():
    assert sum_pdf(40, pd.Series({"Fri": 20, "Sat": 25}), 2) == sum_pdf(40, [20, 25], 2)


def test_an_order_is_never_negative():
    assert order_quantity(*fit_moments(0.1, 0.3), shortage=1, overage=2) == 0
    assert order_up_to([0.1] * 10, 1, shortage=1, overage=20) == 0


def test_only_the_ratio_of_the_costs_matters():
    costs = {"shortage": 1e308, "overage": 1e308}
    assert [order_quantity(5, 1, **costs), order_up_to([5], 1, **costs)] == pytest.approx([4.5] * 2)
    y = order_quantity(5, 1, shortage=1e300, overage=1e-300) + 0.5
    assert stats.norm.logsf((y - 5) / y**0.5) == pytest.approx(-600 * np.log(10))


@pytest.mark.parametrize("shortage", [1e-6, 2, 1e6])
@pytest.mark.parametrize(("m", "cv"), [(1e-12, 1e6), (1e-6, 100), (1e12, 1e-6), (1e15, 1)])
def test_the_integrated_quantile_holds_at_the_limits(m, cv, shortage):
    costs, sd = {"shortage": shortage, "overage": 1}, (m * cv**2 + 1.25 * cv**4) ** 0.5
    exact = order_quantity(m, cv, **costs)
    assert order_up_to([m], cv, **costs) == pytest.approx(exact, abs=1e-3 * sd)


@pytest.mark.parametrize(("ms", "cv"), [([20, 20, 25, 35], 2), ([0.5] * 6, 8)])
def test_order_up_to_covers_the_critical_ratio(ms, cv):
    level = order_up_to(ms, cv, shortage=9, overage=1)
    tail = integrate.quad(sum_pdf, level, np.inf, (ms, cv))[0]
    assert tail == pytest.approx(0.1, abs=1e-6)
    rng = np.random.default_rng(0)
    totals = sum(tbisa(m, cv).rvs(100_000, random_state=rng) for m in ms)
    assert stats.binomtest(int((totals > level).sum()), 100_000, 0.1).pvalue > 0.001


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sum_pdf(1, [], 1), "ms must be a flat list"),
        (lambda: sum_pdf(1, [3, 0], 1), "every m in ms must be positive"),
        (lambda: sum_pdf(1, [3] * 401, 1), "401 terms; the limit is 400"),
        (lambda: sum_pdf(5, [1e-200] * 2, 1), "ms must add up to between"),
        (lambda: sum_pdf(5, [1e308] * 2, 1), "ms must add up to between"),
        (lambda: sum_pdf(5, [3], 1e200), "cv must lie between"),
        (lambda: order_quantity(5, 1e200, shortage=9, overage=1), "the order for this m and cv"),
        (lambda: sum_pdf(np.nan, [3], 1), "x must be finite"),
        (lambda: order_quantity(5, 1, shortage=0, overage=1), "shortage must be positive"),
        (lambda: order_up_to([5], 1, shortage=1e9, overage=1), "factor of at most 1,000,000"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
