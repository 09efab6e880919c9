"""P(R = r), by the relaxation theorem of part 5.3, without listing the sets K.

Take the counts of H + r arrivals of which r are beyond the stock. The trial ends with them in the
share b / (H + r) of their words, where b = H - s_K counts the recruits at the sites that cope. So

    P(R = r) = (the sum, over all such counts, of b times their chance) / (H + r).

Poissonisation (part 5.2) makes the sites independent, so that they can be added one at a time. Two
tables are carried along, with a row for each number turned away and a column for each number of
recruits. `chance` holds the chance of that outcome at the sites so far, and `times_b` holds the
same sum with each term multiplied by its b.
"""

import numpy as np
from scipy import linalg

from lesson_lib._arguments import Floats, Integers
from lesson_lib.recruitment._arrivals import exactly

MAX_REJECTIONS = 1_000
MAX_WORK = 5e9


def rejection_pmf(rates: Floats, stock: Integers, target: int, r_max: int) -> Floats:
    """P(R = 0, ..., r_max)."""
    # Any mean x of the total would do. This one keeps every P(total = H + r) above 1e-175.
    x = np.asarray(target + 0.4 * r_max)
    means = x * rates / rates.sum()
    # Packs beyond the target, or beyond any demand that a float can weigh, make no difference.
    useful = np.minimum(means + 38 * np.sqrt(means) + 150, target)
    stock = np.minimum(stock, useful.astype(np.int64))
    spare = int(stock.sum()) - target
    if spare < 0:
        return np.zeros(r_max + 1)
    affordable = int(MAX_WORK / (min(spare, target) + 1) / (stock.sum() + stock.size * r_max / 20))
    if r_max > affordable:
        raise ValueError(f"r_max = {r_max} is too large for a trial of this size; try {affordable}")

    # Before any site is added, nobody is recruited or turned away. Column j is first + j recruits.
    chance, times_b = np.eye(r_max + 1, 1), np.zeros((r_max + 1, 1))
    first, needed = 0, -spare
    for mean, packs in zip(means, stock.tolist(), strict=True):
        chance, times_b = _add_site(chance, times_b, mean, packs)
        # Keep only the counts from which the remaining sites can make exactly H.
        needed += packs  # H, less the packs at the remaining sites
        kept = slice(max(needed - first, 0), target - first + 1)
        chance, times_b, first = chance[:, kept], times_b[:, kept], first + kept.start
    totals = target + np.arange(r_max + 1)
    return np.minimum(times_b[:, 0] / totals / exactly(totals, x), 1)


def _add_site(chance: Floats, times_b: Floats, mean: Floats, packs: int) -> tuple[Floats, Floats]:
    """The two tables, with one more site."""

    def convolve_rows(table: Floats, site: Floats) -> Floats:
        return np.array([np.convolve(row, site) for row in table])

    # Either the site copes, and its recruits are added to b ...
    recruits = np.arange(packs + 1)
    copes = exactly(recruits, mean)
    new_chance = convolve_rows(chance, copes)
    new_times_b = convolve_rows(times_b, copes) + convolve_rows(chance, recruits * copes)
    # ... or it uses every pack, and turns 1, 2, ... patients away, which convolves the columns.
    rejects = np.append(0, exactly(packs + np.arange(1, len(chance)), mean))
    overflow = linalg.toeplitz(rejects, np.zeros_like(rejects))
    new_chance[:, packs:] += overflow @ chance
    new_times_b[:, packs:] += overflow @ times_b
    return new_chance, new_times_b
