"""Argument checks. Each returns the value in a plain type or raises a ValueError that names it."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Floats count exactly up to about 9e15.
MAX_WHOLE = 10**15


def finite(name: str, value: Any) -> float:
    try:
        if isinstance(value, str | bytes | bool | np.bool_ | complex) or np.ndim(value):
            raise TypeError
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for floating point") from None
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a single number, got {value!r:.60}") from None
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {number}")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return number


def non_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must not be negative, got {value}")
    return number


def at_most(name: str, number: float, most: int) -> float:
    if number > most:
        raise ValueError(f"{name} must be at most {most:,}, got {number:g}")
    return number


def size_limit(name: str, count: int, things: str, most: int) -> None:
    if count > most:
        raise ValueError(f"{name} has {count:,} {things}; the limit is {most:,}")


def one_each(name: str, values: ArrayLike, count: int, things: str) -> None:
    if np.shape(values) != (count,):
        raise ValueError(
            f"{name} must list one number for each of the {count} {things}, "
            f"got shape {np.shape(values)}"
        )


def probability(name: str, value: Any, *, strict: bool = False) -> float:
    number = finite(name, value)
    if not 0 <= number <= 1 or (strict and number in (0, 1)):
        raise ValueError(f"{name} must lie {'strictly ' * strict}between 0 and 1, got {value}")
    return number


def whole(name: str, value: Any, *, least: int = 0, most: int = MAX_WHOLE) -> int:
    number = finite(name, value)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, got {value}")
    if not least <= number <= most:
        raise ValueError(f"{name} must lie between {least:,} and {most:,}, got {value}")
    return int(number)


def is_pandas(values: Any, kind: str) -> bool:
    """Whether this is a pandas "Series" or "DataFrame", without importing pandas."""
    return isinstance(values, getattr(sys.modules.get("pandas"), kind, ()))


def _labels(values: Any) -> list[list[Any]]:
    """The labels on each axis of a pandas object, except those that only number from 0."""
    if not (is_pandas(values, "Series") or is_pandas(values, "DataFrame")):
        return []
    return [list(axis) for axis in values.axes if list(axis) != list(range(len(axis)))]


def aligned(**arguments: Any) -> list[Any]:
    """Arguments with an entry for each site, class or product, without their pandas labels.

    Those that have labels must have the same ones in the same order, which is that of the result.
    """
    found = [(name, axis) for name, values in arguments.items() for axis in _labels(values)]
    for name, axis in found:
        if axis != found[0][1]:
            raise ValueError(
                f"{name} has the labels {axis!r:.80} and {found[0][0]} has {found[0][1]!r:.80}; "
                "give them the same labels in the same order, for example with .reindex()"
            )
    return [values.to_numpy() if _labels(values) else values for values in arguments.values()]


def observations(name: str, values: Any) -> Any:
    """A sample, whose labels only say when each value was seen. Masked entries are left out."""
    if np.ma.isMaskedArray(values) and values.ndim == 1:
        return values.compressed()
    if is_pandas(values, "Series") and values.name in ("count", "proportion"):
        # A sample may be called "count" too, but value_counts() also sorts or names its labels.
        tallied = values.is_monotonic_decreasing or values.index.name is not None
        if tallied and _labels(values) and values.index.dtype.kind in "iuf":
            raise ValueError(
                f"{name} looks like a table of frequencies from value_counts(); pass the "
                "observations themselves, or .to_numpy() if these are they"
            )
    return values.to_numpy() if _labels(values) else values


def by_count(name: str, values: Any, *, most: int = 10**6) -> Any:
    """A sequence whose entry k belongs to the count k. A Series' labels are those counts."""
    if not (is_pandas(values, "Series") and _labels(values)):
        return values
    counts = whole_array(f"the labels of {name}", list(values.index))
    if counts.max() > most or not values.index.is_unique:
        raise ValueError(f"the labels of {name} must all differ, and be at most {most:,}")
    entries = values.to_numpy()
    spread = np.zeros(counts.max() + 1, dtype=entries.dtype)
    spread[counts] = entries
    return spread


def unlabelled(name: str, values: Any) -> Any:
    """Refuse what would lose its meaning as a plain array: masked entries and pandas labels."""
    for part in [values, *(values if isinstance(values, list | tuple) else ())]:
        if isinstance(part, int | float):
            continue
        if np.ma.isMaskedArray(part) and np.ma.getmaskarray(part).any():
            raise ValueError(
                f"{name} has masked entries; drop them with .compressed() or use .filled(value)"
            )
        if labels := _labels(part):
            raise ValueError(
                f"{name} has the pandas labels {labels[0]!r:.80}, but is read by position; "
                "put it in order and pass .to_numpy()"
            )
    return values


def finite_array(name: str, values: ArrayLike) -> Floats:
    unlabelled(name, values)
    try:
        if np.asarray(values).dtype.kind not in "iufO":
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold numbers only, got {values!r:.60}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, got {array[~np.isfinite(array)][0]}")
    return array


def non_negative_array(name: str, values: ArrayLike) -> Floats:
    array = finite_array(name, values)
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, got {array.min():g}")
    return array


def whole_array(name: str, values: ArrayLike) -> Integers:
    array = finite_array(name, values)
    wrong = (array < 0) | (array > MAX_WHOLE) | (array != np.floor(array))
    if wrong.any():
        raise ValueError(f"{name} must hold whole numbers from 0 to 1e15, got {array[wrong][0]:g}")
    return array.astype(np.int64)


def vector(name: str, values: ArrayLike, *, shortest: int = 1) -> Floats:
    """A flat list of numbers, none of them negative."""
    array = non_negative_array(name, values)
    if array.ndim != 1 or array.size < shortest:
        raise ValueError(f"{name} must be a flat list of {shortest} or more numbers")
    return array


def distribution(name: str, values: ArrayLike) -> Floats:
    """A vector of probabilities that sum to 1, up to rounding."""
    array = vector(name, values)
    single = np.asarray(values).dtype == np.float32
    if abs(array.sum() - 1) > (1e-6 if single else 1e-9):
        raise ValueError(f"{name} must sum to 1, got {array.sum():.10g}")
    return array / float(array.sum())
