"""Arguments as exact fractions. A float is a fraction too, so nothing is lost in reading one."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from lesson_lib._arguments import is_pandas, unlabelled

Rational = int | Fraction
Number = Fraction | float

UPPER, LOWER = 1, -1  # the side of a bound
MAX_POINTS, MAX_ORDER = 20_001, 30
DOUBLE = Fraction(1, 2**53)  # the relative error of rounding to a float


class Numbers(NamedTuple):
    """An argument's exact values, and what they were before we read them."""

    values: list[Rational]
    precision: Rational  # that of the coarsest float among them, or 0 if there was none
    labels: list[Any] | None = None  # of a support that arrived as a pandas Series

    @property
    def exact(self) -> bool:
        return not self.precision

    @property
    def slack(self) -> float:
        """How far from 1 a total of these probabilities may be."""
        return 0 if self.exact else 1e-9 if self.precision == DOUBLE else 1e-6


def read(name: str, values: Iterable[Any], longest: int) -> Numbers:
    unlabelled(name, values)
    try:
        if isinstance(values, str | bytes | Mapping | Set) or is_pandas(values, "DataFrame"):
            raise TypeError
        items = list(islice(values, longest + 1))
    except TypeError:
        raise ValueError(f"{name} must be a flat list of numbers, got {values!r:.60}") from None
    if not 0 < len(items) <= longest:
        raise ValueError(f"{name} must hold between 1 and {longest:,} numbers")
    result: list[Rational] = []
    # A Series hands out Python floats, whatever it stores.
    precision = _precision(getattr(values, "dtype", None), otherwise=0)
    for item in items:
        if isinstance(item, int | np.integer | np.bool_):
            result.append(int(item))
        elif isinstance(item, numbers.Rational):
            result.append(Fraction(int(item.numerator), int(item.denominator)))
        elif isinstance(item, numbers.Real | Decimal) and math.isfinite(item):
            number, precision = float(item), max(precision, _precision(type(item), DOUBLE))
            result.append(int(number) if number.is_integer() else Fraction(number))
        else:
            raise ValueError(f"{name} must hold finite numbers only, got {item!r:.60}")
    return Numbers(result, precision)


def _precision(kind: Any, otherwise: Rational) -> Rational:
    if kind in (np.float16, np.float32):
        return Fraction(float(np.finfo(kind).eps)) / 2
    return otherwise


def read_increasing(name: str, values: Iterable[Any], longest: int) -> Numbers:
    series: Any = values if is_pandas(values, "Series") else None
    result = read(name, values if series is None else series.to_numpy(), longest)
    for a, b in pairwise(result.values):
        if a >= b:
            fault = "is repeated" if a == b else f"comes after {brief(a)}"
            raise ValueError(f"{name} must be strictly increasing, but {brief(b)} {fault}")
    return result if series is None else result._replace(labels=list(series.index))


def read_each(name: str, values: Iterable[Any], support: Numbers) -> Numbers:
    """One number for each support point. A Series may have its points, or its labels, as labels."""
    series: Any = values
    if is_pandas(values, "Series") and list(series.index) in (support.values, support.labels):
        values = series.to_numpy()
    result = read(name, values, MAX_POINTS)
    if len(result.values) != len(support.values):
        raise ValueError(
            f"{name} must hold one number for each of the {len(support.values)} support points, "
            f"got {len(result.values)}"
        )
    return result


def read_moments(values: Iterable[Any]) -> Numbers:
    given = read("moments", values, MAX_ORDER + 1)
    moments = given.values
    if abs(Fraction(moments[0]) - 1) > given.slack:
        raise ValueError(f"moments must start with the total mass 1, got {brief(moments[0])}")
    return Numbers([Fraction(moment) / moments[0] for moment in moments], given.precision)


def cleared(values: Sequence[Rational]) -> tuple[list[int], int]:
    """Numerators over one common denominator."""
    scale = math.lcm(*(value.denominator for value in values))
    return [value.numerator * (scale // value.denominator) for value in values], scale


def shown(values: Iterable[Rational], exact: bool) -> tuple[Number, ...]:
    """Fractions for an exact problem, and floats otherwise."""
    zero = Fraction(0) if exact else 0.0
    try:
        return tuple((Fraction(v) if exact else float(v)) if v else zero for v in values)
    except OverflowError:
        raise ValueError("the result is too large for floats: rescale the support") from None


def brief(value: Rational, digits: int = 12) -> str:
    """A number for a message."""
    if -1e300 < value < 1e300 and not 0 < abs(Fraction(value)) < 1e-300:
        return f"{float(value):.{digits}g}"
    return f"{Decimal(value.numerator) / value.denominator:.{digits}g}"
