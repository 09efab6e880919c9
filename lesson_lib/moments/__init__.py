"""Chapter 4: sharp bounds on E f(X) from a few moments of X.

The source is Ninh, *Selected Topics in Stochastic Optimization* (2015), chapter 3. X takes values
z_0 < ... < z_n, the `support`. Its `moments` are μ_0 = 1, μ_1, ..., μ_m, and the `objective` lists
f(z_0), ..., f(z_n).

Start with:

- `bounds`: the sharp bounds on a mean or a probability, each with its proof
- `dual_steps`: every basis of Prékopa's dual algorithm, to compare with pivots done by hand
- `moments_of`: the moments of a known distribution, to try the bounds on
- `unimodal_bounds`: tighter bounds for a distribution with one peak

To read the algorithm, begin at `Programme.bases` in `_dual.py`, which has the three steps of part
4.2. `_system.py` builds its polynomials, and `_ratio_test.py` (part 4.2) or `_structure.py` (part
4.3) picks the point that enters. The other private files deal with arguments, rounding and speed.
"""

from lesson_lib.moments.chains import chain_pmf
from lesson_lib.moments.conversions import moments_of, power_moments
from lesson_lib.moments.sharp import Bounds, Step, bounds, dual_steps
from lesson_lib.moments.unimodal import unimodal_bounds

__all__ = [
    "Bounds",
    "Step",
    "bounds",
    "chain_pmf",
    "dual_steps",
    "moments_of",
    "power_moments",
    "unimodal_bounds",
]
