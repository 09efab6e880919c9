"""Argument checks for costs, demands and distances."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, aligned, finite, is_pandas, non_negative_array, size_limit

# Far beyond any district, and small enough that no product of three inputs overflows.
MAX_AMOUNT = 1e12
MAX_CLINICS = 30


def amounts(name: str, values: ArrayLike) -> Floats:
    array = non_negative_array(name, values)
    if (array > MAX_AMOUNT).any():
        raise ValueError(f"{name} must be at most {MAX_AMOUNT:g}, got {array.max():g}")
    return array


def amount(name: str, value: Any) -> float:
    return float(amounts(name, finite(name, value)))


def positive_amount(name: str, value: Any) -> float:
    number = amount(name, value)
    if number < 1 / MAX_AMOUNT:
        raise ValueError(f"{name} must be positive (at least {1 / MAX_AMOUNT:g}), got {value}")
    return number


def by_period(name: str, values: ArrayLike, clinics: list[Any], shape: tuple[int, int]) -> Floats:
    """A table with a row for each clinic and a column for each period."""
    table = amounts(name, in_order(name, values, clinics))
    if table.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, clinics by periods; got {table.shape}")
    return table


def clinic_labels(distances: Any, rates: Any) -> list[Any]:
    """The clinics' pandas labels, if they have any."""
    if is_pandas(distances, "DataFrame"):
        return list(distances.index[1:])
    return list(rates.index) if is_pandas(rates, "Series") else []


def in_order(name: str, values: Any, clinics: list[Any]) -> Any:
    """Rows without their pandas labels, which must not list the `clinics` in another order."""
    if not (is_pandas(values, "Series") or is_pandas(values, "DataFrame")):
        return values
    if (labels := list(values.index)) != clinics and set(labels) == set(clinics):
        raise ValueError(
            f"{name} lists the clinics as {labels!r:.80}, but the district has {clinics!r:.80}; "
            "put them in that order, for example with .reindex()"
        )
    return values.to_numpy()


def distance_matrix(distances: ArrayLike) -> Floats:
    """A symmetric copy, for a depot and at least one clinic."""
    (distances,) = aligned(distances=distances)
    if isinstance(distances, list | tuple):
        lengths = {len(row) for row in distances if isinstance(row, list | tuple)}
        if len(lengths) > 1:
            raise ValueError(f"distances must be square, got rows of lengths {sorted(lengths)}")
    matrix = amounts("distances", distances)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise ValueError(
            "distances must be a square matrix for the depot and at least one clinic, "
            f"got shape {matrix.shape}"
        )
    size_limit("distances", len(matrix) - 1, "clinics", MAX_CLINICS)
    if matrix.diagonal().any():
        i = matrix.diagonal().argmax()
        raise ValueError(f"distances must have a zero diagonal, but [{i}][{i}] is {matrix[i, i]:g}")
    uneven = np.argwhere(~np.isclose(matrix, matrix.T, rtol=1e-9, atol=0))
    if uneven.size:
        i, j = uneven[0]
        raise ValueError(
            f"distances must be symmetric, but [{i}][{j}] is {matrix[i, j]:.10g} and "
            f"[{j}][{i}] is {matrix[j, i]:.10g}"
        )
    return (matrix + matrix.T) / 2
