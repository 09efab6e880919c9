"""Stock that must last through a random lead time.

Daily demands have mean μ and standard deviation σ. The lead time L is a whole number of days,
independent of them. If the demands are uncorrelated, their total over L has mean μ E[L] and
variance σ² E[L] + μ² Var(L). If they are independent and normal, the total is a mixture of normal
distributions, one for each value of L, and that mixture can be far from normal.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import ndtr, ndtri  # the normal cdf Φ, and its quantile

from lesson_lib._arguments import (
    Floats,
    distribution,
    finite,
    is_pandas,
    non_negative,
    probability,
    whole_array,
)

_ROUNDING = 4 * float(np.finfo(float).eps)


def safety_stock(
    service_level: float, *, demand_mean: float, demand_sd: float, lead_mean: float, lead_sd: float
) -> float:
    """The textbook buffer, in packs, to hold on top of the mean demand during the lead time.

    With z for the normal quantile of `service_level`, it is

        z √(σ² μ_L + μ² σ_L²).

    It is negative below a level of 1/2. It delivers the level only if lead-time demand is normal:
    `delivered_service` says what it really delivers.

    - `service_level`: the chance of no shortage that is asked for, strictly between 0 and 1.
    - `demand_mean`: μ, the mean of one day's demand, in packs.
    - `demand_sd`: σ, the standard deviation of one day's demand, in packs.
    - `lead_mean`: μ_L, the mean of the lead time, in days.
    - `lead_sd`: σ_L, the standard deviation of the lead time, in days.

    Taught in part 1.5.

    Here z = 1.645, and the root is √(1.8 + 100 × 5.76) = 24.04:

    >>> round(safety_stock(0.95, demand_mean=10, demand_sd=1, lead_mean=1.8, lead_sd=2.4), 2)
    39.54
    """
    z = ndtri(probability("service_level", service_level, strict=True))
    mean, sd = non_negative("demand_mean", demand_mean), non_negative("demand_sd", demand_sd)
    lead_mean, lead_sd = non_negative("lead_mean", lead_mean), non_negative("lead_sd", lead_sd)
    if lead_mean == 0 and lead_sd > 0:
        raise ValueError(f"lead_sd must be 0 when lead_mean is 0, got {lead_sd}")
    return float(z * math.hypot(sd * math.sqrt(lead_mean), mean * lead_sd))


def delivered_service(
    stock: float, *, demand_mean: float, demand_sd: float, lead_pmf: Mapping[int, float]
) -> float:
    """The chance that `stock` covers lead-time demand, when daily demands are independent normals.

    With Φ for the normal cdf, the demand S during the lead time L has

        P(S ≤ x) = Σ P(L = ℓ) Φ((x - μ ℓ) / (σ √ℓ)).

    If σ √ℓ is 0, the demand is certain, and Φ gives way to 1 if x covers it and 0 if not.

    - `stock`: x, the packs in hand when the order is placed.
    - `demand_mean`: μ, the mean of one day's demand, in packs.
    - `demand_sd`: σ, the standard deviation of one day's demand, in packs.
    - `lead_pmf`: P(L = ℓ) for each lead time ℓ in whole days, as in `{1: 0.9, 9: 0.1}`.

    Taught in part 1.5.

    These packs cover one day's 10 but not nine days' 90, so the chance is 0.9 × 1 + 0.1 × 0:

    >>> round(delivered_service(57.5, demand_mean=10, demand_sd=1, lead_pmf={1: 0.9, 9: 0.1}), 4)
    0.9
    """
    chances, means, sds = _mixture(demand_mean, demand_sd, lead_pmf)
    return min(1.0, float(chances @ ndtr(_scores(finite("stock", stock), means, sds))))


def reorder_point(
    service_level: float, *, demand_mean: float, demand_sd: float, lead_pmf: Mapping[int, float]
) -> float:
    """The smallest stock whose `delivered_service` reaches `service_level`, up to rounding.

    That is the least x for which

        Σ P(L = ℓ) Φ((x - μ ℓ) / (σ √ℓ)) ≥ service_level.

    It is found by halving an interval, and is not rounded to whole packs. A normal demand can be
    negative, and so can x, if the level is low and σ is large beside μ.

    - `service_level`: the chance of no shortage that is asked for, strictly between 0 and 1.
    - `demand_mean`: μ, the mean of one day's demand, in packs.
    - `demand_sd`: σ, the standard deviation of one day's demand, in packs.
    - `lead_pmf`: P(L = ℓ) for each lead time ℓ in whole days, as in `{1: 0.9, 9: 0.1}`.

    Taught in part 1.5.

    0.95 is 0.9 + 0.1 × 1/2, so half of the late vans must be covered, which takes 9 × 10 packs:

    >>> round(reorder_point(0.95, demand_mean=10, demand_sd=1, lead_pmf={1: 0.9, 9: 0.1}), 4)
    90.0
    """
    level = probability("service_level", service_level, strict=True)
    chances, means, sds = _mixture(demand_mean, demand_sd, lead_pmf)

    def is_enough(stock: float) -> bool:
        """Whether `delivered_service` reaches the level, or misses it only by rounding."""
        scores = _scores(stock, means, sds)
        if level > 0.5:  # floats hold a small chance of a shortage better than a service near 1
            return bool(chances @ ndtr(-scores) <= (1 - level) * (1 + _ROUNDING) + _ROUNDING / 8)
        return bool(chances @ ndtr(scores) >= level * (1 - _ROUNDING))

    # No demand lies 40 standard deviations from its mean.
    stock = _least(is_enough, float((means - 40 * sds).min()), float((means + 40 * sds).max()))
    # Where a demand is certain the service jumps, and the answer is that demand, to the last digit.
    jumps = means[(sds == 0) & np.isclose(means, stock, rtol=2 * _ROUNDING, atol=0)]
    return float(jumps[0]) if jumps.size else stock


def _least(is_enough: Callable[[float], bool], low: float, high: float) -> float:
    """Halve the range until no float is left inside. A root finder might stop on a flat stretch."""
    if is_enough(low):
        return low
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high


def _mixture(
    demand_mean: float, demand_sd: float, lead_pmf: Mapping[int, float]
) -> tuple[Floats, Floats, Floats]:
    """For each lead time: its chance, and the mean and standard deviation of demand during it."""
    if not (isinstance(lead_pmf, Mapping) or is_pandas(lead_pmf, "Series")):
        raise ValueError("lead_pmf must map days to probabilities, as in {1: 0.9, 9: 0.1}")
    labels = list(lead_pmf.keys())
    chances = distribution("the probabilities in lead_pmf", [lead_pmf[day] for day in labels])
    days = whole_array("the days in lead_pmf", labels)
    mean, sd = non_negative("demand_mean", demand_mean), non_negative("demand_sd", demand_sd)
    if max(mean, sd) > 1e290:
        raise ValueError("demand_mean and demand_sd must be at most 1e290; use larger units")
    return chances, days.astype(float) * mean, np.sqrt(days, dtype=float) * sd


def _scores(stock: float, means: Floats, sds: Floats) -> Floats:
    """By how many standard deviations the stock exceeds each mean: ±∞ if the demand is certain."""
    # Three days at 1.1 need 3.3, although in floating point the product is a little more.
    certain = np.where(stock >= means * (1 - _ROUNDING), np.inf, -np.inf)
    with np.errstate(over="ignore"):
        return np.divide(stock - means, sds, out=certain, where=sds > 0)
