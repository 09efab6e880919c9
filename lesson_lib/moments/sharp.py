"""Sharp bounds: the linear programmes 3.2, 3.4 and 3.6 of Ninh (2015), solved exactly.

This file reads the arguments and presents the results. The algorithm is in `_dual`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lesson_lib.moments import _exact, _rounding
from lesson_lib.moments._boundary import diagnosis, mended
from lesson_lib.moments._dual import Infeasible, Programme, Solution
from lesson_lib.moments._exact import (
    DOUBLE,
    LOWER,
    MAX_POINTS,
    UPPER,
    Number,
    Rational,
    brief,
    shown,
)
from lesson_lib.moments._system import System, read_exponents
from lesson_lib.moments.conversions import onto, to_powers

MAX_TRACED_POINTS = 201


@dataclass(frozen=True)
class Bounds:
    """The least and greatest possible E f(X), each with its proof.

    - `lower`, `upper`: the two bounds, in the unit of f.
    - `lower_distribution`, `upper_distribution`: a probability p_z for each support point. Each
      distribution has the given moments, and reaches its bound.
    - `lower_certificate`, `upper_certificate`: a coefficient y_k for each moment. The function
      q(z) = Σ y_k z^k (or Σ y_k z^α_k, or Σ y_k C(z, k)) lies on one side of f at every support
      point, and its mean, Σ y_k moments[k], is the bound.

    `rounding` is the most that the last binary digits of float moments could move a bound, and is
    0 for exact moments. Where it would show in a bound's first nine digits, `lower` and `upper`
    have been widened to allow for it. They are then valid, but lie outside the values of their
    distributions and certificates.
    """

    lower: Number
    upper: Number
    lower_distribution: tuple[Number, ...] = field(repr=False)
    upper_distribution: tuple[Number, ...] = field(repr=False)
    lower_certificate: tuple[Number, ...] = field(repr=False)
    upper_certificate: tuple[Number, ...] = field(repr=False)
    rounding: float = field(repr=False)


class Step(NamedTuple):
    """One basis of the dual algorithm: its `points` b, their `weights` w_b, and what it proves.

    `certificate` lists the coefficients y_k of the polynomial q that equals f on the basis. `bound`
    is the mean of q, and is valid even while some weight is negative.
    """

    points: tuple[Number, ...]
    weights: tuple[Number, ...]
    bound: Number
    certificate: tuple[Number, ...]


def bounds(
    support: Iterable[Any],
    moments: Iterable[Any],
    objective: Iterable[Any],
    *,
    exponents: Iterable[Any] | None = None,
    binomial: bool = False,
) -> Bounds:
    """Sharp bounds on E f(X) over all distributions on `support` that have the given moments.

    The upper bound solves this linear programme, and the lower bound minimises the same sum:

        maximise Σ f(z) p_z  subject to  Σ z^k p_z = μ_k for k = 0, ..., m,  and every p_z ≥ 0.

    - `support`: the values z that X can take, as a list of increasing numbers in any unit.
    - `moments`: the m + 1 numbers μ_k = E X^k, starting with μ_0 = 1. μ_k has the k-th power of
      X's unit. μ_2 is the variance plus the square of the mean.
    - `objective`: f(z) at each support point, in the unit of the bounds. For a probability, give
      1 on the event and 0 elsewhere.
    - `exponents`: m + 1 increasing numbers α_k, the first 0, if `moments` are E X^α_k (part 4.7).
    - `binomial`: True if `moments` are S_k = E C(X, k) (part 4.4).

    Taught in part 4.1. The method is the dual algorithm of part 4.2, with the patterns of part 4.3.

    Integers and Fractions give exact Fractions. Any float, or an exponent that is not whole, gives
    floats. Float moments that miss the possible ones by a relative 1e-12 or less are moved onto
    them. Other impossible moments raise ValueError. The bounds allow for the rounding of floats,
    with a warning if that widens one by over a millionth of the range of f. They cannot allow for
    moments that were measured or printed to fewer digits (part 4.6).

    The limits are 20,001 points and m = 30, or 201 points and m = 12 with `exponents`. Points times
    m may exceed 25,000 only for the objectives of the structure theorems: a tail, a single point,
    or a function whose differences of order m + 1 keep one sign. The largest problems with
    `exponents` take tens of seconds.

    X is 0, 1 or 2, with mean 1/2. The line z/2 is above the step at 2, so P(X ≥ 2) ≤ 1/2 × 1/2:

    >>> result = bounds([0, 1, 2], [1, 0.5], [0, 0, 1])
    >>> result
    Bounds(lower=0.0, upper=0.25)
    >>> result.upper_certificate, result.upper_distribution
    ((0.0, 0.5), (0.75, 0.0, 0.25))

    With mean 2 and variance 1, the mean of (z - 1)(z - 2)/6 is (5 - 3 × 2 + 2)/6:

    >>> bounds(range(11), [1, 2, 5], [z >= 4 for z in range(11)])
    Bounds(lower=Fraction(0, 1), upper=Fraction(1, 6))
    """
    problem = _Problem(support, moments, objective, exponents, binomial)
    low, high = problem.solve(LOWER), problem.solve(UPPER)
    lower, upper = problem.safe_bound(low, LOWER), problem.safe_bound(high, UPPER)
    _rounding.warn_if_wide(max(low.bound - lower, upper - high.bound), problem.f)
    (rounding,) = shown([max(problem.allowance(low), problem.allowance(high))], exact=False)
    return Bounds(
        lower=shown([lower], problem.exact)[0],
        upper=shown([upper], problem.exact)[0],
        lower_distribution=shown(problem.distribution(low), problem.exact),
        upper_distribution=shown(problem.distribution(high), problem.exact),
        lower_certificate=shown(problem.certificate(low), problem.exact),
        upper_certificate=shown(problem.certificate(high), problem.exact),
        rounding=float(rounding),
    )


def dual_steps(
    support: Iterable[Any], moments: Iterable[Any], objective: Iterable[Any], *, upper: bool = False
) -> list[Step]:
    """Every basis that the dual algorithm visits, one pivot at a time, on up to 201 points.

    A basis is m + 1 support points b, whose weights solve Σ b^k w_b = μ_k. Its bound is
    Σ f(b) w_b. The most negative weight leaves, until none is negative and the bound is sharp.
    Any dual feasible basis will do to start, so the first may not be the one that you chose by hand.

    - `support`: the values z that X can take, as a list of increasing numbers in any unit.
    - `moments`: the m + 1 numbers μ_k = E X^k, starting with μ_0 = 1.
    - `objective`: f(z) at each support point, in the unit of the bounds.
    - `upper`: True for the steps to the upper bound, and False for those to the lower.

    Taught in part 4.2.

    On 1 and 3, the mean 0.5 needs the weights 1.25 and -0.25, which give 1.25 × 4 - 0.25 × 7:

    >>> for step in dual_steps(range(5), [1, 0.5], [0, 4, 5, 7, 6], upper=True):
    ...     print(step.points, step.weights, step.bound)
    (3.0, 4.0) (3.5, -2.5) 9.5
    (1.0, 3.0) (1.25, -0.25) 3.25
    (0.0, 1.0) (0.5, 0.5) 2.0
    """
    problem, side = _Problem(support, moments, objective, None, False), UPPER if upper else LOWER
    if len(problem.support) > MAX_TRACED_POINTS:
        raise ValueError(f"support must hold at most {MAX_TRACED_POINTS} points to list the steps")
    best = problem.solve(side)  # refuses or mends the moments
    _rounding.warn_if_wide(abs(problem.safe_bound(best, side) - best.bound), problem.f)
    programme = Programme(problem.system, problem.moments, problem.f, side)
    return [
        Step(
            points=shown([problem.support[b] for b in solution.weights], problem.exact),
            weights=shown(solution.weights.values(), problem.exact),
            bound=shown([problem.safe_bound(solution, side)], problem.exact)[0],
            certificate=shown(solution.certificate, problem.exact),
        )
        for solution in map(programme.solution, programme.bases(slide=False))
    ]


class _Problem:
    """The caller's arguments, checked and read as fractions.

    `given` holds the moments as they came. `moments` holds the power moments that are solved for.
    """

    def __init__(
        self,
        support: Iterable[Any],
        moments: Iterable[Any],
        objective: Iterable[Any],
        exponents: Iterable[Any] | None,
        binomial: bool,
    ) -> None:
        if binomial and exponents is not None:
            raise ValueError("give exponents or binomial=True, but not both")
        points = _exact.read_increasing("support", support, MAX_POINTS)
        given, f = _exact.read_moments(moments), _exact.read_each("objective", objective, points)
        count = len(given.values)
        powers = read_exponents(range(count) if exponents is None else exponents, points)
        if len(powers) != count:
            raise ValueError(f"exponents has {len(powers)} entries, but moments has {count}")
        self.support, self.given, self.f = points.values, given.values, f.values
        self.binomial = binomial
        self.moments = to_powers(self.given) if binomial else self.given
        self.system = System(self.support, powers)
        self.rounded = not (
            points.exact and given.exact and all(a.denominator == 1 for a in powers)
        )
        self.exact = f.exact and not self.rounded
        precision = max(given.precision, points.precision, DOUBLE)
        self.errors = _rounding.errors(self.given, self.support[0], precision)

    def solve(self, side: int) -> Solution:
        """The sharp bound on one side. Moments that only rounding has made impossible are mended."""
        with suppress(Infeasible):
            return Programme(self.system, self.moments, self.f, side).solve()
        if self.rounded:
            with suppress(Infeasible):
                self.moments = mended(self.system, self.moments)
                return Programme(self.system, self.moments, self.f, side).solve()
        raise ValueError(self._why_impossible())

    def _why_impossible(self) -> str:
        k, distances = diagnosis(self.system, self.moments, self.rounded)
        factor = onto(k, k) if self.binomial else 1
        low, high = (brief(self.given[k] + distance / factor) for distance in distances)
        advice = f"; if rounding is to blame, {_rounding.REMEDY}" if self.rounded else ""
        return (
            f"no distribution on this support has these moments: given the earlier ones, "
            f"moments[{k}] must lie between {low} and {high}, got {brief(self.given[k])} "
            f"(out by {brief(min(map(abs, distances)) / factor)}){advice}"
        )

    def distribution(self, solution: Solution) -> list[Rational]:
        return [solution.weights.get(z, 0) for z in range(len(self.support))]

    def certificate(self, solution: Solution) -> Sequence[Rational]:
        """A coefficient for each moment of the kind that was given."""
        y = solution.certificate
        if not self.binomial:
            return y
        return [sum(onto(k, j) * c for k, c in enumerate(y)) for j in range(len(y))]

    def allowance(self, solution: Solution) -> Rational:
        """How far rounding, and any mending, may have moved the bound (part 4.6)."""
        if not self.rounded:
            return 0
        y = self.certificate(solution)
        mean = sum(y_k * moment for y_k, moment in zip(y, self.given, strict=True))
        return abs(mean - solution.bound) + _rounding.allowance(y, self.errors)

    def safe_bound(self, solution: Solution, side: int) -> Rational:
        return _rounding.widened(solution.bound, self.allowance(solution), side, self.f)
