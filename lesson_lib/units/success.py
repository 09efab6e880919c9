"""The best chance of meeting every demand, and the allocation that attains it (parts 6.1 and 6.5).

Floating point cannot tell two chances apart once both are within 1e-16 of 1. So the risk 1 - P has
an equation of its own, in which every term has the same sign.
"""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, Integers, probability
from lesson_lib.units._states import look_up
from lesson_lib.units.solver import chances_met, solve

_TIE = 1e-9  # options closer than this, relatively, count as equal
_LEAST_X = 1e-100  # the grid for a risk grows with every decade below 1
_LEAST_RISK = 1e-290
_UNDECIDED = -1
_NEARLY_PERFECT = 1e-3  # below this q a risk can grow like xⁿ, which needs these extra nodes
_EXTRA_NODES = np.logaddexp(0, np.arange(-28, 20, 1 / 320))
_NEARLY_USELESS = 0.9999  # above this q, and with withdrawals, ties are no longer rare


def success_probability(n: ArrayLike, x: ArrayLike, q: float, v: float = 1.0) -> Any:
    """P(n, x), the best chance of meeting every demand from a stock of unreliable units.

    Demands form a Poisson process, and i units get past one with chance 1 - v qⁱ. Then
    P = exp(-x) Φ, where Φ(0, x) = exp((1 - v) x) and

        Φ(n, x) = 1 + ∫₀ˣ max over i = 1..n of (1 - v qⁱ) Φ(n - i, y) dy.

    Taught in part 6.1, and with withdrawals in part 6.5.

    - `n`: the units in stock, a whole number or an array of them
    - `x`: the expected number of demands still to come, a number or an array
    - `q`: the chance that one unit fails
    - `v`: the chance that a demand is sustained, and not withdrawn

    The error is below 1e-8 for n ≤ 100 and x ≤ 50, and small chances keep their leading digits.

    By hand: at q = 1/2, Φ(2, x) = 9/8 + x/2 + x²/8 once x ≥ 1, so Φ(2, 3) = 15/4.

    >>> print(f"{success_probability(2, 3, 0.5) * np.exp(3):.7f}")
    3.7500000
    >>> success_probability(10, [0, 1, 3], 0.5).round(3)
    array([1.   , 0.925, 0.578])
    """
    q, v = probability("q", q), probability("v", v)
    return look_up(n, x, lambda most, points: _success(most, points, q, v))


def failure_probability(n: ArrayLike, x: ArrayLike, q: float, v: float = 1.0) -> Any:
    """The risk 1 - P(n, x) under the best policy, with its digits even when P rounds to 1.

    It solves the equation of `success_probability`, rewritten so that nothing is subtracted from 1.
    Taught in part 6.7.

    - `n`: the units in stock, a whole number or an array of them
    - `x`: the expected number of demands still to come, a number or an array
    - `q`: the chance that one unit fails
    - `v`: the chance that a demand is sustained, and not withdrawn

    About three digits are right, or more. A positive x must be at least 1e-100. A risk below
    1e-300 may be returned as 0.

    By hand: on so quiet a night the danger is one demand whose three units all fail, x q³ = 1e-23.

    >>> print(f"{failure_probability(3, 1e-20, 0.1):.2e}", success_probability(3, 1e-20, 0.1))
    1.00e-23 1.0
    """
    q, v = probability("q", q), probability("v", v)
    return look_up(n, x, lambda most, points: _risk(most, points, q, v))


def best_allocation(n: ArrayLike, x: ArrayLike, q: float, v: float = 1.0) -> Any:
    """Ψ(n, x), the units to give to a demand that is here now, so as to meet every demand.

    It is the i from 1 to n with the best score (1 - v qⁱ) P(n - i, x), where P is
    `success_probability`. Taught in part 6.1, and its switch points in part 6.3.

    - `n`: the units in stock, a whole number or an array of them
    - `x`: the demands expected after this one, a number or an array
    - `q`: the chance that one unit fails
    - `v`: the chance that a demand is sustained, and not withdrawn

    Of several best allocations it is the smallest, and with no stock it is 0. Allocations whose
    chances, or risks, agree to nine digits count as tied, and within the solver's error of a switch
    either neighbour may be returned. A positive x must be at least 1e-100.

    By hand: at q = 1/2, using both of two units scores 3/4 and using one (1 + x/2)/2, each times
    exp(-x). So the switch is at x = 1. With four units the switches are at 1/7, 1 and 5.

    >>> best_allocation(2, [0.9, 1.1], 0.5)
    array([2, 1])
    >>> best_allocation(4, [0.1, 0.2, 0.99, 1, 4.99, 5], 0.5)
    array([4, 3, 3, 2, 2, 1])
    """
    q, v = probability("q", q), probability("v", v)
    if 0 < v < 1 and _NEARLY_USELESS < q < 1:
        warnings.warn(
            f"q = {q} is so near 1 that different allocations can agree to nine digits, and the "
            "smallest of those is returned. Treat a bundle of k units as one, with q**k for q.",
            stacklevel=2,
        )
    best = look_up(n, x, lambda most, points: _allocations(most, points, q, v), np.int64)
    if np.any(best == _UNDECIDED):
        raise ValueError(
            f"q, v or x is too small: the risk is below {_LEAST_RISK:g}, where floating point "
            "cannot rank the allocations"
        )
    return best


def _success(most: int, points: Floats, q: float, v: float) -> Floats:
    """P, with a row for each stock from 0 to `most` and a column for each point."""

    def no_stock(x: Floats) -> tuple[Floats, Floats]:  # Φ(0, x) and its slope
        return np.exp((1 - v) * x), (1 - v) * np.exp((1 - v) * x)

    prizes = np.ones(most + 1)
    return np.minimum(solve(points, prizes, chances_met(most, q, v), no_stock=no_stock), 1)


def _risk(most: int, points: Floats, q: float, v: float) -> Floats:
    """1 - P, in the same layout.

    The solver maximises, so it is given y = Φ - exp(x), the scaled risk with a minus sign. That has
    no prize, and in place of a bonus each demand costs the chance v qⁱ of missing it. To see this,
    put y + exp(x) for Φ in the score, and subtract the slope of exp(x):

        (1 - v qⁱ)(y + exp(x)) - exp(x) = (1 - v qⁱ) y - v qⁱ exp(x).
    """

    def no_stock(x: Floats) -> tuple[Floats, Floats]:
        y = np.exp(x) * np.expm1(-v * x)
        return y, y - v * np.exp((1 - v) * x)

    least = points[points > 0].min(initial=1)
    if least < _LEAST_X:
        raise ValueError(f"x must be 0 or at least {_LEAST_X:g}, got {least:g}")
    lost = v * q ** np.arange(1, most + 1)
    nodes = points
    if q < _NEARLY_PERFECT:
        nodes = np.union1d(points, _EXTRA_NODES.clip(least * 1e-6, None).clip(None, points[-1]))
    scaled = solve(
        nodes,
        prizes=np.zeros(most + 1),
        met=chances_met(most, q, v),
        bonus=-lost,
        no_stock=no_stock,
        finest=least * 1e-6,
    )
    return np.minimum(np.abs(scaled[:, np.searchsorted(nodes, points)]), 1)


def _allocations(most: int, points: Floats, q: float, v: float) -> Integers:
    """Ψ, in the same layout: score every i, and take the first of the best.

    The solver's own choice will not do: it has no rule for near ties, and when P rounds to 1 only
    the risk can tell the options apart.
    """
    table = np.ones((most + 1, points.size), dtype=np.int64)
    table[0] = 0
    if q in (0, 1) or v == 0:  # a second unit adds nothing
        return table
    success, risk = _success(most, points, q, v), _risk(most, points, q, v)
    met, lost = chances_met(most, q, v)[:, None], v * q ** np.arange(1, most + 1)[:, None]
    for n in range(2, most + 1):
        wins = met[:n] * success[n - 1 :: -1]  # a row for each i = 1..n, which keeps n - i
        losses = lost[:n] + met[:n] * risk[n - 1 :: -1]  # 1 - wins
        # Compare whichever of the two is small, since that one has all its digits.
        scores = np.where(wins.max(axis=0) < 0.5, wins, -losses)
        top = scores.max(axis=0)
        table[n] = 1 + (scores >= top - _TIE * np.abs(top)).argmax(axis=0)
        table[n, points == 0] = n  # at dawn there is nothing to keep units for
        table[n, (losses.min(axis=0) < _LEAST_RISK) & (points > 0)] = _UNDECIDED
    return table
