"""The symbols of chapter 8, and three of its derivations as functions.

Demand V and the level x are measured in standard units: t = (V - μ)/σ and z = (x - μ)/σ.
"""

from __future__ import annotations

import sympy as sp

from lesson_lib.classroom import Derivation, derive
from lesson_lib.classroom._normal import Phi, phi

u, h, a, b, k = sp.symbols("u h a b k", positive=True)
t, y, z = sp.symbols("t y z", real=True)

_A, _B = sp.symbols("A B")
_SIDES = {
    _A: sp.exp(a**2 / 2 - a * z) * Phi(a - z),
    _B: sp.exp(b**2 / 2 + b * z) * Phi(b + z),
}


def closed_form() -> Derivation:
    """The part A of Z = E exp(H/α) that lies above the level. The part B below is its mirror."""
    above = (t, z, sp.oo)
    return derive(
        "The normal closed form",
        "A",
        (sp.Integral(sp.exp(a * (t - z)) * phi(t), above), "definition"),
        (sp.exp(a**2 / 2 - a * z) * sp.Integral(phi(t - a), above), "complete the square"),
        (_SIDES[_A], "integrate"),
        premise="definition",
    )


def slope() -> Derivation:
    """The slope of Z in the standard level z."""
    return derive(
        "Slope of the closed form",
        r"\partial Z / \partial z",
        (sp.Derivative(_A + _B, z), "the two parts"),
        (b * _B - a * _A, r"the terms in $\phi$ cancel"),
        where=_SIDES,
    )


def odds() -> Derivation:
    """The odds, under Nature's density, that the stock is enough."""
    return derive(
        "Odds of having enough",
        "B / A",
        (_SIDES[_B] / _SIDES[_A], "the closed form"),
        (sp.exp(2 * k * y) * Phi(k + y) / Phi(k - y), "substitute"),
        where={k: (a + b) / 2, y: z - (a - b) / 2},
    )
