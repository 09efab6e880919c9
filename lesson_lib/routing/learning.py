"""One clinic whose rate of demand is unknown: parts 9.2 and 9.3.

The belief about the rate is gamma with shape α and rate β, as if α children had come in β weeks.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from lesson_lib._arguments import Floats, Integers, aligned, whole
from lesson_lib.routing._checks import amount, amounts, positive_amount
from lesson_lib.routing.one_clinic import least_total, poisson_loss

MAX_HORIZON = 60
MAX_TRANSITIONS = 3_000_000_000
MAX_TOTALS = 20_000
_TAIL = 1e-13  # totals of demand that are rarer than this are left out
_LEAST_SHAPE = 1e-6  # below it, those rare totals carry a visible share of the mean
_BLOCK = 64  # totals of demand that are handled at once


def predictive_shortage(periods: ArrayLike, shape: float, rate: float, stock: int) -> Any:
    """The expected number of children turned away between two visits, when the rate is unknown.

    Taught in part 9.2. One unknown λ serves all τ weeks, so their demand Y(α) is negative binomial,
    with shape α and success probability β/(β + τ). This corrects the source's (4.11).

        ĉ(τ, α, β) = (τα/β) P(Y(α + 1) ≥ q) − q P(Y(α) > q)

    - `periods`: τ, the weeks between visits. An array of them gives an array.
    - `shape`: α, the children in the belief's record.
    - `rate`: β, the weeks in that record. It is not the clinic's rate.
    - `stock`: q, a whole number: the children that a full fridge serves.

    With α = β = τ = 1, Y is 0, 1, 2, … with chances ½, ¼, ⅛, …. Its mean is 1, and one dose is used
    with chance ½, which leaves ½ unmet:

    >>> round(predictive_shortage(1, 1, 1, 1), 6)
    0.5
    >>> round(predictive_shortage(3, 750, 5, 450), 6)
    10.702317
    """
    shortage = predictive_loss(
        amounts("periods", *aligned(periods=periods)),
        positive_amount("shape", shape),
        positive_amount("rate", rate),
        whole("stock", stock),
    )
    return shortage if shortage.ndim else float(shortage)


def predictive_loss(periods: ArrayLike, shape: ArrayLike, rate: float, stock: int) -> Floats:
    """`predictive_shortage` without the checks, and for an array of shapes too."""
    periods, shape = np.asarray(periods, dtype=float), np.asarray(shape, dtype=float)

    def at_least(count: int, shape: Floats) -> Floats:
        """P(Y ≥ count), which SciPy knows as an incomplete beta function."""
        chance = special.betainc(count, shape, periods / (rate + periods))
        if (vague := periods > 1e4 * rate).any():  # τ/(β + τ) has lost the digits of β
            chance = np.where(
                vague, special.betaincc(shape, count, rate / (rate + periods)), chance
            )
        return np.asarray(chance)

    reached = at_least(stock, shape + 1) if stock else 1.0
    passed = np.where(shape > 0, at_least(stock + 1, shape), 0)
    return np.asarray(np.maximum(periods * shape / rate * reached - stock * passed, 0))


@dataclass(frozen=True)
class LearningPlan:
    """The result of `learning_plan`: its policy, and three expected totals over the horizon.

    Taught in part 9.3.

    - `cost`: the learner's, which lies between the other two.
    - `without_learning`: that of the best dates that can be fixed in advance.
    - `clairvoyant`: the cost if λ were revealed at the start.
    """

    cost: float
    without_learning: float
    clairvoyant: float
    _totals: list[Integers] = field(repr=False, compare=False)
    _waits: dict[int, Integers] = field(repr=False, compare=False)

    def wait(self, elapsed: int = 0, demand: int = 0) -> int:
        """The best number of weeks until the next visit.

        - `elapsed`: the weeks from the start to this visit.
        - `demand`: the children who came in those weeks, served or not.
        """
        elapsed = whole("elapsed", elapsed, most=len(self._waits) - 1)
        totals = self._totals[elapsed]
        name = f"demand over {elapsed} periods, to be credible under the prior,"
        demand = whole(name, demand, least=int(totals[0]), most=int(totals[-1]))
        return int(self._waits[elapsed][demand - totals[0]])


def learning_plan(
    horizon: int,
    shape: float,
    rate: float,
    stock: int,
    *,
    trip_cost: float,
    shortage_cost: float = 1.0,
) -> LearningPlan:
    """The best waits between visits to one clinic, when each visit teaches us about its rate.

    Taught in part 9.3. The clinic starts full and must be visited at the end of week T. A visit
    reveals all demand Y since the last one, met or not. With ĉ for `predictive_shortage`,

        V(T, α, β) = min over waits τ of [K + v ĉ(τ, α, β) + E V(T − τ, α + Y, β + τ)].

    - `horizon`: T, from 1 to 60 weeks.
    - `shape`: α, the children in the first belief's record.
    - `rate`: β, the weeks in that record.
    - `stock`: q, a whole number: the children that a full fridge serves.
    - `trip_cost`: K, the whole cost of one visit.
    - `shortage_cost`: v, the cost of turning one child away, in the same unit.

    A belief so vague that this would need 3 billion transitions, or 20,000 totals of demand in one
    week, is refused.

    With α = β = q = 1, ĉ is 1/2 for one week and 4/3 for two. So two visits that cost 1 each come
    to 2 × (1 + 1/2) = 3, and a single one to 1 + 4/3:

    >>> plan = learning_plan(2, shape=1, rate=1, stock=1, trip_cost=1)
    >>> round(plan.cost, 4), plan.wait()
    (2.3333, 2)
    >>> plan = learning_plan(12, 4, 2, 8, trip_cost=3)
    >>> round(plan.cost, 6), plan.wait()
    (13.93172, 4)
    """
    horizon = whole("horizon", horizon, least=1, most=MAX_HORIZON)
    shape, rate = positive_amount("shape", shape), positive_amount("rate", rate)
    stock = whole("stock", stock)
    K, v = amount("trip_cost", trip_cost), amount("shortage_cost", shortage_cost)
    if shape < _LEAST_SHAPE:
        warnings.warn(
            f"shape={shape:g} puts much of the expected demand in totals too rare to follow, so the "
            f"costs may be too low; use a shape of at least {_LEAST_SHAPE:g}",
            stacklevel=2,
        )
    # The state at a visit is the week, and the total demand seen so far. V[week] and waits[week]
    # have an entry for each total in totals[week].
    totals = _credible_totals(horizon, shape, rate, stock, K / v if v else np.inf)
    V: dict[int, Floats] = {}
    waits = {}
    for week in reversed(range(horizon)):
        alpha, beta = shape + totals[week].astype(float), rate + week
        V[week], waits[week] = np.full(alpha.size, np.inf), np.zeros(alpha.size, dtype=np.int64)
        for wait, cost in _costs_now(horizon - week, alpha, beta, stock, K, v):
            visit, hopeful = week + wait, _hopeful(cost, V[week])
            if visit < horizon and hopeful:  # add the cost later
                seen, failure = totals[week][:hopeful], wait / (beta + wait)
                cost[:hopeful] += _expected(V[visit], seen, totals[visit], shape, failure)
            better = cost < V[week] * (1 - 1e-12)  # of waits that tie, keep the shortest
            V[week][better], waits[week][better] = cost[better], wait

    gaps = np.arange(1, horizon + 1)
    fixed_dates = least_total(K + v * predictive_loss(gaps, shape, rate, stock))
    rates, weights = _rates_to_average(shape, rate)
    known_rate = least_total(K + v * poisson_loss(np.outer(gaps, rates), stock))
    clairvoyant = np.average(known_rate, weights=weights)
    return LearningPlan(float(V[0][0]), float(fixed_dates), float(clairvoyant), totals, waits)


def _costs_now(
    longest: int, alpha: Floats, beta: float, stock: int, K: float, v: float
) -> Iterator[tuple[int, Floats]]:
    """Each wait τ that is worth trying, with K + v ĉ(τ, α, β) for each α.

    Once a visit halfway pays, it pays for all longer waits too. They then get an infinite cost.
    """
    costs, useful = np.full((longest + 1, alpha.size), np.inf), np.ones(alpha.size, dtype=bool)
    for wait in range(1, longest + 1):
        costs[wait, useful] = K + v * predictive_loss(wait, alpha[useful], beta, stock)
        useful &= costs[wait] < costs[wait // 2] + costs[wait - wait // 2]
        if not useful.any():
            return
        yield wait, np.where(useful, costs[wait], np.inf)


def _rates_to_average(shape: float, rate: float) -> tuple[Floats, Floats]:
    """Values of λ and their weights, for an average over the gamma belief.

    The midpoint rule over normal scores copes with the kinks where the best dates change.
    """
    scores = np.linspace(-8, 8, 4001)
    return special.gammainccinv(shape, special.ndtr(-scores)) / rate, np.exp(-(scores**2) / 2)


# The rest keeps the work small. `_expected` is the chapter's `h @ later`, for many states at once.


def _hopeful(cost_now: Floats, least: Floats) -> int:
    """For how many totals, from the lowest up, this wait might still be the best.

    At all higher totals its cost now already reaches `least`, the whole cost of a shorter wait.
    """
    return int(np.flatnonzero(cost_now < least).max(initial=-1)) + 1


def _credible_totals(
    horizon: int, shape: float, rate: float, stock: int, visit: float
) -> list[Integers]:
    """For each number of elapsed weeks, the totals of demand that the first belief allows.

    `visit`, the cost of a trip in children turned away, tells how long a useful wait can be. That
    gives an estimate of the work, so that too much is refused before it starts.
    """
    elapsed = np.arange(1, horizon)
    mean = elapsed * shape / rate
    # SciPy's quantiles are slow for an enormous spread, so that case is refused without them.
    if (mean * (1 + elapsed / rate) < MAX_TOTALS**2).all():
        law = stats.nbinom(shape, rate / (rate + elapsed))
        lows, highs = np.append(0, law.ppf(_TAIL)), np.append(0, law.isf(_TAIL))
        sizes = highs - lows + 1
        now, later = np.triu_indices(horizon, 1)
        odds = (later - now) / (rate + now)
        spread = np.sqrt((shape + highs[now] / 2) * odds * (1 + odds))
        # The share of totals for which each wait is useful, judged from a few of them.
        shapes, waits = shape + np.linspace(lows[now], highs[now], 9), later - now
        one, half, rest = (
            predictive_loss(gap / (rate + now), shapes, 1, stock)
            for gap in (waits, waits // 2, waits - waits // 2)
        )
        useful = (one - half - rest < visit).mean(axis=0)
        transitions = (useful * sizes[now]) @ np.minimum(sizes[later], _BLOCK + 16 * spread)
        if sizes.max() <= MAX_TOTALS and transitions <= MAX_TRANSITIONS:
            return [np.arange(int(a), int(b) + 1) for a, b in zip(lows, highs, strict=True)]
    raise ValueError(
        f"horizon={horizon} with shape={shape:g} and rate={rate:g} allows too many totals of "
        "demand; shorten the horizon, or count demand in larger units"
    )


def _expected(
    later: Floats, before: Integers, after: Integers, shape: float, failure: float
) -> Floats:
    """Σ h(y) V(total + y) for each total in `before`, where `later` holds V at the totals `after`.

    h is negative binomial, with the shape α + total and the success probability 1 − `failure`. So
    the chance of a step from the total n to the total m = n + y is proportional to

        Γ(α + m) failureᵐ × 1/(m − n)!.

    The logarithms of these two factors are `by_total` and `by_step`. All other factors depend only
    on n, so we leave them out, and rescale each n's chances to add up to 1.
    """
    by_total = special.gammaln(shape + after) + after * np.log(failure)
    steps = np.arange(after[0] - before[-1], after[-1] - before[0] + 1)
    by_step = np.where(steps < 0, -np.inf, -special.gammaln(np.abs(steps) + 1))
    # `by_step` with a row for each n and a column for each m: one list, shifted by one a row.
    rows = np.lib.stride_tricks.sliding_window_view(by_step, after.size)[::-1]
    # A block of rows needs only the columns between its first row's least step and its last's most.
    starts = np.arange(0, before.size, _BLOCK)
    low, high = before[starts], np.minimum(before[starts] + _BLOCK, before[-1])
    low = low + stats.nbinom.ppf(_TAIL, shape + low, 1 - failure)
    high = high + stats.nbinom.isf(_TAIL, shape + high, 1 - failure)
    bands = np.clip(np.array([low, high]) - after[0], 0, after.size - 1).astype(int)
    means = []
    for start, first, last in zip(starts, *bands, strict=True):
        band = slice(first, last + 1)
        logs = rows[start : start + _BLOCK, band] + by_total[band]
        weights = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -600))
        means.append(weights @ later[band] / weights.sum(axis=1))
    return np.concatenate(means)
