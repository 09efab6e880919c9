"""The sign of a real formula, read off from its parts.

A sign is one of + - 0 0+ 0-, where 0+ stands for "not negative", or "" if it is not known.
SymPy is asked about symbols only: it holds, for one, that atan(n)² is positive even at n = 0.
"""

from collections.abc import Iterable
from functools import lru_cache

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker import constants, numbers

STRICT = ("+", "-")
_FACTS = {"zero": "0", "positive": "+", "negative": "-", "nonnegative": "0+", "nonpositive": "0-"}
_ODD = (sp.sinh, sp.tanh, sp.atan, sp.erf)
_POSITIVE = (sp.exp, sp.cosh, sp.erfc)
_GAMMAS = (sp.gamma, sp.lowergamma, sp.uppergamma)


@lru_cache(maxsize=4096)
def plain_sign(node: sp.Expr) -> str:
    if node.is_Atom or isinstance(node, AppliedUndef):
        return next((sign for fact, sign in _FACTS.items() if getattr(node, f"is_{fact}")), "")
    if node.is_number and not node.has(*numbers.PROCESSES) and not constants.is_fragile(node):
        value = numbers.value(node, {})
        return "" if mp.im(value) else "+-"[mp.re(value) < 0]
    if node.is_Add:
        return _of_sum(node)
    if node.is_Mul:
        return product(map(plain_sign, node.args))
    if node.is_Pow:
        return _of_power(*node.args)
    return _of_function(node)


def product(signs: Iterable[str]) -> str:
    signs = list(signs)
    if not all(signs):
        return ""
    weak = any("0" in sign for sign in signs)
    return "0" * weak + "+-"[sum("-" in sign for sign in signs) % 2]


def _of_sum(node: sp.Add) -> str:
    signs = set(map(plain_sign, node.args)) - {"0"}
    for way in STRICT:
        if signs <= {way, f"0{way}"}:
            return way if way in signs else f"0{way}"
    if len(node.args) == 2 and signs == set(STRICT):
        larger, smaller = sorted(node.args, key=lambda term: plain_sign(term) == "-")
        base, exponent = (larger / -smaller).as_base_exp()
        is_power = exponent != 1 and plain_sign(base) == "+"  # which is compared with 1
        if is_power and (sign := product(map(plain_sign, [sp.together(base - 1), exponent]))):
            return sign
    # A positive whole number is at least 1.
    shifts = {
        x: (1 if x.is_positive else -1) * (1 + sp.Dummy(integer=True, nonnegative=True))
        for x in node.atoms(sp.Symbol)
        if x.is_integer and (x.is_positive or x.is_negative)
    }
    is_small = all(abs(x.exp) < 20 for x in node.atoms(sp.Pow) if x.exp.is_Integer)
    if shifts and is_small and node.is_polynomial(*shifts):
        return plain_sign(sp.expand(node.xreplace(shifts)))
    return ""


def _of_power(base: sp.Expr, exponent: sp.Expr) -> str:
    sign = plain_sign(base)
    if sign == "+" and _is_real(exponent):
        return "+"
    if exponent.is_Integer and exponent % 2:
        return sign
    if exponent.is_even and _is_real(base):
        return "+" if sign == "-" or (base.is_Symbol and base.is_nonzero) else "0+"
    return "0+" if sign == "0+" and _is_real(exponent) else ""


def _of_function(node: sp.Expr) -> str:
    if not all(isinstance(part, sp.Expr) and _is_real(part) for part in node.args):
        return ""
    first = node.args[0]
    if isinstance(node, _POSITIVE):
        return "+"
    if isinstance(node, _ODD):
        return plain_sign(first)
    if isinstance(node, sp.Abs):
        return "+" if plain_sign(first) in STRICT else "0+"
    if isinstance(node, sp.log) and plain_sign(first) == "+":
        return plain_sign(sp.factor_terms(sp.together(first - 1)))
    if isinstance(node, _GAMMAS):
        needs = list(node.args)
    elif isinstance(node, sp.factorial | sp.binomial):
        needs = [x + 1 for x in (*node.args, first - sum(node.args[1:]))]
    else:
        return ""
    return "+" if all(plain_sign(x) == "+" for x in needs) else ""


def _is_real(node: sp.Expr) -> bool:
    """Whether it is real wherever it has a value."""
    if node.is_Atom or isinstance(node, AppliedUndef):
        return bool(node.is_real)
    if isinstance(node, sp.log):  # not at 0, where exp(n·log u) may stand for u^n
        return plain_sign(node.args[0]) == "+"
    if node.is_Pow and not node.exp.is_integer:
        return "+" in plain_sign(node.args[0]) and all(map(_is_real, node.args))
    known = (sp.Add, sp.Mul, sp.Pow, sp.Abs, sp.sin, sp.cos, sp.factorial, sp.binomial, sp.gamma)
    if isinstance(node, (*known, *_ODD, *_POSITIVE)):
        return all(map(_is_real, node.args))
    return bool(plain_sign(node))
