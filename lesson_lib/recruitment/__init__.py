"""Chapter 5: stocking the sites of a clinical trial, which recruits until it reaches its target.

The source is chapter 4 of Ninh, *Selected Topics in Stochastic Optimization* (2015). Patients reach
site i in a Poisson process of rate λ_i (`rates`), and each takes one of its s_i packs (`stock`) or
is turned away. N(t) counts the recruits by time t, T is the time at which it reaches H (`target`),
and R counts the patients turned away before then. Times are in the unit of the rates.

Start with:

- `Trial`: one plan's expected time, its chance of meeting a deadline, and the patients turned away
- `proportional_stock`: the obvious plan, with packs in proportion to the rates
- `best_stock`: a quicker plan, found by local search
- `time_floor`: a time that no plan can beat
- `antibiotic_sites`: the chapter's thirty sites
- `read_sites`: your own sites, from a file

To read the algorithms, begin at `recruits_pmf` in `_recruits.py` (part 5.1). Then read
`expected_time` in `_duration.py` (part 5.4), `_local_search` in `allocation.py` (part 5.6) and
`_branch_and_bound` in `floor.py` (part 5.7). `_moves.py` and `_panels.py` use methods from beyond
the chapter, and the rest can be followed without them.
"""

from lesson_lib.recruitment.allocation import best_stock, proportional_stock
from lesson_lib.recruitment.bounding import time_bounds
from lesson_lib.recruitment.floor import time_floor
from lesson_lib.recruitment.sites import Sites, antibiotic_sites, read_sites
from lesson_lib.recruitment.trial import Trial

__all__ = [
    "Sites",
    "Trial",
    "antibiotic_sites",
    "best_stock",
    "proportional_stock",
    "read_sites",
    "time_bounds",
    "time_floor",
]
