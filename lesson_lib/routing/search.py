"""Branch and bound (part 9.6), for districts that have a table of ψ.

Clinics are decided one at a time. The chapter bounds a family of schedules by its priced costs plus
its least waste. A decided clinic's prices are added in the first and taken off in the second, so
here they are left out of both. That gives the same bound, with less rounding error:

    B = Σ decided sᵢ(τᵢ) + Σ undecided zᵢ + mean over weeks t of min over U [ψ(Dₜ and U) − π(U)]

Dₜ holds the decided clinics that are due in week t, U is any set of undecided clinics, and π(U) is
the sum of their prices. We call the minimum the week's *net travel*.

The chapter takes one waiting family at a time. For speed we take a whole level of the tree, with a
row for each family. A level gives no incumbent until the last clinic is decided, so a quick first
pass through only the most promising families supplies one, and a second pass prunes with it.

So do not expect the chapter's tree. The first pass has no incumbent to prune with, and if it has
room for every family there is no second. And `options.without_dominated` has already dropped some
options.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lesson_lib._arguments import Floats, Integers
from lesson_lib.routing.options import Options
from lesson_lib.routing.prices import least_priced_costs
from lesson_lib.routing.trips import TIE

# The room in a level, as families × weeks. Limits on work, unlike limits on time, give the same
# answer on every machine.
_FIRST_PASS, _SECOND_PASS = 12_000, 3_000_000


class _Families(NamedTuple):
    """The waiting partial schedules, a row for each. Small integers save memory."""

    chosen: NDArray[np.int8]  # the option of each decided clinic
    due: NDArray[np.int32]  # Dₜ for each week, as a mask
    shortage: Floats  # Σ sᵢ(τᵢ) over the decided clinics
    cycle: NDArray[np.int8]  # the least common multiple of their periods


class _Incumbent(NamedTuple):
    chosen: Integers
    cost: float


def branch_and_bound(
    psi: Floats, options: list[Options], prices: Floats, *, repeating: bool
) -> tuple[list[int], float]:
    """Each clinic's option in the best schedule found, and a lower bound on every schedule's cost.

    The bound is that schedule's own cost, unless a family that might beat it found no room.
    Inside, the clinics are numbered in the order in which they are decided.
    """
    order, psi = _deciding_order(psi, options)
    options, prices = [options[i] for i in order], prices[order]
    net_travel, z = _net_travel(psi, prices), least_priced_costs(options, prices)
    weeks, rounding = options[0].due.shape[1], TIE * np.abs(prices).sum()

    def search(incumbent: _Incumbent, room: int) -> tuple[_Incumbent, float]:
        """One pass down the tree: the new incumbent, and the least bound that found no room."""
        families, unopened = _all_schedules(weeks), np.inf
        for clinic, own in enumerate(options):
            # Bound every branch: a row for each family, and a column for each option.
            bounds = _bounds(families, own, net_travel[clinic], z[clinic + 1 :].sum())
            # Prune. Ties survive, so that the answer does not depend on the first pass.
            alive = bounds <= incumbent.cost * (1 + TIE) + rounding
            if repeating:  # skip mirror images, such as OWW beside EWW
                alive &= _is_earliest_shift(families, own)
            if not alive.any():
                return incumbent, unopened
            kept, left_out = _most_promising(bounds, alive, room // weeks)
            families, unopened = _branches(families, clinic, own, kept), min(unopened, left_out)
        # With nothing undecided, a bound is the exact cost. Of equal costs, take the first.
        costs = bounds.ravel()[kept]
        best = np.argmax(costs <= costs.min() * (1 + TIE / 10))
        return _Incumbent(families.chosen[best].astype(np.int64), float(costs[best])), unopened

    incumbent, unopened = search(_Incumbent(np.zeros(0, np.int64), np.inf), _FIRST_PASS)
    if unopened < np.inf:
        incumbent, unopened = search(incumbent, _SECOND_PASS)
    # The argsort of an order undoes it, which gives the clinics their own numbers back.
    return incumbent.chosen[np.argsort(order)].tolist(), min(incumbent.cost, unopened)


def _all_schedules(weeks: int) -> _Families:
    """The one family in which nothing is decided."""
    nobody_due = np.zeros((1, weeks), np.int32)
    return _Families(np.zeros((1, 0), np.int8), nobody_due, np.zeros(1), np.ones(1, np.int8))


def _bounds(families: _Families, own: Options, net_travel: Floats, undecided: float) -> Floats:
    """B, for each family and each option of the next clinic. `undecided` is the later ones' Σ zᵢ."""
    if_absent, if_due = net_travel[0][families.due], net_travel[1][families.due]
    # Both are by family and week. Each option takes `if_due` in its own weeks and `if_absent` in
    # the others, and @ adds up the weeks.
    travel = (if_due @ own.due.T + if_absent @ ~own.due.T) / own.due.shape[1]
    return np.asarray(travel + own.shortage + (families.shortage[:, None] + undecided))


def _branches(families: _Families, clinic: int, own: Options, kept: Integers) -> _Families:
    """The next level: each kept branch is its parent family, with this clinic's option added.

    `kept` counts along the rows of the table of bounds, so `divmod` gives the row and the column.
    """
    parent, option = np.divmod(kept, len(own.periods))
    return _Families(
        chosen=np.column_stack([families.chosen[parent], option.astype(np.int8)]),
        due=families.due[parent] | (own.due.astype(np.int32) << clinic)[option],
        shortage=families.shortage[parent] + own.shortage[option],
        cycle=np.lcm(families.cycle[parent], own.periods[option]).astype(np.int8),
    )


def _net_travel(psi: Floats, prices: Floats) -> list[Floats]:
    """For each clinic, min over U [ψ(D and U) − π(U)], where U holds only later clinics.

    Row 0 of its table is for the sets D without that clinic and row 1 for those with it. The column
    is the mask of the earlier clinics in D. The last clinic's table is ψ itself. Going backwards,
    each clinic becomes undecided, and either stays away or joins and pays its price.
    """
    tables = [psi.reshape(2, -1)]
    for price in reversed(prices[1:]):  # every table has the first clinic decided
        stays_away, joins = tables[0]
        tables.insert(0, np.minimum(stays_away, joins - price).reshape(2, -1))
    return tables


# The rest only saves time and memory.


def _deciding_order(psi: Floats, options: list[Options]) -> tuple[list[int], Floats]:
    """The order in which to decide the clinics, and ψ with the clinics numbered in that order.

    Those with at most three options go first, which keeps the top of the tree narrow. Within each
    group the dearest private trips go first, since they shape the routes most.
    """
    n = len(options)
    order = sorted(range(n), key=lambda i: (len(options[i].periods) > 3, -psi[1 << i].round(9), i))
    # As a 2 × 2 × … × 2 array, ψ has an axis for each binary digit of a mask: clinic i is out or in
    # along axis n − 1 − i. So to renumber the clinics is to reorder the axes.
    return order, psi.reshape([2] * n).transpose([n - 1 - i for i in reversed(order)]).ravel()


def _is_earliest_shift(families: _Families, own: Options) -> NDArray[np.bool_]:
    """Which branches to keep, of those that are one calendar started in different weeks.

    On the road, the first clinic needed only W and E. In general a shift by a whole `cycle` leaves
    the decided clinics as they are, and can bring the next one's phase below gcd(cycle, τ).
    """
    return np.asarray(own.phases < np.gcd(families.cycle[:, None], own.periods.astype(np.int8)))


def _most_promising(bounds: Floats, alive: NDArray[np.bool_], most: int) -> tuple[Integers, float]:
    """Up to `most` live branches, those with the least bounds, and the least bound left out."""
    kept = np.flatnonzero(alive)
    if kept.size <= most:
        return kept, np.inf
    ranked = kept[np.argpartition(bounds.ravel()[kept], most)]
    return np.sort(ranked[:most]), float(bounds.flat[ranked[most]])
