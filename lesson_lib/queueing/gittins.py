"""The optimal policy, from one stopping problem for each class (parts 7.4 and 7.5).

Charge λ for each minute of service, and let g be the most that one class can net, when the doctor
may stop at any time. The Gittins index is the charge at which g reaches 0. The slope T = −dg/dλ is
the discounted time served, and Whittle's formula builds the optimal earnings W from the classes' T.
"""

from collections.abc import Iterator

import numpy as np

from lesson_lib._arguments import Floats
from lesson_lib.queueing.one_class import BLOCK, OneClass

_INDEX_STEPS = 128


def gittins_indices(one: OneClass) -> Floats:
    """The index at each record (s, f): the charge at which going on just breaks even.

    The chapter raises the charge step by step for one record. Here one grid of charges, from the
    lowest cμ to the highest, serves every record at once.
    """
    ecmu, possible = one.ecmu_indices(), one.cost * one.rates[one.prior > 0]
    if np.ptp(possible) == 0:  # with a known rate, the index is cμ
        return ecmu
    indices = ecmu.copy()  # a floor, which stands where a record's weight underflows
    grid = np.linspace(possible.min(), possible.max(), _INDEX_STEPS + 1)
    for charges in _blocks(grid, one, overlap=1):
        for s, going_on in _worth_of_going_on(one, charges):
            # For each f, find the charge k that pays while the next does not, and interpolate.
            # Below 1e-290 a number is about to underflow, and cannot be trusted.
            k, f = np.nonzero((going_on[:-1] > 1e-290) & (going_on[1:] <= 0))
            share = going_on[k, f] / (going_on[k, f] - going_on[k + 1, f])
            indices[s, f] = np.maximum(charges[k] + share * np.diff(charges)[k], ecmu[s, f])
    return indices


def optimal_earnings(classes: list[OneClass], tolerance: float) -> tuple[float, float]:
    """A lower and an upper bound on the optimal W, at most `tolerance` apart: Whittle's formula.

    The charges cut the integral into layers. We halve the doubtful layers until the bounds agree.
    """
    # Start with 16 layers from 0 to the highest cμ, since no minute earns more. The bounds need one
    # spare layer past each end.
    charges = np.arange(-1, 18) / 16 * max(one.cost * one.rates.max() for one in classes)
    g = np.array([net_earnings(one, charges) for one in classes])
    while True:
        low, high = _layer_areas(charges, g, classes[0].discount)
        if np.sum(high - low) <= tolerance:
            return float(low.sum()), float(high.sum())
        tops = 2 + np.flatnonzero(high - low > tolerance / low.size)  # layer k ends at charge k + 2
        halfway = (charges[tops - 1] + charges[tops]) / 2
        charges = np.insert(charges, tops, halfway)
        g = np.insert(g, tops, [net_earnings(one, halfway) for one in classes], axis=1)


def net_earnings(one: OneClass, charges: Floats) -> Floats:
    """g(0, 0) at each charge."""
    g = []
    for block in _blocks(charges, one):
        for s, going_on in _worth_of_going_on(one, block):
            if s == 0:
                g.append(np.maximum(going_on[:, 0], 0))  # go on from f = 0, or stop
    return np.concatenate(g) if one.waiting else np.zeros(charges.size)


def _worth_of_going_on(one: OneClass, charges: Floats) -> Iterator[tuple[int, Floats]]:
    """Fill the table of g backwards. For each s, give w times what going on nets, by charge and f.

    With m for the mean rate at the record (s, f), the chapter's equation is

        g(s, f) = max{0, cm − λ + β [m g(s + 1, f) + (1 − m) g(s, f + 1)]}.

    Let w(s, f) = Σⱼ bⱼ β^(s + f) μⱼ^s (1 − μⱼ)^f be the discounted chance of one path to (s, f).
    Then βm w(s, f) = w(s + 1, f), and β(1 − m) w(s, f) = w(s, f + 1). So G = w g obeys

        G(s, f) = max{0, w (cm − λ) + G(s + 1, f) + G(s, f + 1)},

    which is much quicker to solve. The factor w changes no sign, and at the start it is 1.
    """
    net = (one.cost * one.rates - charges[:, None]) * one.prior  # bⱼ (cμⱼ − λ), by charge and j
    # Columns run from the highest f down to 0, so that G(s, f + 1) comes just before G(s, f).
    G = np.zeros((charges.size, one.most_failures))  # an empty class
    for s in reversed(range(one.waiting)):
        G += net @ one.path_weights(s)[:, ::-1].copy()  # w (cm − λ) + G(s + 1, f)
        going_on = _restarting_sums(G)  # + G(s, f + 1)
        np.maximum(going_on, 0, out=G)  # or stop
        yield s, going_on[:, ::-1]


def _layer_areas(charges: Floats, g: Floats, discount: float) -> tuple[Floats, Floats]:
    """Bounds on the area of each layer between two charges, leaving out the first and the last.

    `high` is the chapter's sum: each T is minus the slope of g across the layer, which is its exact
    mean there, and `together` gives the width. Classes join one at a time.

    That width is a little too large. It uses the product of the means of T₁ and T₂, where Whittle's
    formula needs the mean of their product. If both drop from 1 to 0 halfway up a layer, these are
    1/4 and 1/2. That is the worst case: for two falling functions the error lies between 0
    (Chebyshev's integral inequality) and a quarter of the product of their falls (Grüss's). `low`
    takes this off. Within a layer, T cannot fall by more than its mean below less its mean above.
    """

    def together(T1: Floats, T2: Floats) -> Floats:
        return T1 + T2 - (1 - discount) * T1 * T2

    heights = np.diff(charges)
    low = high = below = above = np.zeros(heights.size - 2)  # T of the classes joined so far
    for T in -np.diff(g) / heights:  # one class, by layer
        T_below, T_here, T_above = T[:-2], T[1:-1], T[2:]
        doubt = (1 - discount) * np.abs((below - above) * (T_below - T_above)) / 4
        low, high = together(low, T_here) - doubt, together(high, T_here)
        below, above = together(below, T_below), together(above, T_above)
    return low * heights[1:-1], high * heights[1:-1]


# The rest only saves time.


def _restarting_sums(terms: Floats) -> Floats:
    """x[k] = terms[k] + max(0, x[k − 1]) along each row, without a loop.

    A sum that starts again whenever it falls below 0 is the plain sum less its lowest value so far.
    """
    sums = np.empty((len(terms), terms.shape[1] + 1))
    sums[:, 0] = 0
    np.cumsum(terms, axis=1, out=sums[:, 1:])
    lowest = np.fmin.accumulate(sums[:, :-1], axis=1)
    return np.subtract(sums[:, 1:], lowest, out=lowest)


def _blocks(charges: Floats, one: OneClass, overlap: int = 0) -> list[Floats]:
    """The charges in pieces whose tables fit the cache. Neighbours share `overlap` charges."""
    size = max(1, BLOCK // one.most_failures)
    return [charges[k : k + size + overlap] for k in range(0, charges.size - overlap, size)]
