"""Numerical checks, labelled as what they are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import finite_array, positive


@dataclass(frozen=True, repr=False)
class Agreement:
    statement: str
    tolerance: str

    def __repr__(self) -> str:
        return f"Numerical ({self.tolerance}): {self.statement}"

    def _repr_markdown_(self) -> str:
        return f"✓ **Numerical** ({self.tolerance}): {self.statement}"


def agree(
    statement: str, first: ArrayLike, second: ArrayLike, *, within: float, relative: bool = False
) -> Agreement:
    """Confirm that two calculations agree, or raise AssertionError.

    The tolerance is shown and the residual is not, because it differs between machines.

    >>> agree("22/7 is close to π.", 22 / 7, np.pi, within=0.002)
    Numerical (within 0.002): 22/7 is close to π.
    """
    left, right = finite_array("first", first), finite_array("second", second)
    within = positive("within", within)
    if left.size == 0 or (right.ndim and left.shape != right.shape):
        raise ValueError(f"first and second need one non-empty shape: {left.shape}, {right.shape}")
    tolerance = f"within {within:g}".replace("e-0", "e-") + (", relative" if relative else "")
    excess = np.abs(left - right) - within * (np.abs(right) if relative else 1)
    if excess.max() > 0:
        worst = excess.argmax()
        pair = left.flat[worst], np.broadcast_to(right, left.shape).flat[worst]
        raise AssertionError(f"Not {tolerance}: {statement} Found {pair[0]} against {pair[1]}.")
    return Agreement(statement, tolerance)
