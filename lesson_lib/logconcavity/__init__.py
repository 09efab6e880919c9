"""Chapter 3: log-concave sequences, compound distributions, and a bond portfolio that needs both.

Start with:

- `is_log_concave`: whether a sequence's growth factors never rise
- `compound_pmf`: the distribution of a random number of whole-number terms
- `compound_poisson_pmf`: the same for a Poisson count, by Panjer's recursion
- `GammaClaims`: the total of a Poisson number of gamma claims
- `reliable_plan`: the cheapest bonds that cover every year's claims with a given chance

The source is chapter 2 of Anh Tuan Ninh, *Selected Topics in Stochastic Optimization* (2015).
A compound variable is S = X₁ + … + X_N, where the count N and the terms X_i are independent and the
terms share one distribution. Every list of probabilities starts with that of the value 0.

To read the code, follow the chapter: sequences.py (part 3.1), compound.py (3.2), gamma_claims.py
(3.7) and portfolio.py (3.8), whose main loop is `_add_tangents_until_best`.
"""

from lesson_lib.logconcavity.compound import compound_pmf, compound_poisson_pmf
from lesson_lib.logconcavity.gamma_claims import GammaClaims
from lesson_lib.logconcavity.portfolio import BondPlan, cheapest_plan, reliable_plan
from lesson_lib.logconcavity.sequences import is_log_concave

__all__ = [
    "BondPlan",
    "GammaClaims",
    "cheapest_plan",
    "compound_pmf",
    "compound_poisson_pmf",
    "is_log_concave",
    "reliable_plan",
]
