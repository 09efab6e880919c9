"""Sharing a fixed number of packs among the sites."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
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
    """The obvious plan: `total` packs in proportion to the rates.

    Each share S λ_i / Λ is rounded down, where Λ is the total rate. The packs left over go to the
    sites that lost most by the rounding, and a tie goes to the earlier site.

    - `rates`: λ_i, one for each site, in patients a day.
    - `total`: S, a whole number of packs.

    Taught in part 5.6.

    The shares 1.5, 1.5 and 3 round down to 1, 1 and 3, and the first site wins the sixth pack:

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

    It seeks the stocks s_i that minimise E[T] subject to Σ s_i = S. The search starts in proportion
    to the patients that each site expects, and moves packs while that helps. It ends at a *local
    optimum*: no move of one pack to another site saves more than 1e-10 of E[T], or about 1e-6 with
    `opens` or `rate_cv`. Without those, `time_floor` says how much better any other plan could be.

    - `rates`: λ_i, one for each of up to 300 sites, in patients a day.
    - `total`: S, a whole number of packs.
    - `target`: H, a whole number of patients, at most S and at most 10,000.
    - `opens`: o_i, each site's opening day, as for `Trial`.
    - `rate_cv`: c, the rates' coefficient of variation, as for `Trial`, but below 1.
    - `progress`: True or False, to print a line for each round always or never. Otherwise the lines
      begin once the search has lasted two seconds.

    Taught in part 5.6.

    One pack at each site takes 1 + 1/2 - 1/3 days, but both at the faster site take only 2/2:

    >>> best_stock([1, 2], total=2, target=2).tolist()
    [0, 2]

    Four patients at the first site take 4 days, so it is not worth waiting 30 for the second:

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
    rounds, start = _local_search(arrivals.at(active), stock[active], target), time.monotonic()
    for number, (plan, days) in enumerate(rounds):
        stock[active] = plan
        if progress or (progress is None and time.monotonic() - start > QUIET_SECONDS):
            print(f"Round {number}: expected time {days:.6g}", flush=True)
    return stock


def _local_search(
    arrivals: Arrivals, plan: Integers, target: int
) -> Iterator[tuple[Integers, float]]:
    """The starting plan and then ever quicker ones, each with its expected time.

    The start comes from `_first_plan`, and may leave a slow site empty. `_promising_changes` only
    suggests changes: `_repeat_while_quicker` says whether each is allowed, and whether it helps.
    """

    def days_for(plan: Integers) -> float:
        return expected_time(arrivals, plan, target)

    days = days_for(plan)
    while True:
        yield plan, days
        # Price every neighbour, and take the first of the promising changes that really helps.
        effects = move_effects(arrivals, plan, target) / days
        for change in _promising_changes(effects):
            new_plan, new_days = _repeat_while_quicker(change, plan, days, days_for)
            if new_days < days:
                plan, days = new_plan, new_days
                break
        else:
            return  # no move helps, so this is a local optimum


def _repeat_while_quicker(
    change: Integers, plan: Integers, days: float, days_for: Callable[[Integers], float]
) -> tuple[Integers, float]:
    """A change that helps often helps again, and trying costs less than pricing every neighbour."""
    while (plan + change).min() >= 0:  # no site can give a pack that it does not have
        new_days = days_for(plan + change)
        if new_days > days * (1 - SMALLEST_GAIN):
            break
        plan, days = plan + change, new_days
    return plan, days


def _promising_changes(effects: Floats) -> Iterator[Integers]:
    """Changes to each site's stock: batches of good moves, largest first; then each move alone.

    `effects[giver, taker]` is the share by which moving one pack would lengthen the trial. Moves
    that have no site in common hardly affect one another, so a batch of them saves many rounds.
    """
    effects = effects.round(12)  # so that equal sites tie on every machine
    good = np.argwhere(effects < -SMALLEST_GAIN)
    moves = good[np.argsort(effects[tuple(good.T)], kind="stable")].tolist()  # the best first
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


def _first_plan(arrivals: Arrivals, total: int, target: int) -> Integers:
    """Stock in proportion to the patients that each site expects before the trial should end."""
    if not arrivals.opens.any():
        return proportional_stock(arrivals.rates, total)
    # The margin keeps a site's share from rounding to nothing when it opens very late.
    expected = arrivals.means(arrivals.time_to_expect(target) * (1 + 1e-12))
    return proportional_stock((expected / expected.max()).round(9), total)


def checked_search(rates: Floats, total: int, target: int) -> tuple[int, int]:
    total, target = whole("total", total), whole("target", target, least=1, most=MAX_TARGET)
    if target > total:
        raise ValueError(f"target {target:,} is above the total stock of {total:,} packs")
    if rates.size > MAX_SEARCH_SITES:
        raise ValueError(
            f"rates lists {rates.size:,} sites; the limit for a search is {MAX_SEARCH_SITES}"
        )
    return total, target
