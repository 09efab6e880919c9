"""Two other aims: to end with stock in hand, and to meet many demands (part 6.6).

In both, the first demand that is not met ends the process.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, probability
from lesson_lib.units._states import look_up
from lesson_lib.units.solver import chances_met, solve


def expected_delivered(n: ArrayLike, x: ArrayLike, q: float) -> Any:
    """E(n, x), the most units that can be expected at the end, if a missed demand forfeits all.

    The prize at dawn is the stock. So E = exp(-x) Θ, where Θ(0, x) = 0 and

        Θ(n, x) = n + ∫₀ˣ max over i = 1..n of (1 - qⁱ) Θ(n - i, y) dy.

    Taught in part 6.6.

    - `n`: the units in stock, a whole number or an array of them
    - `x`: the expected number of demands still to come, a number or an array
    - `q`: the chance that one unit fails

    By hand: Θ(2, x) = 2 + (1 - q) x, so at q = 1/2 and x = 1 we expect 2.5/e.

    >>> round(expected_delivered(2, 1, 0.5), 4)
    0.9197
    """
    q = probability("q", q)

    def table(most: int, points: Floats) -> Floats:
        return solve(points, prizes=np.arange(most + 1.0), met=chances_met(most, q))

    return look_up(n, x, table)


def static_delivered(n: ArrayLike, x: ArrayLike, q: float) -> Any:
    """The units expected at the end under the static strategy, which treats each demand as the last.

    With n in stock it uses the i that maximises (1 - qⁱ)(n - i), whatever x is. A tie goes to the
    larger i, as in the paper's section 4.2.3. So the stock after k demands is known in advance, and
    the result is

        the sum over k of P(k demands) × P(all k are met) × the stock after k.

    Taught in part 6.6.

    - `n`: the units in stock, a whole number or an array of them
    - `x`: the expected number of demands still to come, a number or an array
    - `q`: the chance that one unit fails

    By hand: at q = 1/2, three units become two and then one. So at x = 1 we expect
    (3 + 1/2 × 2 + 1/2 × 1/4 × 1)/e = 4.125/e. The paper's Table 5 prints the second result.

    >>> round(static_delivered(3, 1, 0.5), 4), round(static_delivered(10, 3, 0.5), 3)
    (1.5175, 2.574)
    """
    q = probability("q", q)

    def table(most: int, points: Floats) -> Floats:
        # kept[n, k] is the stock after k demands, times the chance that all were met.
        met, kept = chances_met(most, q), np.zeros((most + 1, most + 1))
        kept[:, 0] = np.arange(most + 1)
        for stock in range(1, most + 1):
            scores = met[:stock] * np.arange(stock)[::-1]  # for i = 1..stock
            used = 1 + np.flatnonzero(scores >= scores.max() * (1 - 1e-12))[-1]
            kept[stock, 1:] = met[used - 1] * kept[stock - used, :-1]
        factors = np.vstack([np.exp(-points), points / np.arange(1, most + 1)[:, None]])
        poisson = factors.cumprod(axis=0)  # row k is exp(-x) x^k / k!
        return np.asarray(kept @ poisson)

    return look_up(n, x, table)


def expected_demands_met(n: ArrayLike, x: ArrayLike, q: float) -> Any:
    """D(n, x), the most demands that can be expected to be met before the first miss.

    Each demand met pays a bonus of 1, and there is no prize. So D(n, 0) = D(0, x) = 0, and

        D'(n, x) = max over i = 1..n of (1 - qⁱ)(1 + D(n - i, x)) - D(n, x).

    Taught in part 6.6.

    - `n`: the units in stock, a whole number or an array of them
    - `x`: the expected number of demands still to come, a number or an array
    - `q`: the chance that one unit fails

    By hand: on a very busy night at q = 1/2, two of three units go to the first demand and one to
    the second, which gives (3/4)(1 + 1/2).

    >>> round(expected_demands_met(3, 50, 0.5), 4)
    1.125
    """
    q = probability("q", q)

    def table(most: int, points: Floats) -> Floats:
        met = chances_met(most, q)
        return solve(points, prizes=np.zeros(most + 1), met=met, bonus=met)

    return look_up(n, x, table)
