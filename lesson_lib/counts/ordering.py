"""Newsvendor orders under tBISA demand.

If a missing unit costs `shortage` and a spare one costs `overage`, the best stock is the quantile
of demand at the critical ratio shortage / (shortage + overage). Both functions return that quantile
of the continuous law, or 0 if it is negative. The best whole number, the smallest n with F(n + 1/2)
at or above the ratio, is the quantile rounded to the nearest count.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri_exp

from lesson_lib._arguments import finite, positive
from lesson_lib.counts.approximation import from_score
from lesson_lib.counts.sums import sum_quantile

MAX_COST_RATIO = 1e6


def order_quantity(m: float, cv: float, *, shortage: float, overage: float) -> float:
    """The newsvendor's order Q for one period of tBISA demand. Round it to the nearest count.

    Take the z with Φ(z) = s/(s + h), the critical ratio. The order is the value with that score,

        Q = m - 1/2 + z c √(m + z²c²/4) + z²c²/2,

    or 0 if this is negative. It is the paper's eq. 40, with the sign of z kept. Taught in part 2.4.

    - `m`: T/μ, the number of average gaps that fit in the period
    - `cv`: c = σ/μ, the gaps' standard deviation over their mean
    - `shortage`: s, the cost of a missing unit
    - `overage`: h, the cost of a spare one, in the same money

    By hand: the ratio 0.8413 is Φ(1), so m = 15 and c = 2 give 14.5 + 2 √16 + 2 = 24.5.

    >>> round(order_quantity(15, 2, shortage=8413, overage=1587), 2)
    24.5

    The semiconductor order of the paper's Table 3:

    >>> round(order_quantity(2.785255, 409.42949**0.5, shortage=5, overage=2), 2)
    136.15
    """
    z = _critical_score(positive("shortage", shortage), positive("overage", overage))
    y = from_score(z, positive("m", m), positive("cv", cv))
    return max(0.0, finite("the order for this m and cv", y) - 0.5)


def _critical_score(shortage: float, overage: float) -> float:
    """The z with Φ(z) = s/(s + h), from the smaller tail, which keeps its digits for any costs."""
    # That tail is 1/(1 + larger cost/smaller cost). logaddexp(0, t) is ln(1 + exp(t)), and
    # ndtri_exp is norm.ppf for a chance that is given by its logarithm.
    z = float(ndtri_exp(-np.logaddexp(0, abs(math.log(shortage) - math.log(overage)))))
    return -z if shortage > overage else z


def order_up_to(ms: ArrayLike, cv: float, *, shortage: float, overage: float) -> float:
    """The order-up-to level that must cover several independent periods of tBISA demand.

    It is the quantile at s/(s + h) of their total, whose density is `sum_pdf`, or 0 if that is
    negative. Round it to the nearest count. With a delivery lag of L periods, list L + 1 of them.
    Taught in part 2.7.

    - `ms`: a flat list with each period's m = T/μ, within the limits of `sum_pdf`
    - `cv`: c = σ/μ, which the periods share
    - `shortage`: s, the cost of a unit owed for one period
    - `overage`: h, the cost of a unit held for one period; the two may differ a millionfold

    By hand: one period with equal costs needs the median, m - 1/2. Four such periods need a little
    more than 4 × 24.5, since the total is less lopsided, and its mean is 100.

    >>> [round(order_up_to([25] * days, 1, shortage=1, overage=1), 1) for days in (1, 4)]
    [24.5, 99.5]
    """
    shortage, overage = checked_costs(shortage, overage)
    return max(0.0, sum_quantile(1 / (1 + overage / shortage), ms, cv))


def checked_costs(shortage: float, overage: float) -> tuple[float, float]:
    shortage, overage = positive("shortage", shortage), positive("overage", overage)
    if max(shortage, overage) > MAX_COST_RATIO * min(shortage, overage):
        raise ValueError(
            f"shortage and overage may differ by a factor of at most {MAX_COST_RATIO:,.0f}, "
            f"got {shortage:g} and {overage:g}"
        )
    return shortage, overage
