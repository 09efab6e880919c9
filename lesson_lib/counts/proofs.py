"""The symbols of chapter 2, and derivations that learners' copies of it may call.

Formulas are written for Y = X + 1/2, the tBISA without its shift, which lives on y > 0.
"""

from __future__ import annotations

import sympy as sp

from lesson_lib.classroom import Derivation, derive
from lesson_lib.classroom._normal import Phi, phi

m, c, y, R, alpha = sp.symbols("m c y R alpha", positive=True)
t, w, z = sp.symbols("t w z", real=True)
half = sp.S.Half

_SCORE = (y - m) / (c * sp.sqrt(y))
_DENSITY = phi(_SCORE) * (y + m) / (2 * c * y ** sp.Rational(3, 2))
_MGF = sp.exp(m * (1 - R) / c**2) * (1 + 1 / R) / 2

_u, _v, _A = sp.symbols("u v A")
_TILT = {
    _u: (R * y - m) / (c * sp.sqrt(y)),
    _v: (R * y + m) / (c * sp.sqrt(y)),
    _A: sp.exp(m * (1 - R) / c**2) / (2 * R),
}
_ANTIDERIVATIVE = _A * ((1 + R) * Phi(_u) + (1 - R) * sp.exp(2 * R * m / c**2) * Phi(_v))


def tilted_density() -> Derivation:
    """An antiderivative H of exp(t y) f(y). Every t < 1/(2c²) comes from some R > 0."""
    tilted = sp.exp(t * y) * _DENSITY
    squared = _A * R * phi(_u) * (y + m) / (c * y ** sp.Rational(3, 2))
    return derive(
        "An antiderivative $H$",
        "e^{ty} f(y)",
        (tilted, "the integrand"),
        (squared, "complete the square"),
        (sp.Derivative(_ANTIDERIVATIVE, y), "call this $H'(y)$"),
        scope=r"for $R \gt 0$",
        where={t: (1 - R**2) / (2 * c**2), **_TILT},
    )


def moment_generating_function() -> Derivation:
    """E exp(tY), from the two ends of the antiderivative of `tilted_density`."""
    ends = [
        _ANTIDERIVATIVE.subs({Phi(x): sp.limit(Phi(_TILT[x]).doit(), y, end) for x in (_u, _v)})
        for end in (sp.oo, 0)
    ]
    return derive(
        "The antiderivative between its two ends",
        r"\mathbb{E}\,e^{tY}",
        (
            sp.Add(ends[0], -ends[1], evaluate=False),
            r"$H(\infty) - H(0)$",
        ),
        (_MGF, "the terms with $1 - R$ cancel"),
        scope=r"for $R \gt 0$",
        where={_A: _TILT[_A]},
    )


def density_slope() -> Derivation:
    """The logarithmic slope of the density, whose numerator is a cubic with one positive root."""
    cubic = y**3 + (m + c**2) * y**2 + m * (3 * c**2 - m) * y - m**3
    return derive(
        "Slope of the density",
        r"f'(y) / f(y)",
        (sp.Derivative(sp.log(_DENSITY), y), "definition"),
        (-cubic / (2 * c**2 * y**2 * (y + m)), "one common denominator"),
        scope=r"for all $y, m, c \gt 0$",
    )


def tricomi_substitution() -> Derivation:
    """The integrand of the convolution f_j is a constant times that of Tricomi's U(a, 3/2, ζ)."""
    M, u, v, a, zeta, kappa = sp.symbols("M u v a zeta kappa", positive=True)
    f_0, density = sp.Function("f_0"), sp.Function("gamma")

    def inverse_gaussian(x: sp.Expr) -> sp.Expr:
        return M * phi((x - M) / (c * sp.sqrt(x))) / (c * x ** sp.Rational(3, 2))

    def gamma(x: sp.Expr) -> sp.Expr:
        return x ** (a - 1) * sp.exp(-x / (2 * c**2)) / (sp.gamma(a) * (2 * c**2) ** a)

    first, second = u / (1 + v), u * v / (1 + v)
    kernel = sp.exp(-zeta * v) * v ** (a - 1) * (1 + v) ** (half - a) / sp.gamma(a)
    return derive(
        "The convolution's new integrand",
        r"\text{integrand}",
        (f_0(first) * density(second) * u / (1 + v) ** 2, "put $y = u/(1 + v)$"),
        (kappa * kernel, r"over $v \gt 0$ this integrates to $\kappa\,U(a, 3/2, \zeta)$"),
        scope=r"for $a, u, v \gt 0$",
        where={
            kappa: f_0(u) * (u / (2 * c**2)) ** a,
            zeta: M**2 / (2 * c**2 * u),
            f_0(y): inverse_gaussian(y),
            density(y): gamma(y),
        },
    )
