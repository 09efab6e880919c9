"""A period's claims: a Poisson number of gamma amounts (Ninh's equation 2.49)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lesson_lib._arguments import Floats, at_most, finite_array, is_pandas, positive

MAX_RATE = 10_000
_ACCURATE_SHAPE = 500_000  # beyond it, SciPy's incomplete gamma function loses its lower tail


@dataclass(frozen=True)
class GammaClaims:
    """The total S of a period's claims: a Poisson number N of independent gamma amounts.

    A sum of k claims is gamma with k times the shape. So, given that there is a claim,

        F(x) = P(S ≤ x | S > 0) = Σ over k ≥ 1 of P(N = k | N ≥ 1) P(gamma of shape kθ ≤ x).

    `cdf`, `sf` and `pdf` are all conditional in this way, as in Ninh's problem 2.98. The density is
    log-concave for 1 ≤ θ ≤ 4. Taught in part 3.7, and used in part 3.8.

    - `rate`: λ, the mean number of claims in a period, at most 10,000
    - `shape`: θ, a claim's shape; the larger it is, the more alike the claims are
    - `scale`: a claim's scale, in money, so that its mean is `shape` times `scale`

    A warning says if the total's shape is likely to pass 500,000, where the tails lose digits.

    By hand: 12 claims of mean 2 × 5 total 120 on average. If claims are very rare, a period that
    has any has just one, and for shape 1 that is below its mean with chance 1 - 1/e.

    >>> GammaClaims(rate=12, shape=2, scale=5).mean
    120.0
    >>> print(GammaClaims(rate=1e-9, shape=1, scale=5).cdf(5).round(4))
    0.6321
    """

    rate: float
    shape: float
    scale: float

    def __post_init__(self) -> None:
        for name in ("rate", "shape", "scale"):
            object.__setattr__(self, name, positive(name, getattr(self, name)))
        at_most("rate", self.rate, MAX_RATE)
        if self.shape * (1 + self.rate + 3 * math.sqrt(self.rate)) > _ACCURATE_SHAPE:
            warnings.warn(
                f"shape {self.shape:g} is too large for accurate tails at this rate. Such claims "
                "are almost equal, so treat the total as a Poisson count times the mean claim.",
                stacklevel=3,
            )

    @property
    def mean(self) -> float:
        """The mean total, counting the periods with no claim."""
        return self.rate * self.shape * self.scale

    def cdf(self, x: ArrayLike) -> Floats:
        """P(S ≤ x | S > 0)."""
        return self._average(special.gammainc, x)

    def sf(self, x: ArrayLike) -> Floats:
        """P(S > x | S > 0), with the digits that 1 - cdf would lose."""
        return self._average(special.gammaincc, x)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density of S given S > 0, which is taken as 0 for x ≤ 0."""
        return self._average(_gamma_density, x) / self.scale

    def _average(self, given_count: Callable[[Floats, Floats], Floats], x: ArrayLike) -> Floats:
        """Average a function of the total's shape and of x / scale over the number of claims."""
        x = np.asarray(x) if is_pandas(x, "Series") or is_pandas(x, "DataFrame") else x
        u = np.maximum(finite_array("x", x), 0) / self.scale
        shapes, weights = self._likely_counts
        values = np.asarray(given_count(shapes, u[..., None]) @ weights)
        # Far in a tail, the unlikely counts are the ones that matter.
        if (far := (values < 1e-15) & (u > 0)).any():
            shapes, weights = self._mixture(40 * math.sqrt(self.rate) + 200)
            values[far] = given_count(shapes, u[far][:, None]) @ weights
        return values[()]

    @cached_property
    def _likely_counts(self) -> tuple[Floats, Floats]:
        return self._mixture(12 * math.sqrt(self.rate) + 25)

    def _mixture(self, reach: float) -> tuple[Floats, Floats]:
        """The total's shape kθ, and P(N = k | N ≥ 1), for each k within `reach` of the rate."""
        k = np.arange(max(1, int(self.rate - reach)), int(self.rate + reach))
        # softmax undoes these logarithms of λ^k/k!, and scales the results to add up to 1.
        weights = special.softmax(k * math.log(self.rate) - special.gammaln(k + 1))
        return k.astype(float) * self.shape, weights


def _gamma_density(shapes: Floats, u: Floats) -> Floats:
    logs = special.xlogy(shapes - 1, u) - u - special.gammaln(shapes)
    return np.where(u > 0, np.exp(logs), 0)
