"""The distribution of N(t), a sum of capped counts, by convolution (part 5.1).

`recruits_pmf` is the chapter's loop. The rest of this file does the same more quickly, by leaving
out counts whose chance is negligible. Convolutions add positive terms only, so nothing cancels.

Throughout, `means` holds each site's expected arrivals x, and `cv` is as in `_arrivals`.
"""

import numpy as np

from lesson_lib._arguments import Floats, Integers
from lesson_lib.recruitment._arrivals import NEGLIGIBLE, at_least, exactly, likely_range


def recruits_pmf(means: Floats, stock: Integers, cv: float) -> Floats:
    """P(N = 0, ..., S), with even the tiny probabilities right to many digits."""
    pmf = np.ones(1)
    for mean, packs in zip(means, stock, strict=True):
        site_pmf = np.append(exactly(np.arange(packs), mean, cv), at_least(packs, mean, cv))
        pmf = np.convolve(pmf, site_pmf)
    return pmf


def running_and_finished(
    means: Floats, stock: Integers, target: int, cv: float = 0
) -> tuple[float, float]:
    """P(N < H) and P(N ≥ H), each summed on its own so that the smaller keeps its digits."""
    fewest, most = likely_range(means, np.minimum(stock, target), cv)
    if fewest.sum() >= target:
        return 0.0, 1.0
    if most.sum() < target:
        return 1.0, 0.0
    if most.sum() == target:
        return _with_no_spares(means, fewest, most, cv)
    first, pmf = likely_pmf(means, fewest, most, cv)
    cut = max(target - first, 0)
    return float(pmf[:cut].sum() / pmf.sum()), float(pmf[cut:].sum() / pmf.sum())


def _with_no_spares(
    means: Floats, fewest: Integers, most: Integers, cv: float
) -> tuple[float, float]:
    """Every site must reach its top count, so P(N ≥ H) is a product (part 5.4)."""
    if not cv:
        finished = float(at_least(most, means).prod())
        return 1 - finished, finished
    # Here 1 - finished would lose the long tail. So add up, over the sites, the chance that this
    # one is the first in the list to fall short.
    rows, top = likely_site_pmfs(means, fewest, most, cv), most - fewest
    short = (rows * (np.arange(rows.shape[1]) < top[:, None])).sum(axis=1)
    all_before = np.cumprod(np.append(1, rows[np.arange(top.size), top]))
    return float(short @ all_before[:-1]), float(all_before[-1])


def likely_pmf(means: Floats, fewest: Integers, most: Integers, cv: float) -> tuple[int, Floats]:
    """The first count that is not negligible, and the pmf of N from there to the last.

    Dropping the two tails leaves a width of order √S in place of S, which makes big trials quick.
    """
    # With uncertain rates, a tiny chance of running very late still adds to E[T].
    negligible = NEGLIGIBLE / max(1, means.sum()) if cv else NEGLIGIBLE
    first, pmf = int(fewest.sum()), np.ones(1)
    widths = (most - fewest + 1).tolist()
    for row, width in zip(likely_site_pmfs(means, fewest, most, cv), widths, strict=True):
        pmf = np.convolve(pmf, row[:width])
        if pmf.size > 200:  # a shorter one is quicker to keep than to trim
            (kept,) = (pmf > negligible).nonzero()
            first, pmf = first + int(kept[0]), pmf[kept[0] : kept[-1] + 1]
    return first, pmf


def likely_site_pmfs(means: Floats, fewest: Integers, most: Integers, cv: float) -> Floats:
    """A row for each site: its pmf over its `likely_range`, padded with zeros."""
    counts = fewest[:, None] + np.arange((most - fewest).max() + 1)
    rows = exactly(counts, means[:, None], cv) * (counts < most[:, None])
    rows[np.arange(means.size), most - fewest] = at_least(most, means, cv)
    return np.asarray(rows / rows.sum(axis=1, keepdims=True))
