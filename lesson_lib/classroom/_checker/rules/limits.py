"""Limits as a variable n grows: by Taylor's theorem, by rates of growth, and by continuity."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker.rules.domains import BOUNDED, applied, around, regular
from lesson_lib.classroom._checker.rules.facts import Facts, Local, NoRule, put

NO_VALUE = "has no finite value that the rules can find"
_MOST_ORDERS = 8
_PLATEAUS = (sp.erf, sp.erfc, sp.tanh, sp.atan)


class Eventually(Local):
    """x is as large as we please."""

    def __init__(self, outer: Facts, name: str, *, whole: bool = False) -> None:
        facts = {"integer": True} if whole else {}
        super().__init__(outer, sp.Dummy(name, positive=True, **facts))

    def towards(self, target: sp.Expr, side: int) -> sp.Expr:
        """A formula in x that approaches the target, from above if side is 1."""
        return sp.sign(target) * self.x if target.is_infinite else target + side / self.x

    def _holds_there(self, expression: sp.Expr, sign: str) -> bool:
        if expression.is_Mul and all(self.holds(factor, sign) for factor in expression.args):
            return True
        with suppress(NoRule):
            return self.outer.holds(_leading(expression, self)[0], sign)
        with suppress(NoRule):
            return self.outer.holds(limit(expression, self), sign)
        return False


def limit(body: sp.Expr, far: Eventually) -> sp.Expr:
    """The finite limit of an expression that is known to be defined for all large x."""
    if not body.has(far.x):
        return body
    if any(call.has(far.x) for call in body.atoms(AppliedUndef)):
        raise NoRule("holds an unknown function, which need not have a limit")
    for rule in (_by_taylor, _by_decay, _at_plateau, _by_continuity, _by_equivalents, _by_terms):
        with suppress(NoRule):
            if (value := rule(body, far)) is not None:
                return value
    raise NoRule(NO_VALUE)


def spread(expression: sp.Expr, x: sp.Dummy) -> list[sp.Expr]:
    """Its terms, with the brackets that hold x multiplied out and denominators left alone."""
    if expression.is_Add and expression.has(x):
        return [term for part in expression.args for term in spread(part, x)]
    base, power = expression.as_base_exp()
    if base.is_Add and base.has(x) and power.is_Integer and 1 < power < 20:
        parts = [base] * power
    elif expression.is_Mul and expression.has(x):
        parts = expression.args
    else:
        return [expression]
    terms = [sp.S.One]
    for part in parts:
        terms = list(sp.Add.make_args(sp.Add(*(a * b for b in spread(part, x) for a in terms))))
    return terms


def _leading(body: sp.Expr, far: Eventually) -> tuple[sp.Expr, int]:
    """c and d such that the body is c·x^d + O(x^(d-1)). It may be that c is 0."""
    small = sp.Dummy(positive=True)
    fraction = sp.together(put(body, far.x, 1 / small), deep=True).as_numer_denom()
    (top, above), (bottom, below) = (_first_term(part, small, far.outer) for part in fraction)
    if not far.outer.holds(bottom, "!="):
        raise NoRule(NO_VALUE)
    return top / bottom, below - above


def _first_term(body: sp.Expr, small: sp.Dummy, facts: Facts) -> tuple[sp.Expr, int]:
    """The first Taylor coefficient at 0 that is not plainly 0, and its order."""
    body, near = around(body, small, sp.S.Zero, facts)
    for order in range(_MOST_ORDERS):
        if (height := near.there(body)) != 0 and sp.expand(height) != 0:
            return height / sp.factorial(order), order
        body = regular(body.diff(near.x), near)
    raise NoRule(NO_VALUE)


def _by_taylor(body: sp.Expr, far: Eventually) -> sp.Expr | None:
    coefficient, degree = _leading(body, far)
    return None if degree > 0 else coefficient * int(degree == 0)


def _by_decay(body: sp.Expr, far: Eventually) -> sp.Expr | None:
    """0, if the body is exp(exponent) · ratio^x · x^degree, times something bounded, and dies."""
    x, holds = far.x, far.outer.holds
    exponent, ratio, degree = sp.S.Zero, sp.S.One, sp.S.Zero
    for factor in (factor for factor in sp.Mul.make_args(body) if factor.has(x)):
        base, power = factor.as_base_exp()
        is_repeated = power.is_Integer and power > 0
        if base is sp.E:
            exponent += power
        elif power.has(x):
            if base.has(x) or power.diff(x).has(x) or not power.is_polynomial(x):
                return None
            ratio *= applied(sp.Pow, [base, power.diff(x)], far.outer)
        elif isinstance(base, sp.log) and is_repeated:  # which any power of x outgrows
            if not holds(_leading(base.args[0], far)[0], "!="):
                return None
        elif not (isinstance(base, BOUNDED) and is_repeated):
            coefficient, order = _leading(base, far)
            if not (is_repeated or holds(coefficient, "!=")):
                return None
            degree += order * power
    rate, order = _leading(exponent, far) if exponent != 0 else (sp.S.Zero, 0)
    if order > 0 and holds(-rate, ">") and (order > 1 or ratio == 1):
        return sp.S.Zero
    if order > 1:
        return None
    ratio *= sp.exp(rate) if order == 1 else 1
    sign = ">=" if holds(-degree, ">") else ">"
    return sp.S.Zero if holds(1 - ratio, sign) and holds(1 + ratio, sign) else None


def _at_plateau(body: sp.Expr, far: Eventually) -> sp.Expr | None:
    if isinstance(body, _PLATEAUS):
        coefficient, degree = _leading(body.args[0], far)
        for side in (1, -1):
            if degree > 0 and far.outer.holds(side * coefficient, ">"):
                return body.func(side * sp.oo)
    return None


def _by_continuity(body: sp.Expr, far: Eventually) -> sp.Expr | None:
    x, parts = far.x, body.args
    if body.is_Atom:
        return None
    if body.is_Pow and body.exp.has(x):
        exponent = body.exp * applied(sp.log, [body.base], far)
        return applied(sp.exp, [limit(exponent, far)], far.outer)
    if body.is_Mul:  # n and 1/(n + 1) have a limit only together
        rational = [part for part in parts if part.is_rational_function(x)]
        others = [part for part in parts if part not in rational]
        parts = [sp.Mul(*rational), *others] if others else parts
    return applied(body.func, [limit(part, far) for part in parts], far.outer)


def _by_equivalents(body: sp.Expr, far: Eventually) -> sp.Expr | None:
    """Replace factors of a product by simpler ones, whose ratio to them tends to 1."""
    parts = [factor.as_base_exp() for factor in sp.Mul.make_args(body)]
    simpler = [_equivalent(base, power, far) if power.is_Integer else base for base, power in parts]
    if simpler == [base for base, _ in parts]:
        return None
    product = sp.Mul(*(base**power for base, (_, power) in zip(simpler, parts, strict=True)))
    return limit(sp.expand_power_base(product), far)


def _equivalent(base: sp.Expr, power: sp.Integer, far: Eventually) -> sp.Expr:
    x = far.x
    if isinstance(base, sp.factorial | sp.gamma) and not (shift := base.args[0] - x).has(x):
        return sp.factorial(x) * x ** (shift - 1 if isinstance(base, sp.gamma) else shift)
    if isinstance(base, sp.binomial) and not (base.args[0] - x).has(x) and not base.args[1].has(x):
        return x ** base.args[1] / sp.factorial(base.args[1])
    # A denominator is as good as its largest term.
    for largest in base.args if base.is_Add and power < 0 and base.has(x) else ():
        with suppress(NoRule):
            if far.holds(largest, "!="):
                ratio = sp.Add(*(limit(term / largest, far) for term in base.args))
                if far.outer.holds(ratio, "!="):
                    return ratio * largest
    return base


def _by_terms(body: sp.Expr, far: Eventually) -> sp.Expr | None:
    terms = spread(body, far.x)
    return sp.Add(*(limit(term, far) for term in terms)) if terms[1:] else None
