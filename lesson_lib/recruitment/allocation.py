"""Sharing a fixed number of packs among the sites."""

import time
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, Integers, whole
from lesson_lib.recruitment._arrivals import Arrivals
from lesson_lib.recruitment._duration import expected_time
from lesson_lib.recruitment._moves import move_effects
from lesson_lib.recruitment.trial import MAX_TARGET, checked_arrivals, site_rates

MAX_SEARCH_SITES = 300
SMALLEST_GAIN = 1e-10  # as a share of E[T]
QUIET_SECONDS = 2


def proportional_stock(rates: ArrayLike, total: int) -> Integers:
    """`total` packs in proportion to the rates: largest remainder, ties to the earlier site.

    >>> proportional_stock([0.1, 0.1, 0.2], 6).tolist()
    [2, 1, 3]
    """
    # Read as decimals, so that rounding error does not settle a tie.
    exact = [Fraction(str(rate)) for rate in site_rates(rates)]
    total, overall = whole("total", total), sum(exact)
    shares = [total * rate / overall for rate in exact]
    stock = np.array([int(share) for share in shares], dtype=np.int64)
    by_remainder = sorted(range(stock.size), key=lambda site: -(shares[site] % 1))
    stock[by_remainder[: total - stock.sum()]] += 1
    return stock


def best_stock(
    rates: ArrayLike,
    total: int,
    target: int,
    *,
    opens: ArrayLike | None = None,
    rate_cv: float = 0,
    progress: bool | None = None,
) -> Integers:
    """Packs for each site, `total` in all, chosen to make the expected time E[T] small.

    The arguments are those of `Trial`, with the total stock S in place of each site's. The search
    (chapter 5, Part 6) starts in proportion to the patients that each site expects, and moves
    packs while that helps. It ends at a **local optimum**: no move of one pack to another site
    saves more than 1e-10 of E[T], or about 1e-6 with `opens` or `rate_cv`. `time_floor` says how
    much better any other plan could be. The limits are 300 sites, a target of 10,000 and a
    `rate_cv` below 1.

    A search that lasts over two seconds prints a line for each round. Set `progress` to True or
    False to have those lines always or never.

    >>> best_stock([2, 3, 7], total=9, target=7).tolist()
    [2, 2, 5]
    >>> best_stock([1, 1], total=4, target=4, opens=[0, 30]).tolist()
    [4, 0]
    """
    arrivals = checked_arrivals(rates, opens, rate_cv)
    total, target = checked_search(arrivals.rates, total, target)
    if arrivals.cv >= 1:
        raise ValueError(
            f"rate_cv must be below 1 for a search, got {rate_cv}: from there on some plans have "
            "an infinite expected time. Compare plans by Trial.time_cdf instead"
        )
    stock, active = _first_plan(arrivals, total, target), arrivals.rates > 0
    rounds, start = _descend(arrivals.at(active), stock[active], target), time.monotonic()
    for number, (plan, duration) in enumerate(rounds):
        stock[active] = plan
        if progress or (progress is None and time.monotonic() - start > QUIET_SECONDS):
            print(f"Round {number}: expected time {duration:.6g}", flush=True)
    return stock


def checked_search(rates: Floats, total: int, target: int) -> tuple[int, int]:
    total, target = whole("total", total), whole("target", target, least=1, most=MAX_TARGET)
    if target > total:
        raise ValueError(f"target {target:,} is above the total stock of {total:,} packs")
    if rates.size > MAX_SEARCH_SITES:
        raise ValueError(
            f"rates lists {rates.size:,} sites; the limit for a search is {MAX_SEARCH_SITES}"
        )
    return total, target


def _first_plan(arrivals: Arrivals, total: int, target: int) -> Integers:
    if not arrivals.opens.any():
        return proportional_stock(arrivals.rates, total)
    # The margin keeps a site's share from rounding to nothing when it opens very late.
    expected = arrivals.means(arrivals.time_to_expect(target) * (1 + 1e-12))
    return proportional_stock((expected / expected.max()).round(9), total)


def _descend(arrivals: Arrivals, stock: Integers, target: int) -> Iterator[tuple[Integers, float]]:
    """The starting plan and then ever better ones, each with its expected time."""
    duration = expected_time(arrivals, stock, target)
    while True:
        yield stock, duration
        before = duration
        for change in _promising_changes(move_effects(arrivals, stock, target) / duration):
            # A change that helps is repeated for as long as it does.
            while (plan := stock + change).min() >= 0:
                shorter = expected_time(arrivals, plan, target)
                if shorter > duration * (1 - SMALLEST_GAIN):
                    break
                stock, duration = plan, shorter
            if duration < before:
                break
        else:
            return


def _promising_changes(effects: Floats) -> Iterator[Integers]:
    """Batches of good moves that share no site, largest first; then each good move alone."""
    effects = effects.round(12)  # so that equal sites tie on every machine
    good = np.argwhere(effects < -SMALLEST_GAIN)
    moves = good[np.argsort(effects[tuple(good.T)], kind="stable")].tolist()
    batch: list[list[int]] = []
    used: set[int] = set()
    for move in moves:
        if used.isdisjoint(move):
            batch.append(move)
            used.update(move)
    while len(batch) > 1:
        yield _change(batch, len(effects))
        batch = batch[: len(batch) // 2]
    for move in moves:
        yield _change([move], len(effects))


def _change(moves: list[list[int]], sites: int) -> Integers:
    givers, takers = np.array(moves, dtype=np.intp).T
    return np.bincount(takers, minlength=sites) - np.bincount(givers, minlength=sites)
