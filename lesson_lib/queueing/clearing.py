"""One doctor clears a queue without knowing her own service rates: the source's equation 2.4.

`ClearingSystem` checks the input, and hands each kind of policy to its method:

- `priorities`: a fixed order (part 7.1).
- `gittins`: the Gittins indices (part 7.4) and the optimal earnings (part 7.5).
- `index_policies`: the earnings from following any table of indices, such as Ecμ's.

The last two work on a `OneClass` for each class. So the Bellman equation of part 7.3 defines the
optimal cost, but is never solved over all classes together.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, Integers, one_each, probability, size_limit, whole_array
from lesson_lib.queueing import _classes
from lesson_lib.queueing._classes import Rows
from lesson_lib.queueing.gittins import gittins_indices, optimal_earnings
from lesson_lib.queueing.index_policies import index_earnings
from lesson_lib.queueing.one_class import OneClass, failures_needed
from lesson_lib.queueing.priorities import order_cost

MAX_QUEUE, MAX_SCENARIOS, MAX_DISCOUNT = 100, 256, 0.999999

# A policy that learns gives each class a table of indices, and serves the highest.
_INDICES = {"optimal": gittins_indices, "ecmu": OneClass.ecmu_indices}
POLICIES = (*_INDICES, *_classes.EXTREMES)

# Shares of the cost that may be left in doubt by the layers, and by the forced stop in the tables.
_LAYER_ERROR, _STOP_ERROR = 1e-5, 1e-6
# Costs are differences from h/(1 − β), so rounding errors scale with that.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Bracket:
    """A `lower` and an `upper` bound on a cost, with an allowance for rounding.

    Taught in part 7.3.

    >>> Bracket(3, 4).middle
    3.5
    """

    lower: float
    upper: float

    @property
    def middle(self) -> float:
        """The number to quote: halfway between the bounds."""
        return (self.lower + self.upper) / 2


class ClearingSystem:
    """A clinic with closed doors, whose service rates are not known: whom should the doctor see?

    Taught in part 7.3. Each minute she serves one class, and completes a patient with that class's
    true rate. The state x holds each class's completions and failures. Its least cost obeys

        V(x) = h(x) + β min over classes i of [mᵢ V(xᵢ⁺) + (1 − mᵢ) V(xᵢ⁻)],

    where h is the minute's holding cost, mᵢ is the mean rate, and xᵢ⁺ and xᵢ⁻ follow a completion
    and a failure.

    - `rates`: μ, a list of up to 20 candidates for each of up to 10 classes. Each is a chance a
      minute, strictly between 0 and 1.
    - `costs`: c, for each class, the holding cost of one patient for one minute.
    - `discount`: β, the discount factor for one minute, at most 0.999999.

    The methods share these arguments:

    - `queue`: for each class, the number of patients at the start, at most 100.
    - `belief`: b, the prior. It has the shape of `rates`, and each class's weights add up to 1.
    - `policy`: "optimal" serves the highest Gittins index, and "ecmu" the highest c times mean
      rate. "minimax" and "minimin" serve the highest c times slowest or fastest candidate. Ties,
      to 12 significant digits, go to the lowest class.

    Policies that learn need at most 500,000 states in a class, which only matters when a rate and
    1 − β are both below about 0.004. Near that limit a cost can take many seconds.

    One patient at rate 1/2, with β = 1/2, costs 1 + 1/4 + 1/16 + … = 4/3:

    >>> round(ClearingSystem([[0.5]], costs=[1], discount=0.5).cost([1], [[1]]).middle, 4)
    1.3333

    The chapter's clinic:

    >>> clinic = ClearingSystem([[0.1, 0.2], [0.05, 0.25]], costs=[1, 1], discount=0.99)
    >>> for policy in ("optimal", "ecmu", "minimax"):
    ...     print(round(clinic.cost([10, 10], [[0.5, 0.5], [0.5, 0.5]], policy).middle, 1))
    950.1
    967.0
    1004.6
    """

    def __init__(self, rates: Rows, costs: ArrayLike, discount: float) -> None:
        self.rates = _classes.candidate_rates(rates)
        for i, row in enumerate(self.rates):
            probability(f"rates[{i}]", row.max(), strict=True)
        self.costs = _classes.holding_costs(costs, len(self.rates))
        self.discount = probability("discount", discount, strict=True)
        if self.discount > MAX_DISCOUNT:
            raise ValueError(f"discount must be at most {MAX_DISCOUNT}, got {discount}")

    def __repr__(self) -> str:
        rates = [row.tolist() for row in self.rates]
        return f"ClearingSystem({rates}, {self.costs.tolist()}, {self.discount})"

    def cost(self, queue: ArrayLike, belief: Rows, policy: str = "optimal") -> Bracket:
        """A policy's expected discounted cost, between bounds that differ by under 1e-4 of it.

        Taught in part 7.5. The arguments are described under `ClearingSystem`. A policy with the
        expected discounted earnings W, where a completion earns c, costs

            (h − βW)/(1 − β).

        With β = 1/2, a patient at rate 1/2 earns 1/2 + 1/8 + … = 2/3, and so costs (1 − 1/3)/(1/2):

        >>> round(ClearingSystem([[0.5]], [1], 0.5).cost([1], [[1]], "ecmu").middle, 4)
        1.3333
        """
        waiting, prior = self._checked(queue, belief, policy)
        rounding = _ROUNDING * self._cost_of_earning(0, waiting)
        if policy in _classes.EXTREMES or not waiting.any():
            exact = self._extreme_cost(waiting, prior, policy)
            return Bracket(exact - rounding, exact + rounding)
        classes, least = self._split(waiting, prior)
        tolerance = self._tolerance(self.clairvoyant_cost(waiting, prior))
        if policy == "optimal":
            low, high = optimal_earnings(classes, tolerance)
        else:
            # A single case, in which the true rates are drawn from the prior itself.
            (low,), (high,) = _follow(policy, classes, [row[None] for row in prior], tolerance)
        margin = _STOP_ERROR * least + rounding
        return Bracket(  # higher earnings mean a lower cost
            self._cost_of_earning(high, waiting) - margin,
            self._cost_of_earning(low, waiting) + margin,
        )

    def priority_cost(self, queue: ArrayLike, belief: Rows, order: ArrayLike) -> float:
        """The exact cost of serving whole classes in a fixed order.

        Taught in part 7.1. With z = βμ/(1 − β + βμ) for each service, the k-th in line costs

            c (1 − z₁ z₂ … zₖ)/(1 − β).

        - `queue`, `belief`: as described under `ClearingSystem`.
        - `order`: each class once, numbered from 0, such as `[1, 0]`.

        Here the z's are 1/5 and then 1/3, so the cost is 2 [3 (1 − 1/5) + 1 (1 − 1/15)]:

        >>> pair = ClearingSystem([[0.5], [0.25]], costs=[1, 3], discount=0.5)
        >>> round(pair.priority_cost([1, 1], [[1], [1]], order=[1, 0]), 2)
        6.67
        """
        scores = _classes.order_scores("order", order, len(self.rates))
        waiting, prior = self._checked(queue, belief)
        return order_cost(self.rates, self.costs, self.discount, waiting, prior, scores)

    def clairvoyant_cost(self, queue: ArrayLike, belief: Rows) -> float:
        """The exact cost if the true rates are revealed at the start. No policy costs less.

        Taught in part 7.5, under *Check the claim*. It is the cost of the cμ rule in each scenario,
        averaged over the prior. The arguments are described under `ClearingSystem`.

        With β = 1/2, one patient costs 4/3 at the rate 1/2, and 8/5 at 1/4. The mean is 22/15:

        >>> round(ClearingSystem([[0.25, 0.5]], [1], 0.5).clairvoyant_cost([1], [[0.5, 0.5]]), 4)
        1.4667
        """
        scores = [cost * row for cost, row in zip(self.costs, self.rates, strict=True)]
        waiting, prior = self._checked(queue, belief)
        return order_cost(self.rates, self.costs, self.discount, waiting, prior, scores)

    def indices(self, queue: ArrayLike, belief: Rows, policy: str = "optimal") -> list[Floats]:
        """Each class's table of indices: `[i][s, f]` is after s completions and f failures.

        Taught in part 7.4. The policy "optimal" gives the Gittins index, and "ecmu" gives c times
        the mean rate. The other arguments are described under `ClearingSystem`.

            Gittins index = max over stopping rules of (discounted earnings)/(discounted time)

        The tables end where further failures are too unlikely to matter. A Gittins index is
        interpolated in steps of 1/128 of the range of its class's cμ.

        The best rule here goes on only after a completion, for (0.5 + 0.82/4)/(1 + 1/4):

        >>> (table,) = ClearingSystem([[0.1, 0.9]], [1], 0.5).indices([2], [[0.5, 0.5]])
        >>> print(table[0, 0].round(3))
        0.564
        """
        classes, _ = self._split(*self._checked(queue, belief, policy, tuple(_INDICES)))
        # An index looks ahead, so the last columns need a table that runs on past them.
        longer = [replace(one, most_failures=2 * one.most_failures) for one in classes]
        return [_INDICES[policy](one)[:, : one.most_failures // 2] for one in longer]

    def scenario_costs(self, queue: ArrayLike, belief: Rows, policy: str = "optimal") -> Floats:
        """What a policy that starts from `belief` costs, for each choice of the true rates.

        Taught in part 7.6. Entry `[j, k]` is for `rates[0][j]` and `rates[1][k]`, and so on for more
        classes, up to 256 entries. Each is within 1e-4 (relative). "optimal" follows the tables of
        `indices`. The arguments are described under `ClearingSystem`.

        With β = 1/2, one patient at the rate μ costs 1/(1 − β(1 − μ)) = 2/(1 + μ):

        >>> ClearingSystem([[0.25, 0.6]], [1], 0.5).scenario_costs([1], [[0.5, 0.5]]).round(3)
        array([1.6 , 1.25])
        """
        waiting, prior = self._checked(queue, belief, policy)
        shape = [row.size for row in self.rates]
        size_limit("rates", math.prod(shape), "scenarios", MAX_SCENARIOS)
        # For each class, a row for each scenario, with all the weight on its true rate.
        truths = [np.eye(n)[j.ravel()] for n, j in zip(shape, np.indices(shape), strict=True)]
        if policy in _classes.EXTREMES or not waiting.any():
            costs = [
                self._extreme_cost(waiting, list(t), policy) for t in zip(*truths, strict=True)
            ]
        else:
            classes, least = self._split(waiting, prior)
            low, high = _follow(policy, classes, truths, self._tolerance(least))
            costs = [self._cost_of_earning(W, waiting) for W in (low + high) / 2]
        return np.reshape(costs, shape)

    def _checked(
        self,
        queue: ArrayLike,
        belief: Rows,
        policy: str = "optimal",
        known: tuple[str, ...] = POLICIES,
    ) -> tuple[Integers, list[Floats]]:
        """The queue and the prior as arrays."""
        waiting = whole_array("queue", queue)
        one_each("queue", waiting, self.costs.size, "classes")
        size_limit("queue", waiting.max(), "customers in one class", MAX_QUEUE)
        if not isinstance(policy, str) or policy not in known:
            raise ValueError(f"policy must be one of {', '.join(known)}; got {policy!r:.60}")
        return waiting, _classes.weights("belief", belief, self.rates)

    def _extreme_cost(self, waiting: Integers, belief: list[Floats], policy: str) -> float:
        """The exact cost of minimax or minimin, and 0 for any policy in an empty clinic."""
        if not waiting.any():
            return 0.0
        scores = _classes.extreme_scores(policy, self.costs, self.rates)
        return order_cost(self.rates, self.costs, self.discount, waiting, belief, scores)

    def _cost_of_earning(self, W: float, waiting: Integers) -> float:
        """(h − βW)/(1 − β). Earning nothing gives the cost if nobody ever left."""
        return float((self.costs @ waiting - self.discount * W) / (1 - self.discount))

    def _tolerance(self, cost: float) -> float:
        """The error in W that makes an error of `_LAYER_ERROR` times this cost."""
        return _LAYER_ERROR * cost * (1 - self.discount) / self.discount

    def _split(self, waiting: Integers, prior: list[Floats]) -> tuple[list[OneClass], float]:
        """Each class on its own, and the least that any policy can cost in any scenario.

        A policy acts the same with or without the forced stop until a class reaches it. What happens
        after that changes the cost by at most h/(1 − β). So we make the stop rare enough that this
        is `_STOP_ERROR` times the least cost.
        """
        # The cheapest scenario, as a belief with all its weight on each class's fastest rate.
        all_fast = [np.eye(row.size)[row.argmax()] for row in self.rates]
        least = self.clairvoyant_cost(waiting, all_fast)
        share = least / self._cost_of_earning(0, waiting) if waiting.any() else 1.0
        chance, beta = _STOP_ERROR * share / waiting.size, self.discount
        return [
            OneClass(rates, b, cost, beta, n, failures_needed(rates.min(), beta, n, chance))
            for rates, b, cost, n in zip(
                self.rates, prior, self.costs, waiting.tolist(), strict=True
            )
        ], least


def _follow(
    policy: str, classes: list[OneClass], truths: list[Floats], tolerance: float
) -> tuple[Floats, Floats]:
    """Bounds on the earnings from always serving the highest of this policy's indices."""
    indices = [_classes.rank(_INDICES[policy](one)) for one in classes]
    return index_earnings(classes, indices, truths, tolerance)
