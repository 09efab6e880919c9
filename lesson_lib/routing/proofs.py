"""Symbols and derivations for chapter 9. The chapter writes out longer chains of its own."""

from __future__ import annotations

import sympy as sp

from lesson_lib.classroom import Derivation, derive

lam, mu, tau, alpha, beta, K, v = sp.symbols("lambda mu tau alpha beta K v", positive=True)
q, y = sp.symbols("q y", positive=True, integer=True)

_g, _h = sp.symbols("g h", cls=sp.Function)
_POISSON = sp.exp(-mu) * mu**y / sp.factorial(y)
_GAMMA = beta**alpha * lam ** (alpha - 1) * sp.exp(-beta * lam) / sp.gamma(alpha)
_PREDICTIVE = (
    sp.gamma(alpha + y)
    * beta**alpha
    * tau**y
    / (sp.gamma(alpha) * sp.factorial(y) * (beta + tau) ** (alpha + y))
)


def slope_of_average_cost() -> Derivation:
    """dA/dτ, where G(q, μ) = P(X ≥ q) for a Poisson X of mean μ is an incomplete gamma function."""
    G, cycle = sp.Function("G"), tau * lam
    cost = K + v * (cycle * G(q, cycle) - q * G(q + 1, cycle))
    return derive(
        "Slope of the average cost",
        r"A'(\tau)",
        (sp.Derivative(cost / tau, tau), "insert $c$"),
        ((v * q * G(q + 1, cycle) - K) / tau**2, "the derivatives of the two $G$'s cancel"),
        where={G(q, mu): sp.lowergamma(q, mu) / sp.gamma(q)},
    )


def bayes_rule() -> Derivation:
    """Likelihood times prior equals predictive times posterior."""
    count = sp.Symbol("y", nonnegative=True, integer=True)
    return derive(
        "Gamma and Poisson",
        r"\text{joint density of } \lambda \text{ and } y",
        (
            _POISSON.subs({mu: tau * lam, y: count}) * _g(alpha, beta),
            "Poisson demand, gamma belief",
        ),
        (_h(count, alpha) * _g(alpha + count, beta + tau), r"collect the factors with $\lambda$"),
        where={_g(alpha, beta): _GAMMA, _h(y, alpha): _PREDICTIVE},
    )


def predictive_term() -> Derivation:
    """One term of the sum that gives `predictive_shortage`."""
    shifted = tau * alpha / beta * _h(y - 1, alpha + 1) - q * _h(y, alpha)
    return derive(
        "One term of the predictive shortage",
        r"\text{term } y",
        ((y - q) * _h(y, alpha), "shortage times probability"),
        (shifted, "cancel $y$ against $y!$"),
        given=[y > q],
        premise="definition",
        where={_h(y, alpha): _PREDICTIVE},
        label="corrected",
    )
