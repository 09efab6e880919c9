"""The pivot of part 4.2, for an objective that no structure theorem covers.

Lifting q closes the gap q(z) - f(z) wherever L(z) < 0, and the point with the smallest ratio
gap / -L(z) enters. L is a multiple of the product of all z - b over the points b that are kept,
so counting gives its sign. With other exponents L is no such product, but has the same signs (part
4.7). `_shortlist` only spares us most of the exact arithmetic, and can be skipped.

Ties are broken as if f had lost a tiny multiple of z^(m+1), so no basis can come round twice.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from lesson_lib._arguments import Integers
from lesson_lib.moments._shortlist import Shortlister
from lesson_lib.moments._system import System

# Every pivot reads the whole support, and the pivots grow with the support too.
MAX_UNSTRUCTURED = 25_000  # support points times moments


class RatioTest:
    """The dual feasible bases of `size` points, for any f."""

    def __init__(self, system: System, f: Sequence[int], size: int) -> None:
        if len(f) * (size - 1) > MAX_UNSTRUCTURED:
            raise ValueError(
                "for this objective, support points times moments after the mass must not exceed "
                f"{MAX_UNSTRUCTURED:,}; only a tail, a single point or a function whose "
                "differences of the next order keep one sign may go beyond"
            )
        self.system, self.f, self.size = system, np.array(f, dtype=object), size
        self.support = np.arange(len(f))
        self.shortlister = Shortlister(system, self.f)

    def start(self) -> list[int]:
        """Begin with the flat line through the highest dot, and gain one point at a time.

        Gaps may be closed where the product is positive, or where it is negative. We prefer the
        first, so part 4.2's hand case starts from 3, 4, where the chapter takes 1, 3.
        """
        basis = [int(self.f.argmax())]
        while len(basis) < self.size:
            sign = 1 if (self._product_signs(basis) > 0).any() else -1
            basis = sorted([*basis, self._first_to_touch(basis, sign)])
        return basis

    def entering(self, kept: Sequence[int], leaving: int) -> int | None:
        """The point that q touches next as it is lifted at `leaving`, if there is one."""
        signs = self._product_signs(kept)
        # L is 1 at `leaving`, so it is negative wherever the product has the opposite sign.
        opposite = -signs[leaving]
        return self._first_to_touch(kept, opposite) if opposite in signs else None

    def _first_to_touch(self, kept: Sequence[int], sign: int) -> int:
        """Of the points where the product has this sign, the one whose gap closes first."""
        closing = self.support[self._product_signs(kept) == sign][::sign]  # a tie goes to the first
        candidates = self.shortlister.may_touch_first(kept, closing, sign)
        guess = int(candidates[0])
        if candidates.size == 1:
            return guess
        # Lift q until it touches at the guess. A gap that is now negative has closed sooner, and
        # the ratios, counted from here, say how much sooner.
        lifts = self.system.lifts(sorted([*kept, guess]))
        gaps = self.shortlister.exact_gaps(self.system.through(lifts, self.f), candidates)
        sooner = candidates[gaps < 0]
        # The lift for the guess is 0 on `kept`, as L is, so it is a positive multiple of -L.
        minus_L = self.system.at(lifts[guess].numerators, sooner)
        ratios = dict(zip(sooner.tolist(), map(Fraction, gaps[gaps < 0], minus_L), strict=True))
        return min(ratios, key=lambda z: ratios[z], default=guess)

    def is_dual_feasible(self, basis: Sequence[int]) -> bool:
        """Whether no gap is negative. A gap of 0 is a tie, which the product's sign settles."""
        signs = self._product_signs(basis)
        doubtful = self.shortlister.may_be_below_f(basis, signs)
        if doubtful is None:
            return False
        if not doubtful.size:
            return True
        q = self.system.through(self.system.lifts(basis), self.f)
        gaps = self.shortlister.exact_gaps(q, doubtful)
        return bool(((gaps > 0) | ((gaps == 0) & (signs[doubtful] > 0))).all())

    def _product_signs(self, points: Sequence[int]) -> Integers:
        """At each z, the sign of the product of all z - b: each b to its right gives a minus."""
        to_the_right = len(points) - np.searchsorted(points, self.support)
        signs = 1 - 2 * (to_the_right % 2)
        signs[list(points)] = 0
        return np.asarray(signs)
