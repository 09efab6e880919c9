"""What the rounding of float moments does to a bound (part 4.6).

A certificate holds whatever the moments are. So an error e_k in moment k moves its mean by y_k e_k.
"""

import warnings
from collections.abc import Sequence
from fractions import Fraction

from lesson_lib.moments._exact import UPPER, Rational, brief

UNSEEN = Fraction(1, 10**9)  # of a bound: a smaller allowance is not added to it
HARMLESS = Fraction(1, 10**6)  # of the objective's range: a smaller one is added without a warning
REMEDY = (
    "give fewer moments, or exact ones as Fractions, or subtract a central value from X before "
    "taking its powers"
)


def errors(moments: Sequence[Rational], lowest: Rational, precision: Rational) -> list[Rational]:
    """How far each moment may be out: k roundings for the power, and eight for its mean."""
    sizes = [abs(Fraction(moment)) for moment in moments]
    if lowest < 0:  # the terms of an odd moment cancel, but their errors do not
        for k in range(1, len(sizes), 2):
            sizes[k] -= 2 * lowest * sizes[k - 1]
    return [0, *((k + 8) * precision * size for k, size in enumerate(sizes) if k)]


def allowance(certificate: Sequence[Rational], errors: Sequence[Rational]) -> Rational:
    """Σ |y_k| e_k: each moment's possible error, times its price."""
    return sum(abs(Fraction(y)) * error for y, error in zip(certificate, errors, strict=False))


def widened(bound: Rational, allowance: Rational, side: int, f: Sequence[Rational]) -> Rational:
    """A bound with its allowance. It need not go beyond every value of f, as no mean does."""
    if allowance <= UNSEEN * abs(Fraction(bound)):
        return bound
    if side == UPPER:
        return min(bound + allowance, max(bound, *f))
    return max(bound - allowance, min(bound, *f))


def warn_if_wide(widening: Rational, f: Sequence[Rational]) -> None:
    if widening > HARMLESS * (max(f) - min(f)):
        warnings.warn(
            "moments are floats, and their rounding matters here: a bound was widened by "
            f"{brief(widening, 2)} to stay valid, and is no longer sharp; {REMEDY}",
            stacklevel=3,
        )
