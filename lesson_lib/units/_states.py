"""The states (n, x) that a caller asks about: their limits, and their shape on the way back."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lesson_lib._arguments import Floats, Integers, at_most, non_negative_array, whole_array

MAX_UNITS = 200
MAX_DEMANDS = 500  # the solver carries exp(x), which overflows near 709
MAX_POINTS = 100_000
MAX_STATES = 10_000_000
_BATCH = 5_000  # values of x in one solve, to bound its memory


def states(n: ArrayLike, x: ArrayLike) -> tuple[Integers, Floats]:
    """n and x, checked and broadcast to one shape."""
    stock, demands = whole_array("n", n), non_negative_array("x", x)
    at_most("n", stock.max(initial=0), MAX_UNITS)
    at_most("x", demands.max(initial=0), MAX_DEMANDS)
    try:
        pairs = np.broadcast(stock, demands)
    except ValueError:
        shapes = f"{stock.shape} and {demands.shape}"
        raise ValueError(f"n and x must have shapes that broadcast, got {shapes}") from None
    if pairs.size > MAX_STATES:
        raise ValueError(f"n and x must form at most {MAX_STATES:,} pairs, got {pairs.size:,}")
    if np.unique(demands).size > MAX_POINTS:
        raise ValueError(f"x must hold at most {MAX_POINTS:,} different values")
    return np.broadcast_to(stock, pairs.shape), np.broadcast_to(demands, pairs.shape)


def look_up(
    n: ArrayLike, x: ArrayLike, table: Callable[[int, Floats], NDArray[Any]], kind: type = float
) -> Any:
    """Solve for a whole table, and pick out the states asked for: a number for one, else an array.

    `table(most, points)` has a row for each stock from 0 to `most`, and a column for each point.
    """
    stock, demands = states(n, x)
    points, column = np.unique(demands.ravel(), return_inverse=True)
    result: NDArray[Any] = np.empty(stock.size, kind)
    for first in range(0, points.size, _BATCH):
        inside = (first <= column) & (column < first + _BATCH)
        rows = stock.ravel()[inside]
        values = table(int(rows.max()), points[first : first + _BATCH])
        result[inside] = values[rows, column[inside] - first]
    return result.reshape(stock.shape) if stock.ndim else result.item()
