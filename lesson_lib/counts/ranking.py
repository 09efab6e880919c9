"""Candidate orders, ranked by what they would have cost on periods that they had not seen."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats
from lesson_lib.counts.comparison import fit_models, warn_if_lumpy
from lesson_lib.counts.fitting import sample_of_counts
from lesson_lib.counts.ordering import checked_costs

GROUPS = 5
SAMPLE_QUANTILE = "sample quantile"


class Candidate(NamedTuple):
    """One row of `rank_orders`. Both costs are averages for one period.

    - `name`: the method, which is "sample quantile" or a model of `compare_fits`
    - `order`: its order from the whole sample
    - `cost`: that order's cost in hindsight, where the sample quantile cannot lose
    - `held_out_cost`: the method's cost when each group is served by an order from the others
    """

    name: str
    order: int
    cost: float
    held_out_cost: float


def rank_orders(counts: ArrayLike, *, shortage: float, overage: float) -> list[Candidate]:
    """The orders of the sample quantile and the models of `compare_fits`, lowest held-out cost first.

    Each method orders its quantile n at s/(s + h), and a period with demand C then costs

        s max(C - n, 0) + h max(n - C, 0).

    The periods are dealt into five groups. Each group is held out in turn, and pays for the order
    that is fitted to the other four. Taught in part 2.5.

    - `counts`: a flat list with one whole number for each period, in any order, each up to 10**9
    - `shortage`: s, the cost of a missing unit
    - `overage`: h, the cost of a spare one, in the same money

    Neither cost may exceed a million times the other. Lumpy demand gets a warning.

    By hand: an order of 6 leaves 2, 1 and 0 units over, which costs 1 a period.

    >>> rank_orders([4, 5, 6] * 5, shortage=9, overage=1)[0]
    Candidate(name='sample quantile', order=6, cost=1.0, held_out_cost=1.0)
    """
    sample = sample_of_counts(counts)
    shortage, overage = checked_costs(shortage, overage)
    warn_if_lumpy(sample)
    # The costs are taken as the decimals that were typed, so that 9 days in 10 reach 0.9 exactly.
    ratio = 1 / (1 + Fraction(str(overage)) / Fraction(str(shortage)))

    def cost(order: int, demand: Floats) -> float:
        missing, spare = np.maximum(demand - order, 0).sum(), np.maximum(order - demand, 0).sum()
        return float(shortage * missing + overage * spare)

    # A fixed shuffle, or a table of frequencies would hold out all its largest counts together.
    sample = np.random.default_rng(0).permutation(np.sort(sample))
    orders = _orders(sample, ratio)
    held_out = dict.fromkeys(orders, 0.0)
    for group in np.array_split(np.arange(sample.size), min(GROUPS, sample.size)):
        refitted = _orders(np.delete(sample, group), ratio)
        # Without over-dispersion the negative binomial becomes the Poisson; without any spread
        # every method orders the one value seen.
        fallback = refitted.get("Poisson", refitted[SAMPLE_QUANTILE])
        for name in orders:
            held_out[name] += cost(refitted.get(name, fallback), sample[group])
    candidates = [
        Candidate(name, order, cost(order, sample) / sample.size, held_out[name] / sample.size)
        for name, order in orders.items()
    ]
    return sorted(candidates, key=lambda candidate: candidate.held_out_cost)


def _orders(sample: Floats, ratio: Fraction) -> dict[str, int]:
    """Each method's order from this sample: its quantile at the critical ratio."""
    own = int(np.sort(sample)[math.ceil(ratio * sample.size) - 1])
    fits = fit_models(sample) if np.ptp(sample) else {}
    return {SAMPLE_QUANTILE: own} | {name: fit.quantile(float(ratio)) for name, fit in fits.items()}
