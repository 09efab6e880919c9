"""The integral equation of part 6.1, with the prize and the bonus of part 6.6.

For each aim, write y(n, x) for exp(x) times the value of n units when x demands are expected. It is
the chapter's Φ when the aim is to meet every demand, and its Θ when the aim is to deliver. Then

    y(n, x) = prize(n) + ∫₀ˣ max over i = 1..n of score(i, s) ds,
    score(i, s) = met(i) y(n - i, s) + bonus(i) exp(s).

A stock needs only the smaller stocks, so each is one integral along a grid. `solve` is the loop of
part 6.1. The finer rule of integration, and the speed, come from `_Table` below it. Nothing is
assumed about how the best i changes with n, so the results can test the paper's conjectures.
"""

from collections.abc import Callable

import numpy as np

from lesson_lib._arguments import Floats, Integers

_STEP = 1 / 80
_STRIDE = 12  # nodes in a block; the best i is sought inside one only if its two ends disagree


def chances_met(most: int, q: float, v: float = 1.0) -> Floats:
    """1 - v qⁱ for i = 1..most, without cancellation when q is near 1."""
    if q == 0:
        return np.ones(most)
    return np.asarray(1 - v - v * np.expm1(np.arange(1, most + 1) * np.log(q)))


def solve(
    points: Floats,
    prizes: Floats,
    met: Floats,
    bonus: Floats | None = None,
    no_stock: Callable[[Floats], tuple[Floats, Floats]] | None = None,
    finest: float = 1e-6,
) -> Floats:
    """The values exp(-x) y(n, x), with a row for each stock and a column for each point.

    - `points`: the values of x that are wanted, in rising order
    - `prizes`: y(n, 0), for n = 0, 1, …; the first is not read, since `no_stock` gives that row
    - `met`: the chance of getting past a demand with i = 1, 2, … units
    - `bonus`: what that demand is expected to pay, so the chapter's b times `met`; by default 0
    - `no_stock`: a function that gives y(0, x) and its slope; by default both are 0
    - `finest`: the width of the grid's first cell

    The best i is not returned. The public `best_allocation` scores the options again from these
    values, so a new rule about which i are allowed belongs both there and in `_Table._try_all`.
    """
    x = _grid(points, finest)
    table = _Table(x, met, bonus)
    if no_stock is not None:
        table.store(0, *no_stock(x))
    for n in range(1, prizes.size):
        used = table.best_allocation(n)  # the best i, at each node of the grid
        best_score = table.score(n, used)
        integral, kinks = table.integrate(n, used, best_score)
        table.store(n, prizes[n] + integral, best_score, kinks)
    return table.y[:, np.searchsorted(x, points)] * np.exp(-points)


def _grid(points: Floats, finest: float) -> Floats:
    """Nodes in even steps for large x, and in even ratios near 0, where the switches crowd."""
    steps = np.arange(np.floor(np.log(finest) / _STEP), (points[-1] + 1) / _STEP)
    nodes = np.logaddexp(0, steps * _STEP)  # ln(1 + exp(t)): near exp(t) below 0, and t above
    return np.union1d(np.append(0, nodes[nodes < points[-1]]), points)


class _Table:
    """y at each node for the stocks solved so far, and its area over each cell between two nodes.

    A score is a multiple of a smaller stock's y, so those areas give its integral at once. They are
    exact for cubics, except at a switch, where the best score has a kink; so each switch adds a
    correction of its own. A general ODE solver is slow here, as it must creep past every kink.
    """

    def __init__(self, x: Floats, met: Floats, bonus: Floats | None) -> None:
        self.met = np.append(0, met)  # so that entry i belongs to i units
        self.bonus = None if bonus is None else np.append(0, bonus)
        # A node is a position in x. The growth exp(x) multiplies the bonus.
        self.nodes, self.widths, self.growth = np.arange(x.size), np.diff(x), np.exp(x)
        self.growth_area = self.growth[:-1] * np.expm1(self.widths)
        self.y, self.area = np.zeros((self.met.size, x.size)), np.zeros((self.met.size, x.size))

    def score(self, n: int, used: Integers, at: Integers | None = None) -> Floats:
        """The score of using these numbers of n units, at every node or at those given."""
        return self._combine(n, used, self.nodes if at is None else at, self.y, self.growth)

    def best_allocation(self, n: int) -> Integers:
        """The i with the best score at each node. For speed, most nodes copy a neighbour."""
        size = self.nodes.size
        # Try every i at the ends of each block, and inside it only if the two ends disagree.
        ends = np.minimum(np.arange(0, size + _STRIDE, _STRIDE), size - 1)
        at_ends = self._try_all(n, ends)
        used = at_ends.repeat(_STRIDE)[:size]
        disputed = np.flatnonzero((at_ends[:-1] != at_ends[1:]).repeat(_STRIDE)[:size])
        used[disputed] = self._try_all(n, disputed)
        # The first cell can hide many switches, whose corrections would drown a tiny risk.
        used[0] = used[:2][-1]  # copy node 1, if there is one
        return used

    def integrate(self, n: int, used: Integers, best_score: Floats) -> tuple[Floats, Floats]:
        """The best score's integral from 0 to each node, and what its kinks add to y's areas.

        Between switches the first and last lines are enough. In a cell with a switch, the new
        option's lead over the old one climbs from -behind to +ahead, and we add its area past the
        switch. Take the lead as a straight line plus an arch 6t(1 - t), where t runs from 0 to 1
        across the cell. Over the last share s of the cell, the line gives a triangle, and the arch
        gives s²(3 - 2s) of its whole area, the bulge.
        """
        rise = self._combine(n, used[:-1], self.nodes[:-1], self.area, self.growth_area)
        # So far each cell has the option that is best at its start. Mend those with a switch.
        cells = np.flatnonzero(used[:-1] != used[1:])
        old, new, width = used[cells], used[cells + 1], self.widths[cells]
        behind = best_score[cells] - self.score(n, new, cells)
        ahead = best_score[cells + 1] - self.score(n, old, cells + 1)
        turn = behind + ahead
        share = ahead / np.where(turn > 0, turn, 1)  # of the cell that lies past the switch
        straight = width * (ahead - behind) / 2  # the lead's area, if it were a straight line
        bulge = self._combine(n, new, cells, self.area, self.growth_area) - rise[cells] - straight
        rise[cells] += width * share * ahead / 2 + bulge * share**2 * (3 - 2 * share)
        # Past a switch y gains a piece of a parabola. This is its area, less what `store` counts.
        kinks = np.zeros(rise.size)
        kinks[cells] = turn * width**2 * share * (1 - share) * (1 - 2 * share) / 12
        return np.append(0, rise.cumsum()), kinks

    def store(self, n: int, y: Floats, slope: Floats, kinks: Floats | float = 0.0) -> None:
        """Keep a stock's y, and its areas: trapezoids, with the correction that suits a cubic."""
        correction = self.widths / 12 * (slope[1:] - slope[:-1])
        # In the first cell a high power of x would come out with the wrong sign, and win the max.
        correction[:1] = 0
        self.y[n], self.area[n, :-1] = y, self.widths * ((y[:-1] + y[1:]) / 2 - correction) + kinks

    def _try_all(self, n: int, at: Integers) -> Integers:
        """The best i at these nodes. Using i = 1..n keeps n - 1 down to 0, hence the reversal."""
        scores = self.y[n - 1 :: -1, at].T * self.met[1 : n + 1]  # a column for each i
        if self.bonus is not None:
            scores += np.outer(self.growth[at], self.bonus[1 : n + 1])
        return np.asarray(1 + scores.argmax(axis=1))

    def _combine(self, n: int, used: Integers, at: Integers, kept: Floats, exp: Floats) -> Floats:
        """met(i) kept(n - i) + bonus(i) exp: a score from values, or its integral from areas."""
        rest = kept.take((n - used) * self.nodes.size + at)  # a quicker kept[n - used, at]
        total: Floats = self.met[used] * rest
        return total if self.bonus is None else total + self.bonus[used] * exp[at]
