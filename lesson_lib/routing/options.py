"""What each clinic can choose from: a period and a phase, which fix its visits and its shortage.

Part 9.4 teaches options. Clinics and weeks are counted from 0 here. The solvers describe a schedule
by a list `chosen`, in which `chosen[i]` is the row of its `Options` that clinic i takes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lesson_lib._arguments import Floats, Integers
from lesson_lib.routing.trips import TIE

MAX_PERIOD = 6  # the calendar repeats after 60 weeks; with 7 it would take 420


class Options(NamedTuple):
    """One clinic's options, a row for each: (1, 0), (2, 0), (2, 1), (3, 0) and so on."""

    periods: Integers  # τ
    phases: Integers  # j
    due: NDArray[np.bool_]  # a column for each week t: whether the option has a visit then
    shortage: Floats  # s(τ), the cost of the shortage a week

    def priced_costs(self, price: float) -> Floats:
        """π/τ + s(τ): each option's cost a week if every visit cost `price`."""
        return np.asarray(self.shortage + price * self.due.mean(axis=1))


def repeating_options(by_gap: Floats) -> Options:
    """Options for a calendar that repeats. `by_gap[τ]` is the cost of the shortage in τ weeks."""
    periods, phases, due = _calendar(len(by_gap) - 1, math.lcm(*range(1, len(by_gap))))
    return Options(periods, phases, due, by_gap[periods] / periods)


def block_options(by_gap: Floats, horizon: int) -> Options:
    """Options for a block (part 9.9): the clinic starts full and is visited in the last week."""
    periods, phases, due = _calendar(len(by_gap) - 1, horizon)
    due[:, -1] = True
    gaps = [np.diff(np.flatnonzero(row), prepend=-1) for row in due]
    return Options(periods, phases, due, np.array([by_gap[own].sum() for own in gaps]) / horizon)


def _calendar(max_period: int, weeks: int) -> tuple[Integers, Integers, NDArray[np.bool_]]:
    pairs = [(period, phase) for period in range(1, max_period + 1) for phase in range(period)]
    periods, phases = np.array(pairs).T
    return periods, phases, np.arange(weeks) % periods[:, None] == phases[:, None]


def sets_due(options: list[Options], chosen: list[int]) -> list[int]:
    """Sₜ for each week t: the clinics that are due, as a mask (see `trips`)."""
    due = np.array([own.due[row] for own, row in zip(options, chosen, strict=True)])
    return [int(mask) for mask in (1 << np.arange(len(options))) @ due]


def total_shortage(options: list[Options], chosen: list[int]) -> float:
    """Σ sᵢ(τᵢ): the cost of a schedule's shortage a week."""
    return float(sum(own.shortage[row] for own, row in zip(options, chosen, strict=True)))


# The rest only saves time.


def without_dominated(own: Options, private_trip: float) -> Options:
    """Drop an option if another period is as good even when each new visit is a private trip.

    This needs the triangle inequality, which makes it safe to take a stop out of a route. On the
    chapter's road it leaves clinic 1 only E and O, and the others only W.
    """
    keep, slack = np.ones(len(own.periods), dtype=bool), TIE * private_trip / 1000
    for row, due in enumerate(own.due):
        # Each rival's shortage, plus a private trip in every week that it adds to this option's.
        at_worst = own.shortage + private_trip * (own.due & ~due).mean(axis=1)
        rivals = keep & (own.periods != own.periods[row])
        keep[row] = not (at_worst[rivals] <= own.shortage[row] + slack).any()
    return Options(own.periods[keep], own.phases[keep], own.due[keep], own.shortage[keep])


def shortest_calendar(options: list[Options]) -> list[Options]:
    """The same repeating options over fewer weeks, if the periods that are left repeat sooner."""
    weeks = math.lcm(*(period for own in options for period in own.periods.tolist()))
    return [own._replace(due=own.due[:, :weeks]) for own in options]
