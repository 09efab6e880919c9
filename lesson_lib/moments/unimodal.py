"""Sharp bounds for a distribution with a single peak (part 4.8).

Put a cut between c - 1 and c. Probabilities that rise up to it and fall after it are a mixture of
uniform blocks, each reaching from the cut to an end t: t..c-1 if t < c, or c..t-1 if t > c. Over
either block, g_k(x) = (x + 1 - c)^(k+1) - (x - c)^(k+1) has the average (t - c)^k. So the moments
of X fix those of T - c, for the random end T, and what remains is an ordinary moment problem.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from operator import mul
from typing import Any

from lesson_lib._arguments import size_limit
from lesson_lib.moments import _rounding
from lesson_lib.moments._dual import Infeasible, Programme
from lesson_lib.moments._exact import (
    LOWER,
    UPPER,
    Number,
    Numbers,
    Rational,
    read,
    read_moments,
    shown,
)
from lesson_lib.moments._system import System

MAX_POINTS, MAX_ORDER = 101, 12


def unimodal_bounds(moments: Iterable[Any], objective: Iterable[Any]) -> tuple[Number, Number]:
    """The least and greatest E f(X) if the probabilities on 0, 1, ..., n rise and then fall.

    For each cut c, X is drawn evenly from a block that reaches from the cut to a random end T, and

        E (T - c)^k = E [(X + 1 - c)^(k+1) - (X - c)^(k+1)].

    That is an ordinary moment problem for the average of f over the block. We solve it for every
    cut, and keep the widest bounds. So the peak may be anywhere, and may be flat.

    - `moments`: the m + 1 numbers μ_k = E X^k, starting with μ_0 = 1, for m up to 12.
    - `objective`: the n + 1 numbers f(0), ..., f(n), in the unit of the bounds, for n up to 100.

    Taught in part 4.8. The bounds allow for the rounding of float moments, and warn as `bounds`
    does when that matters.

    With mean 2, P(X = 4) is greatest when all five values have 1/5. Two peaks would allow 2/4:

    >>> unimodal_bounds([1, 2], [0, 0, 0, 0, 1])
    (Fraction(0, 1), Fraction(1, 5))
    """
    mu, f = read_moments(moments), read("objective", objective, MAX_POINTS)
    size_limit("moments", len(mu.values), "numbers", MAX_ORDER + 1)
    at_face_value: list[Rational] = []  # every cut's two bounds
    safe: list[Rational] = []  # the same, with their allowances for rounding
    for c in range(1, len(f.values) + 1):
        cut = _Cut(c, mu, f.values)
        count = cut.usable_moments()
        if count == 0:
            continue  # the peak cannot be here
        for side in (LOWER, UPPER):
            best = Programme(cut.system, cut.moments[:count], cut.averages, side).solve()
            allowance = cut.allowance(best.certificate)
            safe.append(_rounding.widened(best.bound, allowance, side, cut.averages))
            if count == len(mu.values):
                at_face_value.append(best.bound)
    if not safe:
        raise ValueError(
            f"no distribution on 0..{len(f.values) - 1} with one peak has these moments"
        )
    lower, upper = min(safe), max(safe)
    # If only rounding lets the moments fit, the whole width of the interval is in doubt.
    low, high = min(at_face_value, default=upper), max(at_face_value, default=lower)
    _rounding.warn_if_wide(max(low - lower, upper - high), f.values)
    first, second = shown([lower, upper], mu.exact and f.exact)
    return first, second


class _Cut:
    """The moment problem for T - c: its `moments`, and the `averages` of f over the blocks."""

    def __init__(self, c: int, mu: Numbers, f: Sequence[Rational]) -> None:
        orders, sums = range(len(mu.values)), [0, *accumulate(f)]
        ends = [t for t in range(len(sums)) if t != c]
        self.system = System([t - c for t in ends], orders)
        self.averages = [Fraction(sums[t] - sums[c], t - c) for t in ends]
        # Row k holds the coefficients of g_k, multiplied out.
        self.g = [
            [
                math.comb(k + 1, j) * ((1 - c) ** (k + 1 - j) - (-c) ** (k + 1 - j))
                for j in range(k + 1)
            ]
            for k in orders
        ]
        self.moments = [sum(map(mul, row, mu.values)) for row in self.g]
        self.errors = _rounding.errors(mu.values, 0, mu.precision)

    def allowance(self, certificate: Sequence[Rational]) -> Rational:
        """How far the rounding of X's moments can move the mean of a polynomial in T - c."""
        if not any(self.errors):
            return 0
        in_x = [
            sum(y * row[j] for y, row in zip(certificate[j:], self.g[j:], strict=False))
            for j in range(len(certificate))
        ]
        return _rounding.allowance(in_x, self.errors)

    def usable_moments(self) -> int:
        """How many moments to use: all, less any that fail only within rounding; 0 if none fit."""
        for count in range(len(self.moments), 1, -1):
            try:
                # A flat objective is the cheapest to solve.
                Programme(self.system, self.moments[:count], [0] * len(self.averages)).solve()
                return count
            except Infeasible as failure:
                if sum(map(mul, failure.proof, self.moments)) < -self.allowance(failure.proof):
                    return 0
        return 1
