"""Prékopa's dual algorithm (part 4.2). Read `Programme.bases` first.

A basis is a sorted list of m + 1 support points, each named by its place in the support. It fixes
a polynomial q, which equals f there, and weights, which solve the moment equations. It is dual
feasible if q is on or above f at every support point.

Which point enters at a pivot is left to a rule: counting (`_structure`) if a theorem of part 4.3
covers f, and otherwise the smallest ratio (`_ratio_test`).
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from lesson_lib.moments._exact import LOWER, UPPER, Rational, cleared
from lesson_lib.moments._ratio_test import RatioTest
from lesson_lib.moments._structure import recognise
from lesson_lib.moments._system import TOO_CLOSE, Polynomial, System, dot


class Infeasible(Exception):
    """A polynomial that is nowhere negative on the support would have a negative mean."""

    def __init__(self, proof: Sequence[int] = ()) -> None:
        self.proof = proof  # its coefficients, one for each row of the system


class Solution(NamedTuple):
    bound: Fraction
    weights: dict[int, Fraction]  # for each point of the basis
    certificate: list[Fraction]  # y_0, ..., y_m


class Programme:
    """The greatest mean of `objective` that the moments allow, or with `side=LOWER` the least.

    The least is found as in the chapter: take the upper bound for -f, and change its sign.
    """

    def __init__(
        self,
        system: System,
        moments: Sequence[Rational],
        objective: Sequence[Rational],
        side: int = UPPER,
    ) -> None:
        self.system, self.side = system, side
        # Whole numbers are quicker than fractions, so each list is kept over one denominator.
        scaled = [moment * scale for moment, scale in zip(moments, system.scales, strict=False)]
        self.moments, self.moments_denominator = cleared(scaled)
        self.f, self.f_denominator = cleared(
            [-v for v in objective] if side == LOWER else objective
        )
        self.size = min(len(moments), len(objective))  # of a basis
        self.rule = recognise(system, self.f, self.size) or RatioTest(system, self.f, self.size)

    def solve(self) -> Solution:
        *_, last = self.bases(slide=True)
        return self.solution(last)

    def bases(self, *, slide: bool) -> Iterator[list[int]]:
        """Each basis in turn, up to the one whose bound is sharp. `slide` skips some, for speed."""
        # 1. Start from a dual feasible basis.
        basis, seen = self.rule.start(), set()
        while tuple(basis) not in seen:
            seen.add(tuple(basis))
            yield basis

            # 2. Find its weights. If none is negative, stop: the bound is sharp.
            lifts = self.system.lifts(basis)
            negative = self._negative_weights(lifts)
            if not negative:
                return

            # 3. Pivot: lift q off the most negative weight, until it touches f somewhere new.
            leaving = min(negative, key=lambda b: negative[b])
            kept = [b for b in basis if b != leaving]
            entering = self.rule.entering(kept, leaving)
            if entering is None:  # L is nowhere negative, yet its mean is
                raise Infeasible(lifts[leaving].numerators)
            basis = sorted([*kept, entering])
            if slide and abs(entering - leaving) == 2 and (entering + leaving) // 2 in kept:
                basis = self._slide_pair(lifts, leaving, entering)
        raise ValueError(TOO_CLOSE)  # only rounded powers can bring a basis round again

    def mean(self, q: Polynomial) -> Fraction:
        """E q(X) = Σ y_k μ_k."""
        return Fraction(dot(q.numerators, self.moments), q.denominator * self.moments_denominator)

    def _negative_weights(self, lifts: dict[int, Polynomial]) -> dict[int, Fraction]:
        """Each w_b below 0. It is the `mean` of the L for b, but we test the sign first, for speed."""
        return {
            b: Fraction(numerator, L.denominator * self.moments_denominator)
            for b, L in lifts.items()
            if (numerator := dot(L.numerators, self.moments)) < 0
        }

    def solution(self, basis: list[int]) -> Solution:
        """What a basis proves. Its q is checked at every support point, however it was found."""
        lifts = self.system.lifts(basis)
        q = self.system.through(lifts, self.f)
        if (self.system.gaps(q, self.f) < 0).any():
            raise ValueError(TOO_CLOSE)
        self._check_spare_moments(lifts)
        # Back to the caller's units, and from -f to f.
        unit = self.side * self.f_denominator
        y = [
            Fraction(numerator * scale, q.denominator * unit)
            for numerator, scale in zip(q.numerators, self.system.scales, strict=False)
        ]
        y += [Fraction(0)] * (len(self.moments) - self.size)
        return Solution(self.mean(q) / unit, {b: self.mean(L) for b, L in lifts.items()}, y)

    def _check_spare_moments(self, lifts: dict[int, Polynomial]) -> None:
        """Moments beyond the number of support points can only confirm or contradict the others."""
        for k in range(self.size, len(self.moments)):
            fit = self.system.through(lifts, self.system.rows[k])
            zero = [*fit.numerators, *[0] * (k - self.size), -fit.denominator]  # fit(z) - z^k
            if mean := dot(zero, self.moments):
                raise Infeasible(zero if mean < 0 else [-c for c in zero])

    def _slide_pair(self, lifts: dict[int, Polynomial], leaving: int, entering: int) -> list[int]:
        """A short cut: `leaving` has leapfrogged its partner, so do the pair's whole walk at once.

        The walk ends when the weight at the pair's back is no longer negative. Let u and v be the
        lifts for the pair's old points, so both are 0 at the `others`. With the pair's front at z,
        v(z) u - u(z) v is 0 there too. So it is a positive multiple of the lift for the back, and
        its mean, v(z) E u - u(z) E v, has the sign of that weight. As a polynomial in z this is
        `back`. It changes sign at most once before the `wall`, so bisection finds the place.
        """
        partner, step = (leaving + entering) // 2, (entering - leaving) // 2
        others = [b for b in lifts if b not in (leaving, partner)]
        # The distance to the next basis point ahead, or to just beyond the end of the support.
        wall = min(abs(z - partner) for z in (-1, len(self.f), *others) if (z - partner) * step > 0)
        path = range(partner, partner + wall * step, step)
        u, v = lifts[leaving].numerators, lifts[partner].numerators
        mean_u, mean_v = dot(u, self.moments), dot(v, self.moments)
        back = [mean_u * b - mean_v * a for a, b in zip(u, v, strict=True)]
        powers = self.system.rows.T
        stop = bisect_left(path, True, 1, wall - 1, key=lambda z: dot(back, powers[z]) >= 0)
        # A basis further on is one that single pivots would reach, provided it is dual feasible.
        while True:
            basis = sorted([*others, path[stop - 1], path[stop]])
            if stop == 1 or self.rule.is_dual_feasible(basis):
                return basis
            stop //= 2
