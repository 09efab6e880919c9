"""A depot and its clinics. `District` checks the input, and hands each question to its method:

- `trips`: the cost of one week's travel (part 9.4).
- `options`: each clinic's periods and phases (part 9.4).
- `schedules`: the best schedule, from `prices` (part 9.5) and `search` (part 9.6).
- `classes`: the rule of thumb (part 9.8).

To follow `best_schedule` from a district to a proof, read `schedules.cheapest_schedule` first.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, aligned, one_each, whole, whole_array
from lesson_lib.routing import _checks, _limits
from lesson_lib.routing.classes import class_heuristic
from lesson_lib.routing.learning import MAX_HORIZON, learning_plan, predictive_loss
from lesson_lib.routing.one_clinic import best_cycle, poisson_loss
from lesson_lib.routing.options import (
    MAX_PERIOD,
    Options,
    block_options,
    repeating_options,
    without_dominated,
)
from lesson_lib.routing.schedules import Schedule, cheapest_schedule, route_week, schedule_of
from lesson_lib.routing.trips import Trips, mask_of

_CLINICS = "clinics and none for the depot"


class District:
    """A depot and up to 30 clinics: when should each be visited, and by which trips?

    Taught in part 9.4. A schedule gives clinic i a period τᵢ and a phase. If the set Sₜ is then due
    in week t of a calendar of L weeks, it costs

        (1/L) Σₜ ψ(Sₜ) + Σᵢ v c(τᵢλᵢ)/τᵢ  a week,

    where ψ is `routing_cost` and c is `poisson_shortage`. All costs share one unit. The week may be
    any unit of time that the rates use.

    - `distances`: d, a symmetric (n + 1) × (n + 1) table of the costs of driving. The depot is 0.
    - `rates`: λ, n mean demands, in children a week.
    - `capacities`: q, n whole numbers: the children that each full fridge serves.
    - `trip_cost`: k, the fixed cost of a trip.
    - `max_stops`: m, the most clinics on one trip. Routing is refused if that allows over 800,000
      different trips, as for 25 clinics with 8 stops.
    - `shortage_cost`: v, the cost of turning one child away.

    Two clinics stand 1 and 2 along a road, and each fridge lasts a fortnight. They share a trip
    that costs 1 + 4, every other week, which is 2.5 a week:

    >>> road = District([[0, 1, 2], [1, 0, 1], [2, 1, 0]], [170, 170], [450, 450],
    ...                 trip_cost=1, max_stops=2)
    >>> schedule = road.best_schedule(max_period=4)
    >>> round(schedule.cost, 3), schedule.periods, schedule.proved
    (2.5, (2, 2), True)
    """

    def __init__(
        self,
        distances: ArrayLike,
        rates: ArrayLike,
        capacities: ArrayLike,
        *,
        trip_cost: float,
        max_stops: int,
        shortage_cost: float = 1.0,
    ) -> None:
        self.distances = _checks.distance_matrix(distances)
        self._size = len(self.distances) - 1
        self._labels = _checks.clinic_labels(distances, rates)
        plain_rates, plain_capacities = aligned(rates=rates, capacities=capacities)
        self.rates = _checks.amounts("rates", plain_rates).copy()
        self.capacities = whole_array("capacities", plain_capacities)
        for name, values in (("rates", rates), ("capacities", capacities)):
            one_each(name, _checks.in_order(name, values, self._labels), self._size, _CLINICS)
        self.trip_cost = _checks.amount("trip_cost", trip_cost)
        self.max_stops = min(whole("max_stops", max_stops, least=1), self._size)
        self.shortage_cost = _checks.amount("shortage_cost", shortage_cost)
        for array in (self.distances, self.rates, self.capacities):
            array.flags.writeable = False
        self._private_trips = self.trip_cost + 2 * self.distances[0, 1:]

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:  # the tables of routing costs would go stale
            raise AttributeError(f"{name} cannot be changed; make a new District")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return f"District of {self._size} clinics, with at most {self.max_stops} stops a trip"

    @cached_property
    def is_metric(self) -> bool:
        """Whether the distances obey the triangle inequality, up to rounding."""
        detours = (self.distances[:, :, None] + self.distances).min(axis=1)
        return bool((self.distances <= detours * (1 + 1e-13)).all())

    def routing_cost(self, clinics: Iterable[int]) -> float:
        """ψ(S): the least cost of trips that together visit each clinic of the set S once.

        Taught in part 9.4. It is exact in districts of up to 18 clinics, and the best found in
        larger ones. With R for the stops of the trip that serves the first clinic,

            ψ(S) = min over R of [trip(R) + ψ(S less R)].

        - `clinics`: S, a list of clinic numbers, counted from 1.

        Of three clinics on a road, the first goes alone for 2 + 2, and the others share for 2 + 6:

        >>> distances = [[abs(i - j) for i in range(4)] for j in range(4)]
        >>> road = District(distances, [1, 1, 1], [2, 2, 2], trip_cost=2, max_stops=2)
        >>> road.routing_cost([1, 2, 3])
        12.0
        """
        if not isinstance(clinics, Iterable):
            raise ValueError(f"clinics must be a list of clinic numbers, got {clinics!r:.60}")
        due = {whole("clinics", clinic, least=1, most=self._size) for clinic in clinics}
        return self._trips.travel(route_week(self._trips, mask_of(due)))

    def lower_bound(self, min_stops: int = 1) -> float:
        """The equal-shares bound: no policy, periodic or not, costs less a week.

        Taught in part 9.5. Each visit pays the price πᵢ = (k + 2d₀ᵢ)/m, and the bound is

            Σᵢ min over τ of [πᵢ + v c(τλᵢ)]/τ.

        Without the triangle inequality, πᵢ is 1/m of the cheapest trip through clinic i instead.

        - `min_stops`: above 1, the bound covers only policies whose trips all make this many stops
          or more, as in the source's (4.10).

        Private trips of 3 and 5 give the prices 1.5 and 2.5. Paid fortnightly, they come to 2:

        >>> road = District([[0, 1, 2], [1, 0, 1], [2, 1, 0]], [170, 170], [450, 450],
        ...                 trip_cost=1, max_stops=2)
        >>> round(road.lower_bound(), 3)
        2.0
        """
        clinics = zip(self.rates, self.capacities, self._equal_shares(min_stops), strict=True)
        return float(sum(best_cycle(*clinic, self.shortage_cost)[0] for clinic in clinics))

    def best_schedule(self, max_period: int, *, shortages: ArrayLike | None = None) -> Schedule:
        """The repeating schedule with the least cost a week.

        Taught in part 9.6. Up to 18 clinics get branch and bound, which proves its answer unless it
        runs out of room. More get simulated annealing. Either way see `proved` and `gap`. No clock
        is involved, so the same input gives the same schedule.

        Every clinic is visited. A warning names any that has no demand, or that `max_period` holds
        back when longer periods promise to save a tenth of the cost.

        - `max_period`: the longest period τ allowed, from 1 to 6 weeks.
        - `shortages`: for demand that is not Poisson, a table with n rows and `max_period` columns:
          the children that each clinic expects to turn away between visits 1, 2, … weeks apart.
          The rates are then not used, and no warning is given.

        On the chapter's road, clinic 1 is served fortnightly and the others weekly, so the weeks
        cost 12 and 8 in turn, and nobody is turned away:

        >>> distances = [[abs(i - j) for i in range(4)] for j in range(4)]
        >>> road = District(distances, [1, 1, 1], [2, 2, 2], trip_cost=2, max_stops=2)
        >>> schedule = road.best_schedule(2, shortages=[[0, 0], [0, 6], [0, 8]])
        >>> schedule.cost, schedule.routes
        (10.0, (((1,), (2, 3)), ((2, 3),)))
        """
        if shortages is not None:
            shape = (self._size, whole("max_period", max_period, least=1, most=MAX_PERIOD))
            lost = _checks.by_period("shortages", shortages, self._labels, shape)
            options = [repeating_options(self.shortage_cost * np.append(0, row)) for row in lost]
            return self._cheapest(options, repeating=True)
        options = self._poisson_options(max_period)
        schedule = self._cheapest(options, repeating=True)
        _limits.warn_of_periods(self, options, schedule)
        return schedule

    def class_schedule(self, max_period: int) -> Schedule:
        """The schedule of the class heuristic, with `lower_bound` as its bound.

        Taught in part 9.8. A clinic's class is its best period at the price (k + 2d₀ᵢ)/m. Each
        class travels together, and later classes fill its spare seats. The warnings are those of
        `best_schedule`.

        - `max_period`: the longest period τ allowed, from 1 to 6 weeks.

        In one town, two clinics of class 4 take turns beside one of class 2. That is one trip of
        cost 4 every fortnight:

        >>> town = District(np.zeros((4, 4)), [160, 80, 80], [450] * 3, trip_cost=4, max_stops=2)
        >>> schedule = town.class_schedule(4)
        >>> round(schedule.cost, 3), schedule.periods
        (2.0, (2, 4, 4))
        """
        options, shares = self._poisson_options(max_period), self._private_trips / self.max_stops
        chosen = class_heuristic(self._trips, options, shares, self.max_stops)
        schedule = schedule_of(self._trips, options, chosen, self.lower_bound())
        _limits.warn_of_periods(self, options, schedule)
        return schedule

    def plan_ahead(self, horizon: int, history: ArrayLike, max_period: int) -> Schedule:
        """The best schedule for one block of weeks, when the rates are not known.

        Taught in part 9.9. `rates` are now the means α/β of gamma beliefs, and a gap of τ weeks is
        charged v ĉ(τ, α, β), from `predictive_shortage`. All clinics start full, and are visited in
        the last week. A warning says if longer gaps promise to save a tenth of the cost.

        - `horizon`: T, the weeks in the block, at most 60.
        - `history`: β, the weeks of records behind the rates: one number, or one for each clinic.
        - `max_period`: the longest period τ allowed, from 1 to 6 weeks.

        A fridge that lasts a fortnight needs two trips of 1 + 2 in three weeks, or 2 a week:

        >>> lone = District([[0, 1], [1, 0]], [170], [450], trip_cost=1, max_stops=1)
        >>> round(lone.plan_ahead(horizon=3, history=100, max_period=4).cost, 3)
        2.0
        """
        horizon = whole("horizon", horizon, least=1, most=MAX_HORIZON)
        max_period = whole("max_period", max_period, least=1, most=MAX_PERIOD)
        gaps = np.arange(max(max_period, horizon) + 1)
        by_gap = [
            self.shortage_cost * predictive_loss(gaps, alpha, beta, stock)
            for alpha, beta, stock in zip(*self._beliefs(history), self.capacities, strict=True)
        ]
        options = [block_options(costs[: max_period + 1], horizon) for costs in by_gap]
        schedule = self._cheapest(options, repeating=False)
        _limits.warn_of_gaps(self, np.transpose(by_gap)[1 : horizon + 1], max_period, schedule)
        return schedule

    def learning_bound(self, horizon: int, history: ArrayLike) -> float:
        """A lower bound on the cost a week of a block, for any policy, even one that learns.

        Taught in part 9.9. Each clinic is the learner of `learning_plan`, with its equal share as
        the cost of a trip, and the bound is Σᵢ V(T, αᵢ, βᵢ)/T.

        - `horizon`: T, the weeks in the block, at most 60.
        - `history`: β, as in `plan_ahead`.

        A lone clinic's share is its whole trip, 1 + 2, and it needs two in three weeks:

        >>> lone = District([[0, 1], [1, 0]], [170], [450], trip_cost=1, max_stops=1)
        >>> round(lone.learning_bound(horizon=3, history=100), 3)
        2.0
        """
        horizon = whole("horizon", horizon, least=1, most=MAX_HORIZON)

        def alone(alpha: float, beta: float, stock: int, share: float) -> float:
            if alpha == 0:  # nobody comes, so only the last visit is paid for
                return share
            return learning_plan(
                horizon, alpha, beta, stock, trip_cost=share, shortage_cost=self.shortage_cost
            ).cost

        totals = map(alone, *self._beliefs(history), self.capacities, self._equal_shares())
        return float(sum(totals) / horizon)

    @cached_property
    def _trips(self) -> Trips:
        return Trips(self.distances, self.trip_cost, self.max_stops)

    def _poisson_options(self, max_period: int) -> list[Options]:
        """Each clinic's options, when its demand is Poisson at a known rate."""
        gaps = np.arange(whole("max_period", max_period, least=1, most=MAX_PERIOD) + 1)
        return [
            repeating_options(self.shortage_cost * poisson_loss(gaps * rate, stock))
            for rate, stock in zip(self.rates, self.capacities, strict=True)
        ]

    def _cheapest(self, options: list[Options], *, repeating: bool) -> Schedule:
        """Drop the options that cannot be needed, and search the rest."""
        if self.is_metric:
            options = list(map(without_dominated, options, self._private_trips))
        return cheapest_schedule(self._trips, options, repeating=repeating)

    def _equal_shares(self, min_stops: int = 1) -> Floats:
        """Safe prices: 1/m of the cheapest trip through each clinic."""
        if whole("min_stops", min_stops, least=1, most=self.max_stops) == 1 and self.is_metric:
            return np.asarray(self._private_trips / self.max_stops)
        cheapest = np.full(self._size + 1, np.inf)
        for layer in self._trips.layers[int(min_stops) - 1 :]:
            np.minimum.at(cheapest, layer.stops, layer.costs[:, None])
        return np.asarray(cheapest[1:] / self.max_stops)

    def _beliefs(self, history: ArrayLike) -> tuple[Floats, Floats]:
        """α and β for each clinic."""
        beta = _checks.amounts("history", _checks.in_order("history", history, self._labels))
        beta = beta if beta.ndim else np.full(self._size, beta)
        one_each("history", beta, self._size, _CLINICS)
        if beta.min() < 1e-12:
            raise ValueError(f"history must be positive, got {beta.min():g}")
        return self.rates * beta, beta
