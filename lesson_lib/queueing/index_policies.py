"""The earnings W of a policy that serves the class with the highest index, whatever the index is.

The chapter prices Ecμ by simulation (part 7.2). This calculates it, by the layers of part 7.5.

Lower a bar slowly from the highest index. By the time it reaches a given level, each class has been
served until its index first fell below that level, whatever the other classes did. So in the layer
between two bars a class earns what it would earn alone, discounted by the time that the others have
taken. That discount lies between its values at the two bars, which gives bounds. They meet when
only one class has records in the layer.
"""

import numpy as np

from lesson_lib._arguments import Floats, Integers
from lesson_lib.queueing.one_class import BLOCK, OneClass


def index_earnings(
    classes: list[OneClass], indices: list[Floats], truths: list[Floats], tolerance: float
) -> tuple[Floats, Floats]:
    """Lower and upper bounds on W, at most `tolerance` apart, in each of several cases.

    The policy sees `indices[i][s, f]`. In case k, the true rate of class i is drawn with the weights
    `truths[i][k]`, which need not be those that made the indices.
    """
    turns = _turns(indices)

    def alone(bars: Integers) -> Floats:
        """What each class earns above each bar, and the discount that its service puts on others."""
        earned, delay = [], []
        for one, own_turns, truth in zip(classes, turns, truths, strict=True):
            T = _time_served(one, own_turns, bars)
            earned.append(T @ (one.cost * one.rates * truth).T)
            delay.append(1 - (1 - one.discount) * T @ truth.T)  # the mean of β^minutes
        return np.array([earned, delay])

    # Start with up to 64 layers, from the first turn to past the last, and halve the doubtful ones.
    bars = np.unique(np.arange(65) * (1 + max(own.max(initial=0) for own in turns)) // 64)
    table = alone(bars)
    while True:
        earned, delay = table  # each by class, bar and case
        in_layer = np.diff(earned, axis=1)
        by_others = np.array([np.delete(delay, i, axis=0).prod(axis=0) for i in range(len(delay))])
        low = (in_layer * by_others[:, 1:]).sum(axis=0)  # if the others go first in each layer
        high = (in_layer * by_others[:, :-1]).sum(axis=0)  # if they go last
        # A layer of one turn belongs to one class, so it is exact.
        doubt = np.where(np.diff(bars) > 1, (high - low).max(axis=1), 0)
        if doubt.sum() <= tolerance:
            return low.sum(axis=0), high.sum(axis=0)
        ends = 1 + np.flatnonzero(doubt > tolerance / np.count_nonzero(doubt))
        halfway = (bars[ends - 1] + bars[ends]) // 2
        bars, table = np.insert(bars, ends, halfway), np.insert(table, ends, alone(halfway), axis=2)


def _turns(indices: list[Floats]) -> list[Integers]:
    """Each class's table, with a *turn* in place of each index.

    Sort the records of all classes from the highest index down. The turn starts at 0, and rises by
    1 whenever the class changes. So if one class has the indices 0.6, 0.5 and 0.2 and another has
    0.4, the first gets the turns 0, 0 and 2, and the second gets 1.

    A bar is then a whole number too: the records above it are those with an earlier turn.
    """
    # A failure never raises an index; this irons out rounding errors that say otherwise.
    falling = np.concatenate([np.minimum.accumulate(table, axis=1).ravel() for table in indices])
    owner = np.repeat(np.arange(len(indices)), [table.size for table in indices])
    order = np.argsort(-falling, kind="stable")  # so ties go to the lowest class
    turns = np.empty(order.size, dtype=np.int64)
    turns[order] = np.cumsum(np.diff(owner[order], prepend=owner[order[0]]) != 0)
    return [turns[owner == i].reshape(table.shape) for i, table in enumerate(indices)]


def _time_served(one: OneClass, turns: Integers, bars: Integers) -> Floats:
    """T: the discounted time until the class first falls below a bar, by bar and by true rate.

    Every path that stays above the bar as far as (s, f) adds one minute, with that path's weight.
    """
    T = np.zeros((bars.size, one.rates.size))
    if one.waiting == 0:
        return T
    # By s and bar, the first f that is below the bar.
    stops = np.array([np.searchsorted(row, bars) for row in turns])
    size = int(np.clip(BLOCK // (1 + stops.max()), 1, 256))  # bars at a time, to fit the cache
    for start in range(0, bars.size, size):
        block = stops[:, start : start + size]
        f = np.arange(block.max())
        paths = np.tile(f == 0, (block.shape[1], 1)).astype(float)  # how many, by bar and f
        for s, stop in enumerate(block):
            np.cumsum(paths, axis=1, out=paths)  # those to (s − 1, f), plus those to (s, f − 1)
            paths *= f < stop[:, None]
            T[start : start + size] += paths @ one.path_weights(s)[:, : f.size].T
    return T
