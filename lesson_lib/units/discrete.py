"""The same problem in separate periods, in exact fractions (parts 6.1 and 6.7)."""

from __future__ import annotations

import math
from fractions import Fraction
from numbers import Rational

import numpy as np

from lesson_lib._arguments import probability, whole

# The numbers grow longer with every unit and every period.
MAX_UNITS, MAX_PERIODS, MAX_DENOMINATOR = 60, 100, 10_000


def _fraction(name: str, value: float | Fraction) -> Fraction:
    number = probability(name, value)
    exact = Fraction(str(value if isinstance(value, Rational | np.floating) else number))
    if not isinstance(value, Rational) and math.isclose(number, round(number, 4), rel_tol=1e-12):
        exact = round(exact, 4)
    if exact.denominator > MAX_DENOMINATOR:
        raise ValueError(
            f"{name} must have at most four decimals, or be a Fraction with a denominator of at "
            f"most {MAX_DENOMINATOR:,}; got {value}"
        )
    return exact


def discrete_success(
    n: int, periods: int, q: float | Fraction, r: float | Fraction
) -> list[Fraction]:
    """The exact best chance of meeting every demand in separate periods, for each stock 0 to n.

    Each period brings one demand with chance r, or none. With t periods to go, P₀(n) = 1 and

        Pₜ(n) = (1 - r) Pₜ₋₁(n) + r max over i = 0..n of (1 - qⁱ) Pₜ₋₁(n - i).

    Taught in part 6.1, and used in part 6.7.

    - `n`: the largest stock, up to 60 units
    - `periods`: t, up to 100
    - `q`: the chance that one unit fails
    - `r`: the chance that a period brings a demand

    A float is read as a decimal to twelve digits, so 0.6 and 6 * 0.1 are both 3/5. Denominators may
    reach 10,000.

    By hand: the last period makes 0 to 3 units worth 1/2, 3/4, 7/8 and 15/16. Before it, a demand
    should get two of three units, so they are worth (15/16 + 3/4 × 3/4)/2 = 3/4.

    >>> discrete_success(3, 2, 0.5, 0.5)
    [Fraction(1, 4), Fraction(1, 2), Fraction(5, 8), Fraction(3, 4)]
    """
    n, periods = whole("n", n, most=MAX_UNITS), whole("periods", periods, most=MAX_PERIODS)
    fail, q_unit = _fraction("q", q).as_integer_ratio()  # q = fail / q_unit
    busy, r_unit = _fraction("r", r).as_integer_ratio()  # r = busy / r_unit
    # Whole numbers are far quicker than fractions, so the denominators wait until the end:
    # met[i] is (1 - qⁱ) q_unit^i, and values[k] is Pₜ(k) q_unit^k r_unit^t.
    met = [q_unit**i - fail**i for i in range(n + 1)]
    values = [q_unit**k for k in range(n + 1)]
    for _ in range(periods):
        best = [max(met[i] * values[k - i] for i in range(k + 1)) for k in range(n + 1)]
        values = [(r_unit - busy) * values[k] + busy * best[k] for k in range(n + 1)]
    return [Fraction(value, q_unit**k * r_unit**periods) for k, value in enumerate(values)]
