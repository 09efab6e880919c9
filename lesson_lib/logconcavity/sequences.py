"""Deciding whether a sequence is log-concave: a_n² ≥ a_(n-1) a_(n+1), with no internal zeros."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from lesson_lib._arguments import Floats, by_count, is_pandas, unlabelled, vector

Numbers = Sequence[Any] | NDArray[Any]

ROUNDING = 1e-9


def read_sequence(name: str, values: Numbers) -> list[Fraction] | Floats:
    """Non-negative numbers: as Fractions if all are whole numbers or fractions, else as floats."""
    values = unlabelled(name, by_count(name, values))
    items = np.asarray(values, dtype=object)
    if items.ndim == 1 and any(isinstance(item, str | bytes | bool | np.bool_) for item in items):
        raise ValueError(f"{name} must hold numbers only, got {values!r:.60}")
    if items.ndim != 1 or not items.size or not all(isinstance(x, Rational) for x in items):
        return vector(name, values)
    fractions = [Fraction(int(item.numerator), int(item.denominator)) for item in items]
    if min(fractions) < 0:
        raise ValueError(f"{name} must not be negative, got {min(fractions)}")
    return fractions


def is_log_concave(sequence: Numbers) -> bool:
    """Whether a sequence of non-negative numbers is log-concave.

    It is if no zero lies between two positive entries, and every Turán difference is at least 0:

        D_n = a_n² - a_(n-1) a_(n+1) ≥ 0.

    Taught in part 3.1.

    - `sequence`: a_0, a_1, …, as a flat list or array, in any unit; it need not sum to 1

    Whole numbers and Fractions are decided exactly. Floats pass if raising each by at most one
    part in 10⁹ (in 10⁴ for float32) would make them log-concave. At either end, floats that have
    underflowed (below 2.2e-308) are ignored. A pandas Series is read in the order of its labels,
    and a whole-number label that is absent counts as a zero.

    By hand: at n = 3 the first sequence has 4² ≥ 8 × 1, but the second has 2² < 8 × 1. The third
    has internal zeros.

    >>> [is_log_concave(a) for a in ([1, 4, 8, 4, 1], [1, 4, 8, 2, 1], [1, 0, 0, 1])]
    [True, False, False]
    >>> is_log_concave(0.3 ** np.arange(1000))  # equality throughout, and an underflowed tail
    True
    """
    a = read_sequence("sequence", _from_first_label(sequence))
    if isinstance(a, list):
        a = a[_between_ends(np.array(a) > 0)]  # any zero that is left is internal
        return all(a) and all(a[n] ** 2 >= a[n - 1] * a[n + 1] for n in range(1, len(a) - 1))
    return _floats_are_log_concave(a, np.asarray(sequence).dtype)


def _floats_are_log_concave(a: Floats, given_as: np.dtype[Any]) -> bool:
    """The same test on the logarithms, allowing for rounding and underflow."""
    if given_as == np.float16:
        raise ValueError("sequence is float16, too coarse to test; compute it in float64")
    single = given_as == np.float32
    a = a[_between_ends(a >= np.finfo(np.float32 if single else float).tiny)]
    return bool(a.all()) and _deepest_dip(np.log(a)) <= (1e-4 if single else ROUNDING)


def _from_first_label(sequence: Any) -> Any:
    """Where a Series starts does not affect its shape, so its labels may be negative, or dates."""
    if not is_pandas(sequence, "Series") or sequence.empty:
        return sequence
    labels = sequence.index
    if labels.dtype.kind in "iu":
        return sequence.set_axis(labels - labels.min())
    ordered = labels.is_monotonic_increasing and labels.is_unique
    counts = labels.dtype.kind == "f" and not (labels.to_numpy() % 1).any()
    return sequence.to_numpy() if ordered and not counts else sequence


def _between_ends(counted: NDArray[np.bool_]) -> slice:
    """From the first entry that counts to the last."""
    places = np.flatnonzero(counted)
    return slice(places[0], places[-1] + 1) if places.size else slice(0)


def _deepest_dip(heights: Floats) -> float:
    """How far the points fall below the lowest concave curve that covers them.

    A tolerance on each inequality in turn would let many tiny failures add up to a large one.
    """
    if heights.size < 3:
        return 0.0
    slopes = np.diff(heights)
    covering = optimize.isotonic_regression(slopes, increasing=False).x
    return float(np.cumsum(covering - slopes).max())
