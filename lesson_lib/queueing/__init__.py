"""Chapter 7: whom to serve first when the service rates are not known.

Start with:

- `ClearingSystem`: a clinic with closed doors, the `cost` of each policy, and its `indices`.
- `percentile_cost`: a policy's cost when the prior itself is in doubt.
- `chance_belief`: the cautious prior on which to act, from the floating body.
- `emergency_department`: the chapter's hospital, ready to `simulate`.
- `cvar`: the mean cost of the worst days.

A patient of class i has the holding cost cᵢ. The class's true service rate is one of its candidates
μ, each of which has a weight b in the belief. Classes are numbered from 0. The source is chapter 2
and appendix A.1 of Bren (2018), *Data-Driven Robust Optimization in Healthcare Applications*.
"""

from lesson_lib.queueing.clearing import Bracket, ClearingSystem
from lesson_lib.queueing.department import Department, emergency_department
from lesson_lib.queueing.percentile import (
    chance_belief,
    floating_body,
    heuristic_belief,
    percentile_cost,
)
from lesson_lib.queueing.risk import cvar, cvar_difference

__all__ = [
    "Bracket",
    "ClearingSystem",
    "Department",
    "chance_belief",
    "cvar",
    "cvar_difference",
    "emergency_department",
    "floating_body",
    "heuristic_belief",
    "percentile_cost",
]
