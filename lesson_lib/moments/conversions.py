"""Moments of a known distribution, and the Stirling transform between two kinds of moment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from lesson_lib.moments._exact import (
    MAX_POINTS,
    Number,
    Rational,
    brief,
    cleared,
    read_each,
    read_increasing,
    read_moments,
    shown,
)
from lesson_lib.moments._system import System, dot, read_exponents


def moments_of(
    support: Iterable[Any], probabilities: Iterable[Any], exponents: Iterable[Any]
) -> tuple[Number, ...]:
    """The moments of a known distribution: E X^α = Σ z^α p_z, for each exponent α.

    - `support`: the values z that X can take, as a list of increasing numbers in any unit.
    - `probabilities`: p_z for each support point. They sum to 1.
    - `exponents`: increasing numbers α, starting with 0. `range(m + 1)` gives μ_0 to μ_m.

    Taught in part 4.1. Part 4.7 has the exponents that are not whole. Whole exponents with integers
    and Fractions give Fractions; anything else gives floats.

    Here E √X = 0.25 × 1 + 0.25 × 2, and E X = 0.25 × 1 + 0.25 × 4:

    >>> moments_of([0, 1, 4], [0.5, 0.25, 0.25], [0, 0.5, 1])
    (1.0, 0.75, 1.25)
    """
    points = read_increasing("support", support, MAX_POINTS)
    pmf = read_each("probabilities", probabilities, points)
    powers = read_exponents(exponents, points)
    if min(pmf.values) < 0:
        raise ValueError(f"probabilities must not be negative, got {brief(min(pmf.values))}")
    weights, unit = cleared(pmf.values)
    total = sum(weights)
    if abs(Fraction(total, unit) - 1) > pmf.slack:
        raise ValueError(f"probabilities must sum to 1, got {brief(Fraction(total, unit))}")
    system = System(points.values, powers)
    means = [
        Fraction(dot(row, weights), scale * total)
        for row, scale in zip(system.rows, system.scales, strict=True)
    ]
    return shown(means, points.exact and pmf.exact and all(a.denominator == 1 for a in powers))


@cache
def onto(k: int, j: int) -> int:
    """The maps from k things onto j, or j! times a Stirling number: z^k = Σ onto(k, j) C(z, j)."""
    return sum((-1 if (j - i) % 2 else 1) * math.comb(j, i) * int(i**k) for i in range(j + 1))


def to_powers(binomials: Sequence[Rational]) -> list[Rational]:
    return [sum(onto(k, j) * s for j, s in enumerate(binomials)) for k in range(len(binomials))]


def power_moments(moments: Iterable[Any]) -> tuple[Number, ...]:
    """The power moments E X^k, from the binomial moments S_k = E C(X, k).

    The Stirling transform writes z^k as a sum of binomial coefficients, and takes means:

        μ_1 = S_1,  μ_2 = S_1 + 2 S_2,  μ_3 = S_1 + 6 S_2 + 6 S_3,  ...

    - `moments`: the m + 1 numbers S_k, starting with S_0 = 1. If X counts events, S_k is the sum,
      over all groups of k of them, of the chance that the whole group occurs.

    Taught in part 4.4.

    Four tosses of a fair coin have S_1 = 4/2 and S_2 = 6/4 for the heads, so μ_2 = 2 + 2 × 1.5:

    >>> power_moments([1.0, 2.0, 1.5])
    (1.0, 2.0, 5.0)
    """
    binomials = read_moments(moments)
    return shown(to_powers(binomials.values), binomials.exact)
