"""The robust order, by the two-pass algorithm of part 8.4 (the source's Theorem 3.1).

`robust_order` checks its arguments and calls `best_plan`, which searches for Nature's price α.
At each α that it tries, `two_passes` fits the fridge and then the carrier.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, aligned
from lesson_lib.vaccines._checks import budget, capacity, checked_products, cold_products
from lesson_lib.vaccines.nature import find_alpha, reply_at
from lesson_lib.vaccines.product import Product
from lesson_lib.vaccines.space import Limit, first_benefit, fit


@dataclass(frozen=True, eq=False)
class Order:
    """The result of `robust_order`.

    - `levels`: x, the doses of each product to order up to, so they include the stock
    - `alpha`: α, the worst cost of one more unit of `eta`; infinite when `eta` is 0
    - `cost`: the worst expected cost
    - `carrier_price`, `fridge_price`: the cost that one more unit of volume there would save
    """

    levels: Floats
    alpha: float
    cost: float
    carrier_price: float
    fridge_price: float


class Plan(NamedTuple):
    """The best levels at one α, and the prices q₁ and q₂ at which the two passes ended."""

    levels: list[float]
    alpha: float
    first_price: float
    second_price: float


def robust_order(
    mean: ArrayLike,
    sd: ArrayLike,
    underage: ArrayLike,
    overage: ArrayLike,
    volume: ArrayLike,
    *,
    eta: float,
    refrigerated: ArrayLike | None = None,
    stock: ArrayLike | None = None,
    carrier: float = math.inf,
    fridge: float = math.inf,
) -> Order:
    """The order-up-to levels that fit a carrier and a fridge, and have the least worst-case cost.

    At level x and demand V, a product costs H = u (V - x)⁺ + h (x - V)⁺. The levels x ≥ s and
    Nature's price α > 0 solve the source's problem (3.6):

        minimise    G = α Σ ln Z + αη,  where Z = E exp(H/α) under the forecast,
        subject to  Σ w (x - s) ≤ carrier  over all products,
                    Σ w x ≤ fridge  over the cold ones.

    Taught in part 8.4. Each vector has one value per product.

    - `mean`, `sd`: μ and σ of the normal forecasts, vectors in doses
    - `underage`: u, a vector of the costs of a missed dose
    - `overage`: h, a vector of the costs of an unused dose, in the same money
    - `volume`: w, a vector of the room that a dose takes up, such as cm³
    - `eta`: η, the total divergence that Nature may spend; 0 trusts the forecast
    - `refrigerated`: a vector that is True for each cold product; by default none is
    - `stock`: s, a vector of the doses already held; by default 0
    - `carrier`, `fridge`: the two capacities, in the unit of `volume`; by default unlimited

    Levels are not rounded. Limits: 500 products; values up to 1e9, with σ, u, h and w at least
    1e-9; and an `eta` that is 0 or between 1e-10 and 1e6. Pandas Series must all have the same
    labels, in order.

    By hand: two like products share a carrier equally, 50 each. At its mean, the next dose saves u
    half the time and wastes h otherwise, so space is worth (3 - 1)/2 = 1.

    >>> order = robust_order([50, 50], [9, 9], [3, 3], [1, 1], [1, 1], eta=0, carrier=100)
    >>> order.levels.round(2), round(order.carrier_price, 2)
    (array([50., 50.]), 1.0)

    With doubt, the BCG example of part 8.3:

    >>> order = robust_order([220], [40], [1], [0.75], [3.3], eta=0.1)
    >>> order.levels.round(2), round(order.alpha, 2), round(order.cost, 2)
    (array([229.04]), 53.07, 37.46)
    """
    if volume is None:
        raise ValueError("volume must be a flat list of numbers, got None")
    mean, sd, underage, overage, volume, stock, refrigerated = aligned(
        mean=mean,
        sd=sd,
        underage=underage,
        overage=overage,
        volume=volume,
        stock=stock,
        refrigerated=refrigerated,
    )
    products = checked_products(mean, sd, underage, overage, volume, stock)
    eta, carrier_limit = budget(eta), Limit(range(len(products)), capacity("carrier", carrier))
    fridge_limit = _fridge_limit(products, refrigerated, capacity("fridge", fridge))
    plan = best_plan(products, fridge_limit, carrier_limit, eta)
    cost = reply_at(products, plan.levels, plan.alpha).cost
    rents = _rents(products, fridge_limit, carrier_limit, plan)
    return Order(np.array(plan.levels), plan.alpha, cost, *rents)


def best_plan(products: Sequence[Product], fridge: Limit, carrier: Limit, eta: float) -> Plan:
    """Step 3: repeat the two passes, moving α until Nature's tilts spend `eta`."""
    # The levels move with α, so the search gets a function. The cache saves redoing its last try.
    plan_at = cache(lambda alpha: two_passes(products, fridge, carrier, alpha))
    return plan_at(find_alpha(products, lambda alpha: plan_at(alpha).levels, eta))


def two_passes(products: Sequence[Product], fridge: Limit, carrier: Limit, alpha: float) -> Plan:
    """Steps 1 and 2, at a fixed α. The carrier must hold all the fridge's products, or none."""
    wanted = [p.level(alpha, math.log(p.underage / p.overage)) for p in products]  # at price 0
    caps, first_price = fit(products, wanted, fridge, alpha)
    levels, second_price = fit(products, caps, carrier, alpha)
    return Plan(levels, alpha, first_price, second_price)


def _rents(
    products: Sequence[Product], fridge: Limit, carrier: Limit, plan: Plan
) -> tuple[float, float]:
    """The carrier's price q₂, and the fridge's q₁ - q₂ or 0, since a cold product pays both."""
    if math.isclose(fridge.room, carrier.room, rel_tol=1e-12):
        # If the cold products fill both spaces at once, more fridge alone is of no use, and more
        # carrier serves only the others.
        hardy = [p for i, p in enumerate(products) if i not in fridge.members]
        if (benefit := first_benefit(hardy, plan.alpha)) <= plan.first_price:
            return benefit, 0.0
    return plan.second_price, max(plan.first_price - plan.second_price, 0.0)


def _fridge_limit(
    products: Sequence[Product], refrigerated: ArrayLike | None, fridge: float
) -> Limit:
    """The cold products, and the room that their stock leaves."""
    if refrigerated is None and fridge < math.inf:
        raise ValueError("fridge is limited, so refrigerated must say which products go in it")
    cold = cold_products(refrigerated, len(products))
    taken = sum(products[i].volume * products[i].stock for i in cold)
    if taken > fridge * (1 + 1e-12):
        raise ValueError(
            f"stock already overfills the fridge: it takes up {taken:.10g}, and fridge is "
            f"{fridge:.10g}; check that volume and fridge are in the same unit"
        )
    return Limit(cold, max(fridge - taken, 0))
