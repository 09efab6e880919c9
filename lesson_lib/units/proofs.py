"""Exact values for up to four units, and the identities behind their switch points."""

from __future__ import annotations

from functools import cache

import sympy as sp

from lesson_lib._arguments import probability, whole
from lesson_lib.classroom import Derivation, derive

p, q, v, w, x, y = sp.symbols("p q v w x y", positive=True)
c = sp.Symbol("c", positive=True)  # the last switch for four units, which solves a cubic

_H = q * (3 + 3 * q * (1 + 2 * q) / (2 * (1 + q)) - 2 * sp.sqrt(2 * q))
_K = sp.Symbol("K")
_CONSTANT = 1 + q**2 + q**4 / (2 * (1 + q)) + 2 * q * sp.sqrt(2 * q) / 3 - q**3 / 6
# The last pieces of Φ(2, x) and Φ(3, x).
_TWO = 1 + q**2 / 2 + p * x + p**2 * x**2 / 2
_THREE = _K + (1 + q**2 / 2) * p * x + p**2 * x**2 / 2 + p**3 * x**3 / 6
_PAST_B = x >= (q + sp.sqrt(2 * q)) / (1 - q)  # beyond the last switch for three units


# In terms of s = √(2q), every switch but c is a rational function, which SymPy handles quickly.
_s = sp.Symbol("s", positive=True)


def _switch(gap: sp.Expr) -> sp.Expr:
    """The largest root in x. The order of the roots is the same for every q, so we ask at s = 1."""
    _, factors = sp.factor_list(sp.numer(sp.together(gap)))
    lines = [sp.Poly(factor, x).all_coeffs() for factor, _ in factors if sp.degree(factor, x) == 1]
    roots = [sp.factor(-constant / slope) for slope, constant in lines]
    return max(roots, key=lambda root: root.subs(_s, 1), default=c)


@cache
def _pieces(n: int) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    """(start, polynomial) for the allocations n, n-1, ..., 1.

    Up to four units, whatever is kept is already on its own last piece. That fails from five on.
    """
    if n == 0:
        return ((sp.S.Zero, sp.S.One),)
    options = {i: (1 - (_s**2 / 2) ** i) * _pieces(n - i)[-1][1] for i in range(1, n + 1)}
    pieces, polynomial = [], sp.S.One
    for i in range(n, 0, -1):
        start = _switch(options[i + 1] - options[i]) if i < n else sp.S.Zero
        area = sp.Poly(options[i], x).integrate().as_expr()
        polynomial = area + sp.cancel((polynomial - area).subs(x, start))
        pieces.append((start, polynomial))
    return tuple(pieces)


def closed_form(n: int, failure: float | None = None) -> sp.Expr:
    """Φ(n, x) for n ≤ 4 as a SymPy Piecewise in x, found by solving for switches and integrating.

    It is written in `q` and `c`, unless `failure` gives q a value strictly between 0 and 1.

    >>> closed_form(2, 0.5).subs(x, 3)
    15/4
    """
    pieces = sp.Tuple(*_pieces(whole("n", n, most=4))).xreplace({_s: sp.sqrt(2 * q)})
    ends = [x < start for start, _ in pieces[1:]]
    cases = list(zip([polynomial for _, polynomial in pieces], [*ends, sp.true], strict=True))
    if failure is None:
        return sp.Piecewise(*cases)
    value = sp.Rational(str(probability("failure", failure, strict=True)))
    # Cardano's formula. For q > 1/2 its cube roots are complex, and the principal ones are meant.
    h = _H.subs(q, value)
    f = sp.sqrt(h**2 - 8 * value**3)
    last = (value + sp.cbrt(h + f) + sp.cbrt(h - f)) / (1 - value)
    values = {q: value, c: last if last.is_Rational else sp.re(last.evalf(30))}
    return sp.Piecewise(*((sp.expand(e.xreplace(values)), on.xreplace(values)) for e, on in cases))


def three_units() -> Derivation:
    """The lead of allotting one unit over allotting two, with three in stock and x ≥ q/p."""
    return derive(
        "One against two, of three units",
        r"p\,\Phi(2, x) - (1 - q^2)\,\Phi(1, x)",
        (p * _TWO - (1 - q**2) * (1 + p * x), "insert both"),
        (p * ((p * x - q) ** 2 - 2 * q) / 2, "complete the square"),
        given=[q < 1, x >= q / (1 - q)],
        where={p: 1 - q},
    )


def three_units_last_piece() -> Derivation:
    """Φ(3, x) beyond both of its switches, a and b."""
    a, b = sp.symbols("a b")
    parts = (
        sp.Integral(1 - q**3, (y, 0, a)),
        sp.Integral((1 - q**2) * (1 + p * y), (y, a, b)),
        sp.Integral(p * _TWO.subs(x, y), (y, b, x)),
    )
    return derive(
        "Last piece for three units",
        r"\Phi(3, x)",
        (1 + sum(parts), "split at $a$ and $b$"),
        (_THREE, "integrate"),
        given=[q < 1, _PAST_B],
        where={a: q**2 / (1 - q**2), b: (q + sp.sqrt(2 * q)) / p, _K: _CONSTANT, p: 1 - q},
    )


def four_units() -> Derivation:
    """The same lead over p with four in stock, on the last piece of Φ(3). Its largest root is c."""
    z, h = sp.symbols("z h")
    return derive(
        "One against two, of four units",
        r"\Phi(3, x) - (1 + q)\,\Phi(2, x)",
        (_THREE - (1 + q) * _TWO, "last pieces"),
        ((z**3 - 6 * q * z - 2 * h) / 6, "collect powers of $z$"),
        given=[q < 1, _PAST_B],
        where={_K: _CONSTANT, z: p * x - q, h: _H, p: 1 - q},
    )


def early_switches() -> Derivation:
    """The lead of allotting i over i + 1, while the j + 1 or j units kept are on a first piece."""
    i, j = sp.symbols("i j", integer=True, positive=True)
    return derive(
        "Neighbours on their first pieces",
        r"\text{lead of } i \text{ over } i + 1",
        (
            (1 - q**i) * (1 + (1 - q ** (j + 1)) * x) - (1 - q ** (i + 1)) * (1 + (1 - q**j) * x),
            "first pieces",
        ),
        (p * ((q**j - q**i) * x - q**i), "collect powers of $x$"),
        given=[q < 1, x <= q**j / (1 - q**j)],
        where={p: 1 - q},
    )


def withdrawal_switch() -> Derivation:
    """With withdrawals, the lead of keeping one unit back over allotting all n."""
    n = sp.Symbol("n", integer=True, positive=True)
    one = 1 + sp.Integral((1 - v * q) * sp.exp(w * y), (y, 0, x))
    lead = p * v * ((1 - q ** (n - 1)) * sp.exp(w * x) - (1 - v * q ** (n - 1))) / w
    return derive(
        "Keeping one against none, with withdrawals",
        r"\text{lead of } n - 1 \text{ over } n",
        ((1 - v * q ** (n - 1)) * one - (1 - v * q**n) * sp.exp(w * x), "keep one unit, or none"),
        (lead, "integrate and collect"),
        given=[q < 1, w < 1, n >= 2],
        where={p: 1 - q, v: 1 - w},
    )
