"""The tBISA, a Birnbaum–Saunders distribution moved half a unit to the left.

The central limit theorem gives P(C ≤ n) ≈ Φ((n + 1 - m) / (c √(n + 1))) (eq. 2). The tBISA is the
continuous law with cdf F(x) = Φ((y - m) / (c √y)), where y = x + 1/2. So P(C ≤ n) ≈ F(n + 1/2):
the count is the tBISA rounded to the nearest whole number.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import stats

from lesson_lib._arguments import positive


def tbisa(m: float, cv: float) -> Any:
    """The tBISA, which approximates the count C of arrivals in a period, as a SciPy distribution.

    Its cdf is Φ of a score, and the count is the tBISA rounded to the nearest whole number:

        F(x) = Φ((y - m) / (c √y))  with y = x + 1/2,    and    P(C ≤ n) ≈ F(n + 1/2).

    It has mean m - 1/2 + c²/2 and variance m c² + 5c⁴/4. Taught in part 2.2.

    - `m`: T/μ, the number of average gaps that fit in the period
    - `cv`: c = σ/μ, the gaps' standard deviation over their mean

    By hand: with m = 12 and c = 2, y = 16 scores 4/8, so P(C ≤ 15) ≈ Φ(0.5). The mean is
    12 - 1/2 + 2 and the variance 48 + 20.

    >>> law = tbisa(m=12, cv=2)
    >>> print(law.cdf(15.5).round(3), law.mean().round(6), law.var().round(6))
    0.691 13.5 68.0
    """
    m, cv = positive("m", m), positive("cv", cv)
    return stats.fatiguelife(cv / math.sqrt(m), loc=-0.5, scale=m)


def to_score(y: Any, m: float, cv: float) -> Any:
    """The standard normal score of y = x + 1/2."""
    return (y - m) / (cv * np.sqrt(y))


def from_score(z: float, m: float, cv: float) -> float:
    """The y whose score is z: m + z²c²/2 + z c √(m + z²c²/4), in a form that cannot cancel."""
    shift = abs(z) * cv / 2
    larger = shift + math.hypot(shift, math.sqrt(m))  # part 2.2's |z|c/2 + B, which is √y for |z|
    root = larger if z >= 0 else m / larger  # the values of √y for z and -z multiply to m
    return root * root
