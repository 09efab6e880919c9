"""Nature's best reply to given stock levels (part 8.2, and the source's Proposition 3.1).

The worst expected cost is the least value over α of G = α Σ ln Z + αη. It is reached at the price α
whose tilts together spend a divergence of exactly η, so `find_alpha` searches for that.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from lesson_lib._arguments import Floats, aligned, finite_array
from lesson_lib.vaccines._checks import budget, checked_products, column
from lesson_lib.vaccines.product import Product


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The result of `worst_case`: what happens under Nature's densities.

    - `cost`: the total expected cost
    - `alpha`: α, Nature's price for divergence; infinite when `eta` is 0
    - `shortfall`, `leftover`: each product's expected doses missed, and unused
    - `short_chance`: A/Z, each product's chance of running out
    """

    cost: float
    alpha: float
    shortfall: Floats
    leftover: Floats
    short_chance: Floats
    _held: list[tuple[Product, float]] = field(repr=False)

    @property
    def coverage(self) -> float:
        """The share of the expected demand, over all products, that is met."""
        served = sum(level for _, level in self._held) - self.leftover.sum()
        demand = served + self.shortfall.sum()
        # A normal curve can reach below zero, which would make this share meaningless.
        return float(max(served, 0) / demand) if demand > 0 else 1.0

    def density(self, demand: ArrayLike) -> Floats:
        """Nature's density at these demands, with a row for each product."""
        points = finite_array("demand", *aligned(demand=demand))
        return np.array([p.density(points, level, self.alpha) for p, level in self._held])


def worst_case(
    levels: ArrayLike,
    mean: ArrayLike,
    sd: ArrayLike,
    underage: ArrayLike,
    overage: ArrayLike,
    *,
    eta: float,
) -> WorstCase:
    """The highest expected cost of these levels, if the forecasts may be wrong by a divergence η.

    At level x and demand V, a product costs H = u (V - x)⁺ + h (x - V)⁺. The worst total is

        the least G = α Σ ln Z + αη over α > 0,  where Z = E exp(H/α) under the forecast.

    Taught in part 8.2, and for a normal forecast in part 8.3. Each vector has one value per
    product, and the limits are those of `robust_order`.

    - `levels`: x, a vector in doses
    - `mean`, `sd`: μ and σ of the normal forecasts, vectors in doses
    - `underage`, `overage`: u and h, vectors of the costs of a missed and an unused dose
    - `eta`: η, the total divergence that Nature may spend; 0 trusts the forecast

    By hand: stock the mean, with both costs 1. The forecast expects the mean distance from the
    mean, 10 √(2/π) = 7.98. Part 8.3 tilts this case at α = 10, which spends 0.2675 and costs 12.88.

    >>> [round(worst_case([100], [100], [10], [1], [1], eta=eta).cost, 2) for eta in (0, 0.2675)]
    [7.98, 12.88]
    """
    levels, mean, sd, underage, overage = aligned(
        levels=levels, mean=mean, sd=sd, underage=underage, overage=overage
    )
    products = checked_products(mean, sd, underage, overage)
    return best_reply(products, column("levels", levels, len(products)).tolist(), budget(eta))


def best_reply(products: Sequence[Product], levels: Sequence[float], eta: float) -> WorstCase:
    """Nature's tilts at the price that spends `eta`."""
    return reply_at(products, levels, find_alpha(products, lambda _: levels, eta))


def reply_at(products: Sequence[Product], levels: Sequence[float], alpha: float) -> WorstCase:
    """Nature's tilts at the price `alpha`."""
    held = list(zip(products, levels, strict=True))
    cost, _, shortfall, leftover, chance = np.transpose([p.respond(x, alpha) for p, x in held])
    return WorstCase(float(cost.sum()), alpha, shortfall, leftover, chance, held)


def spending(products: Sequence[Product], levels: Sequence[float], alpha: float) -> float:
    """The total divergence of the tilts at the price `alpha`. It falls as that price rises."""
    return sum(p.respond(x, alpha).divergence for p, x in zip(products, levels, strict=True))


def find_alpha(
    products: Sequence[Product], levels_at: Callable[[float], Sequence[float]], eta: float
) -> float:
    """The price α at which the tilts against the levels `levels_at(α)` together spend `eta`."""
    if eta == 0:
        return math.inf

    # The spending's square root is nearly proportional to 1/α, so a search on those is short.
    def overspend(inverse: float) -> float:
        alpha = 1 / inverse
        return math.sqrt(max(spending(products, levels_at(alpha), alpha), 0) / eta) - 1

    # At any level, a product's divergence lies between 0.09 (σ min(u, h)/α)² and
    # 0.5 (σ max(u, h)/α)². So these two values of 1/α hold the answer, with room to spare.
    low = math.sqrt(eta) / math.hypot(*(p.sd * max(p.underage, p.overage) for p in products))
    high = 4 * math.sqrt(eta) / math.hypot(*(p.sd * min(p.underage, p.overage) for p in products))
    return 1 / float(optimize.brentq(overspend, low, high, xtol=1e-12 * low, maxiter=500))
