"""Exact polynomials for chapter 3, and derivations that learners' saved notebooks call.

Throughout, D_n = a_n² - a_(n-1) a_(n+1) is the Turán difference of a sequence a.
"""

from __future__ import annotations

import math

import sympy as sp

from lesson_lib._arguments import whole
from lesson_lib.classroom import Derivation, derive

x, y = sp.symbols("x y", positive=True)
n, i, j = sp.symbols("n i j", positive=True, integer=True)


def pair_weight() -> Derivation:
    """The weight of f_i f_j in D_n for geometric terms (equation 2.17).

    For negative binomial terms (equation 2.37), i and j stand for twice the two counts.
    """
    w, k, v = sp.Function("w"), sp.Symbol("k"), sp.Symbol("v")
    weight = 2 * w(n, i) * w(n, j) - w(n - 1, i) * w(n + 1, j) - w(n + 1, i) * w(n - 1, j)
    bracket = (i + j - 2) * (i + j + 2 * n - 2) - (2 * n + 1) * (i - j) ** 2
    return derive(
        "Weight of a pair of counts",
        "W(i, j)",
        (weight, "collect $f_i f_j$"),
        (v * bracket, "cancel factorials"),
        where={
            v: w(n - 1, i) * w(n - 1, j) / (2 * n**2 * (n + 1)),
            w(n, k): sp.binomial(k + n - 1, n),
        },
    )


def flat_count_difference() -> Derivation:
    """D_n of Σ_k C(2k + n - 1, n) x^k, with y = √x (Lemma 2 and equation 2.33)."""
    g, A, B = sp.Function("g"), (1 - y) ** (-n - 1), (1 + y) ** (-n - 1)
    return derive(
        "Flat count, two geometrics",
        "D_n",
        (g(n) ** 2 - g(n - 1) * g(n + 1), "definition"),
        (y**4 / ((1 - y) ** (n + 2) * (1 + y) ** (n + 2)), "only the cross terms survive"),
        given=[y < 1],
        where={g(n): y * (A - B) / 2},
    )


def hypergeometric_ratio() -> Derivation:
    """The ratio of successive terms of Σ_k C(rk + n - 1, n) x^k / k!, for r = 2 (equation 2.96)."""
    t, k = sp.Function("t"), sp.Symbol("k", positive=True, integer=True)
    half = sp.S.Half
    return derive(
        "Ratio of terms for two geometrics",
        r"\text{ratio of terms}",
        (t(k + 1) / t(k), "definition"),
        (
            sp.Mul(k + n / 2, k + n / 2 + half, x, 1 / (k + half), 1 / (k + 1), 1 / k),
            "cancel factorials",
        ),
        where={t(k): sp.binomial(2 * k + n - 1, n) * x**k / sp.factorial(k)},
    )


def power_weight() -> Derivation:
    """What two powers of y add to H'² - H H'', for gamma terms (equation 2.73)."""
    c, d, A, B = sp.symbols("c d A B", positive=True)
    # Primes, since d/dy is ambiguous inside a product.
    A1, A2, B1, B2 = sp.symbols("A' A'' B' B''")
    slopes = {new: sp.Derivative(old, y) for old, new in [(A, A1), (A1, A2), (B, B1), (B1, B2)]}
    return derive(
        "Weight of a pair of powers",
        r"\text{weight}",
        (2 * A1 * B1 - A * B2 - B * A2, "collect the pair"),
        ((c + d - 2 - (c - d) ** 2) * y ** (c + d - 4), "differentiate"),
        where={A: y ** (c - 1), B: y ** (d - 1), **slopes},
    )


def compound_polynomials(r: int, n_max: int) -> list[sp.Poly]:
    """The polynomials e^(-x) Σ_k C(rk + n - 1, n) x^k / k! for n = 0 to `n_max` (at most 100).

    Up to a geometric factor they are the compound Poisson probabilities for terms that are sums of
    r geometrics, so Panjer's recursion gives them.

    >>> compound_polynomials(1, 2)[2].as_expr()
    x**2/2 + x
    """
    r, n_max = whole("r", r, least=1, most=100), whole("n_max", n_max, most=100)
    polynomials = [sp.Poly(1, x)]
    for m in range(1, n_max + 1):
        total = sum(polynomials[m - k] * (k * math.comb(r + k - 1, k)) for k in range(1, m + 1))
        polynomials.append(total * sp.Poly(x / m, x))
    return polynomials
