"""Chapter 4: sharp bounds on E f(X) from a few moments of X.

The source is Ninh, *Selected Topics in Stochastic Optimization* (2015), chapter 3. X takes values
z_0 < ... < z_n, the `support`. Its `moments` are μ_0 = 1, μ_1, ..., μ_m, and the `objective` lists
f(z_0), ..., f(z_n).

Start with:

- `bounds`: the sharp bounds on a mean or a probability, each with its proof
- `dual_steps`: every basis of Prékopa's dual algorithm, to compare with pivots done by hand
- `moments_of`: the moments of a known distribution, to try the bounds on
- `unimodal_bounds`: tighter bounds for a distribution with one peak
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
