"""A line of the page as a formula with no sum, integral, limit or derivative, and a step's proof."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker import proving
from lesson_lib.classroom._checker.calculus import Unsure
from lesson_lib.classroom._checker.conditions import Conditions
from lesson_lib.classroom._checker.notation import Where
from lesson_lib.classroom._checker.rules.domains import UNKNOWN, applied, regular
from lesson_lib.classroom._checker.rules.facts import Between, Corner, Facts, Near, NoRule
from lesson_lib.classroom._checker.rules.integrals import crossing, integral
from lesson_lib.classroom._checker.rules.limits import NO_VALUE, Eventually, limit
from lesson_lib.classroom._checker.rules.sums import total
from lesson_lib.classroom._normal import Phi, phi
from lesson_lib.classroom._typeset import SIGNS, Bracket, factors, terms, typeset

Values = dict[sp.Symbol, sp.Expr]  # what each running variable or argument stands for

NO_ZERO = "no denominator is 0"
_SIGNS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero")
_SAME_AS = {terms: sp.Add, Bracket: sp.Add, sp.UnevaluatedExpr: sp.Add, factors: sp.Mul}
_MOST_TERMS = 200
_MOST_BARS = 4


class Doubt(Exception):
    """A part of a line that the rules do not reach, and why."""

    def __init__(self, part: sp.Expr, cause: Exception) -> None:
        super().__init__(f"${typeset(part)}$ {cause}")
        self.cause = cause


class Rules:
    """Works from the page as it is written, so that nothing cancels before it has been checked."""

    def __init__(self, where: Where, conditions: Conditions, given: Sequence[sp.Rel]) -> None:
        self._where = where
        self._functions = {x.func: x for x in where if isinstance(x, sp.Function)}
        self._symbols = conditions.symbols
        self._provisos: set[str] = set()
        self._closed: dict[sp.Expr, sp.Expr] = {}
        self._given = given
        self._facts: Facts | None = None

    def formula(self, line: sp.Expr) -> sp.Expr:
        """The line in closed form. Raises Doubt if it is beyond the rules."""
        self._facts = self._facts or self._usable_facts()
        if line not in self._closed:
            self._closed[line] = self._value(line, {}, self._facts)
        return self._closed[line]

    @property
    def provisos(self) -> set[str]:
        """Each in words that follow "provided that"."""
        facts = self._facts or Facts([])
        return self._provisos | {
            NO_ZERO if x in facts.denominators else f"${typeset(x.lhs)} {SIGNS[x.rel_op]} 0$"
            for x in facts.assumed
        }

    def follows(self, before: sp.Expr, relation: str, after: sp.Expr) -> bool:
        """Whether the step is proved. Raises Doubt if a line is beyond the rules."""
        facts = self._facts = self._facts or self._usable_facts()
        # A denominator of the plainer line, once excused, may be what the other needs.
        pair = sorted([before, after], key=lambda x: x.has(sp.Sum, sp.Integral, sp.Limit))
        closed = {line: self.formula(line) for line in pair}
        if any(x.rel_op != "!=" for x in facts.assumed):
            symbols = sorted(sp.Tuple(*facts.given).free_symbols, key=str)
            if not Conditions(tuple(symbols), tuple(facts.given)).ordinary_points(1):
                raise Doubt(after, NoRule("may have no real value"))
        return _case_by_case(closed[after] - closed[before], relation, facts.given, _MOST_BARS)

    def _usable_facts(self) -> Facts:
        """Passing over a condition is safe: the step is then proved for more points."""
        usable: list[sp.Rel] = []
        for relation in sorted(self._given, key=sp.count_ops):
            with suppress(Doubt):
                facts = Facts(usable)
                sides = [self._value(side, {}, facts) for side in relation.args]
                # Where a condition holds, its own denominators are not 0.
                if facts.denominators.issuperset(facts.assumed):
                    usable += _opened(relation.func(*sides, evaluate=False))
        return Facts(usable)

    def _value(self, node: sp.Expr, values: Values, facts: Facts) -> sp.Expr:
        if node in values:
            return values[node]
        is_short = node in self._where and not isinstance(node, sp.Function)
        if is_short and not node.free_symbols & values.keys():
            return self._value(self._where[node], values, facts)
        with _blaming(node):
            if type(node) in (sp.Symbol, sp.Dummy):
                return self._parameter(node)
            if node.is_Atom and not isinstance(node, sp.Indexed):
                return regular(node, facts)
            if isinstance(node, sp.Determinant) and isinstance(node.arg, sp.MatrixBase):
                entries = node.arg.applyfunc(lambda x: self._value(x, values, facts))
                return entries.det(method="berkowitz")
            if isinstance(node, sp.Piecewise):
                cases = (x for x, condition in node.args if self._is_met(condition, values, facts))
                return self._value(next(cases, sp.nan), values, facts)
            if rule := _PROCESSES.get(type(node)):
                return regular(rule(self, node, values, facts), facts)
            parts = node.indices if isinstance(node, sp.Indexed) else node.args
            if not (isinstance(node, sp.Indexed) or all(isinstance(x, sp.Expr) for x in parts)):
                raise NoRule(UNKNOWN)
            return self._call(node, [self._value(x, values, facts) for x in parts], values, facts)

    def _is_met(self, condition: sp.Basic, values: Values, facts: Facts) -> bool:
        """The truth of a case's condition, if it is the same wherever the facts hold."""
        if isinstance(condition, sp.And):
            return all(self._is_met(part, values, facts) for part in condition.args)
        if condition is sp.true:
            return True
        if isinstance(condition, sp.Rel):
            gap = self._value(condition.lhs, values, facts)
            gap -= self._value(condition.rhs, values, facts)
            for relation, truth in ((condition.rel_op, True), (condition.negated.rel_op, False)):
                side = -gap if "<" in relation else gap
                if relation != "==" and facts.holds(side, relation.replace("<", ">")):
                    return truth
        raise NoRule("has cases that the conditions do not settle")

    def _call(self, node: sp.Expr, args: list[sp.Expr], values: Values, facts: Facts) -> sp.Expr:
        function = node.func
        if short := self._functions.get(function):
            inner = values | dict(zip(short.args, args, strict=True))
            return self._value(self._where[short], inner, facts)
        if function in (phi, Phi):
            return regular(function(*args).doit(deep=False), facts)
        if function in (sp.Max, sp.Min):
            best, *others = args
            for other in others:
                apart = applied(sp.Abs, [best - other], facts)
                best = (best + other + (apart if function is sp.Max else -apart)) / 2
            return best
        if isinstance(node, AppliedUndef | sp.Indexed):
            function = self._unknown(node, args)
        return applied(_SAME_AS.get(function, function), args, facts, page=True)

    def _parameter(self, x: sp.Symbol) -> sp.Expr:
        """A real symbol that assumes no more than the banner says."""
        if x.is_real is False or not x.is_commutative:
            raise NoRule("is not real")
        if x in self._symbols and x.is_zero:
            return sp.S.Zero
        facts = [f for f in ("integer", *_SIGNS) if x in self._symbols and getattr(x, f"is_{f}")]
        return sp.Symbol(x.name, real=True, **dict.fromkeys(facts, True))

    def _unknown(self, node: sp.Expr, args: list[sp.Expr]) -> Any:
        if node.is_real is False or not node.is_commutative:
            raise NoRule("is not real")
        is_entry = isinstance(node, sp.Indexed)
        name = str(node.base) if is_entry else node.name
        facts = [fact for fact in _SIGNS if getattr(node, f"is_{fact}")][:1]
        glides = any(not x.is_integer for part in args for x in part.atoms(sp.Dummy))
        if glides and is_entry:
            raise NoRule("needs a whole subscript")
        for fact in facts + ["smooth"] * glides:
            self._provisos.add(f"${typeset(sp.Symbol(name))}$ is {fact}")
        return _function(name + "[]" * is_entry, tuple(facts))

    def _end(self, end: sp.Expr, values: Values, facts: Facts) -> sp.Expr:
        return end if end in (sp.oo, -sp.oo) else self._value(end, values, facts)

    def _outermost(self, node: Any, values: Values, facts: Facts) -> tuple[Any, ...]:
        """What a sum, product or integral runs over, its variable, and the two ends."""
        *inner, last = node.limits
        if len(last) != 3:
            raise NoRule("has no ends")
        body = node.func(node.function, *inner) if inner else node.function
        return body, _plain(last[0]), *(self._end(end, values, facts) for end in last[1:])

    def _series(self, node: sp.Sum | sp.Product, values: Values, facts: Facts) -> sp.Expr:
        body, k, low, high = self._outermost(node, values, facts)
        if not (low.is_integer and (high.is_integer or high == sp.oo)):
            raise NoRule("needs ends that are known to be whole")
        count = high - low + 1
        if not (high == sp.oo or facts.holds(count, ">=")):
            raise NoRule("may run backwards")
        if count.is_Integer and count <= _MOST_TERMS:
            each = [self._value(body, values | {k: low + j}, facts) for j in range(count)]
            return sp.Add(*each) if isinstance(node, sp.Sum) else sp.Mul(*each)
        if isinstance(node, sp.Product):
            raise NoRule(NO_VALUE)
        span = Between(facts, facts.variable(k.name, low, whole=True), low, high)
        body = self._value(body, values | {k: span.x}, span)
        with _as_no_value():
            return total(body, span)

    def _integral(self, node: sp.Integral, values: Values, facts: Facts) -> sp.Expr:
        body, x, low, high = self._outermost(node, values, facts)

        def piece(start: sp.Expr, end: sp.Expr, cuts: int) -> sp.Expr:
            span = Between(facts, facts.variable(x.name, start, end), start, end)
            try:
                smooth = self._value(body, values | {x: span.x}, span)
            except Doubt as doubt:
                if not (cuts and isinstance(doubt.cause, Corner)):
                    raise
                if (cut := crossing(doubt.cause.inside, span)) is None:
                    raise
                return piece(start, cut, cuts - 1) + piece(cut, end, cuts - 1)
            with _as_no_value():
                return integral(smooth, span)

        return piece(low, high, _MOST_BARS)

    def _limit(self, node: sp.Limit, values: Values, facts: Facts) -> sp.Expr:
        body, x, target, sides = node.args
        target = self._end(target, values, facts)
        if x.is_integer and not target.is_infinite:
            raise NoRule("has a whole variable, which cannot approach a point")

        def from_side(side: str, *, whole: bool) -> sp.Expr:
            far = Eventually(facts, _plain(x).name, whole=whole)
            place = far.towards(target, 1 if side == "+" else -1)
            return limit(self._value(body, values | {x: place}, far), far)

        may_be_whole, known = x.is_integer and target == sp.oo, len(facts.assumed)
        try:
            first, *other = (from_side(side, whole=False) for side in str(sides))
            if may_be_whole and any(r.rel_op != "!=" for r in facts.assumed[known:]):
                raise NoRule(NO_VALUE)  # p^n needs no positive p, if n is whole
        except (Doubt, NoRule):
            if not may_be_whole:
                raise
            del facts.assumed[known:]
            self._provisos.add(f"${typeset(x)}$ runs over whole numbers")
            return from_side("-", whole=True)
        if other and not facts.is_zero(first - other[0]):
            raise NoRule(NO_VALUE)
        return first

    def _derivative(self, node: sp.Derivative, values: Values, facts: Facts) -> sp.Expr:
        *inner, (x, order) = node.variable_count
        if not order.is_Integer:
            raise NoRule("is of no fixed order")
        body = sp.Derivative(node.expr, *inner, evaluate=False) if inner else node.expr
        near = Near(facts, _plain(x).name, self._value(x, values, facts))
        slope = self._value(body, values | {x: near.x}, near).diff(near.x, order)
        return near.there(regular(sp.powsimp(slope, combine="exp", deep=True), near))

    def _substitution(self, node: sp.Subs, values: Values, facts: Facts) -> sp.Expr:
        pairs = zip(node.variables, node.point, strict=True)
        inner = values | {_plain(x): self._value(point, values, facts) for x, point in pairs}
        return self._value(node.expr, inner, facts)


_PROCESSES: dict[type, Any] = {
    sp.Sum: Rules._series,
    sp.Product: Rules._series,
    sp.Integral: Rules._integral,
    sp.Limit: Rules._limit,
    sp.Derivative: Rules._derivative,
    sp.Subs: Rules._substitution,
}


@cache
def _function(name: str, facts: tuple[str, ...] = (), slopes: tuple[int, ...] = ()) -> Any:
    """An unknown real function. Each of its partial derivatives is another."""

    def fdiff(call: sp.Expr, argindex: int = 1) -> sp.Expr:
        return _function(name, (), tuple(sorted([*slopes, argindex])))(*call.args)

    full_name = name + "".join(f",{place}" for place in slopes)
    return sp.Function(
        full_name, __dict__={"fdiff": fdiff}, real=True, **dict.fromkeys(facts, True)
    )


def _plain(variable: sp.Expr) -> sp.Symbol:
    if type(variable) not in (sp.Symbol, sp.Dummy):
        raise NoRule("needs a plain symbol as its variable")
    return variable


def _opened(relation: sp.Rel) -> list[sp.Rel]:
    """|x| < c as the two relations x < c and -x < c."""
    if relation.rel_op[0] not in "<>" or not isinstance(relation.lts, sp.Abs):
        return [relation]
    inside, sign = relation.lts.args[0], relation.rel_op.replace(">", "<")
    return [sp.Rel(x, relation.gts, sign, evaluate=False) for x in (inside, -inside)]


def _case_by_case(gap: sp.Expr, relation: str, given: Sequence[sp.Rel], bars: int) -> bool:
    """Whether `0 relation gap`, with each absolute value opened both ways."""
    innermost = [x for x in gap.atoms(sp.Abs) if not x.args[0].has(sp.Abs)]
    if not innermost:
        return proving.follows(sp.S.Zero, relation, gap, given)
    bar = min(innermost, key=sp.default_sort_key)
    sides = [bar.args[0], -bar.args[0]]
    sides = [side for side in sides if proving.has_sign(side, ">=", given)][:1] or sides
    return bars > 0 and all(
        _case_by_case(
            gap.xreplace({bar: side}), relation, [*given, sp.Ge(side, 0, evaluate=False)], bars - 1
        )
        for side in sides
    )


@contextmanager
def _blaming(node: sp.Expr) -> Iterator[None]:
    try:
        yield
    except (NoRule, Unsure) as error:
        raise Doubt(node, error) from None


@contextmanager
def _as_no_value() -> Iterator[None]:
    """What was wrong with a guess would only puzzle the reader, who never sees the guess."""
    try:
        yield
    except NoRule:
        raise NoRule(NO_VALUE) from None
