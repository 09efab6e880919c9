"""Derivations that readers' own copies of chapter 4 may call."""

from __future__ import annotations

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from lesson_lib.classroom import Derivation, derive


def chord_gap() -> Derivation:
    """f less its chord is a divided difference times a product that vanishes at both contacts."""
    a, b, z, f_a, f_b, f_z, s_1, s_2, D = sp.symbols("a b z f_a f_b f_z s_1 s_2 D", real=True)
    return derive(
        "Gap to a chord",
        "f(z) - q(z)",
        (f_z - (f_a + s_1 * (z - a)), "$q$ is the line through the points at $a$ and $b$"),
        (D * (z - a) * (z - b), "take out the two roots"),
        given=[sp.Ne(a, b), sp.Ne(z, a), sp.Ne(z, b)],
        where={D: (s_2 - s_1) / (z - a), s_1: (f_b - f_a) / (b - a), s_2: (f_z - f_b) / (z - b)},
    )


def stirling_transform(order: int) -> Derivation:
    """z^k as a combination of binomial coefficients, for k = `order`."""
    z = sp.Symbol("z", integer=True, nonnegative=True)
    numbers = [stirling(order, j) for j in range(1, order + 1)]
    terms = [sp.factorial(j) * number * sp.binomial(z, j) for j, number in enumerate(numbers, 1)]
    return derive(
        f"Stirling transform of the power {order}",
        r"\text{sum}",
        (sp.Add(*terms), f"$j!$ times the Stirling numbers {', '.join(map(str, numbers))}"),
        (z**order, "multiply out"),
        premise="definition",
    )


def dawson_sankoff() -> Derivation:
    """The mean of the parabola that is 0 at 0 and 1 at j and j + 1, in binomial moments."""
    j = sp.Symbol("j", integer=True, positive=True)
    S_1, S_2 = sp.symbols("S_1 S_2", positive=True)
    mu_1, mu_2 = sp.symbols("mu_1 mu_2", positive=True)
    return derive(
        "Mean of the Dawson–Sankoff parabola",
        r"\mathbb{E}\,q(X)",
        (1 - (mu_2 - (2 * j + 1) * mu_1 + j * (j + 1)) / (j * (j + 1)), "multiply out, take means"),
        (2 * S_1 / (j + 1) - 2 * S_2 / (j * (j + 1)), "the Stirling transform"),
        where={mu_1: S_1, mu_2: S_1 + 2 * S_2},
    )


def square_root_determinant() -> Derivation:
    """The generalised Vandermonde determinant for the exponents 0, 1/2 and 1 is positive."""
    z = sp.symbols("z_0:3", positive=True)
    a, s, t = sp.symbols("a s t", positive=True)
    matrix = sp.Matrix([[x ** sp.Rational(k, 2) for x in z] for k in range(3)])
    return derive(
        "A generalised Vandermonde determinant",
        r"\det",
        (sp.Determinant(matrix), "one row for each exponent"),
        (s * t * (s + t), "expand and factorise"),
        (">", 0, "the points increase"),
        where={z[0]: a**2, z[1]: (a + s) ** 2, z[2]: (a + s + t) ** 2},
    )


def block_mean(order: int) -> Derivation:
    """The mean of (x - c + 1)^(k+1) - (x - c)^(k+1) over the block c..t-1, for k = `order`."""
    c, t, x = sp.symbols("c t x", integer=True)
    g = sp.Function("g")
    return derive(
        "Mean over a block",
        r"\mathbb{E}[\,g(X) \mid T = t\,]",
        (sp.Sum(g(x), (x, c, t - 1)) / (t - c), "each value in the block is equally likely"),
        ((t - c) ** order, "the sum telescopes"),
        given=[t > c],
        where={g(x): (x - c + 1) ** (order + 1) - (x - c) ** (order + 1)},
    )
