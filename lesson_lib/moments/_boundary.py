"""Moments that no distribution has: mend them if rounding is to blame, or else say what is wrong."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.optimize import nnls

from lesson_lib.moments._dual import Infeasible, Programme
from lesson_lib.moments._exact import LOWER, UPPER, Rational
from lesson_lib.moments._system import System

ROUNDING = 1e-12  # relative, with room for the errors of a long sum


def mended(system: System, moments: Sequence[Rational]) -> list[Rational]:
    """The exact moments of a distribution, each within ROUNDING of the one given.

    Least squares in floats proposes the distribution, and fractions check it.
    """
    rows = system.rows[: len(moments)]
    totals = [Fraction(m * scale) for m, scale in zip(moments, system.scales, strict=False)]
    try:
        sizes = _sizes(system, totals)
        matrix = np.array(
            [row * s.denominator / s.numerator for row, s in zip(rows, sizes, strict=True)],
            dtype=float,
        )
        target = [float(total / size) for total, size in zip(totals, sizes, strict=True)]
        norms = np.abs(matrix).max(axis=0)
        pmf = nnls(matrix / norms, target, maxiter=20_000)[0] / norms
    except (OverflowError, RuntimeError):
        raise Infeasible from None
    used = np.flatnonzero(pmf)
    if not used.size:
        raise Infeasible
    found = rows[:, used] @ np.array([Fraction(p) for p in pmf[used]])
    found = found / found[0]
    if any(abs(a - b) / size > ROUNDING for a, b, size in zip(found, totals, sizes, strict=True)):
        raise Infeasible
    return [total / scale for total, scale in zip(found, system.scales, strict=False)]


def _sizes(system: System, totals: list[Fraction]) -> list[Fraction]:
    """The size of the terms that were added up in each moment, which sets its rounding error."""
    sizes = [abs(total) for total in totals]
    if system.points[0] < 0:  # an odd moment may be small because its terms cancel
        for k in range(1, len(sizes), 2):
            even = max(k - 1, 2)
            if even < len(sizes):
                sizes[k] = max(sizes[k], Fraction(float(sizes[even]) ** (k / even)))
    return [
        size or Fraction(min((abs(entry) for entry in row if entry), default=1))
        for size, row in zip(sizes, system.rows, strict=False)
    ]


def diagnosis(
    system: System, moments: Sequence[Rational], rounded: bool
) -> tuple[int, list[Fraction]]:
    """The first moment that the earlier ones rule out, and its distance to each end of its range."""

    @cache
    def usable(count: int) -> Sequence[Rational] | None:
        with suppress(Infeasible):
            Programme(system, moments[:count], [0] * len(system.points)).solve()
            return moments[:count]
        with suppress(Infeasible):
            return mended(system, moments[:count]) if rounded else None
        return None

    k = bisect_left(range(len(moments) - 1), True, 1, key=lambda k: usable(k + 1) is None)
    earlier = usable(k)
    assert earlier is not None
    row = [Fraction(entry, system.scales[k]) for entry in system.rows[k]]
    ends = [Programme(system, earlier, row, side).solve().bound for side in (LOWER, UPPER)]
    return k, [end - moments[k] for end in ends]
