"""Simulated annealing (part 9.6), for districts too large for a table of ψ. It proves nothing.

Each step takes a few neighbouring clinics out of the calendar and puts them back one by one, each
with the option and the trips that add least. A worse result is sometimes kept, less often as the
search cools. Clinics are counted from 0, and sets of them are masks (see `trips`).
"""

import math
import random
from typing import NamedTuple

import numpy as np

from lesson_lib.routing.options import Options, repeating_options
from lesson_lib.routing.trips import TIE, Trips, Week

_MOST_NEIGHBOURS = 6
_HOT, _COLD = 0.1, 0.01  # temperatures, as shares of the average private trip


class _Draft(NamedTuple):
    chosen: dict[int, int]  # each clinic's option
    calendar: list[Week]
    cost: float = math.inf


def anneal(trips: Trips, options: dict[int, Options], steps: int) -> tuple[list[int], list[Week]]:
    """The option of each clinic in `options`, and the trips of each week, in the best draft seen."""
    moves, clinics = _Moves(trips, options), list(options)
    hot = _HOT * float(trips.costs[clinics].mean())
    current = record = moves.put_back(_Draft({}, [()] * moves.weeks), clinics, noise=hot)
    for step in range(steps):
        heat = hot * (_COLD / _HOT) ** (step / steps)
        moved = moves.pick(current)
        trial = moves.put_back(_take_out(current, moved), moved, noise=2 * heat)
        # This accepts a rise in cost of x with chance exp(−x / heat).
        if trial.cost < current.cost - heat * math.log(1 - moves.rng.random()):
            current = trial
        if trial.cost < record.cost * (1 - TIE):
            record = trial
    return [record.chosen[i] for i in clinics], moves.best_known(record.calendar)[1]


def annealed_week(trips: Trips, due: int) -> Week:
    """Good trips for one set: anneal a calendar of one week, in which all its clinics are due."""
    weekly = repeating_options(np.zeros(2))
    options = {i: weekly for i in range(trips.size) if due >> i & 1}
    return anneal(trips, options, 4 * len(options) ** 2)[1][0] if due else ()


def insert(trips: Trips, week: Week, clinic: int) -> tuple[float, Week]:
    """The cheapest way to add a clinic to one week's trips: the extra cost, and the new trips."""
    cost_of, alone = trips.cost_of, 1 << clinic
    least, host = cost_of[alone], -1
    for place, trip in enumerate(week):
        longer = cost_of.get(trip | alone)  # None if the van is full
        if longer is not None and longer - cost_of[trip] < least:
            least, host = longer - cost_of[trip], place
    if host < 0:
        return least, (*week, alone)
    return least, (*week[:host], week[host] | alone, *week[host + 1 :])


def _take_out(draft: _Draft, moved: list[int]) -> _Draft:
    staying = ~sum(1 << i for i in moved)
    calendar = [tuple([t & staying for t in week if t & staying]) for week in draft.calendar]
    return _Draft(draft.chosen, calendar)


class _Moves:
    """The random changes to a draft. They use plain lists, which beat arrays at this size."""

    def __init__(self, trips: Trips, options: dict[int, Options]) -> None:
        self.trips, self.clinics, self.rng = trips, list(options), random.Random(0)
        self.weeks = options[self.clinics[0]].due.shape[1]
        self.dates = {i: [np.flatnonzero(row).tolist() for row in options[i].due] for i in options}
        self.shortage = {i: options[i].shortage.tolist() for i in options}
        apart = trips.distances[1:, 1:].round(9)
        self.nearest = {i: sorted(options, key=lambda j: (j != i, apart[i, j])) for i in options}
        self.known: dict[int, tuple[float, Week]] = {}  # the best trips yet for each set

    def pick(self, draft: _Draft) -> list[int]:
        """A random clinic and its neighbours, in the order in which to put them back."""
        moved = self.nearest[self.rng.choice(self.clinics)][: self.rng.randint(1, _MOST_NEIGHBOURS)]
        if self.rng.random() < 0.5:  # whole trips can only change their date together
            near = sum(1 << i for i in moved[:3])
            taken = sum(trip for trip in self.rng.choice(draft.calendar) if trip & near) | near
            moved = [i for i in self.clinics if taken >> i & 1]
        self.rng.shuffle(moved)
        return moved

    def put_back(self, draft: _Draft, moved: list[int], noise: float) -> _Draft:
        """Give each clinic in turn the option that adds least, judged with a little noise."""
        chosen, calendar = dict(draft.chosen), list(draft.calendar)
        for i in moved:
            offers = {week: insert(self.trips, week, i) for week in set(calendar)}
            extra = [offers[week][0] / self.weeks for week in calendar]
            added = [
                shortage + sum([extra[t] for t in dates]) + noise * self.rng.random()
                for shortage, dates in zip(self.shortage[i], self.dates[i], strict=True)
            ]
            chosen[i] = added.index(min(added))
            for t in self.dates[i][chosen[i]]:
                calendar[t] = offers[calendar[t]][1]
        for week in dict.fromkeys(calendar):
            cost, due = self.trips.travel(week), sum(week)
            if due not in self.known or cost < self.known[due][0] * (1 - TIE):
                self.known[due] = cost, week
        travel, calendar = self.best_known(calendar)
        shortage = sum(self.shortage[i][chosen[i]] for i in self.clinics)
        return _Draft(chosen, calendar, travel + shortage)

    def best_known(self, calendar: list[Week]) -> tuple[float, list[Week]]:
        """The travel a week and the calendar, with the best trips ever found for each week's set."""
        costs, weeks = zip(*[self.known[sum(week)] for week in calendar], strict=True)
        return sum(costs) / self.weeks, list(weeks)
