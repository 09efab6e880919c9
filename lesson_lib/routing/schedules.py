"""Schedules: what one costs (part 9.4), and how the cheapest is found (parts 9.5 and 9.6)."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache

from lesson_lib.routing.annealing import anneal, annealed_week
from lesson_lib.routing.options import Options, sets_due, shortest_calendar, total_shortage
from lesson_lib.routing.prices import best_prices, least_priced_costs
from lesson_lib.routing.search import branch_and_bound
from lesson_lib.routing.trips import TIE, Route, Trips, Week

_ANNEALING_WORK = 150_000  # steps × weeks in the calendar


@dataclass(frozen=True)
class Schedule:
    """Who is visited when, and by which trips. The methods of `District` make these.

    Taught in part 9.4. Clinic i is due in week t, counted from 0, if t leaves the remainder
    `phases[i − 1]` on division by `periods[i − 1]`.

    - `periods`: τ, a number of weeks for each clinic.
    - `phases`: j, from 0 to τ − 1, for each clinic.
    - `routes`: for each week of the calendar, its trips, each as its clinics in driving order.
    - `travel`: the mean cost of a week's trips.
    - `shortage`: Σ sᵢ(τᵢ), the cost a week of the children turned away.
    - `bound`: no schedule of the same kind, with the same longest period, costs less a week.

    A cost of 8 + 2 = 10 and a bound of 9.5 leave the gap 0.5/10:

    >>> schedule = Schedule((1,), (0,), routes=(((1,),),), travel=8, shortage=2, bound=9.5)
    >>> schedule.cost, round(schedule.gap, 6), schedule.proved
    (10, 0.05, False)
    """

    periods: tuple[int, ...]
    phases: tuple[int, ...]
    routes: tuple[tuple[Route, ...], ...] = field(repr=False)
    travel: float
    shortage: float
    bound: float

    @property
    def cost(self) -> float:
        """The cost a week."""
        return self.travel + self.shortage

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better schedule could save."""
        return 0.0 if self.proved else 1 - self.bound / self.cost

    @property
    def proved(self) -> bool:
        """Whether the bound meets the cost, to nine digits."""
        return self.bound >= self.cost * (1 - 10 * TIE)


def cheapest_schedule(trips: Trips, options: list[Options], *, repeating: bool) -> Schedule:
    """From the trips and options of part 9.4 to a schedule and its bound.

    1. `best_prices` solves the linear programme of part 9.5.
    2. `branch_and_bound` searches with those prices (part 9.6). A large district is annealed.
    3. `schedule_of` routes each week. The schedule is `proved` if the bound meets its cost.

    `repeating` is False for a single block of weeks (part 9.9).
    """
    searched = shortest_calendar(options) if repeating else options
    prices = best_prices(trips, searched)
    price_bound = float(sum(least_priced_costs(searched, prices)))
    if trips.has_psi:
        chosen, tree_bound = branch_and_bound(trips.psi, searched, prices, repeating=repeating)
        return schedule_of(trips, options, chosen, max(price_bound, tree_bound))
    weeks = searched[0].due.shape[1]
    chosen, calendar = anneal(trips, dict(enumerate(searched)), _ANNEALING_WORK // max(weeks, 12))
    repeats = options[0].due.shape[1] // weeks  # from the shortest calendar to the full one
    return schedule_of(trips, options, chosen, price_bound, calendar * repeats)


def schedule_of(
    trips: Trips,
    options: list[Options],
    chosen: list[int],
    bound: float,
    calendar: list[Week] | None = None,
) -> Schedule:
    """Price the chosen options. Each week is routed here, unless `calendar` has its trips."""
    routed = cache(lambda due: route_week(trips, due))
    calendar = calendar or [routed(due) for due in sets_due(options, chosen)]
    travel = sum(map(trips.travel, calendar)) / len(calendar)
    shortage = total_shortage(options, chosen)
    return Schedule(
        periods=tuple(int(own.periods[row]) for own, row in zip(options, chosen, strict=True)),
        phases=tuple(int(own.phases[row]) for own, row in zip(options, chosen, strict=True)),
        routes=tuple(tuple(sorted(map(trips.route, week))) for week in calendar),
        travel=travel,
        shortage=shortage,
        bound=min(bound, travel + shortage),
    )


def route_week(trips: Trips, due: int) -> Week:
    """The best trips for one set of clinics, or in a large district the best that we can find."""
    return trips.best_week(due) if trips.has_psi else annealed_week(trips, due)
