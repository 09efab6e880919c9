"""The left side of the moment equations, z^k at each support point, and polynomials made from it.

With other exponents (part 4.7), read z^α_k for z^k, and "sum of powers" for "polynomial".
Everything is scaled to whole numbers, which are far quicker than fractions.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from operator import mul
from typing import Any, NamedTuple

import mpmath
import numpy as np
from numpy.typing import NDArray

from lesson_lib.moments._exact import Numbers, Rational, brief, cleared, read_increasing

BigIntegers = NDArray[np.object_]

DIGITS = 60  # for an irrational power
MAX_FRACTIONAL_POINTS, MAX_FRACTIONAL_ORDER, MAX_EXPONENT = 201, 12, 30
TOO_CLOSE = f"the support points or exponents are too close together for {DIGITS} digits"


def read_exponents(exponents: Iterable[Any], support: Numbers) -> list[Rational]:
    values = read_increasing("exponents", exponents, 1 + MAX_EXPONENT).values
    if values[0] != 0:
        raise ValueError(f"exponents must start with 0, for the total mass; got {brief(values[0])}")
    if values[-1] > MAX_EXPONENT:
        raise ValueError(f"exponents must not exceed {MAX_EXPONENT}, got {brief(values[-1])}")
    if values != list(range(len(values))):
        if support.values[0] < 0:
            raise ValueError("support must not be negative unless the exponents are 0, 1, 2, ...")
        if len(support.values) > MAX_FRACTIONAL_POINTS or len(values) > MAX_FRACTIONAL_ORDER + 1:
            raise ValueError(
                f"exponents other than 0, 1, 2, ... allow at most {MAX_FRACTIONAL_POINTS} support "
                f"points and {MAX_FRACTIONAL_ORDER} moments after the mass"
            )
    return values


def _power(z: Rational, exponent: Rational) -> Rational:
    if exponent.denominator == 1:
        return Fraction(z) ** int(exponent)
    with mpmath.workdps(DIGITS):
        base, power = (mpmath.mpf(x.numerator) / x.denominator for x in (z, exponent))
        mantissa, twos = (base**power).man_exp
    return int(mantissa) * Fraction(2) ** int(twos)


def dot(first: Iterable[int], second: Iterable[int]) -> int:
    return int(sum(map(mul, first, second)))


class Polynomial(NamedTuple):
    """A coefficient for each of a system's first rows, all over one positive denominator."""

    numerators: list[int]
    denominator: int


class System:
    """`rows[k, j]` is `scales[k]` times the k-th power of the support's j-th point."""

    def __init__(self, support: Sequence[Rational], exponents: Sequence[Rational]) -> None:
        self.points, unit = cleared(support)
        self.polynomial = list(exponents) == list(range(len(exponents)))
        self.rows: BigIntegers = np.ones((len(exponents), len(support)), dtype=object)
        self.scales = [1] * len(exponents)
        points = np.array(self.points, dtype=object)
        for k in range(1, len(exponents)):
            if self.polynomial:
                self.rows[k], self.scales[k] = self.rows[k - 1] * points, unit**k
            else:
                self.rows[k], self.scales[k] = cleared([_power(z, exponents[k]) for z in support])

    def at(self, coefficients: Sequence[int], where: Any = slice(None)) -> Any:
        """A polynomial's heights: at an array of support points, or at all of them."""
        return np.array(coefficients, dtype=object) @ self.rows[: len(coefficients), where]

    def gaps(self, q: Polynomial, f: Any, where: Any = slice(None)) -> BigIntegers:
        """q(z) - f(z), times q's denominator."""
        heights = q.denominator * np.asarray(f, dtype=object)[where]
        return np.asarray(self.at(q.numerators, where) - heights)

    def through(self, lifts: dict[int, Polynomial], f: Any) -> Polynomial:
        """The q that equals f on a basis, by Lagrange's formula: add up f(b) times the L for b."""
        common = math.lcm(*(L.denominator for L in lifts.values()))
        factors = [f[b] * (common // L.denominator) for b, L in lifts.items()]
        columns = zip(*(L.numerators for L in lifts.values()), strict=True)
        return Polynomial([dot(factors, column) for column in columns], common)

    def lifts(self, basis: Sequence[int]) -> dict[int, Polynomial]:
        """For each point b of a sorted basis, the L that is 1 at b and 0 at the others."""
        method = self._lifts_by_product if self.polynomial else self._lifts_by_elimination
        return dict(zip(basis, method(basis), strict=True))

    def _lifts_by_product(self, basis: Sequence[int]) -> Iterator[Polynomial]:
        """A factor for each other point, over the product's value at b.

        To save time, all the factors are multiplied out once, and each b divides out its own.
        """
        points = [self.points[b] for b in basis]
        product = [1]  # highest power first
        for b in points:
            product = [low - b * high for high, low in pairwise([0, *product, 0])]
        positive, negative = product[:-1], [-c for c in product[:-1]]
        for b in points:
            # Long division by z - b. The sign goes on top, to keep the denominator positive.
            height, carry = math.prod([b - other for other in points if other != b]), 0
            quotient = [carry := carry * b + c for c in (positive if height > 0 else negative)]
            yield Polynomial(quotient[::-1], abs(height))

    def _lifts_by_elimination(self, basis: Sequence[int]) -> list[Polynomial]:
        """Solve the equations by row operations, which turn the identity into the lifts.

        Rows are multiplied up, so that no fraction appears, and the division by `previous` is always
        exact (Bareiss's method). Each diagonal is a Vandermonde determinant, so positive (part 4.7).
        """
        size = len(basis)
        table = np.hstack([self.rows[:size, basis], np.identity(size, dtype=object)])
        previous = 1
        for k in range(size):
            row, diagonal = table[k].copy(), table[k, k]
            if diagonal <= 0:
                raise ValueError(TOO_CLOSE)
            table = (table * diagonal - np.outer(table[:, k], row)) // previous
            table[k], previous = row, diagonal
        return [Polynomial(list(row), previous) for row in table[:, size:]]
