"""Strips for the area under P(T > t), when sites open late or their rates are uncertain (part 5.8).

The curve then has a kink at each opening, and may have a long tail. So it is cut into panels, each
halved until a polynomial fits. The curve never rises and each panel's ends are among its nodes, so
no drop can slip between two nodes unnoticed.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from lesson_lib._arguments import Floats, Integers
from lesson_lib.recruitment._arrivals import Arrivals, rate_range
from lesson_lib.recruitment._recruits import running_and_finished

TAIL = 1e-15
PANEL_ERROR = 1e-11  # as a share of E[T]

Strip = tuple[float, float, float]  # a time t, a width, and the height P(T > t)


def tail_power(arrivals: Arrivals, stock: Integers, target: int) -> float:
    """The p for which P(T > t) falls like t^-p in the end.

    A site is still stocked with a chance like t^-k, where k = 1/cv². The trial is held up only by
    sites that together hold more than the spare packs, and the fewest such sites set the power.
    """
    if not arrivals.cv:
        return math.inf
    packs = np.sort(np.minimum(stock, target)[arrivals.rates > 0])
    return int((packs.cumsum() >= target).sum()) / arrivals.cv**2


def panel_strips(arrivals: Arrivals, stock: Integers, target: int) -> tuple[Floats, Floats, Floats]:
    """Each strip's time, width and height. The `tail_power` must be above 1."""

    @cache
    def survival(time: float) -> float:
        return running_and_finished(arrivals.means(time), stock, target, arrivals.cv)[0]

    start = arrivals.time_to_expect(special.gammaincinv(target, TAIL) / rate_range(arrivals.cv)[1])
    strips, area = [(start, start, 1.0)], start
    for left, right in itertools.pairwise(_edges(arrivals, start, target)):
        # A trial under way needs no longer than a new one, provided that its rates are known.
        if survival(left) <= (0 if arrivals.cv else TAIL):
            break
        tolerance = PANEL_ERROR * (area + (right - left) * survival(right))
        panel = list(_panel(survival, left, right, tolerance))
        strips, area = strips + panel, area + sum(width * height for _, width, height in panel)
    else:
        # What is left is a pure power of t.
        strips.append((right, right / (tail_power(arrivals, stock, target) - 1), survival(right)))
    times, widths, heights = np.transpose(strips)
    return times, widths, heights


def _edges(arrivals: Arrivals, start: float, target: int) -> list[float]:
    """The openings, and times that grow fourfold until the tail has settled to its power."""
    slowest = arrivals.rates[arrivals.rates > 0].min()
    settled = (arrivals.opens.max() + target / slowest) * 1e13 ** max(arrivals.cv**2, 1)
    growing = start * 4.0 ** np.arange(math.log(settled / start, 4) + 1)
    return sorted({*growing.tolist(), *arrivals.opens[arrivals.opens > start].tolist()})


def _panel(
    survival: Callable[[float], float], left: float, right: float, tolerance: float
) -> Iterator[Strip]:
    """The strips between two times: those of the first rule that fits, or else of each half."""
    width = right - left
    if (survival(left) - survival(right)) * width <= tolerance:
        yield from ((time, width / 2, survival(time)) for time in (left, right))
        return
    for degree in (8, 16, 32, 64):  # each rule reuses the nodes of the one before
        places, weights, last_terms = _rule(degree)
        times = [left, *(left + width * places[1:-1]).tolist(), right]
        values = [survival(time) for time in times]
        if np.abs(last_terms @ values).max() * width <= tolerance:
            yield from zip(times, weights * width, values, strict=True)
            return
    yield from _panel(survival, left, left + width / 2, tolerance)
    yield from _panel(survival, left + width / 2, right, tolerance)


@cache
def _rule(degree: int) -> tuple[Floats, Floats, Floats]:
    """The Clenshaw–Curtis rule on [0, 1]: fit a polynomial to a few heights, and take its area.

    It returns the places of the heights, the weights that turn them into that area, and two rows
    that turn them into the fit's last two coefficients. If those are small, the fit is good.
    """
    points = -np.cos(np.pi * (np.arange(degree + 1) / degree))
    fit = np.linalg.inv(chebyshev.chebvander(points, degree))
    # The fit is a sum of Chebyshev polynomials. The k-th averages 1/(1 - k²), or 0 if k is odd.
    weights = (1 / (1 - np.arange(0, degree + 1, 2) ** 2)) @ fit[::2]
    return (points + 1) / 2, weights, np.asarray(fit[-2:], dtype=float)
