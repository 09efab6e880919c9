"""Bounds on E[T] from a few moments of N(t): Ninh's section 4.4.2, solved by chapter 4's method."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import reduce

import numpy as np
from scipy import integrate, interpolate, special

from lesson_lib._arguments import Floats, size_limit, whole
from lesson_lib.moments import bounds
from lesson_lib.recruitment._arrivals import exactly
from lesson_lib.recruitment.trial import Trial, require_plain

MAX_ORDER = 12
MAX_STOCK = 2_000
OWN_ERROR = 1e-10  # of the exact E[T], as a share


def time_bounds(trial: Trial, order: int, *, tightened: bool = False) -> tuple[float, float]:
    """A lower and an upper bound on E[T], given the first `order` moments of N(t) at every time.

    At each time, chapter 4's method gives the sharp bounds on P(N(t) < H) that follow from
    E N(t), ..., E N(t)^m (programme 4.73). The areas under them trap E[T] = ∫ P(N(t) < H) dt.

    - `trial`: a `Trial` with up to 2,000 packs, known rates and no late openings. The bounds are in
      its unit of time.
    - `order`: m, the number of moments, from 1 to 12.
    - `tightened`: True to count exactly the outcomes in which no site has sold out, and bound only
      the rest (inequality 4.92).

    Taught in part 5.5. The areas are found numerically, with an error that is usually below 0.1%
    and can near 1%. We start from the exact E[T], and take off or add the area between the exact
    curve and each bound. So the result encloses E[T] whatever the error.

    With one pack N is 0 or 1, so its mean fixes P(N < 1) = exp(-2t), whose area is 1/2:

    >>> [round(bound, 6) for bound in time_bounds(Trial([2], [1], target=1), order=1)]
    [0.5, 0.5]

    With five sites, two moments leave a gap around the true 30.2 days:

    >>> [round(bound) for bound in time_bounds(Trial([0.2] * 5, [10] * 5, 30), 2)]
    [24, 37]
    """
    times, lower, upper = bound_curves(trial, order, tightened)
    exact, mean = 1 - trial.time_cdf(times), trial.expected_time()
    # Find the area between the exact curve and each bound.
    # The times are a smooth function of their index, so this is the trapezoid rule in the index.
    index = np.arange(times.size)
    spacing = interpolate.CubicSpline(index, np.log(times))(index, 1) * times
    below, above = (
        times[0] * gap[0] / 2 + integrate.trapezoid(gap * spacing) + OWN_ERROR * mean
        for gap in np.maximum([exact - lower, upper - exact], 0)
    )
    return float(max(mean - below, 0)), float(mean + above)


def bound_curves(trial: Trial, order: int, tightened: bool) -> tuple[Floats, Floats, Floats]:
    """Times that crowd around E[T], with the lower and upper bounds on P(T > t) at each."""
    if not isinstance(trial, Trial):
        raise ValueError(f"trial must be a Trial, got {trial!r:.60}")
    require_plain(trial, "time_bounds")
    order = whole("order", order, least=1, most=MAX_ORDER)
    size_limit("trial", trial.stock.sum(), "packs", MAX_STOCK)
    in_use = (trial.rates > 0) & (trial.stock > 0)
    trial = Trial(trial.rates[in_use], trial.stock[in_use], trial.target)
    times = _times_around_the_mean(trial)
    lower, upper = np.transpose([_bounds_at(trial, time, order, tightened) for time in times])
    return times, lower, upper


def _bounds_at(trial: Trial, time: float, order: int, tightened: bool) -> tuple[float, float]:
    """The bounds on P(N(t) < H) at one time."""
    pmf = trial.recruits_pmf(time)
    # Tightening: while no site has sold out, the recruits are plain Poisson counts.
    counted = np.zeros_like(pmf)
    if tightened:
        sites = zip(trial.stock, trial.rates * time, strict=True)
        unsold = reduce(np.convolve, (exactly(np.arange(packs), mean) for packs, mean in sites))
        counted[: unsold.size] = unsold
    certain = float(counted[: trial.target].sum())

    # The moments of the rest. Whole-number weights make them exact, so some distribution has them.
    weights = {n: int(w) for n, w in enumerate(((pmf - counted) * 2.0**50).tolist()) if w >= 1}
    mass = sum(weights.values())
    if mass < 2**10:
        return certain, certain
    moments = [Fraction(sum(w * n**k for n, w in weights.items()), mass) for k in range(order + 1)]

    # The best polynomial on each side of the step, weighted by the chance of the rest.
    rest = bounds(range(pmf.size), moments, [int(n < trial.target) for n in range(pmf.size)])
    share = mass / 2**50
    return certain + share * float(rest.lower), certain + share * float(rest.upper)


def _times_around_the_mean(trial: Trial) -> Floats:
    """Close together near E[T], where the curves fall fast, and ever further apart away from it."""
    centre, width = trial.expected_time(), 1 / math.sqrt(trial.target + 25)
    # By then every site has sold out, and the mean alone shows that the trial is over.
    end = (special.gammainccinv(trial.stock, 1e-9) / trial.rates).max()
    reach = np.arcsinh(np.log([1e-4, end / centre]) / width)
    return np.asarray(centre * np.exp(width * np.sinh(np.arange(reach[0], reach[1], 0.2))))
