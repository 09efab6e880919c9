"""Warnings that a schedule is best only because its periods are limited.

Each clinic is judged alone, paying its share of the schedule's trips, so a saving is an estimate.
"""

from __future__ import annotations

import itertools
import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from lesson_lib._arguments import Floats
from lesson_lib.routing.one_clinic import best_cycle, least_total
from lesson_lib.routing.options import MAX_PERIOD, Options

if TYPE_CHECKING:
    from lesson_lib.routing import District, Schedule

_NOTABLE = 0.1  # the share of the cost that longer periods must promise to save
_REMEDY = (
    f"Raise max_period (at most {MAX_PERIOD}), give the rates for a longer period such as a month, "
    "or leave out a clinic that needs no visits."
)


def _bills(district: District, schedule: Schedule) -> Floats:
    """The mean cost of a visit to each clinic, if every trip is split equally among its stops."""
    paid, visits = np.zeros((2, len(district.distances)))
    for route in itertools.chain(*schedule.routes):
        driven = district.distances[[0, *route], [*route, 0]].sum()
        paid[list(route)] += (district.trip_cost + driven) / len(route)
        visits[list(route)] += 1
    return np.asarray(paid[1:] / visits[1:])


def warn_of_periods(district: District, options: list[Options], schedule: Schedule) -> None:
    limit, notes, rates = options[0].periods.max(), [], district.rates
    for i, bill in enumerate(_bills(district, schedule)):
        least, period = best_cycle(rates[i], district.capacities[i], bill, district.shortage_cost)
        held = options[i].priced_costs(bill).min()
        if period > limit:
            wait = f"a period of {period:,}" if period < math.inf else "no visits"
            note = f"clinic {i + 1} costs {held:.3g}, but {least:.3g} with {wait}"
            notes.append((held - least, note))
    if sum(saving for saving, _ in notes) > _NOTABLE * schedule.cost:
        worst = "; ".join(note for _, note in sorted(notes, reverse=True)[:3])
        message = f"max_period={limit} forces needless visits: at its share of the trips, {worst}."
        warnings.warn(f"{message} {_REMEDY}", stacklevel=3)
    if closed := ", ".join(map(str, np.flatnonzero(rates == 0) + 1)):
        message = f"The rate is 0 at clinic {closed}, but every clinic is visited; leave it out."
        warnings.warn(message, stacklevel=3)


def warn_of_gaps(district: District, by_gap: Floats, max_period: int, schedule: Schedule) -> None:
    """Row τ − 1 of `by_gap` holds each clinic's cost of shortage in τ weeks, up to the horizon."""
    gap_costs = by_gap + _bills(district, schedule)
    limited = gap_costs.copy()
    limited[max_period:] = np.inf
    savings = (least_total(limited) - least_total(gap_costs)) / len(gap_costs)
    if savings.sum() > _NOTABLE * schedule.cost:
        warnings.warn(
            f"max_period={max_period} forces needless visits, most of all to clinic "
            f"{savings.argmax() + 1}: longer gaps might save {savings.sum():.3g} of the "
            f"{schedule.cost:.3g} a period. {_REMEDY}",
            stacklevel=3,
        )
