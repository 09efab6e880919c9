"""One clinic whose rate of demand is known: part 9.1."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lesson_lib._arguments import Floats, aligned, whole
from lesson_lib.routing._checks import amount, amounts, positive_amount

# Above this stock SciPy cuts its series short when the mean is many deviations below it.
_LARGE_STOCK = 100_000


def poisson_shortage(mean: ArrayLike, stock: int) -> Any:
    """The expected number of children turned away between two visits, for Poisson demand X.

    Taught in part 9.1.

        c(μ) = E max(X − q, 0) = μ P(X ≥ q) − q P(X > q)

    - `mean`: μ, the mean demand between visits, in children. An array of means gives an array.
    - `stock`: q, a whole number: the children that a full fridge serves.

    With μ = q = 1 this is P(X ≥ 1) − P(X > 1) = P(X = 1) = 1/e:

    >>> round(poisson_shortage(1, 1), 4)
    0.3679
    >>> round(poisson_shortage(450, 450), 6)
    8.461277
    """
    shortage = poisson_loss(amounts("mean", *aligned(mean=mean)), whole("stock", stock))
    return shortage if shortage.ndim else float(shortage)


def poisson_loss(mean: ArrayLike, stock: int) -> Floats:
    """`poisson_shortage` without the checks. SciPy's `gammainc(q, μ)` is G(q, μ) = P(X ≥ q)."""
    mean = np.asarray(mean, dtype=float)
    reached = special.gammainc(stock, mean) if stock else 1.0
    loss = np.array(np.maximum(mean * reached - stock * special.gammainc(stock + 1, mean), 0))
    if (far := _is_far_below(mean, stock)).any():
        loss[far] = _far_tail(mean[far], stock, power=1)
    return loss


def best_period(rate: float, stock: int, *, trip_cost: float, shortage_cost: float = 1.0) -> int:
    """The whole number of weeks between visits that gives one clinic the least cost a week.

    Taught in part 9.1. With c for `poisson_shortage`, the cost a week is

        A(τ) = [K + v c(τλ)]/τ.

    It turns where the chance of running short is the critical ratio K/(vq). So a best period exists
    only if K < vq.

    - `rate`: λ, the mean demand, in children a week.
    - `stock`: q, a whole number: the children that a full fridge serves.
    - `trip_cost`: K, the whole cost of one visit.
    - `shortage_cost`: v, the cost of turning one child away, in the same unit.

    Here A(3) = 3/3, A(4) = 3.05/4 and A(5) = 53.09/5:

    >>> best_period(100, 450, trip_cost=3)
    4
    """
    rate, stock = positive_amount("rate", rate), whole("stock", stock)
    K, v = amount("trip_cost", trip_cost), amount("shortage_cost", shortage_cost)
    if v * stock <= K:
        raise ValueError(
            f"trip_cost must be below shortage_cost × stock = {v * stock:g}, or no delivery "
            f"pays for itself; got {trip_cost}"
        )
    return int(best_cycle(rate, stock, K, v)[1])


def best_cycle(rate: float, stock: int, K: float, v: float) -> tuple[float, float]:
    """The least cost a week A*, and its period, which is infinite if no delivery pays."""
    if rate < 1e-100 or v * stock <= K:
        return v * rate, math.inf
    # A falls until P(X > q) reaches the critical ratio and then rises, so two periods are enough.
    turn = _mean_with_tail(K / (v * stock), stock + 1) / rate
    periods = {max(1, math.floor(turn)), max(1, math.ceil(turn))}
    return min(((K + v * float(poisson_loss(tau * rate, stock))) / tau, tau) for tau in periods)


def least_total(gap_costs: Floats) -> Floats:
    """V(T) = min over τ of [the cost of a gap of τ weeks + V(T − τ)], with T = `len(gap_costs)`.

    Row τ − 1 is the cost of a gap of τ weeks. Further axes hold separate problems.
    """
    V = np.zeros((len(gap_costs) + 1, *gap_costs.shape[1:]))
    for T in range(1, len(V)):
        V[T] = (gap_costs[:T] + V[T - 1 :: -1]).min(axis=0)  # beside V(T − 1), …, V(0)
    return np.asarray(V[-1])


def _mean_with_tail(chance: float, count: int) -> float:
    """The mean μ at which P(X ≥ count) = `chance`."""
    mean, spread = np.array([special.gammaincinv(count, chance)]), math.sqrt(count)
    if not _is_far_below(mean, count)[0]:
        return float(mean[0])
    return float(
        optimize.brentq(
            lambda mu: _far_tail(np.array([mu]), count, power=0)[0] - chance,
            count - 40 * spread,
            count - 3 * spread,
        )
    )


# The rest only keeps the digits when a stock is above 100,000.


def _is_far_below(mean: Floats, count: int) -> Any:
    return (count > _LARGE_STOCK) & (mean > count / 2) & (mean < count - 4 * math.sqrt(count))


def _far_tail(mean: Floats, count: int, power: int) -> Floats:
    """∫ sᵖ P(Poisson(μ − s) = count − 1) ds, which is P(X ≥ count) for p = 0 and the loss for 1."""
    n, (nodes, weights) = count - 1, special.roots_laguerre(40)
    decay = (n - mean) / mean
    s = np.divide.outer(nodes, decay)
    u = (mean - n - s) / n
    stirling = n * (np.log1p(u) - u) - math.log(2 * math.pi * n) / 2 - 1 / (12 * n)
    return np.asarray((weights * np.exp(nodes)) @ (s**power * np.exp(stirling)) / decay)
