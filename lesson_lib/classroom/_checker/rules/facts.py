"""What may be assumed at one place in a line: of the parameters, and of each running variable."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from lesson_lib.classroom._checker import constants, proving


class NoRule(Exception):
    """The rules do not reach an expression. The message follows it, as in "may divide by 0"."""


class Corner(NoRule):
    """An absolute value whose inside may change sign as a variable runs."""

    def __init__(self, inside: sp.Expr) -> None:
        super().__init__("may have a corner where its variable runs")
        self.inside = inside


class Facts:
    """The conditions of the chain. Running variables are Dummies, and parameters never are."""

    def __init__(self, given: Sequence[sp.Rel]) -> None:
        self._given = tuple(given)
        self.variables: frozenset[sp.Dummy] = frozenset()
        self.assumed: list[sp.Rel] = []
        self.denominators: set[sp.Rel] = (
            set()
        )  # what is assumed only because the page divides by it

    @property
    def given(self) -> list[sp.Rel]:
        return [*self._given, *(x for x in self.assumed if x.rel_op != "!=")]

    def holds(self, expression: sp.Expr, sign: str) -> bool:
        """Whether `expression sign 0` is proved, where sign is one of > >= !=."""
        if sign == "!=":
            return proving.never_zero(expression, [*self._given, *self.assumed])
        return proving.has_sign(expression, sign, self.given)

    def assume(self, expression: sp.Expr, sign: str) -> bool:
        """Keep to the parameters at which a formula has a value, as the banner will then say."""
        if expression.has(sp.Dummy) or sp.cancel(expression).is_number:
            return False
        parts = sp.Mul.make_args(sp.factor_terms(expression)) if sign == "!=" else [expression]
        self.assumed += [sp.Rel(x, 0, sign, evaluate=False) for x in parts if not x.is_number]
        return True

    def is_zero(self, expression: sp.Expr) -> bool:
        return proving.follows(expression, "=", sp.S.Zero, self.given)

    def variable(self, name: str, *ends: sp.Expr, whole: bool = False) -> sp.Dummy:
        """A new variable that lies strictly between the ends, or if whole, at or between them."""
        if all(x == sp.oo or (x.is_finite is not False and self.holds(x, ">=")) for x in ends):
            facts = {"integer": True, "nonnegative": True} if whole else {"positive": True}
        else:
            facts = {"integer": True} if whole else {"real": True}
        return sp.Dummy(name, **facts)


class Inner(Facts):
    """The facts inside a sum, integral, limit or derivative whose variable is x."""

    def __init__(self, outer: Facts, x: sp.Dummy) -> None:
        self.outer, self.x = outer, x
        self._given, self.assumed = outer._given, outer.assumed
        self.denominators = outer.denominators
        self.variables = outer.variables | {x}

    def holds(self, expression: sp.Expr, sign: str) -> bool:
        return (
            self._holds(expression, sign)
            if expression.has(self.x)
            else self.outer.holds(expression, sign)
        )

    def _holds(self, expression: sp.Expr, sign: str) -> bool:
        raise NotImplementedError

    def assume(self, expression: sp.Expr, sign: str) -> bool:
        return not expression.has(self.x) and self.outer.assume(expression, sign)


class Between(Inner):
    """x is whole and runs from one end to the other, or is real and lies strictly between them."""

    def __init__(self, outer: Facts, x: sp.Dummy, low: sp.Expr, high: sp.Expr) -> None:
        if low == sp.oo or high == -sp.oo:
            raise NoRule("runs backwards from infinity")
        super().__init__(outer, x)
        self.low, self.high = low, high

    def _holds(self, expression: sp.Expr, sign: str) -> bool:
        if sign == "!=" and expression.is_Mul:
            return all(self.holds(factor, sign) for factor in expression.args)
        return any(self.outer.holds(put(expression, self.x, at), sign) for at in self._places())

    def _places(self) -> list[sp.Expr]:
        """Formulas in a new variable, any one of which takes every value that x can take."""
        low, high = self.low, self.high
        if self.x.is_integer:
            u = sp.Dummy(integer=True, nonnegative=True)
        else:
            u = sp.Dummy(positive=True)
            if not (low.is_infinite or high.is_infinite):
                return [(low + high * u) / (1 + u)]
        places = [end + way * u for end, way in ((low, 1), (high, -1)) if not end.is_infinite]
        return places or [self.x]


class Local(Inner):
    """x stays close to somewhere, so a strict inequality that holds there is enough."""

    def _holds(self, expression: sp.Expr, sign: str) -> bool:
        if self.outer.holds(expression, sign):
            return True
        # How close is close enough must not turn on a variable that runs further inside.
        is_uniform = expression.atoms(sp.Dummy) <= self.variables
        return is_uniform and self._holds_there(expression, sign.replace(">=", ">"))

    def _holds_there(self, expression: sp.Expr, sign: str) -> bool:
        raise NotImplementedError


class Near(Local):
    """x is close to a point, on either side."""

    def __init__(self, outer: Facts, name: str, point: sp.Expr) -> None:
        facts = {"positive": True} if outer.holds(point, ">") else {"real": True}
        super().__init__(outer, sp.Dummy(name, **facts))
        self.point = point

    def there(self, expression: sp.Expr) -> sp.Expr:
        return put(expression, self.x, self.point)

    def _holds_there(self, expression: sp.Expr, sign: str) -> bool:
        return self.outer.holds(self.there(expression), sign)

    def assume(self, expression: sp.Expr, sign: str) -> bool:
        sign = sign.replace(">=", ">") if expression.has(self.x) else sign
        return self.outer.assume(self.there(expression), sign)


def put(expression: sp.Expr, x: sp.Dummy, value: sp.Expr) -> sp.Expr:
    constants.refuse_fragile(expression, {x: value})
    return expression.xreplace({x: value})
