"""Conditional value at risk (CVaR) of simulated costs (part 7.9)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, finite_array, probability

MIN_TAIL = 20


def _days(name: str, costs: ArrayLike) -> Floats:
    values = finite_array(name, costs)
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"{name} must be a flat list of one or more numbers")
    return values


def _tail(costs: Floats, q: float) -> tuple[Floats, Floats]:
    """The worst 1 - q share of the days, costliest first, and how much of each day is in it."""
    size = max((1 - probability("q", q)) * costs.size, 1)
    # Rounded first, because (1 - 0.7) * 10 is a little more than 3 in floating point.
    count = math.ceil(round(size, 9))
    return np.sort(costs)[::-1][:count], np.minimum(size - np.arange(count), 1)


def cvar(costs: ArrayLike, q: float) -> float:
    """The conditional value at risk: the mean cost of the worst 1 − q share of the days.

    Taught in part 7.9. A day that straddles the edge of the share counts in part.

    - `costs`: a flat list, with the cost of each day.
    - `q`: from 0, which gives the mean, to 1, which gives the very worst day.

    The worst half of four days is (60 + 30)/2, and the worst day and a half is (60 + 15)/1.5:

    >>> [round(cvar([10, 20, 30, 60], q), 6) for q in (0, 0.5, 0.625, 1)]
    [30.0, 45.0, 50.0, 60.0]
    """
    worst, parts = _tail(_days("costs", costs), q)
    return float(worst @ (parts / parts.sum()))


def cvar_difference(first: ArrayLike, second: ArrayLike, q: float) -> tuple[float, float]:
    """The CVaR of `first` less that of `second`, and the half-width of its 95% interval.

    Taught in part 7.9. A CVaR is a quantile plus a mean excess over it, and an error in the quantile
    cancels to first order. So with n days, and s for the standard deviation of the daily difference
    between the two excesses, the half-width is

        1.96 s/((1 − q) √n).

    - `first`, `second`: the costs of the same n independent days, under two policies.
    - `q`: as in `cvar`. It must leave about 20 days or more in the tail.

    If one policy costs exactly 2 more on every day, the difference is 2 with no doubt at all:

    >>> days = np.arange(100)
    >>> np.round(cvar_difference(days + 2, days, q=0.5), 6).tolist()
    [2.0, 0.0]
    """
    one, other = _days("first", first), _days("second", second)
    if one.size != other.size:
        raise ValueError(f"first and second must be paired, got {one.size} and {other.size} days")
    (worst, parts), (other_worst, _) = _tail(one, q), _tail(other, q)
    if parts.size + 1 < MIN_TAIL:
        raise ValueError(
            f"q = {q} leaves {parts.size} days in the tail; an interval needs {MIN_TAIL} or so"
        )
    excess = np.maximum(one - worst[-1], 0) - np.maximum(other - other_worst[-1], 0)
    error = excess.std(ddof=1) * math.sqrt(one.size) / parts.sum()
    return cvar(one, q) - cvar(other, q), float(1.96 * error)
