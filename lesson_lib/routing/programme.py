"""The integer programme of part 9.7, the source's (4.19), ready for `scipy.optimize.milp`."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from lesson_lib._arguments import Floats, Integers, finite_array
from lesson_lib.routing._checks import by_period, positive_amount
from lesson_lib.routing.district import District
from lesson_lib.routing.trips import Route

# A linear rule: its coefficient for each unknown, and the least and the most that the sum may be.
_Rule = tuple[dict[int, float], float, float]


@dataclass(frozen=True, eq=False)
class Programme:
    """The result of `fixed_period_programme`.

    Taught in part 9.7. Solve it with `milp(**programme.arguments)`, and pass the result's `x` to
    the methods.
    """

    arguments: dict[str, Any] = field(repr=False)
    _periods: Integers = field(repr=False)
    _y: Integers = field(repr=False)
    _u: Integers = field(repr=False)

    def periods(self, x: ArrayLike) -> tuple[int, ...]:
        """The period of each clinic, as in `Schedule.periods`."""
        return tuple(self._periods[self._solution(x)[self._y].argmax(axis=1)].tolist())

    def routes(self, x: ArrayLike) -> tuple[tuple[Route, ...], ...]:
        """The trips of each week, in the form of `Schedule.routes`."""
        calendar = []
        for driven in self._solution(x)[self._u] > 0.5:
            routes = [[first] for first in np.flatnonzero(driven[0]).tolist()]
            for route in routes:
                while (following := int(driven[route[-1]].argmax())) not in (0, *route):
                    route.append(following)
            calendar.append(tuple(sorted(tuple(min(route, route[::-1])) for route in routes)))
        return tuple(calendar)

    def _solution(self, x: ArrayLike) -> Floats:
        if x is None or np.shape(x) != self.arguments["c"].shape:
            raise ValueError("x must be a solution of this programme; did the solver find one?")
        return finite_array("x", x)


def fixed_period_programme(
    district: District,
    max_period: int,
    *,
    loads: ArrayLike | None = None,
    vehicle: float | None = None,
) -> Programme:
    """Write the search for the best schedule as an integer programme. Only tiny ones solve quickly.

    Taught in part 9.7. Let y be 1 if a clinic takes an option, u be 1 if a leg is driven in a week,
    and r count a week's trips. Over a calendar of L weeks we minimise the cost a week,

        Σ sᵢ(τ) y + (1/L) Σₜ (k rₜ + Σ d u).

    - `district`: a `District` of n clinics.
    - `max_period`: the longest period τ allowed, from 1 to 6 weeks.
    - `loads`: a, a table with n rows and `max_period` columns: the room that each clinic's delivery
      takes if it comes every 1, 2, … weeks.
    - `vehicle`: M, the room in the van, in the same unit. With `loads`, it replaces the limit on
      stops.

    One clinic needs a trip of 1 + 2 every fortnight, which is 1.5 a week:

    >>> lone = District([[0, 1], [1, 0]], [170], [450], trip_cost=1, max_stops=1)
    >>> programme = fixed_period_programme(lone, max_period=3)
    >>> solved = optimize.milp(**programme.arguments)
    >>> round(solved.fun, 3), programme.periods(solved.x)
    (1.5, (2,))
    """
    if not isinstance(district, District):
        raise ValueError(f"district must be a District, got {district!r:.60}")
    options = district._poisson_options(max_period)
    n, periods, calendar = len(options), options[0].periods, options[0].due
    weeks = calendar.shape[1]
    cargo, room = _cargo(district, loads, vehicle, (n, int(periods.max())))

    # y[i, option], u[t, from, to], r[t] and the places in line b[t, i] hold positions in the
    # solver's list of unknowns. Clinic i, counted from 0, is place i + 1 on a leg.
    size, (y, u, r, b) = _number((n, periods.size), (weeks, n + 1, n + 1), (weeks,), (weeks, n))
    cost, low, high, is_whole = np.zeros(size), np.zeros(size), np.ones(size), np.ones(size)
    cost[y] = [own.shortage for own in options]
    cost[u], cost[r] = district.distances / weeks, district.trip_cost / weeks
    high[u.diagonal(axis1=1, axis2=2)], high[r] = 0, n
    low[b], high[b], is_whole[b] = (1, n, True) if loads is None else (0, room, False)
    # As printed, appendix C.2 lets a clinic that is served alone overload the vehicle.
    high[y] = cargo[:, periods - 1] <= room

    # The rules have the chapter's numbers.
    # 1. Each clinic takes one option.
    rules: list[_Rule] = [(dict.fromkeys(own, 1), 1, 1) for own in y]
    for t, due in enumerate(calendar.T):
        # 3. The depot has two legs for each trip.
        rules.append((dict.fromkeys([*u[t, 0, 1:], *u[t, 1:, 0]], 1) | {r[t]: -2}, 0, 0))
        # 2. A clinic has one leg in and one leg out if it is due, and otherwise none.
        for i in range(n):
            for legs in (u[t, :, i + 1], u[t, i + 1]):
                rules.append((dict.fromkeys(legs, 1.0) | dict.fromkeys(y[i, due], -1.0), 0, 0))
        # 4. Miller–Tucker–Zemlin: a leg from i to j raises the place by 1, or by j's load.
        for i, j in itertools.permutations(range(n), 2):
            places = {b[t, i]: 1, b[t, j]: -1, u[t, i + 1, j + 1]: room}
            if loads is None:
                rules.append((places, -np.inf, room - 1))
            else:
                load = dict(zip(y[j, due], cargo[j, periods[due] - 1], strict=True))
                rules.append((places | load, -np.inf, room))

    arguments = {
        "c": cost,
        "constraints": _as_matrix(rules, size),
        "bounds": optimize.Bounds(low, high),
        "integrality": is_whole,
    }
    return Programme(arguments, periods, y, u)


def _number(*shapes: tuple[int, ...]) -> tuple[int, list[Integers]]:
    """How many unknowns there are, and arrays of these shapes that number them from 0."""
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    return ends[-1], list(map(np.reshape, np.split(np.arange(ends[-1]), ends[:-1]), shapes))


def _as_matrix(rules: list[_Rule], size: int) -> optimize.LinearConstraint:
    sums, least, most = zip(*rules, strict=True)
    entries = [(row, *term) for row, terms in enumerate(sums) for term in terms.items()]
    rows, columns, values = zip(*entries, strict=True)
    matrix = sparse.csr_array((values, (rows, columns)), shape=(len(rules), size), dtype=float)
    return optimize.LinearConstraint(matrix, least, most)


def _cargo(
    district: District, loads: ArrayLike | None, vehicle: float | None, shape: tuple[int, int]
) -> tuple[Floats, float]:
    """The loads and the van's room. Without loads, a stop takes one of m seats."""
    if loads is None and vehicle is None:
        return np.ones(shape), district.max_stops
    if loads is None or vehicle is None:
        raise ValueError("loads and vehicle must be given together")
    cargo = by_period("loads", loads, district._labels, shape)
    room = positive_amount("vehicle", vehicle)
    # A load that the solver cannot tell from zero would allow a loop that misses the depot.
    if cargo.min() < room / 10_000:
        raise ValueError(f"loads must each be at least vehicle / 10,000, got {cargo.min():g}")
    if (cargo.min(axis=1) > room).any():
        clinic = cargo.min(axis=1).argmax() + 1
        raise ValueError(f"loads of clinic {clinic} exceed vehicle={room:g} for every period")
    return cargo, room
