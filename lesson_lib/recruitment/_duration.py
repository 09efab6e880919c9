"""E[T] is the area under the survival curve P(T > t) = P(N(t) < H) (part 5.4).

As in the chapter, we cut the area into strips, and stop when the height is negligible. A trial
under way needs no longer than a new one, so the area beyond t is at most P(T > t) E[T].

Our strips widen in proportion to t, so that far fewer are needed. That serves for known rates and
sites open from day 0. `_panels` chooses the strips for the trials of part 5.8.
"""

import math

import numpy as np
from scipy import special

from lesson_lib._arguments import Floats, Integers
from lesson_lib.recruitment._arrivals import Arrivals
from lesson_lib.recruitment._panels import TAIL, panel_strips, tail_power
from lesson_lib.recruitment._recruits import running_and_finished


def expected_time(arrivals: Arrivals, stock: Integers, target: int) -> float:
    if tail_power(arrivals, stock, target) <= 1:
        return math.inf  # the curve falls too slowly to have a finite area
    _, widths, heights = strips(arrivals, stock, target)
    return float(widths @ heights)


def strips(arrivals: Arrivals, stock: Integers, target: int) -> tuple[Floats, Floats, Floats]:
    """Each strip's time t, its width, and its height P(T > t)."""
    if not arrivals.plain:
        return panel_strips(arrivals, stock, target)
    times, heights = survival_curve(arrivals.rates, stock, target)
    return times, strip_widths(times, target), heights


def survival_curve(rates: Floats, stock: Integers, target: int) -> tuple[Floats, Floats]:
    """Times a `log_step` apart that span the distribution of T, and P(T > t) at each."""
    time, growth = earliest(rates[stock > 0], target), math.exp(log_step(target))
    # Hurry, 16 strips at a time, past the early times at which the trial has almost never finished.
    while running_and_finished(rates * time * growth**16, stock, target)[1] < TAIL:
        time *= growth**16
    times, heights = [time], [1.0]
    while heights[-1] > TAIL:
        times.append(times[-1] * growth)
        heights.append(running_and_finished(rates * times[-1], stock, target)[0])
    return np.array(times), np.array(heights)


def strip_widths(times: Floats, target: int) -> Floats:
    """The strips are one `step` wide in ln t, so the strip at t is step × t wide in days.

    The first stands for all earlier ones too. Their heights are 1, and their widths a geometric series.
    """
    step = log_step(target)
    return step * np.append(times[0] / -math.expm1(-step), times[1:])


def earliest(rates: Floats, target: int) -> float:
    """A time before which the trial almost never ends, even with unlimited stock."""
    return float(special.gammaincinv(target, TAIL) / rates.sum())


def log_step(target: int) -> float:
    """A step in ln t whose error is below rounding, for every trial with this target.

    No survival curve falls more sharply in ln t than the Erlang's, whose standard deviation is 1/√H
    of its mean (part 5.4). So the step shrinks like 1/√H.

    The constants need more than the chapter. Given the order in which sites recruit, T is a weighted
    sum of H standard exponentials. So ln T is the logarithm of an Erlang(H) variable plus something
    independent. By Poisson's summation formula the relative error is then about
    |Γ(H + 1 + 2πi/step)| / Γ(H + 1) at most.
    """
    return 2 * math.pi / (8 * math.sqrt(target) + 18)
