"""A price for space (part 8.1): one pass of the two-pass algorithm.

At a price q for each unit of volume, a product stocks up until it has enough with chance
(u - qw)/(u + h), that is, with odds (u - qw) : (h + qw). From q = u/w on it orders nothing.
`fit` is the chapter's function of that name, `_log_odds` gives those odds, and `_least_price`
stands in for the chapter's `brentq`.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from scipy import optimize

from lesson_lib.vaccines.product import Product


class Limit(NamedTuple):
    """The products that share a space, by position, and the volume that they may add to it."""

    members: Sequence[int] = ()
    room: float = math.inf


class _Price(NamedTuple):
    """A price q, with its distance below the next price u/w at which a product drops out.

    That product may shed most of its doses within a rounding error of u/w: part 8.4's trap for
    programmers. The logarithm of the distance tells such prices apart where q itself cannot.
    """

    value: float
    next_dropout: float
    log_distance: float


def fit(
    products: Sequence[Product], caps: list[float], limit: Limit, alpha: float
) -> tuple[list[float], float]:
    """Raise a price on the limit's members, from 0 and keeping to the caps, until they fit.

    Returns every product's level, and the price. The other products stay at their caps.
    """
    members = [(i, products[i]) for i in limit.members]

    def excess(levels: list[float]) -> float:
        return sum([p.volume * (levels[i] - p.stock) for i, p in members]) - limit.room

    if excess(caps) <= 0:  # space is free
        return caps, 0.0
    if limit.room == 0:  # any high enough price fits; the least is what a first unit would save
        wanting = [p for i, p in members if caps[i] > p.stock]
        return _shrink(members, caps, 0.0), first_benefit(wanting, alpha)

    @cache
    def levels_at(price: _Price) -> list[float]:
        levels = caps.copy()
        for i, product in members:
            levels[i] = min(caps[i], product.level(alpha, _log_odds(product, price)))
        return levels

    price = _least_price(lambda price: excess(levels_at(price)), [p for _, p in members])
    levels = levels_at(price)
    if (spill := excess(levels)) > 0:  # a rounding error, which must not overfill
        levels = _shrink(members, levels, limit.room / (limit.room + spill))
    return levels, price.value


def first_benefit(products: Sequence[Product], alpha: float) -> float:
    """What the first unit of volume saves, when nothing has been ordered yet."""
    return max([0.0, *(p.marginal_benefit(p.stock, alpha) for p in products)])


def _shrink(members: list[tuple[int, Product]], levels: list[float], share: float) -> list[float]:
    """The levels, with each member's order cut to this share of itself."""
    cut = {i: p.stock + share * (levels[i] - p.stock) for i, p in members}
    return [cut.get(i, level) for i, level in enumerate(levels)]


def _log_odds(product: Product, price: _Price) -> float:
    """ln((u - qw)/(h + qw)), or minus infinity if the product has dropped out."""
    q, next_dropout, log_distance = price
    # u/w - q is lead + distance, and the lead is exactly 0 for the next product to drop out.
    lead = product.underage / product.volume - next_dropout
    if lead < 0:
        return -math.inf
    log_reward = math.log(lead + math.exp(log_distance)) if lead else log_distance  # ln(u/w - q)
    return log_reward - math.log(product.overage / product.volume + q)


def _least_price(excess: Callable[[_Price], float], products: Sequence[Product]) -> _Price:
    """The price at which the excess falls to 0.

    The dropouts u/w cut the prices into steps. First find the step that holds the answer. Then
    search it by *depth*, which is 0 at its lower edge and grows without limit towards its upper
    one. In a step from 1 to 2, the depths ln 10 and ln 1000 are the prices 1.9 and 1.999.
    """
    edges = [0.0, *sorted({p.underage / p.volume for p in products})]

    def price(step: int, depth: float) -> _Price:
        """The price that leaves a share exp(-depth) of the step above it."""
        low, high = edges[step], edges[step + 1]
        return _Price(low - (high - low) * math.expm1(-depth), high, math.log(high - low) - depth)

    # A binary search counts the inner edges at which the order is still too large.
    step = bisect_left(range(1, len(edges) - 1), True, key=lambda j: excess(price(j, 0.0)) <= 0)
    if excess(price(step, 0.0)) <= 0:  # the caps missed by a rounding error only
        return price(step, 0.0)
    shallow, deep = 0.0, 1.0
    while excess(price(step, deep)) > 0:  # brentq needs a depth on each side of the answer
        shallow, deep = deep, 8 * deep
    depth = optimize.brentq(
        lambda depth: excess(price(step, depth)), shallow, deep, xtol=1e-30, rtol=1e-13, maxiter=500
    )
    return price(step, depth)
