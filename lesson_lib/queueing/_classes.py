"""Arguments with one entry for each class: their checks, and the scores that order the classes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, distribution, one_each, size_limit, vector, whole_array

MAX_CLASSES, MAX_CANDIDATES = 10, 20
# Part 7.6: minimax is the cμ rule for the slowest candidates, and minimin for the fastest.
EXTREMES: dict[str, Callable[[Floats], float]] = {"minimax": np.min, "minimin": np.max}

# One list of numbers for each class. The lists may differ in length.
Rows = Sequence[ArrayLike] | Floats


def rows(name: str, values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.ndim:
        values = list(values)
    if not isinstance(values, list | tuple):
        raise ValueError(f"{name} must hold one list for each class, got {values!r:.60}")
    if not 1 <= len(values) <= MAX_CLASSES:
        raise ValueError(f"{name} must describe 1 to {MAX_CLASSES} classes, got {len(values):,}")
    return list(values)


def candidate_rates(values: Rows) -> tuple[Floats, ...]:
    rates = tuple(vector(f"rates[{i}]", row).copy() for i, row in enumerate(rows("rates", values)))
    for i, row in enumerate(rates):
        size_limit(f"rates[{i}]", row.size, "candidates", MAX_CANDIDATES)
        if row.min() == 0:
            raise ValueError(f"rates[{i}] must be positive, got 0")
    return rates


def holding_costs(values: ArrayLike, classes: int) -> Floats:
    costs = vector("costs", values).copy()
    one_each("costs", costs, classes, "classes")
    if not 1e-100 <= costs.min() <= costs.max() <= 1e100:
        raise ValueError(f"costs must be positive, from 1e-100 to 1e100, got {costs.tolist()}")
    return costs


def weights(name: str, values: Rows, rates: Sequence[Floats]) -> list[Floats]:
    """A belief: for each class, a distribution over its candidate rates."""
    belief = [distribution(f"{name}[{i}]", row) for i, row in enumerate(rows(name, values))]
    found, wanted = [row.size for row in belief], [row.size for row in rates]
    if found != wanted:
        raise ValueError(
            f"{name} needs one weight for each candidate rate: lists of length {wanted}, "
            f"got {found}"
        )
    return belief


def order_scores(name: str, order: ArrayLike, classes: int) -> Floats:
    """Scores that put the classes in this order, the highest first."""
    listed = whole_array(name, order)
    if listed.ndim != 1 or sorted(listed) != list(range(classes)):
        raise ValueError(
            f"{name} must list each class from 0 to {classes - 1} once, got {order!r:.60}"
        )
    return -np.argsort(listed).astype(float)


def rank(indices: ArrayLike) -> Floats:
    """Numbers in the order of these positive ones, equal where 12 significant digits agree.

    So a tie on paper is a tie here, at any scale.
    """
    indices = np.maximum(indices, 1e-290)
    power = np.floor(np.log10(indices))
    # The digits run from 1e11 to 1e12, so each power of ten starts where the last one ended.
    return np.asarray(np.round(indices / 10**power * 1e11) + 9e11 * power)


def extreme_scores(policy: str, costs: Floats, rates: Sequence[Floats]) -> Floats:
    return rank(costs * [EXTREMES[policy](row) for row in rates])
