"""The degradation of a long chain molecule (Ninh, section 3.5)."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from lesson_lib._arguments import probability, whole
from lesson_lib.moments._exact import Number, read, shown

MAX_UNITS = 200


def chain_pmf(units: int, p: Any, length: int) -> tuple[Number, ...]:
    """P(X = 0), ..., P(X = units // length), where X counts the fragments of exactly `length`.

    A chain has N units, and each of its N - 1 bonds breaks independently with chance θ. With
    c(u, v) ways to cut u units into v fragments, the binomial moments of X are

        S_j = Σ_k C(k, j) c(N - j × length, k - j) θ^(k-1) (1 - θ)^(N-k),

    and they give the probabilities from the top: p_j = S_j - Σ C(z, j) p_z, over z > j.

    - `units`: N, a whole number from 1 to 200.
    - `p`: θ, a probability. A Fraction gives Fractions.
    - `length`: the units in a fragment that counts, from 1 to N.

    Taught in part 4.5.

    Three units become 3, 1+2, 2+1 or 1+1+1, each with chance 1/4, which hold 0, 1, 1 and 3 singles:

    >>> chain_pmf(3, 0.5, 1)
    (0.25, 0.5, 0.0, 0.25)
    """
    units = whole("units", units, least=1, most=MAX_UNITS)
    length = whole("length", length, least=1, most=units)
    probability("p", p)
    given = read("p", [p], 1)
    (theta,) = given.values
    # Whole numbers are quicker than fractions, so every chance waits for its denominator, S_0.
    breaks, holds = theta.numerator, theta.denominator - theta.numerator
    chance = {k: breaks ** (k - 1) * holds ** (units - k) for k in range(1, units + 1)}

    def binomial_moment(j: int) -> int:
        """Mark j of a pattern's k fragments, and cut the other units in any way at all."""
        rest = units - j * length
        return sum(math.comb(k, j) * _cuts(rest, k - j) * chance[k] for k in chance if k >= j)

    support = range(units // length + 1)
    pmf = [0] * len(support)
    for j in reversed(support):
        pmf[j] = binomial_moment(j) - sum(math.comb(z, j) * pmf[z] for z in support if z > j)
    total = binomial_moment(0)
    return shown([Fraction(entry, total) for entry in pmf], given.exact)


def _cuts(units: int, fragments: int) -> int:
    """c(u, v): choose which v - 1 of the u - 1 bonds to break."""
    return math.comb(units - 1, fragments - 1) if units and fragments else int(units == fragments)
