"""The percentile objective (parts 7.6 and 7.7), for two classes with two candidates each.

A belief is then a point (p₁, p₂) of the unit square, where p is the weight on the first candidate,
which must be the slower. The prior is itself uncertain, and a policy is judged by the cost that it
exceeds on only a share ε of priors.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from lesson_lib._arguments import Floats, finite_array, probability
from lesson_lib.queueing.clearing import ClearingSystem

_DIRECTIONS = 120


def percentile_cost(scenario_costs: ArrayLike, epsilon: float) -> float:
    """A policy's highest cost, once the costliest share ε of priors is ignored.

    Taught in part 7.6. The prior (p₁, p₂) is spread evenly over the unit square, and C(p₁, p₂) is
    the mean of the four scenario costs under it.

        Y(ε) = the least y with P(C(p₁, p₂) ≤ y) ≥ 1 − ε

    - `scenario_costs`: a 2 by 2 table, as from `ClearingSystem.scenario_costs`. Its rows are for
      the first class being slow and fast, and its columns for the second.
    - `epsilon`: ε, from 0, which gives the highest scenario cost, to 1, which gives the lowest.

    Here C = p₁ + p₂. An eighth of the square is a corner with legs of 1/2, so Y = 2 − 1/2:

    >>> round(percentile_cost([[2, 1], [1, 0]], epsilon=0.125), 6)
    1.5
    """
    costs, epsilon = finite_array("scenario_costs", scenario_costs), probability("epsilon", epsilon)
    if costs.shape != (2, 2):
        raise ValueError(f"scenario_costs must be 2 by 2, got the shape {costs.shape}")
    if epsilon in (0, 1) or np.ptp(costs) == 0:
        return float(costs.min() if epsilon else costs.max())
    if epsilon > 0.5:  # the same problem upside down
        return -percentile_cost(-costs, 1 - epsilon)
    # The cost is linear across each strip of the square. Strips run in the steeper direction.
    if np.abs(np.diff(costs, axis=0)).sum() > np.abs(np.diff(costs, axis=1)).sum():
        costs = costs.T
    # Find how far below the highest cost we must go to leave a share ε above us.
    below = (costs.max() - costs) / np.ptp(costs)
    drop = brentq(lambda drop: _share_within(below, drop) - epsilon, 0, 2, xtol=1e-14)
    return float(costs.max() - np.ptp(costs) * drop)


def _share_within(below: Floats, drop: float) -> float:
    """The share of the square whose cost is less than `drop` below the highest.

    `below` says how far below it each corner is. Both are measured as shares of the costs' range.
    """
    first, slopes = below[0], below[1] - below[0]

    def share_of_strip(p: float) -> float:
        near, far = sorted(first + p * slopes)
        return 0.0 if drop <= near else 1.0 if drop >= far else float((drop - near) / (far - near))

    # The share has a kink wherever the contour meets a side of the square.
    kinks = [
        (drop - start) / slope
        for start, slope in zip(first, slopes, strict=True)
        if slope and 0 < (drop - start) / slope < 1
    ]
    return float(quad(share_of_strip, 0, 1, points=kinks, epsabs=1e-15, full_output=True)[0])


def floating_body(epsilon: float, sample: ArrayLike | None = None) -> Floats:
    """Points round the edge of the priors that survive every straight cut of size ε.

    Taught in part 7.7. If priors are spread evenly over the unit square, a point at distances u and
    v from the sides of its nearest corner survives when

        2uv ≥ ε.

    - `epsilon`: ε, the share that a cut removes, strictly between 0 and 1.
    - `sample`: for any other spread, priors drawn from it, with a row (p₁, p₂) for each. It is cut
      in 120 directions.

    The result has a row (p₁, p₂) for each point, and no rows if nothing survives. The body comes
    nearest to a side halfway along it, where v = 1/2 and so u = ε:

    >>> floating_body(0.05).max(axis=0).round(6).tolist()
    [0.95, 0.95]
    """
    epsilon = probability("epsilon", epsilon, strict=True)
    if sample is not None:
        return _cut_sample(finite_array("sample", sample), epsilon)
    if epsilon > 0.5:
        return np.empty((0, 2))
    u, v = _arc(epsilon, np.linspace(0, 1, 60))
    quarters = [(u, v), (1 - v, u), (1 - u, 1 - v), (v, 1 - u)]
    return np.concatenate([np.column_stack(quarter) for quarter in quarters])


def _arc(epsilon: float, along: Floats) -> tuple[Floats, Floats]:
    """Distances u and v from a corner, with 2uv = ε, as `along` runs from 0 to 1."""
    return (2 * epsilon) ** (1 - along) / 2, (2 * epsilon) ** along / 2


def _cut_sample(points: Floats, epsilon: float) -> Floats:
    """Start from a box round the sample, and slice off a share ε in each direction in turn."""
    if points.ndim != 2 or points.shape[1] != 2 or len(points) < 3:
        raise ValueError(f"sample must hold 3 or more rows of two numbers, got {points.shape}")
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    body = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    # Directions are spread evenly once the sample is made round, so that a thin one is cut finely.
    _, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if spreads[1] <= 1e-12 * spreads[0]:
        raise ValueError("sample lies on one straight line; use a quantile along that line")
    for angle in np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False):
        normal = np.array([np.cos(angle), np.sin(angle)]) / spreads @ axes
        beyond = body @ normal - np.quantile(points @ normal, 1 - epsilon)
        # Keep the corners that are not beyond the cut, and add one where an edge crosses it.
        kept = []
        for k in range(len(body)):
            if beyond[k - 1] * beyond[k] < 0:
                share = beyond[k - 1] / (beyond[k - 1] - beyond[k])
                kept.append(body[k - 1] + share * (body[k] - body[k - 1]))
            if beyond[k] <= 0:
                kept.append(body[k])
        body = np.reshape(kept, (-1, 2))
    return body


def _belief_on_arc(epsilon: float, along: float) -> Floats:
    """A belief on the arc that faces the worst corner or, past ε = 1/2, the best one."""
    distances = np.array(_arc(min(epsilon, 1 - epsilon), np.array(along)))
    slow = 1 - distances if epsilon <= 0.5 else distances
    return np.column_stack([slow, 1 - slow])


def heuristic_belief(epsilon: float) -> Floats:
    """The prior of the Ecμ heuristic: the point of the floating body nearest to the worst corner.

    Taught in part 7.7. Each class's slow rate gets the weight

        p = 1 − √(ε/2).

    - `epsilon`: ε, from 0 to 1. Past 1/2 the body is empty. We then use that of 1 − ε, and the point
      nearest to the best corner.

    The result has a row (p, 1 − p) for each of two classes. With ε = 1/8, p = 1 − 1/4:

    >>> heuristic_belief(0.125).round(6).tolist()
    [[0.75, 0.25], [0.75, 0.25]]
    """
    return _belief_on_arc(probability("epsilon", epsilon), 0.5)


def chance_belief(system: ClearingSystem, queue: ArrayLike, epsilon: float) -> Floats:
    """b*: the prior of the square's floating body at which the optimal cost V is highest.

    Taught in part 7.7. The search tries five points of the arc 2uv = ε that faces the worst corner,
    its ends among them, and refines the best to about 0.01.

    - `system`: a `ClearingSystem` of two classes with two candidates each, the slower first.
    - `queue`: the number of patients in each class.
    - `epsilon`: ε, from 0 to 1. Past 1/2 the result is the cheapest prior of the body for 1 − ε.

    The result has a row (p, 1 − p) for each class. If only the first class has a patient, b* makes
    it as likely to be slow as the body allows, so u = ε and v = 1/2:

    >>> clinic = ClearingSystem([[0.1, 0.2], [0.05, 0.25]], costs=[1, 1], discount=0.99)
    >>> chance_belief(clinic, [1, 0], epsilon=0.1).round(6).tolist()
    [[0.9, 0.1], [0.5, 0.5]]
    """
    epsilon = probability("epsilon", epsilon)
    if not isinstance(system, ClearingSystem) or [
        row.size == 2 and row[0] <= row[1] for row in system.rates
    ] != [True, True]:
        raise ValueError("system must have two classes with two rates each, the slower one first")
    sign = -1 if epsilon <= 0.5 else 1  # SciPy minimises

    def objective(along: float) -> float:
        return sign * system.cost(queue, _belief_on_arc(epsilon, along)).middle

    if epsilon in (0, 0.5, 1):  # the arc is a single point
        return heuristic_belief(epsilon)
    value, along = min((objective(along), along) for along in np.linspace(0, 1, 5))
    around = max(along - 0.25, 0), min(along + 0.25, 1)
    found = minimize_scalar(objective, bounds=around, method="bounded", options={"xatol": 0.02})
    return _belief_on_arc(epsilon, found.x if found.fun < value else along)
