"""The class heuristic (part 9.8): Algorithms 1 to 3 of the source's appendix C.1.

The printed pseudocode cannot be run as it stands, so this follows the text around it.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from lesson_lib._arguments import Floats
from lesson_lib.routing.annealing import insert
from lesson_lib.routing.options import Options, sets_due, total_shortage
from lesson_lib.routing.trips import TIE, Trips, Week

Plan = list[tuple[int, int]]  # each clinic's period and phase


def class_heuristic(trips: Trips, options: list[Options], shares: Floats, seats: int) -> list[int]:
    """Each clinic's option. Its class is its best period when it pays its share for a visit."""
    classes = [
        int(own.periods[own.priced_costs(share).argmin()])
        for own, share in zip(options, shares, strict=True)
    ]
    travel = cache(lambda due: _quick_travel(trips, due))

    def cost(plan: Plan) -> float:
        chosen = _rows(plan)
        weekly = [travel(due) for due in sets_due(options, chosen)]
        return float(np.mean(weekly)) + total_shortage(options, chosen)

    return _rows(class_plan(classes, seats, cost))


def class_plan(classes: Sequence[int], max_stops: int, cost: Callable[[Plan], float]) -> Plan:
    """Fill the trips by counting. Then clinics of one class swap seats while the cost falls.

    The source shares out the seats with two small integer programmes instead, (C.2) and (C.3).
    """
    plan = _fill_trips(classes, max_stops)
    pairs = itertools.combinations(range(len(classes)), 2)
    classmates = [(i, j) for i, j in pairs if classes[i] == classes[j]]
    least, improved = cost(plan), True
    while improved:
        improved = False
        for i, j in classmates:
            swapped = list(plan)
            swapped[i], swapped[j] = plan[j], plan[i]
            if swapped != plan and (value := cost(swapped)) < least * (1 - TIE):
                plan, least, improved = swapped, value, True
    return plan


def _fill_trips(classes: Sequence[int], max_stops: int) -> Plan:
    """Take the classes from the shortest period, and fill the spare seats of each one's last trip."""
    waiting = {c: [i for i, own in enumerate(classes) if own == c] for c in sorted(set(classes))}
    plan = {}
    for period in list(waiting):
        riders = waiting.pop(period)
        spare = -len(riders) % max_stops  # 7 riders in vans of 3 leave 2 seats
        # 1. Later classes take turns in a seat: their left-over clinics if that is enough, or any.
        shared = _share_seats(period, spare, {c: len(w) % max_stops for c, w in waiting.items()})
        if sum(shared.values()) < spare:
            shared = _share_seats(period, spare, {c: len(w) for c, w in waiting.items()})
        for later, seats in shared.items():
            for phase in list(range(period - 1, later, period)) * seats:
                plan[waiting[later].pop()] = later, phase
        spare -= sum(shared.values())
        # 2. Any later clinic takes a seat, and is visited more often than it needs.
        for clinics in waiting.values():
            while clinics and spare:
                riders.append(clinics.pop())
                spare -= 1
        # 3. Seats that are still spare stay empty.
        plan.update(dict.fromkeys(riders, (period, period - 1)))
    return [plan[i] for i in range(len(classes))]


def _share_seats(period: int, spare: int, available: dict[int, int]) -> dict[int, int]:
    """The seats that each later class fills. Two clinics of class 4 take turns in one of class 2."""
    shared = {}
    for later, clinics in available.items():
        if later % period == 0:
            shared[later] = min(spare, clinics // (later // period))
            spare -= shared[later]
    return shared


def _rows(plan: Plan) -> list[int]:
    """The row of each option in `Options`, where 1 + 2 + … + (τ − 1) rows have a shorter period."""
    return [math.comb(period, 2) + phase for period, phase in plan]


def _quick_travel(trips: Trips, due: int) -> float:
    """ψ, or in a large district the cost of inserting the clinics from the furthest in."""
    if trips.has_psi:
        return float(trips.psi[due])
    week: Week = ()
    for i in np.argsort(-trips.costs[: trips.size], kind="stable").tolist():
        if due >> i & 1:
            week = insert(trips, week, i)[1]
    return trips.travel(week)
