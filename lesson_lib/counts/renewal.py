"""Exact distributions of the number of arrivals C in a period of length T.

If S(n) is the time of the n-th arrival, then C ≥ n exactly when S(n) ≤ T. So
P(C = n) = P(S(n) ≤ T) - P(S(n+1) ≤ T), whenever the law of a sum of gaps is known.
"""

from __future__ import annotations

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc

from lesson_lib._arguments import Floats, aligned, at_most, non_negative, positive, whole_array

MAX_UNIFORM_HORIZON = 2000
# Past these, SciPy's incomplete gamma function, or the difference of two values of it, loses digits.
MAX_GAMMA_HORIZON = 200_000  # in units of the scale
SMALLEST_SHAPE = 1e-7


def gamma_count_pmf(n: ArrayLike, horizon: float, shape: float, scale: float) -> Floats:
    """The exact chance of n arrivals in a period, when the gaps between them are gamma.

    The time S(n) of the n-th arrival is gamma with shape nk and scale θ, and (the paper's eq. 8)

        P(C = n) = P(S(n) ≤ T) - P(S(n + 1) ≤ T).

    Taught in part 2.1.

    - `n`: a count, or an array of counts
    - `horizon`: T, the length of the period
    - `shape`: k = 1/c², the shape of one gap
    - `scale`: θ = μc², its scale, in the same unit of time as `horizon`

    There is a warning if the horizon exceeds 200,000 scales, or the shape is below 1e-7.

    By hand: shape 1 gives the Poisson distribution, here exp(-2) and 2 exp(-2).

    >>> print(gamma_count_pmf([0, 1], horizon=2, shape=1, scale=1).round(6))
    [0.135335 0.270671]
    """
    counts, shape = whole_array("n", *aligned(n=n)), positive("shape", shape)
    horizon = non_negative("horizon", horizon)
    x = horizon / positive("scale", scale)
    if horizon and not 1e-300 < x < 1e300:
        raise ValueError(f"horizon / scale is {x:g}, beyond floating point; check their units")
    if x > MAX_GAMMA_HORIZON:
        warnings.warn(
            f"horizon is over {MAX_GAMMA_HORIZON:,} times scale, so tail probabilities may have no "
            "correct digit; for so long a period use tbisa(horizon / (shape * scale), shape**-0.5)",
            stacklevel=2,
        )
    if shape < SMALLEST_SHAPE:
        warnings.warn(
            f"shape is below {SMALLEST_SHAPE:g}, so single probabilities lose digits; "
            "add them up over a range of n",
            stacklevel=2,
        )
    arrivals = np.stack([counts, counts + 1])
    in_time = np.where(arrivals == 0, 1.0, gammainc(shape * arrivals, x))
    late = np.where(arrivals == 0, 0.0, gammaincc(shape * arrivals, x))
    return _difference(in_time, late)


def uniform_count_pmf(n: ArrayLike, horizon: float) -> Floats:
    """The exact chance of n arrivals in a period, when the gaps between them are uniform on [0, 1].

    P(C = n) = P(S(n) ≤ T) - P(S(n + 1) ≤ T), where (the paper's eqs. 9 and 10)

        P(S(n) ≤ T) = the sum over 0 ≤ j ≤ T of (-1)^j binom(n, j) (T - j)^n / n!.

    Taught in part 2.1.

    - `n`: a count, or an array of counts
    - `horizon`: T, the length of the period in units of the longest gap, up to 2,000

    By hand: at T = 1, P(S(n) ≤ T) = 1/n!. So the chances are 1 - 1, 1 - 1/2 and 1/2 - 1/6.

    >>> print(uniform_count_pmf([0, 1, 2], horizon=1).round(6))
    [0.       0.5      0.333333]
    """
    counts, horizon = whole_array("n", *aligned(n=n)), non_negative("horizon", horizon)
    at_most("horizon", horizon, MAX_UNIFORM_HORIZON)
    in_time, late = _uniform_sums(horizon, last=counts.max(initial=0) + 1)
    arrivals = np.minimum(np.stack([counts, counts + 1]), in_time.size - 1)
    return _difference(in_time[arrivals], late[arrivals])


def _uniform_sums(horizon: float, last: int) -> Floats:
    """A row of P(S(k) ≤ T) and one of P(S(k) > T), for k from 0 to `last`, or until the first is 0.

    The alternating sum loses every digit by T = 100. But either chance also obeys
    G(k, x) = [x G(k-1, x) + (k - x) G(k-1, x-1)] / k, an average, which loses none.
    """
    x = horizon - np.arange(math.floor(horizon) + 2)  # only the last point is negative
    tails = np.array([x >= 0, x < 0], dtype=float)  # P(S(0) ≤ x) and P(S(0) > x)
    history = [tails[:, 0].copy()]
    while len(history) <= last and tails[0, 0] > 0:
        weight = np.minimum(x[:-1] / len(history), 1)
        tails[:, :-1] = weight * tails[:, :-1] + (1 - weight) * tails[:, 1:]
        history.append(tails[:, 0].copy())
    return np.transpose(history)


def _difference(in_time: Floats, late: Floats) -> Floats:
    """Arrival n's chance of being in time, less the next one's, from whichever tails are small."""
    pmf = np.where(in_time[0] < 0.5, in_time[0] - in_time[1], late[1] - late[0])
    return np.asarray(np.maximum(pmf, 0.0))[()]
