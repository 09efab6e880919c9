"""SymPy finds the sign of a constant from its digits, and can be wrong where they cancel."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from lesson_lib.classroom._checker import numbers
from lesson_lib.classroom._checker.calculus import Diverges, Undefined, Unsure


def refuse_fragile(expression: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raise Unsure if, with these values put in, a function meets or gives such a constant."""
    if any(value.has(sp.Dummy) for value in values.values()):
        return
    for node in sp.postorder_traversal(expression):
        if isinstance(node, sp.Function | sp.Pow) and not node.has(sp.Piecewise, sp.Tuple):
            _refuse(x.xreplace(values) for part in node.args for x in part.atoms(sp.Add))
            refuse_fragile_call(node.func, [part.xreplace(values) for part in node.args])


def refuse_fragile_call(function: Any, args: Sequence[sp.Expr]) -> None:
    _refuse(x for part in args for x in part.atoms(sp.Add))  # before SymPy acts on their signs
    if all(part.is_number for part in args):
        _refuse([function(*args)])


def _refuse(expressions: Iterable[sp.Expr]) -> None:
    if any(map(is_fragile, expressions)):
        raise Unsure("rests on a number too close to 0 for its sign to be sure")


@lru_cache(maxsize=4096)
def is_fragile(expression: sp.Expr) -> bool:
    """Whether it is a constant whose digits are lost to cancellation."""
    if expression.is_Atom or not expression.is_number or expression.has(*numbers.PROCESSES):
        return False
    try:
        first, second = (numbers.value(expression, {}, again=again) for again in (False, True))
    except (Undefined, Diverges, Unsure):
        return True
    return not abs(first - second) < 1e-6 * abs(second)
