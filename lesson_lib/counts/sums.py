"""The sum of n independent tBISA variables that share one c (part 2.7, and the paper's Theorem 3).

By the coin recipe, each term plus 1/2 is an inverse Gaussian, plus a gamma of shape 1/2 on heads.
The factors of the sum's density overflow separately, so the code adds their logarithms.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.integrate import cumulative_simpson
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from scipy.special import gammainccinv

from lesson_lib._arguments import Floats, aligned, finite_array, positive, size_limit, vector
from lesson_lib.counts.approximation import from_score, to_score

MAX_TERMS = 400
_BLOCK = 1000  # points at a time, to bound memory


def sum_pdf(x: ArrayLike, ms: ArrayLike, cv: float) -> Floats:
    """The density of the total of n independent tBISAs: a mixture over the heads of n coins.

    Put M = Σ m and u = x + n/2. The density is Σ binom(n, j) 2^-n f_j(u) over j = 0..n heads, with

        f_0(u) = M / (c u^1.5) φ((u - M) / (c √u)),
        f_j(u) = f_0(u) (u / 2c²)^a U(a, 3/2, ζ),    a = j/2,    ζ = M² / (2c² u),

    where U is Tricomi's function. Taught in part 2.7.

    - `x`: a total count, or an array of them
    - `ms`: a flat list with each period's m = T/μ; up to 400, which add up to between 1e-12 and 1e15
    - `cv`: c = σ/μ, which the periods share, from 1e-6 to 1e6

    By hand: one term is the tBISA itself, whose density at its median is 1/(c √(2π m)) = 1/12.53.

    >>> print(sum_pdf(24.5, [25], cv=1).round(6))
    0.079788
    """
    terms, total, cv = _parameters(ms, cv)
    u = finite_array("x", *aligned(x=x)) + terms / 2
    density = np.zeros(u.size)
    inside = np.flatnonzero(u > 0)
    for start in range(0, inside.size, _BLOCK):
        block = inside[start : start + _BLOCK]
        density[block] = _density(np.ravel(u)[block], terms, total, cv)
    return density.reshape(np.shape(u))[()]


def sum_quantile(level: float, ms: ArrayLike, cv: float) -> float:
    """The sum's quantile at a level from 1e-6 to 1 - 1e-6: where its density has that area."""
    terms, total, cv = _parameters(ms, cv)
    # The sum lies between its inverse Gaussian part and that part plus all n gammas.
    low = from_score(-7.5, total, cv)
    high = from_score(7.5, total, cv) + 2 * cv**2 * gammainccinv(terms / 2, 1e-13)
    # Integrate over ln u from the nearer end, so that a small tail keeps its digits.
    start, sign, tail = (low, 1, level) if level <= 0.5 else (high, -1, 1 - level)
    span = math.log(high / low)
    t = np.linspace(0, span, max(801, int(40 * span)))
    u = start * np.exp(sign * t)
    slope = u * _density(u, terms, total, cv)
    area = CubicHermiteSpline(t, cumulative_simpson(slope, x=t, initial=0), slope)
    found = brentq(lambda point: area(point) - tail, 0, span, xtol=1e-12 * span)
    return start * math.exp(sign * found) - terms / 2


def _parameters(ms: ArrayLike, cv: float) -> tuple[int, float, float]:
    values = vector("ms", *aligned(ms=ms))
    size_limit("ms", values.size, "terms", MAX_TERMS)
    positive("every m in ms", values.min())
    total, cv = sum(values.tolist()), positive("cv", cv)
    if not 1e-12 <= total <= 1e15:
        raise ValueError(f"ms must add up to between 1e-12 and 1e15, got {total:g}")
    if not 1e-6 <= cv <= 1e6:
        raise ValueError(f"cv must lie between 1e-6 and 1e6, got {cv:g}")
    return values.size, total, cv


def _density(u: Floats, terms: int, total: float, cv: float) -> Floats:
    """The formula of `sum_pdf`, with `terms` for n and `total` for M."""
    log_f_0 = math.log(total / cv) - 1.5 * np.log(u) + stats.norm.logpdf(to_score(u, total, cv))
    log_zeta = 2 * math.log(total / cv) - np.log(2 * u)
    heads = np.arange(terms + 1)
    density = np.zeros_like(u)
    for a, log_chance in zip(heads / 2, stats.binom.logpmf(heads, terms, 0.5), strict=True):
        log_power = a * np.log(u / (2 * cv**2))
        density += np.exp(log_chance + log_f_0 + log_power + _log_tricomi(a, log_zeta))
    return density


def _log_tricomi(a: float, log_zeta: Floats) -> Floats:
    """ln U(a, 3/2, ζ), from U = ζ^-a / Γ(a) ∫ exp(a t - e^t) (1 + e^t / ζ)^(1/2 - a) dt.

    The trapezoid rule converges geometrically on this integral. scipy's hyperu has no logarithmic
    form, and underflows for long sums.
    """
    if a <= 0.5:
        return -a * log_zeta  # U(0, 3/2, ζ) = 1 and U(1/2, 3/2, ζ) = 1/√ζ
    step = min(0.25, 0.5 / math.sqrt(a))
    first, last = min(0.0, log_zeta.min()) - 1 - 36 / a, math.log(a + 10 * math.sqrt(a) + 40)
    t = np.arange(first, last, step)
    exponent = a * t - np.exp(t) + (0.5 - a) * np.log1p(np.outer(np.exp(-log_zeta), np.exp(t)))
    peak = exponent.max(axis=1)
    log_integral = peak + np.log(step * np.exp(exponent - peak[:, None]).sum(axis=1))
    return np.asarray(log_integral - a * log_zeta - math.lgamma(a))
