"""A speed trick for `_ratio_test`: floats rule out most points, and whole numbers judge the rest.

Each float comes with a bound on its error, so the answer is the one that fractions would give.
"""

from collections.abc import Sequence

import numpy as np

from lesson_lib._arguments import Floats, Integers
from lesson_lib.moments._system import BigIntegers, Polynomial, System

LONG_LIST = 40  # beyond this many doubtful points it pays to sharpen the floats


class Shortlister:
    """Holds the support, and the gaps q - f for some q, in floats. At first q is 0."""

    def __init__(self, system: System, f: BigIntegers) -> None:
        self.system, self.f, self.gaps = system, f, _rounded(-f)
        z = system.points
        # The error bound assumes that floats hold the support without rounding.
        fit = system.polynomial and all(abs(x) < 1e300 and float(x) == x for x in z)
        self.z = np.array(z, dtype=float) / 2.0 ** (z[-1] - z[0]).bit_length() if fit else None

    def may_touch_first(self, kept: Sequence[int], closing: Integers, sign: int) -> Integers:
        """Those of the points `closing` whose ratio could be the smallest."""
        ratios, errors = self._ratios(kept, closing)
        possible = sign * ratios - errors <= (sign * ratios + errors).min()
        possible[np.flatnonzero(errors == 0)[1:]] = False  # these are all exactly 0
        return np.asarray(closing[possible])

    def may_be_below_f(self, basis: Sequence[int], signs: Integers) -> Integers | None:
        """The points at which the basis's q could be below f, or None if it surely is somewhere."""
        others = np.flatnonzero(signs)
        ratios, errors = self._ratios(basis, others)
        ratios *= signs[others]
        if (ratios + errors < 0).any() or ((errors == 0) & (signs[others] < 0)).any():
            return None
        return others[(ratios <= errors) & (errors > 0)]

    def exact_gaps(self, q: Polynomial, where: Integers) -> BigIntegers:
        """As `System.gaps`. If the floats left many points in doubt, they are renewed from q."""
        if self.z is None or where.size <= LONG_LIST:
            return self.system.gaps(q, self.f, where)
        # Another q changes no comparison, and this one removes what was cancelling in floats.
        gaps = self.system.gaps(q, self.f)
        self.gaps = _rounded(gaps)
        return gaps[where]

    def _ratios(self, kept: Sequence[int], where: Integers) -> tuple[Floats, Floats]:
        """Each gap over the product of all z - b, with a bound on its error.

        That is the divided difference of the gaps at `kept` and z (part 4.3), whichever q they came
        from, up to a shift and a positive factor that are the same for every z. To find it, take
        from the gaps the polynomial that matches them on `kept` (Lagrange's formula), and divide:

            gap(z) / Π (z - b)  -  Σ gap(b) / (height(b) (z - b)).

        These are `own` and `terms`. The height of b is the product of b - c over the other kept c.
        """
        z, gaps, b = self.z, self.gaps, list(kept)
        unknown = np.zeros(where.size), np.full(where.size, np.inf)
        if z is None or gaps is None:
            return unknown
        try:
            with np.errstate(all="raise"):
                heights = (z[b, None] - z[b] + np.identity(len(b))).prod(axis=1)
                offsets = z[where] - z[b, None]
                terms = (gaps[b] / heights)[:, None] / offsets
                own = gaps[where] / offsets.prod(axis=0)
                # Each term passes through fewer than 4 (len(b) + 1) roundings.
                errors = (np.abs(own) + np.abs(terms).sum(axis=0)) * (len(b) + 1) * 2.0**-51
                return own - terms.sum(axis=0), errors
        except FloatingPointError:
            return unknown


def _rounded(values: BigIntegers) -> Floats | None:
    """Whole numbers over the largest of them, each within one rounding, if floats reach so far."""
    floats = np.array(values / (np.abs(values).max() or 1), dtype=float)
    return floats if np.count_nonzero(np.abs(floats) > 1e-270) == np.count_nonzero(values) else None
