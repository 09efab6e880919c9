"""The functions that the rules know, and where each is real and smooth."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from lesson_lib.classroom._checker import constants
from lesson_lib.classroom._checker.rules.facts import Corner, Facts, Near, NoRule, put

BOUNDED = (sp.sin, sp.cos, sp.atan, sp.tanh, sp.erf, sp.erfc)
UNKNOWN = "is not among the functions that the rules know"
_EVERYWHERE = (sp.Abs, sp.exp, sp.sinh, sp.cosh, *BOUNDED)
_POSITIVE = (sp.gamma, sp.lowergamma, sp.uppergamma, sp.factorial, sp.binomial)  # in their domains
_PROBLEMS = {"!=": "may divide by 0", ">": "may have no real value", ">=": "may have no real value"}


def applied(function: Any, args: Sequence[sp.Expr], facts: Facts, *, page: bool = False) -> sp.Expr:
    """`function(*args)`, once it is known to be real, and smooth in each real running variable.

    What is written on the `page` may assume this of the parameters. A guess may not.
    """
    if function in (sp.Add, sp.Mul):
        return function(*args)
    if function is sp.binomial and args[1].is_Integer and 0 <= args[1] < 50:
        return sp.Mul(*((args[0] - j) / (j + 1) for j in range(args[1])))
    for expression, sign in _needs(function, args, facts):
        known = len(facts.assumed)
        if not (facts.holds(expression, sign) or (page and facts.assume(expression, sign))):
            raise NoRule(_PROBLEMS[sign])
        # In x^(n - 20) the x need not be a denominator, so the banner must name it.
        if sign == "!=" and facts.assumed[known:] and facts.holds(-args[1], ">"):
            facts.denominators.update(facts.assumed[known:])
    constants.refuse_fragile_call(function, args)
    return _absolute(args[0], facts) if function is sp.Abs else function(*args)


def regular(expression: sp.Expr, facts: Facts) -> sp.Expr:
    """The expression, once each part of it has passed `applied`."""
    if not expression.is_Atom:
        return applied(expression.func, [regular(part, facts) for part in expression.args], facts)
    if not (expression.is_Symbol or expression.is_Rational or expression in (sp.pi, sp.E)):
        raise NoRule("is not a finite real number that the rules know")
    return expression


def around(expression: sp.Expr, x: sp.Dummy, point: sp.Expr, facts: Facts) -> tuple[sp.Expr, Near]:
    """The expression in a variable close to the point, once it is known to be smooth there."""
    near = Near(facts, x.name, point)
    return regular(put(expression, x, near.x), near), near


def _needs(function: Any, args: Sequence[sp.Expr], facts: Facts) -> Iterator[tuple[sp.Expr, str]]:
    """Expressions, each with the sign that it must have."""
    if function is sp.Pow:
        yield from _power_needs(args[0], args[1], facts)
    elif function in (sp.log, sp.gamma, sp.lowergamma, sp.uppergamma):
        if function is sp.log and args[1:]:
            raise NoRule(UNKNOWN)
        yield from ((x, ">") for x in args)
    elif function in (sp.factorial, sp.binomial):
        counts = [args[1], args[0] - args[1]] if args[1:] else args
        yield from ((x, ">=") if x.is_integer else (x + 1, ">") for x in counts)
        if args[1:]:
            yield args[0] + 1, ">"
    elif not (function in _EVERYWHERE or isinstance(function, UndefinedFunction)):
        raise NoRule(UNKNOWN)


def _power_needs(base: sp.Expr, exponent: sp.Expr, facts: Facts) -> Iterator[tuple[sp.Expr, str]]:
    if base == 0 and not (exponent.is_Rational and exponent >= 0):
        raise NoRule("is a power of 0")
    if exponent.is_integer:
        if not facts.holds(exponent, ">="):
            for factor in sp.Mul.make_args(base):
                if not isinstance(factor.as_base_exp()[0], _POSITIVE):
                    yield factor, "!="
    elif any(not x.is_integer for x in base.atoms(sp.Dummy) | exponent.atoms(sp.Dummy)):
        yield base, ">"  # a root is not smooth at 0
    else:
        yield base, ">=" if facts.holds(exponent, ">") else ">"


def _absolute(inside: sp.Expr, facts: Facts) -> sp.Expr:
    for opened in (inside, -inside):
        if facts.holds(opened, ">="):
            return opened
    if inside.has(sp.Dummy):
        raise Corner(inside)
    return sp.Abs(inside, evaluate=False)
