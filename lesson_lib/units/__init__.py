"""Chapter 6: sharing a stock of unreliable units among demands that arrive at random.

Start with:

- `success_probability`: P(n, x), the best chance of meeting every demand
- `best_allocation`: Ψ(n, x), the units to give to a demand that is here now
- `expected_delivered`: E(n, x), if the aim is to end with units in hand
- `expected_demands_met`: D(n, x), if the aim is to meet many demands
- `discrete_success`: the best chance in separate periods, as an exact fraction

The source is Klinger and Brown (1968), *Allocating Unreliable Units to Random Demands*.

In the continuous-time functions `n` and `x` may be arrays, which broadcast against each other. One
call for a whole table costs little more than one for its largest entry. The limits are n ≤ 200,
x ≤ 500 and 100,000 different values of x.

To read the code, begin with `solve` in solver.py. Each aim gives it a prize and a bonus:
success.py for meeting every demand, and objectives.py for the other two.
"""

from lesson_lib.units.discrete import discrete_success
from lesson_lib.units.objectives import expected_delivered, expected_demands_met, static_delivered
from lesson_lib.units.success import best_allocation, failure_probability, success_probability

__all__ = [
    "best_allocation",
    "discrete_success",
    "expected_delivered",
    "expected_demands_met",
    "failure_probability",
    "static_delivered",
    "success_probability",
]
