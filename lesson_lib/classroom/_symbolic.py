"""Proving a relation between two SymPy expressions by rewriting their difference."""

from collections.abc import Callable

import sympy as sp

Point = dict[sp.Symbol, sp.Expr]

# For each relation, the property that `right - left` must have.
RELATIONS = {
    "=": "is_zero",
    "<": "is_positive",
    "<=": "is_nonnegative",
    ">": "is_negative",
    ">=": "is_nonpositive",
}


def _is_root(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer)


REWRITES: tuple[Callable[[sp.Expr], sp.Expr], ...] = (
    lambda e: e,
    sp.expand,
    sp.factor,
    sp.simplify,
    lambda e: sp.factor(e.replace(_is_root, lambda root: sp.factor(root.base) ** root.exp)),
    lambda e: sp.simplify(sp.expand(e.rewrite(sp.exp))),
    lambda e: sp.simplify(sp.expand_func(e.rewrite(sp.gamma))),
)


def proves(difference: sp.Expr, relation: str) -> bool:
    """Whether some exact rewriting shows the relation. No numerical test is ever accepted."""
    forms = (rewrite(difference) for rewrite in REWRITES)
    if relation == "=":
        return any(form == 0 for form in forms)
    return any(getattr(form, RELATIONS[relation]) is True for form in forms)


def describe(point: Point) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
