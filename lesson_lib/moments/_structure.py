"""Pivoting by counting: the structure theorems of part 4.3 (Ninh's Theorems 13 to 15).

All three come from Newton's remainder formula. At a point z outside the basis,

    f(z) - q(z) = D (z - b_0) ... (z - b_m).

Each basis point to the right of z gives the product a minus sign. For a smooth f, a step or a
spike, counting gives the sign of the divided difference D too. A D of zero counts as negative, as
if f had lost a tiny multiple of z^(m+1), which keeps the algorithm from going round in a circle.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Literal

import numpy as np

from lesson_lib.moments._system import System


@dataclass(frozen=True)
class Structure:
    """The dual feasible bases of `size` points among 0, ..., n.

    Up to a constant and a positive factor, f is `sign` times a smooth function with no negative D,
    or times a step up at r, or times a spike at r.
    """

    kind: Literal["smooth", "step", "spike"]
    sign: int
    size: int
    n: int
    r: int = 0

    def start(self) -> list[int]:
        """The first run of neighbours near r that is dual feasible."""
        return next(b for b in self._runs() if len(b) == self.size and self.is_dual_feasible(b))

    def entering(self, kept: Sequence[int], leaving: int) -> int | None:
        """The one other point that restores the pattern: an end, r, or somebody's partner."""
        options = {0, self.n, self.r, *[b + d for b in (*kept, self.r) for d in (-1, 1)]}
        for z in sorted(options - {leaving, *kept}, key=lambda z: abs(z - leaving)):
            if 0 <= z <= self.n and self.is_dual_feasible(sorted([*kept, z])):
                return z
        return None

    def is_dual_feasible(self, basis: Sequence[int]) -> bool:
        """Whether f - q is nowhere positive. One z stands for each stretch outside the basis."""
        for z in {0, self.r, self.r + 1, *[b + 1 for b in basis]}.difference(basis, [self.n + 1]):
            to_the_right = self.size - bisect_left(basis, z)
            if self._sign_of_difference(basis, z) == (-1 if to_the_right % 2 else 1):
                return False  # D and the product have the same sign, so f is above q at z
        return True

    def _sign_of_difference(self, basis: Sequence[int], z: int) -> int:
        """The sign of D, the top coefficient of the polynomial that equals f on the basis and at z.

        D is positive if that polynomial ends by rising. For a step up it rises at the jump, and then
        turns once between each two of the points from r on (part 4.3). For a spike it is the lift
        for r, whose denominator has a negative factor for each point beyond r. Either way, D is
        positive when the points from r on are odd in number.
        """
        if self.kind == "smooth":
            return self.sign
        from_r_on = self.size - bisect_left(basis, self.r) + (z >= self.r)
        if self.kind == "step":
            flat = from_r_on in (0, self.size + 1)
        else:
            flat = z != self.r and self.r not in basis
        if flat:  # f is the same at all these points, so D is zero
            return -1
        return self.sign if from_r_on % 2 else -self.sign

    def _runs(self) -> Iterator[list[int]]:
        """Runs of neighbours ever further from r, with or without the two ends."""
        for shift, ends in product(range(self.size + 1), ([], [0], [self.n], [0, self.n])):
            length = self.size - len(ends)
            for offset in (length // 2 + shift, length // 2 - shift):
                first = min(max(self.r - offset, 0), self.n + 1 - length)
                yield sorted({*ends, *range(first, first + length)})


def recognise(system: System, f: Sequence[int], size: int) -> Structure | None:
    """The structure of the bases with `size` points, if a theorem covers this objective."""
    n = len(f) - 1
    jumps = [z for z in range(1, n + 1) if f[z] != f[z - 1]]
    if not jumps:
        return Structure("smooth", -1, size, n)
    r = jumps[0]
    sign = 1 if f[r] > f[0] else -1
    if jumps == [r]:
        return Structure("step", sign, size, n, r)
    if jumps == [r, r + 1] and f[0] == f[n]:
        return Structure("spike", sign, size, n, r)
    if not system.polynomial:
        return None
    # If D has one sign on every run of neighbours, it has that sign on any points.
    differences, z = np.array(f, dtype=object), np.array(system.points, dtype=object)
    evenly_spaced = len(set(np.diff(z))) == 1
    for order in range(1, size + 1):
        differences = np.diff(differences)
        if not evenly_spaced:
            differences = differences * Fraction(1) / (z[order:] - z[:-order])
    for sign in (-1, 1):
        if (sign * differences >= 0).all():
            return Structure("smooth", sign, size, n)
    return None
