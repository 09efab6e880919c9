"""Chapter 1: rare events, gambler's ruin and safety stock.

Start with:

- `poisson_distance`: how far a binomial count is from its Poisson limit
- `win_probability`: a gambler's chance of reaching a goal before ruin
- `expected_duration`: how many bets that game lasts on average
- `safety_stock`: the textbook buffer for a random lead time
- `delivered_service`: the service that a stock really gives
- `reorder_point`: the least stock that really gives the service asked for
"""

from lesson_lib.basics.lead_time import delivered_service, reorder_point, safety_stock
from lesson_lib.basics.rare_events import poisson_distance
from lesson_lib.basics.ruin import expected_duration, win_probability

__all__ = [
    "delivered_service",
    "expected_duration",
    "poisson_distance",
    "reorder_point",
    "safety_stock",
    "win_probability",
]
