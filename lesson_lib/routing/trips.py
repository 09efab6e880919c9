"""One week's travel (part 9.4): the cost of every trip, and the routing cost ψ of every set.

A set of clinics is held as a *mask*: a whole number whose binary digits say who is in it. Clinic 1
is worth 1, clinic 2 is worth 2, clinic 3 is worth 4 and so on, so {1, 3} is 5, and `psi[5]` is its
routing cost. Then `a | b` is the union, `a & b` the intersection, and `a ^ b` takes a subset b out
of a. The set that holds only the clinic at index i, counted from 0, is `1 << i`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lesson_lib._arguments import Floats, Integers

MAX_TRIPS = 800_000  # 25 clinics and 7 stops give 726,205
MAX_TABULATED = 18  # clinics; the table of ψ doubles with each one
TIE = 1e-10  # costs that differ by less than this share count as equal

Route = tuple[int, ...]  # the clinics of one trip, numbered from 1, in driving order
Week = tuple[int, ...]  # the trips of one week, as masks


def mask_of(clinics: Iterable[int]) -> int:
    return sum(1 << (clinic - 1) for clinic in clinics)


class Trips:
    """Every trip that a van can make: `masks[r]` is a set R, and `costs[r]` is trip(R).

    Trips with fewer stops come first, so the first n are the clinics' private trips. A set that is
    not listed is never used as a trip, and every part of a listed set must be listed too.
    `layers` has the same trips by their number of stops, with the paths that `route` retraces.
    """

    def __init__(self, distances: Floats, trip_cost: float, max_stops: int) -> None:
        self.distances, self.trip_cost, self.size = distances, trip_cost, len(distances) - 1
        count = sum(math.comb(self.size, stops) for stops in range(1, max_stops + 1))
        if count > MAX_TRIPS:
            raise ValueError(
                f"max_stops={max_stops} with {self.size} clinics allows {count:,} different trips; "
                f"the limit is {MAX_TRIPS:,}, so lower max_stops or split the district"
            )
        stops = np.arange(1, self.size + 1, dtype=np.int8)[:, None]
        self.layers = [self._layer(1 << np.arange(self.size), stops, distances[0, stops])]
        while len(self.layers) < max_stops:
            self.layers.append(self._one_stop_more(self.layers[-1]))
        self.masks = np.concatenate([layer.masks for layer in self.layers])
        self.costs = np.concatenate([layer.costs for layer in self.layers])

    @property
    def has_psi(self) -> bool:
        """Whether the district is small enough for `psi` and `best_week`."""
        return self.size <= MAX_TABULATED

    @cached_property
    def psi(self) -> Floats:
        """ψ(S) = min over R of [trip(R) + ψ(S less R)], for every mask S.

        The chapter lets R hold the first clinic of S. Here it holds the last, so that each new
        clinic doubles the table: first the sets without it, and then the same sets with it.
        """
        trip = np.full(1 << self.size, np.inf)  # a set with too many stops is no trip
        trip[self.masks] = self.costs
        psi = np.zeros(1)  # the empty set
        for newest in range(self.size):
            with_newest = trip[1 << newest : 2 << newest]  # indexed by the clinic's companions
            psi = np.append(psi, _least_over_subsets(with_newest, psi))
        return psi

    def best_week(self, due: int) -> Week:
        """The trips that achieve ψ of this set: the best R for its first clinic, and so on."""
        week = []
        while due:
            first_clinic = due & -due  # the lowest binary digit that is 1
            # The trips that have no clinic outside `due`, and that serve its first.
            fits = ((self.masks & ~due) == 0) & ((self.masks & first_clinic) != 0)
            totals = self.costs[fits] + self.psi[due ^ self.masks[fits]]
            week.append(int(self.masks[fits][_first_least(totals)]))
            due ^= week[-1]
        return tuple(week)

    @cached_property
    def cost_of(self) -> dict[int, float]:
        """trip(R), looked up by the mask R."""
        return dict(zip(self.masks.tolist(), self.costs.tolist(), strict=True))

    def travel(self, week: Week) -> float:
        return float(sum([self.cost_of[trip] for trip in week]))

    def route(self, trip: int) -> Route:
        """The stops of one trip in driving order, starting from the lower-numbered end.

        We retrace the best path from its end: the best last stop, then the best before that, and so
        on. A trip costs the same in both directions, so it can be driven in this order.
        """
        order = [0]
        while trip:
            layer = self.layers[trip.bit_count() - 1]
            row = np.searchsorted(layer.masks, trip)
            lengths = layer.paths[row] + self.distances[layer.stops[row], order[-1]]
            order.append(int(layer.stops[row, _first_least(lengths)]))
            trip ^= mask_of(order[-1:])
        return tuple(order[1:])

    # The rest only saves time. It finds what trying every order and every subset would.

    def _layer(self, masks: Integers, stops: NDArray[np.int8], paths: Floats) -> _Layer:
        """trip(R) is k, plus the least over last stops of the path there and the leg home."""
        costs = self.trip_cost + (paths + self.distances[0, stops]).min(axis=1)
        return _Layer(masks, stops, paths, costs)

    def _one_stop_more(self, shorter: _Layer) -> _Layer:
        """Held and Karp's recursion: a best path is a best path to its last stop but one."""
        # The new sets: each shorter set, with each clinic that is higher than all its members.
        counts = np.searchsorted(shorter.masks, 1 << np.arange(self.size))
        rows = np.concatenate([np.arange(count) for count in counts])
        highest = np.repeat(np.arange(self.size), counts)
        masks = shorter.masks[rows] | (1 << highest)
        stops = np.column_stack([shorter.stops[rows], (highest + 1).astype(np.int8)])
        paths = np.empty(stops.shape)
        for place, last in enumerate(stops.T.astype(np.int64)):
            before = np.searchsorted(shorter.masks, masks ^ (1 << (last - 1)))  # without `last`
            legs = self.distances[shorter.stops[before], last[:, None]]
            paths[:, place] = (shorter.paths[before] + legs).min(axis=1)
        return self._layer(masks, stops, paths)


class _Layer(NamedTuple):
    """All trips with one number of stops, a row for each, in increasing order of mask."""

    masks: Integers
    stops: NDArray[np.int8]
    paths: Floats  # the shortest way from the depot through all the stops that ends at each
    costs: Floats


def _first_least(values: Floats) -> int:
    """An argmin that rounding errors cannot sway."""
    return int(np.argmax(values <= values.min() * (1 + TIE)))


def _least_over_subsets(first: Floats, rest: Floats) -> Floats:
    """For every mask S, the least `first[R] + rest[S ^ R]` over its subsets R.

    It is this loop, in which `first[R]` is infinite if the van has no room for R:

        for S in range(len(rest)):
            best[S] = min(first[R] + rest[S ^ R] for R in range(S + 1) if (R & S) == R)

    For speed a mask is cut in two. Its high digits pick a row and its low digits a column. Python
    loops over the high half of R only, and NumPy does the rest.
    """
    bits = rest.size.bit_length() // 2
    sets, subsets = _sets_and_subsets(bits)
    first, rest = first.reshape(-1, 1 << bits), rest.reshape(-1, 1 << bits)
    best, highs = np.full(rest.shape, np.inf), np.arange(len(rest))
    for high in np.flatnonzero(np.isfinite(first[:, 0])):
        usable = np.isfinite(first[high])[subsets]
        whole, part = sets[usable], subsets[usable]  # the low halves of S and of R
        others = highs[(highs & high) == 0]  # the high halves of S less R
        totals = rest[others].take(whole ^ part, axis=1) + first[high, part]
        # The least in each run of columns with one `whole`. A run starts with the empty subset.
        least = np.minimum.reduceat(totals, np.flatnonzero(part == 0), axis=1)
        best[others | high] = np.minimum(best[others | high], least)
    return best.ravel()


@cache
def _sets_and_subsets(bits: int) -> tuple[Integers, ...]:
    """Every pair of a set and one of its subsets on this many bits, sorted by set."""
    every = np.arange(1 << bits)
    return np.nonzero((every & ~every[:, None]) == 0)
