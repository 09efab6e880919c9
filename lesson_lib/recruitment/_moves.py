"""What moving one pack would do to E[T], for every pair of sites at once.

This is a speed trick for the local search: it prices all the neighbours of a plan without finding
each one's expected time.

Take a pack from site i and give it to site j. N(t) falls by 1 if i has sold out (event A), and
rises by 1 if j has turned someone away (event B). So P(N(t) < H) changes by

    P(A, not B, N = H) - P(B, not A, N = H - 1).

The generating function G(s) of N has a factor for each site (part 1.1), and P(N = H) is its
coefficient of s^H. To ask for A as well, replace site i's factor by its last term alone. That
multiplies G by a ratio a_i, and "not A" multiplies it by 1 - a_i. Likewise B has a ratio b_j. So
the change is the coefficient of s^H in

    G a_i (1 - b_j) - s G (1 - a_i) b_j.

To pick out that coefficient, divide by s^H and average over the complex roots of s^size = 1, where
the other powers average 0. At each root everything is a number, so two matrix products do all pairs.
"""

import numpy as np
from scipy import fft

from lesson_lib._arguments import Floats, Integers
from lesson_lib.recruitment._arrivals import Arrivals, at_least, likely_range
from lesson_lib.recruitment._duration import strips
from lesson_lib.recruitment._panels import TAIL
from lesson_lib.recruitment._recruits import likely_pmf, likely_site_pmfs

FARTHEST = 1e6  # times E[T]; further out, the weights would magnify the transform's rounding


def move_effects(arrivals: Arrivals, stock: Integers, target: int) -> Floats:
    """Entry (i, j) is the change in E[T] if a pack moves from i to j, or infinite if none can.

    The integral stops once the present plan has finished. That can understate the harm of a bad
    move, but it never hides a good one.
    """
    times, widths, heights = strips(arrivals, stock, target)
    # In a long tail the effects shrink as P(T > t) does, so one time can stand for all later ones.
    last = np.flatnonzero((times <= FARTHEST * (widths @ heights)) & (heights > TAIL))[-1]
    widths = np.append(widths[:last], widths[last:] @ heights[last:] / heights[last])
    effects = np.zeros((stock.size, stock.size))
    useful = np.minimum(stock, target + 1)  # one more pack than that, or one fewer, changes nothing
    for time, width in zip(times, widths, strict=False):
        effects += width * _effects_at(arrivals.means(time), useful, target, arrivals.cv)
    effects[stock == 0] = np.inf
    np.fill_diagonal(effects, np.inf)
    return effects


def _effects_at(means: Floats, stock: Integers, target: int, cv: float) -> Floats | float:
    """The changes in P(N < H) at one time."""
    fewest, most = likely_range(means, stock, cv)
    first, pmf = likely_pmf(means, fewest, most, cv)
    if pmf[max(target - 1 - first, 0) : max(target + 1 - first, 0)].sum() < TAIL / 100:
        return 0.0
    rows, width = likely_site_pmfs(means, fewest, most, cv), pmf.size
    size = 2 * fft.next_fast_len(max(width, rows.shape[1]) // 2 + 2, real=True)
    roots, k = np.exp(-2j * np.pi * np.arange(size) / size), np.arange(size // 2 + 1)
    # Each site's factor at each root, with its recruits counted from `fewest`.
    factors = fft.rfft(rows, size)
    factors[factors == 0] = 1e-30  # far below rounding, and now it can be divided out again
    last_power = roots[np.outer((stock - fewest) % size, k) % size] / factors  # over the factor
    a = at_least(stock, means, cv)[:, None] * last_power
    b = at_least(stock + 1, means, cv)[:, None] * last_power
    # G / s^H, ready to be averaged. We use half of the roots, as the rest are their mirror images.
    weights = factors.prod(axis=0) * roots[(fewest.sum() - target) * k % size] / size
    weights[1:-1] *= 2
    return np.asarray(((a * weights) @ (1 - b).T - ((1 - a) * weights * roots[k]) @ b.T).real)
