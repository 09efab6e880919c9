"""A time that no plan can beat (part 5.7). Read `_branch_and_bound` first.

At any one time, the chance of having finished is, or is bounded by, a product with one factor for
each pack. No plan beats the product of the largest factors, and an area then gives the floor.
We keep the factors' logarithms, so the products are sums.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lesson_lib._arguments import Floats, Integers, whole
from lesson_lib.recruitment._duration import earliest, log_step, strip_widths
from lesson_lib.recruitment.allocation import checked_search, proportional_stock
from lesson_lib.recruitment.trial import Trial, site_rates

OWN_ERROR = 1e-10  # of the integrals, as a share; it is taken off the result
MAX_WORK = 3e8  # about the number of table entries read; it takes some seconds


class Box(NamedTuple):
    """The plans in which each group of sites has from `fewest` to `most` packs."""

    fewest: Integers
    most: Integers


def time_floor(rates: ArrayLike, total: int, target: int, *, max_boxes: int = 20_000) -> float:
    """A time that the E[T] of no plan can beat, with `total` packs and known `rates`.

    With no spare packs, P(T ≤ t) = Π P(X_i(t) ≥ s_i). That has a factor for each pack, and is at
    most the product U(t) of the H largest factors. So every plan has

        E[T] ≥ ∫ (1 - U(t)) dt.

    Branch and bound raises this floor until it meets the best plan's time, to nine significant
    digits. With spare packs the floor comes from Chernoff's bound, and a gap remains. It is never
    below H/Λ, the time with unlimited stock.

    - `rates`: λ_i, one for each of up to 300 sites, in patients a day. The floor is then in days.
    - `total`: S, a whole number of packs.
    - `target`: H, a whole number of patients, at most S and at most 10,000.
    - `max_boxes`: the most boxes of plans to examine. After that many, or after some seconds of
      work, the floor so far is returned.

    Taught in part 5.7.

    The plans for two packs take 2/1, 1 + 1/2 - 1/3 and 2/2 days, so the least is 1:

    >>> round(time_floor([1, 2], total=2, target=2), 6)
    1.0
    """
    rates = site_rates(rates)
    total, target = checked_search(rates, total, target)
    max_boxes, rates = whole("max_boxes", max_boxes, least=1), rates[rates > 0]
    if total == target:
        # Any plan will do here. Its time only says which times and stocks are worth a look.
        known_time = Trial(rates, proportional_stock(rates, total), target).expected_time()
        floor = _branch_and_bound(_Plans(rates, total, known_time), known_time, max_boxes)
    else:
        floor = _chernoff_floor(rates, total, target)
    return float(max(floor, target / rates.sum()) * (1 - OWN_ERROR))


def _branch_and_bound(plans: _Plans, best: float, max_boxes: int) -> float:
    """The least time of any plan, or a floor for it if we must stop early. One plan takes `best`."""
    # The list is a heap, which hands out the lowest floor first. Tickets settle the ties.
    tickets = itertools.count()
    boxes = [(0.0, next(tickets), plans.widest)]
    for _ in range(max_boxes):
        if not boxes or boxes[0][0] >= best or plans.work > MAX_WORK:
            break
        # Take a box from the list, and find its floor. That also turns up one good plan.
        parents_floor, _, box = heapq.heappop(boxes)
        floor, days, scores = plans.floor_of(box)
        best = min(best, days)
        # Discard the box if it cannot beat the best plan. So goes any box that holds just one.
        if floor >= best * (1 - OWN_ERROR / 10):
            continue
        # Otherwise split it, and list each half that holds a plan.
        for half in plans.halves(_narrowed(box, scores, best - floor)):
            heapq.heappush(boxes, (max(floor, parents_floor), next(tickets), half))
    return min(best, boxes[0][0]) if boxes else best


class _Plans:
    """The plans with no spare packs, with the two refinements of part 5.7's second reading.

    Sites of equal rate do best to share evenly, so a plan is a total for each such group.
    `log_factors` has a row for each pack that a group might get, and a column for each time. A
    row's `group` says whose pack it is, and its `place` how many of that group's come before it.
    """

    def __init__(self, rates: Floats, total: int, known_time: float) -> None:
        distinct, sizes = np.unique(rates, return_counts=True)
        # A site with more packs than this would alone take longer than the known plan.
        each = np.minimum(distinct * known_time * (1 + 1e-9), total).astype(np.int64)
        end = (special.gammainccinv(each[each > 0], 1e-15) / distinct[each > 0]).max()
        times = np.exp(np.arange(math.log(earliest(rates, total)), math.log(end), log_step(total)))
        self.total, self.widths, self.work = total, strip_widths(times, total), 0
        most = np.minimum(each * sizes, total)
        self.widest = Box(np.zeros_like(most), most)
        self.group = np.repeat(np.arange(distinct.size), most.astype(np.intp))
        self.place = np.concatenate([np.arange(packs) for packs in most])
        blocks = []
        for rate, size, packs in zip(distinct, sizes, most, strict=True):
            # A site's s-th pack has the factor G(s) / G(s - 1). The group's sites take turns.
            log_G = _log_at_least(np.arange(1, math.ceil(packs / size) + 1)[:, None], rate * times)
            blocks.append(np.diff(log_G, axis=0, prepend=0)[np.arange(packs) // size])
        self.log_factors = np.concatenate(blocks)

    def area(self, log_finished: Floats) -> float:
        """The area under 1 - P(T ≤ t), from the logarithm of that chance at each time."""
        return float(self.widths @ -np.expm1(log_finished))

    def floor_of(self, box: Box) -> tuple[float, float, Floats]:
        """A floor for the box, the time of one good plan in it, and each optional pack's score."""
        self.work += self.log_factors.size
        is_compulsory = self.place < box.fewest[self.group]
        compulsory = is_compulsory @ self.log_factors
        optional = self.log_factors[~is_compulsory & (self.place < box.most[self.group])]
        left = self.total - int(box.fewest.sum())  # packs still to choose
        if left in (0, len(optional)):  # the box holds just one plan
            days = self.area(compulsory + optional[:left].sum(axis=0))
            return days, days, np.zeros(len(optional))

        # The greedy floor takes the largest factors at each time, which is ln U(t).
        ranked = np.sort(optional, axis=0)
        largest = compulsory + ranked[-left:].sum(axis=0)
        greedy_floor = self.area(largest)

        # Limit the cheat. Between `smallest` and `largest`, exp lies below its chord. So each pack
        # has one score for all times together, and one greedy choice among the scores must serve.
        smallest = compulsory + ranked[:left].sum(axis=0)
        # The chord's slope is the chapter's β(t), since exprel(x) is (exp(x) - 1) / x.
        slopes = self.widths * np.exp(largest) * special.exprel(smallest - largest)
        scores = optional @ slopes
        order = np.argsort(-scores, kind="stable")
        chosen = compulsory + optional[order[:left]].sum(axis=0)
        # At `chosen` the chord is β (largest - chosen) below U(t), and the floor gains that area.
        floor = greedy_floor + float(slopes @ (largest - chosen))
        # `_narrowed` wants the scores measured from between the last pack chosen and the next.
        return floor, self.area(chosen), scores - scores[order[left - 1 : left + 1]].mean()

    def halves(self, box: Box) -> list[Box]:
        """Split one group's range in two, and keep each half that holds a plan."""
        # A range counts for more at a slow site, where each pack is a longer wait.
        group = np.argmax((box.most - box.fewest) / np.sqrt(self.widest.most + 1))
        lower, upper = Box(box.fewest, box.most.copy()), Box(box.fewest.copy(), box.most)
        lower.most[group] = (box.fewest[group] + box.most[group]) // 2
        upper.fewest[group] = lower.most[group] + 1
        return [
            Box(fewest, most)
            for fewest, most in (lower, upper)
            if fewest.sum() <= self.total <= most.sum() and (fewest <= most).all()
        ]


def _narrowed(box: Box, scores: Floats, room: float) -> Box:
    """A short cut: drop each group's totals that would raise the floor by more than `room`.

    The `scores` of the optional packs are positive for those chosen, and negative for the rest.
    """
    fewest, most = box.fewest.copy(), box.most.copy()
    for group, packs in enumerate(np.split(scores, (most - fewest).cumsum()[:-1])):
        gains = np.append(0, packs.cumsum())
        worth_keeping = fewest[group] + np.flatnonzero(gains >= gains.max() - room)
        fewest[group], most[group] = worth_keeping[[0, -1]]
    return Box(fewest, most)


def _chernoff_floor(rates: Floats, total: int, target: int) -> float:
    """With spare packs: H/Λ, plus the area by which our bound exceeds the Erlang curve."""
    overall, growth = rates.sum(), math.exp(log_step(target) / 4)

    def area_beyond(time: float) -> float:
        """The area from `time` on, under the survival curve of a trial with unlimited stock."""
        unfinished = special.gammaincc([target + 1, target], overall * time)
        return float(unfinished @ [target / overall, -time])

    time, floor, work = earliest(rates, target), target / overall, 0
    while work < MAX_WORK:
        # P(T > t) never rises, so a bound at the end of a step holds for the whole step.
        finished, entries = _most_finished(rates * time * growth, total, target)
        if finished > 1 - 1e-6:
            break
        unlimited = area_beyond(time) - area_beyond(time * growth)
        floor += max((1 - finished) * time * (growth - 1) - unlimited, 0)
        time, work = time * growth, work + 20 * entries
    return float(floor)


def _most_finished(means: Floats, total: int, target: int) -> tuple[float, int]:
    """A bound on P(N ≥ H) for every plan, and the size of the table that it took.

    For any θ > 0 that chance is at most E exp(θ(N - H)), a product with a factor for each site.
    """
    # Any width gives a true bound. This one leaves out only packs that no good plan holds.
    width = int(min(2 * (means.max() + total / means.size) + 30, target))
    log_tails = _log_at_least(np.arange(1, width + 1), means[:, None])

    def log_bound(log_theta: float) -> float:
        # The s-th pack adds (exp(θ) - 1) exp(θ(s - 1)) P(X ≥ s) to E exp(θ min(X, s)).
        theta = math.exp(log_theta)
        rises = math.log(math.expm1(theta)) + theta * np.arange(width) + log_tails
        # Add these up from 1. Each total over the one before is a pack's factor.
        log_factors = np.diff(np.logaddexp.accumulate(np.insert(rises, 0, 0, axis=1), axis=1))
        # Each row falls, so its last entry bounds those left out. Past the target, packs are idle.
        cut = log_factors[:, -1].max() if width < target else 0.0
        if total <= log_factors.size:
            cut = max(cut, np.partition(log_factors, -total, axis=None)[-total])
        # The greedy choice: the `total` largest add up to at most `cut` each, plus all the excesses.
        return float(cut * total + np.maximum(log_factors - cut, 0).sum() - theta * target)

    best = optimize.minimize_scalar(log_bound, bounds=(-8, 3), options={"xatol": 0.05})
    return math.exp(min(best.fun, 0)), log_tails.size * best.nfev


def _log_at_least(counts: ArrayLike, means: Floats) -> Floats:
    """ln P(X ≥ count) for counts from 1. Where that underflows, a geometric series bounds it."""
    n, x = np.broadcast_arrays(counts, means)
    tail = special.gammainc(n, x)
    logs, tiny = np.log(np.maximum(tail, 1e-280)), tail < 1e-280
    n, x = n[tiny], x[tiny]
    logs[tiny] = n * np.log(x) - x - special.gammaln(n + 1) - np.log1p(-x / (n + 1))
    return np.asarray(logs)
