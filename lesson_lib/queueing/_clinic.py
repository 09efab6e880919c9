"""The chapter's running example, and the policies that each value of ε gives it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lesson_lib._arguments import Floats
from lesson_lib.queueing.clearing import ClearingSystem
from lesson_lib.queueing.percentile import chance_belief, heuristic_belief, percentile_cost

CLINIC = ClearingSystem([[0.1, 0.2], [0.05, 0.25]], [1, 1], 0.99)
QUEUE, EVEN = (10, 10), np.full((2, 2), 0.5)
STEPS = 20  # of ε, from 0 to 1
MOST_FAILURES = 80  # that a picture shows


class Attitude(NamedTuple):
    """What one value of ε means for the clinic."""

    chance: Floats
    heuristic: Floats
    patience: tuple[Floats, Floats]  # of the chance-constrained policy and of the heuristic
    percentiles: dict[str, float]


def _patience(belief: Floats, policy: str) -> Floats:
    """For each number of completions, the failures at which class 2 yields to an untried class 1."""
    first, second = (table.round(12) for table in CLINIC.indices(QUEUE, belief, policy))
    return np.array((second[:, :MOST_FAILURES] > first[0, 0]).sum(axis=1), dtype=float)


@cache
def attitude(step: int) -> Attitude:
    """One setting of ε, remembered because it takes a dozen optimal costs."""
    epsilon = step / STEPS
    chance, heuristic = chance_belief(CLINIC, QUEUE, epsilon), heuristic_belief(epsilon)
    plans = {
        "chance-constrained": (chance, "optimal"),
        "Ecμ heuristic": (heuristic, "ecmu"),
        "minimax": (EVEN, "minimax"),
        "minimin": (EVEN, "minimin"),
    }
    percentiles = {
        name: percentile_cost(CLINIC.scenario_costs(QUEUE, *plan), epsilon)
        for name, plan in plans.items()
    }
    patience = _patience(chance, "optimal"), _patience(heuristic, "ecmu")
    return Attitude(chance, heuristic, patience, percentiles)
