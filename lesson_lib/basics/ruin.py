"""Gambler's ruin: a fortune moves up by 1 with probability p, or else down, until 0 or the goal."""

from __future__ import annotations

import math
from typing import Any

import mpmath

from lesson_lib._arguments import probability, whole

# Near p = 1/2 the formulas cancel up to 16 digits twice over, and a large goal costs 15 more.
_DIGITS = 80


def win_probability(start: int, goal: float, p: float) -> float:
    """The chance of reaching `goal` from `start` before reaching 0.

    Independent bets win 1 with chance p, and lose 1 with chance q = 1 - p. With r = q/p,

        a_i = (1 - r^i) / (1 - r^N),  or i/N if p = 1/2.

    - `start`: i, the fortune, as a whole number of stakes from 0 to N.
    - `goal`: N, a whole number of stakes up to 10**15, or `math.inf` for the chance of never being
      ruined.
    - `p`: the chance of winning one bet.

    Taught in part 1.3.

    Here r = 1/2, so the chance is (1 - 1/2) / (1 - 1/8) = 4/7:

    >>> round(win_probability(1, 3, 2 / 3), 4)
    0.5714
    """
    start, goal, p = _checked_game(start, goal, p)
    with mpmath.workdps(_DIGITS):
        return float(_win(start, goal, p))


def expected_duration(start: int, goal: float, p: float) -> float:
    """The expected number of bets until the fortune is 0 or `goal`.

    With q = 1 - p, and a_i for the `win_probability`, it is

        t_i = (i - N a_i) / (q - p),  or i (N - i) if p = 1/2.

    - `start`: i, the fortune, as a whole number of stakes from 0 to N.
    - `goal`: N, a whole number of stakes up to 10**15, or `math.inf`. With no goal the mean is
      i / (q - p) if p < 1/2, and otherwise infinite.
    - `p`: the chance of winning one bet.

    Taught in part 1.4.

    A fair game from 20 to 40 lasts 20 × (40 - 20) bets on average:

    >>> expected_duration(20, 40, 0.5)
    400.0
    """
    start, goal, p = _checked_game(start, goal, p)
    if start == 0:
        return 0.0
    if goal == math.inf:
        return start / (1 - 2 * p) if p < 0.5 else math.inf
    if p == 0.5:
        return float(start * (goal - start))
    with mpmath.workdps(_DIGITS):
        return float((start - goal * _win(start, goal, p)) / (1 - 2 * mpmath.mpf(p)))


def _win(start: int, goal: float, p: float) -> Any:
    """a_i, with as many digits as the caller has asked mpmath for."""
    if start in (0, goal) or p in (0, 1):  # the end is certain: True counts as 1, and False as 0
        return start == goal or (start > 0 and p == 1)
    if p == 0.5:
        return start / goal
    r = (1 - mpmath.mpf(p)) / p
    if goal == math.inf:
        return max(0, 1 - r**start)
    return (1 - r**start) / (1 - r**goal)


def _checked_game(start: int, goal: float, p: float) -> tuple[int, float, float]:
    start = whole("start", start)
    if not (isinstance(goal, float) and goal == math.inf):
        goal = whole("goal", goal, least=1)
    if start > goal:
        raise ValueError(f"start must not exceed goal, got start={start} and goal={goal}")
    return start, goal, probability("p", p)
