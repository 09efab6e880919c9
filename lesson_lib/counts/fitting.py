"""Three ways to estimate the tBISA's (m, cv): from moments, by likelihood and from gaps."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from lesson_lib._arguments import Floats, non_negative, observations, positive, vector, whole_array
from lesson_lib.counts.approximation import to_score

SMALLEST_M = 1e-6
MAX_COUNT = 10**9


def fit_moments(mean: float, variance: float) -> tuple[float, float]:
    """The (m, cv) of the tBISA that has a sample's mean and variance.

    With ȳ = mean + 1/2, it solves m + c²/2 = ȳ and m c² + 5c⁴/4 = v (the paper's eqs. 43 and 44):

        ρ = √(1 + 3v/ȳ²),    c² = 2ȳ (ρ - 1)/3,    m = ȳ (4 - ρ)/3.

    Taught in part 2.3.

    - `mean`: the mean count in a period
    - `variance`: v, the counts' variance, which must be below 5ȳ²

    By hand: ȳ = 12 and v = 60 give ρ = 3/2, so c² = 4 and m = 10.

    >>> [round(estimate, 6) for estimate in fit_moments(11.5, 60)]
    [10.0, 2.0]

    The semiconductor demand of the paper's Table 3:

    >>> m, cv = fit_moments(207, 210_681)
    >>> round(m, 6), round(cv**2, 5)
    (2.785255, 409.42949)
    """
    y_bar = non_negative("mean", mean) + 0.5
    variance = positive("variance", variance)
    spread = variance / y_bar / y_bar
    if spread >= 5:
        raise ValueError(
            f"variance must be below 5 (mean + 1/2)² = {5 * y_bar**2:g} for a tBISA to match it, "
            f"got {variance:g}; try fit_likelihood, or rank_orders for an order"
        )
    rho = math.sqrt(1 + 3 * spread)
    # The formulas above, rearranged so that neither subtracts near-equal numbers:
    # ρ - 1 = 3 spread/(1 + ρ), and 4 - ρ = 3 (5 - spread)/(4 + ρ).
    cv = math.sqrt(2 / (1 + rho) / y_bar) * math.sqrt(variance)
    return y_bar * ((5 - spread) / (4 + rho)), cv


def fit_likelihood(counts: ArrayLike) -> tuple[float, float]:
    """The (m, cv) of the tBISA that makes a sample of counts most probable.

    With F for the tBISA's cdf, they maximise the log-likelihood

        the sum over the observed counts n of ln(F(n + 1/2) - F(n - 1/2)).

    Taught in part 2.3.

    - `counts`: a flat list with one whole number for each period, in any order, each up to 10**9

    If zeros abound the likelihood can keep rising as m falls to 0. There is then no best fit: the
    search stops at m = 1e-6, with a warning.

    By hand, roughly: these counts have mean 100 and variance 800/2 = 400, when we divide by their
    number as likelihood does. So m + c²/2 is about 100.5 and m c² about 400, which makes c about 2.

    >>> m, cv = fit_likelihood([80, 120])
    >>> round(m, 1), round(cv, 1)
    (98.5, 2.0)
    """
    m, cv = most_likely(sample_of_counts(counts))
    if m == SMALLEST_M:
        warnings.warn(
            "counts has so many zeros that the likelihood keeps rising as m falls to 0, so this m "
            "is only where the search stopped; choose an order with rank_orders",
            stacklevel=2,
        )
    return m, cv


def most_likely(sample: Floats) -> tuple[float, float]:
    """The search behind `fit_likelihood`. It returns SMALLEST_M if there is no peak above that."""
    values, times = np.unique(sample, return_counts=True)
    if values[-1] - values[0] < 2:
        raise ValueError(
            "counts must span at least three values; otherwise the likelihood has no maximum"
        )

    # The log-likelihood is concave in (1/c, m/c), so each of these searches has a single peak.
    def best_cv(m: float) -> tuple[float, float]:
        """The best c for this m, and its log-likelihood: as plotted for part 2.3's spares."""
        return _maximise(lambda cv: float(times @ _log_pmf(values, m, cv)), 1e-6, 1e6)

    # m is the median of Y, and a count n stands for Y from n to n + 1, so search the counts' span.
    m, height = _maximise(lambda m: best_cv(m)[1], max(SMALLEST_M, values[0]), values[-1] + 1)
    if values[0] == 0 and best_cv(SMALLEST_M)[1] >= height - 1e-12 * abs(height):
        m = SMALLEST_M
    return m, best_cv(m)[0]


def fit_gaps(gaps: ArrayLike, horizon: float) -> tuple[float, float]:
    """The tBISA's (m, cv) from the recorded times between arrivals.

    If the gaps have mean μ and sample standard deviation σ, then m = T/μ and c = σ/μ.
    Taught in part 2.3.

    - `gaps`: a flat list of two or more times between one arrival and the next
    - `horizon`: T, the length of a period, in the same unit of time

    By hand: these gaps have mean 4 and standard deviation 2, so m = 28/4 and c = 2/4.

    >>> fit_gaps([2, 4, 6], horizon=28)
    (7.0, 0.5)
    """
    times = vector("gaps", observations("gaps", gaps), shortest=2)
    if np.ptp(times) <= 1e-12 * times.max():  # equal gaps, taken from a clock, differ by rounding
        raise ValueError("gaps are all equal, so the count is not random")
    mean = float(times.mean())
    m = positive("horizon over the mean gap", positive("horizon", horizon) / mean)
    return m, float((times / mean).std(ddof=1))  # dividing first keeps the squares in range


def sample_of_counts(counts: ArrayLike) -> Floats:
    """The checked sample: two or more whole numbers, not all equal."""
    sample = vector("counts", whole_array("counts", observations("counts", counts)), shortest=2)
    if sample.max() > MAX_COUNT:
        raise ValueError(f"counts must not exceed {MAX_COUNT:,}, got {sample.max():,.0f}")
    if sample.min() == sample.max():
        raise ValueError(f"counts all equal {sample[0]:.0f}, so there is no spread to fit")
    return sample


def _log_pmf(n: Floats, m: float, cv: float) -> Floats:
    """ln P(C = n) = ln(Φ(score of n + 1) - Φ(score of n)), also far out in the tails.

    With low and high for the two scores, this is ln Φ(high) + ln(1 - Φ(low)/Φ(high)). SciPy's
    `log_ndtr` is ln Φ.
    """
    with np.errstate(divide="ignore"):
        low, high = to_score(n, m, cv), to_score(n + 1, m, cv)
    # Mirror the upper tail into the lower one, where log_ndtr keeps its digits.
    low, high = np.where(low > 0, [-high, -low], [low, high])
    share = -np.expm1(log_ndtr(low) - log_ndtr(high))
    by_difference = log_ndtr(high) + np.log(np.maximum(share, 1e-300))
    # A narrow interval loses its digits in that difference, so take density times width instead.
    left, right = np.sqrt(np.maximum(n, 1)), np.sqrt(n + 1)
    width = (1 + m / (left * right)) / (cv * (left + right))  # high - low, without subtracting
    middle = to_score(n + 1, m, cv) - width / 2
    narrow = (n > 0) & (width * (1 + np.abs(middle)) < 1e-3)
    by_density = np.log(width / math.sqrt(2 * math.pi)) - middle**2 / 2
    by_density += width**2 * (middle**2 - 1) / 24  # for the bend of φ, since φ'' = (z² - 1) φ
    return np.asarray(np.where(narrow, by_density, by_difference))


def _maximise(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """The place and height of a single peak, searched for on a logarithmic scale."""
    centre, reach = math.sqrt(low * high), math.log(high / low) / 2
    found = minimize_scalar(
        lambda t: -function(centre * math.exp(reach * t)),
        bounds=(-1, 1),
        method="bounded",
        options={"xatol": 1e-10},
    )
    return centre * math.exp(reach * found.x), -float(found.fun)
