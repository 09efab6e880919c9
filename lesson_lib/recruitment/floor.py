"""A lower bound on the expected time of every plan (chapter 5, Part 7).

At any one time the logarithm of the chance of having finished is, or is bounded by, a sum with one
term for each pack. No plan beats the sum of the largest terms, and integrating gives the floor.
"""

import heapq
import itertools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lesson_lib._arguments import Floats, Integers, whole
from lesson_lib.recruitment._duration import earliest, log_step, weights_for
from lesson_lib.recruitment.allocation import checked_search, proportional_stock
from lesson_lib.recruitment.trial import Trial, site_rates

OWN_ERROR = 1e-10  # of the integrals, as a share; it is taken off the result
MAX_WORK = 3e8  # about the number of table entries read; it takes some seconds
Box = tuple[Integers, Integers]  # the fewest and the most packs for each group of sites


def time_floor(rates: ArrayLike, total: int, target: int, *, max_boxes: int = 20_000) -> float:
    """A time that the E[T] of no plan can beat, with `total` packs S and known `rates` λ_i.

    With no spare packs, branch and bound raises the floor until it meets the best plan, to 1e-9.
    If that would take more than `max_boxes` boxes of plans, or more than some seconds of work, the
    floor so far is returned. With spare packs the floor comes from Chernoff's bound, and a gap
    remains. It is never below H/Λ, the time with unlimited stock. The limits are 300 sites
    and a target of 10,000.

    Two packs are best placed both at the faster of these sites, where they take 2/2 days:

    >>> round(time_floor([1, 2], total=2, target=2), 6)
    1.0
    """
    rates = site_rates(rates)
    total, target = checked_search(rates, total, target)
    max_boxes, rates = whole("max_boxes", max_boxes, least=1), rates[rates > 0]
    if total == target:
        # Any plan will do here. Its time only says which times and stocks are worth a look.
        known = Trial(rates, proportional_stock(rates, total), target).expected_time()
        floor = _branch_and_bound(_Plans(rates, total, known), known, max_boxes)
    else:
        floor = _chernoff_floor(rates, total, target)
    return float(max(floor, target / rates.sum()) * (1 - OWN_ERROR))


def _log_at_least(counts: ArrayLike, means: Floats) -> Floats:
    """ln P(X ≥ count) for counts from 1. Where that underflows, a geometric series bounds it."""
    n, x = np.broadcast_arrays(counts, means)
    tail = special.gammainc(n, x)
    logs, tiny = np.log(np.maximum(tail, 1e-280)), tail < 1e-280
    n, x = n[tiny], x[tiny]
    logs[tiny] = n * np.log(x) - x - special.gammaln(n + 1) - np.log1p(-x / (n + 1))
    return np.asarray(logs)


class _Plans:
    """The plans with no spare packs, for which P(T ≤ t) = Π P(X_i(t) ≥ s_i).

    Each factor is log-concave in s_i, so sites of equal rate do best to share evenly, and a plan is
    a total for each such group. `terms` has a row for each pack that a group might get, and a
    column for each time: what that pack adds to ln P(T ≤ t).
    """

    def __init__(self, rates: Floats, total: int, known: float) -> None:
        distinct, sizes = np.unique(rates, return_counts=True)
        # A site with more packs than this would alone take longer than the known plan.
        most = np.minimum(distinct * known * (1 + 1e-9), total).astype(np.int64)
        end = (special.gammainccinv(most[most > 0], 1e-15) / distinct[most > 0]).max()
        times = np.exp(np.arange(math.log(earliest(rates, total)), math.log(end), log_step(total)))
        self.total, self.weights, self.work = total, weights_for(times, total), 0
        self.most = np.minimum(most * sizes, total)
        self.group = np.repeat(np.arange(distinct.size), self.most.astype(np.intp))
        self.place = np.concatenate([np.arange(packs) for packs in self.most])
        blocks = []
        for rate, size, packs in zip(distinct, sizes, self.most, strict=True):
            logs = _log_at_least(np.arange(1, -(-packs // size) + 1)[:, None], rate * times)
            blocks.append(np.diff(logs, axis=0, prepend=0)[np.arange(packs) // size])
        self.terms = np.concatenate(blocks)

    def time(self, log_finished: Floats) -> float:
        return float(self.weights @ -np.expm1(log_finished))

    def examine(self, box: Box, known: float) -> tuple[float, float, list[Box]]:
        """A floor for the box, the best time now known, and smaller boxes that might beat it."""
        low, high = box
        self.work += self.terms.size
        sure = self.place < low[self.group]
        free = ~sure & (self.place < high[self.group])
        base, terms, left = sure @ self.terms, self.terms[free], self.total - int(low.sum())
        if left in (0, len(terms)):
            only = self.time(base + terms[:left].sum(axis=0))
            return only, min(known, only), []
        ranked = np.sort(terms, axis=0)
        best, worst = base + ranked[-left:].sum(axis=0), base + ranked[:left].sum(axis=0)
        # `best` lets the plan change with the time. But between `worst` and `best` exp lies below
        # its chord, which is linear in the terms, so one choice of packs can serve every time.
        slopes = self.weights * np.exp(best) * special.exprel(worst - best)
        worth = terms @ slopes
        order = np.argsort(-worth, kind="stable")
        reached = base + terms[order[:left]].sum(axis=0)
        floor = self.time(best) + float(slopes @ (best - reached))
        known = min(known, self.time(reached))
        if floor >= known * (1 - OWN_ERROR / 10):
            return floor, known, []
        worth -= worth[order[left - 1 : left + 1]].mean()
        return floor, known, self._halves(*_narrowed(box, worth, known - floor))

    def _halves(self, low: Integers, high: Integers) -> list[Box]:
        # A range counts for more at a slow site, where each pack is a longer wait.
        widest = np.argmax((high - low) / np.sqrt(self.most + 1))
        middle, lower, upper = (low[widest] + high[widest]) // 2, high.copy(), low.copy()
        lower[widest], upper[widest] = middle, middle + 1
        halves = [(low, lower), (upper, high)]
        return [(a, b) for a, b in halves if a.sum() <= self.total <= b.sum() and (a <= b).all()]


def _narrowed(box: Box, worth: Floats, room: float) -> Box:
    """Drop each group's totals that would raise the floor by more than `room`.

    `worth` holds, for each undecided pack, its worth above that of the last pack chosen.
    """
    low, high = box[0].copy(), box[1].copy()
    for group, packs in enumerate(np.split(worth, (high - low).cumsum()[:-1])):
        gains = np.append(0, packs.cumsum())
        low[group], high[group] = low[group] + np.flatnonzero(gains >= gains.max() - room)[[0, -1]]
    return low, high


def _branch_and_bound(plans: _Plans, known: float, max_boxes: int) -> float:
    """Always open the box with the lowest floor, so that stopping early still gives a bound."""
    tickets = itertools.count()
    waiting = [(0.0, next(tickets), (np.zeros_like(plans.most), plans.most))]
    for _ in range(max_boxes):
        if not waiting or waiting[0][0] >= known or plans.work > MAX_WORK:
            break
        inherited, _, box = heapq.heappop(waiting)
        floor, known, halves = plans.examine(box, known)
        for half in halves:
            heapq.heappush(waiting, (max(floor, inherited), next(tickets), half))
    return min(known, waiting[0][0]) if waiting else known


def _chernoff_floor(rates: Floats, total: int, target: int) -> float:
    """H/Λ, plus the area by which the bound on P(T > t) exceeds that of unlimited stock."""
    overall, growth = rates.sum(), math.exp(log_step(target) / 4)

    def area_beyond(time: float) -> float:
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
        terms = np.diff(np.logaddexp.accumulate(np.insert(rises, 0, 0, axis=1), axis=1))
        # Each row falls, so its last term bounds those left out. Past the target, packs are idle.
        price = terms[:, -1].max() if width < target else 0.0
        if total <= terms.size:
            price = max(price, np.partition(terms, -total, axis=None)[-total])
        return float(price * total + np.maximum(terms - price, 0).sum() - theta * target)

    best = optimize.minimize_scalar(log_bound, bounds=(-8, 3), options={"xatol": 0.05})
    return math.exp(min(best.fun, 0)), log_tails.size * best.nfev
