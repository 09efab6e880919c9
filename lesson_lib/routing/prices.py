"""The price bound (part 9.5). Prices π are safe if no trip collects more than it costs.

Every schedule's travel then costs at least the prices of its visits, so the clinics can be planned
one at a time.
"""

import numpy as np
from scipy import optimize

from lesson_lib._arguments import Floats
from lesson_lib.routing.options import Options
from lesson_lib.routing.trips import Trips

_MAX_ROUNDS, _TRIPS_A_ROUND = 60, 150


def least_priced_costs(options: list[Options], prices: Floats) -> Floats:
    """zᵢ for each clinic. If the prices are safe, no schedule costs less than their sum."""
    return np.array([own.priced_costs(p).min() for own, p in zip(options, prices, strict=True)])


def best_prices(trips: Trips, options: list[Options]) -> Floats:
    """The safe prices with the largest Σ zᵢ, by a linear programme in π₁, …, πₙ, z₁, …, zₙ.

    It has a row for each clinic and option, and one for each trip. But there may be 800,000 trips,
    so a trip gets its row only when the latest prices are found to collect too much on it.

    Unlike the chapter, we allow negative prices. They can help if a detour saves driving.
    """
    # The solver gets every cost divided by `unit`, so that its numbers are near 1.
    n, unit = trips.size, trips.costs.max() or 1.0
    rows, limits = _option_rows(options, unit)
    prices = trips.costs[:n]  # no safe price is above its clinic's private trip
    ranges = [(-1, price / unit) for price in prices] + [(None, None)] * n  # of π, then of z
    excess = _collected(trips, prices) - trips.costs
    for _ in range(_MAX_ROUNDS):
        unsafe = np.flatnonzero(excess > 1e-6 * unit)
        if not unsafe.size:
            break
        worst = unsafe[np.argsort(-excess[unsafe], kind="stable")[:_TRIPS_A_ROUND]]
        # Σ πᵢ ≤ trip(R): the row has a 1 for each clinic in the mask R, and a 0 for every z.
        rows = np.vstack([rows, (trips.masks[worst, None] >> np.arange(2 * n)) & 1])
        limits = np.append(limits, trips.costs[worst] / unit)
        solved = optimize.linprog([0] * n + [-1] * n, rows, limits, bounds=ranges)
        if not solved.success:
            break
        prices = unit * solved.x[:n]
        excess = _collected(trips, prices) - trips.costs
    # Taking the largest excess off every price makes them safe, whatever the solver did.
    return prices - max(float(excess.max()), 0)


def _option_rows(options: list[Options], unit: float) -> tuple[Floats, Floats]:
    """zᵢ − πᵢ/τ ≤ sᵢ(τ), for each clinic i and each of its options.

    To keep the solver's numbers small, a clinic's shortages are measured from their least and
    capped. The first only shifts its zᵢ, and the second touches only hopeless options.
    """
    whose = np.repeat(np.eye(len(options)), [len(own.periods) for own in options], axis=0)
    visits_a_week = np.concatenate([own.due.mean(axis=1) for own in options])  # 1/τ
    shortage = np.concatenate([own.shortage - own.shortage.min() for own in options])
    rows = np.hstack([-visits_a_week[:, None] * whose, whose])
    return rows, np.minimum(shortage, 1e3 * unit) / unit


# The rest only saves time.


def _collected(trips: Trips, prices: Floats) -> Floats:
    """Σ πᵢ on each trip: the sum for its low-numbered clinics, plus that for the others."""
    half = trips.size // 2
    low, high = _subset_sums(prices[:half]), _subset_sums(prices[half:])
    return np.asarray(low[trips.masks & (low.size - 1)] + high[trips.masks >> half])


def _subset_sums(values: Floats) -> Floats:
    """The sum for every mask: the values a and b give 0, a, b and a + b."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums
