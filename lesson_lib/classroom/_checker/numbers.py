"""The value of an expression at a point, by mpmath and quadrature and never by SymPy's `doit`."""

import contextlib
import itertools
import math
import operator
import random
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker import calculus
from lesson_lib.classroom._checker.calculus import Diverges, Number, Undefined, Unsure

Point = Mapping[sp.Symbol, sp.Rational]
Values = dict[str, Number]  # by name, which is safe once no two symbols print alike
Recipe = Callable[[Values], Any]

PROCESSES = (sp.Sum, sp.Product, sp.Integral, sp.Limit)
JUMPS = (sp.Piecewise, sp.sign, sp.Heaviside, sp.floor, sp.ceiling, sp.frac, sp.Mod)
QUOTIENTS = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin}
QUOTIENTS |= {sp.coth: sp.sinh, sp.csch: sp.sinh}
_SHAKE = "(shake)"  # among the values, the source of noise for a second opinion
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def value(expression: sp.Basic, point: Point, *, again: bool = False) -> Any:
    """A number, or the truth of a relation. Raises Undefined, Diverges or Unsure.

    `again` asks for a second opinion: more digits, with the last few of each sum shaken. A value
    that was lost to cancellation then comes out differently.
    """
    with mp.workdps(2 * calculus.DIGITS + 10 if again else calculus.DIGITS):
        return _recipe(expression)(_values(point) | ({_SHAKE: random.Random(0)} if again else {}))


def roots(expression: sp.Expr, symbol: sp.Symbol, point: Point) -> list[Number]:
    """Real values of the symbol at which the expression is 0. Some may be missed."""
    with mp.workdps(calculus.DIGITS):
        return _roots(expression, symbol, _values(point), -mp.inf, mp.inf)


def is_rough(expression: sp.Basic) -> bool:
    """Whether its value is slow to find, and good to a few digits only."""
    series = expression.atoms(sp.Sum, sp.Product)
    return expression.has(sp.Integral) or any(
        node.has(sp.oo, -sp.oo) or expression.has(sp.Limit) for node in series
    )


def edges(expression: sp.Basic) -> list[sp.Expr]:
    """Expressions whose zeros are where this one may have a pole, a jump or a corner."""
    found = []
    for node in sp.preorder_traversal(expression):
        if isinstance(node, sp.Pow) and not (node.exp.is_Integer and node.exp > 0):
            found.append(node.base)
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.log):
            found.append(node.args[0])
        elif type(node) in QUOTIENTS:
            found.append(below(node))
        elif isinstance(node, sp.Rel | sp.Min | sp.Max | sp.KroneckerDelta | sp.binomial):
            found += [a - b for a, b in itertools.combinations(node.args, 2)]
    return [edge for edge in dict.fromkeys(found) if edge.free_symbols and not edge.has(*PROCESSES)]


def below(quotient: sp.Function) -> sp.Expr:
    """The denominator of a function such as tan."""
    return QUOTIENTS[quotient.func](*quotient.args)


def _values(point: Point) -> Values:
    return {symbol.name: mp.mpf(x.p) / x.q for symbol, x in point.items()}


@lru_cache(maxsize=4096)
def _recipe(node: Any) -> Recipe:
    """A function from the symbols' values to the node's."""
    if isinstance(node, sp.Symbol):
        return partial(_look_up, node.name)
    if isinstance(node, sp.logic.boolalg.BooleanAtom):
        return lambda _: bool(node)
    if node.is_Atom:
        return lambda _: _constant(node, mp.prec)
    for kind, rule in _SPECIAL.items():
        if isinstance(node, kind):
            return partial(rule, node)
    operation, parts = _operation(node), [_recipe(part) for part in node.args]

    def run(values: Values) -> Any:
        arguments = [part(values) for part in parts]
        if node.is_Add and _SHAKE in values and all(map(mp.isfinite, arguments)):
            return mp.fsum([*arguments, _noise(max(map(abs, arguments)), values)])
        try:
            result = operation(*arguments)
        except ZeroDivisionError:
            raise Undefined("no denominator is 0") from None
        except (ValueError, TypeError, NameError, ArithmeticError, mp.NoConvergence) as error:
            raise (
                Undefined("each function has a value") if "pole" in str(error) else Unsure
            ) from None
        if isinstance(result, bool) or mp.isfinite(result):
            return result
        if all(map(mp.isfinite, arguments)):
            raise Undefined("each function has a value")
        if mp.isnan(result):
            raise Diverges
        return result

    return run


def _look_up(name: str, values: Values) -> Number:
    if name not in values:
        raise Unsure
    return values[name]


@lru_cache(maxsize=4096)
def _constant(node: sp.Expr, bits: int) -> Number:
    if node in (sp.nan, sp.zoo):
        raise Undefined("no denominator is 0")
    if not node.is_number:
        raise Unsure
    return node._to_mpmath(bits, allow_ints=False)


def _operation(node: sp.Basic) -> Callable[..., Any]:
    if isinstance(node, sp.Rel):
        compare = getattr(operator, _COMPARISONS[node.rel_op])
        return lambda left, right: compare(_sum(left, -right), 0)
    return _OPERATIONS.get(node.func) or _mpmath_function(node.func, len(node.args))


@lru_cache(maxsize=256)
def _mpmath_function(function: Any, count: int) -> Callable[..., Any]:
    arguments = sp.symbols(f"x:{count}")
    try:
        if not issubclass(function, sp.core.function.Application):
            raise TypeError
        raw = sp.lambdify(arguments, function(*arguments), "mpmath")
    except Exception:  # whatever SymPy's printers raise for a function that mpmath lacks
        return _unsure

    def call(*numbers: Number) -> Number:
        _refuse_huge(*numbers)
        # A whole number that rounding has moved would miss a pole or a jump.
        return mp.convert(raw(*map(_snapped, numbers)))

    return call


def _unsure(*_: object) -> Number:
    raise Unsure


def _sum(*terms: Number) -> Number:
    """A sum in which cancellation down to the rounding error leaves exactly 0."""
    total = mp.fsum(terms)
    if total and mp.isfinite(total) and mp.mag(total) < max(map(mp.mag, terms)) - mp.prec + 16:
        return mp.zero
    return total


def _noise(size: Number, values: Values) -> Number:
    return size * mp.ldexp(values[_SHAKE].random(), 8 - mp.prec) if _SHAKE in values else mp.zero


def _snapped(number: Number) -> Number:
    if mp.isint(number):
        return number
    whole = mp.nint(number)
    return whole if mp.isfinite(number) and not _sum(number, -whole) else number


def _refuse_huge(*numbers: Number) -> None:
    if any(mp.isfinite(number) and mp.mag(number) > 10_000 for number in numbers):
        raise Unsure


def _power(base: Number, exponent: Number) -> Number:
    _refuse_huge(exponent)
    if not base and mp.re(exponent) < 0:
        raise ZeroDivisionError
    return base ** _snapped(exponent)


def _binomial(n: Number, k: Number) -> Number:
    _refuse_huge(n, k)
    return mp.binomial(_snapped(n), _snapped(k))


def _piecewise(node: sp.Piecewise, values: Values) -> Number:
    for piece, condition in node.args:
        if _recipe(condition)(values):
            return _recipe(piece)(values)
    raise Undefined("one of the cases applies")


def _along(expression: sp.Expr, symbol: sp.Symbol, values: Values) -> Callable[[Number], Number]:
    """The expression as a function of one symbol."""
    if not symbol.is_Symbol:
        raise Unsure
    recipe = _recipe(expression)
    return lambda x: recipe({**values, symbol.name: mp.convert(x)})


def _outermost(node: Any, values: Values) -> tuple[sp.Expr, sp.Symbol, Number, Number]:
    """What a sum, product or integral runs over, its variable, and the two ends."""
    *inner, last = node.limits
    if len(last) != 3:
        raise Unsure
    steady = {name: x for name, x in values.items() if name != _SHAKE}  # a whole end must stay so
    low, high = (_snapped(_recipe(end)(steady)) for end in last[1:])
    if mp.im(low) or mp.im(high):
        raise Undefined("the ends of each range are real")
    body = node.func(node.function, *inner) if inner else node.function
    return body, last[0], mp.re(low), mp.re(high)


def _series(node: sp.Sum | sp.Product, values: Values) -> Number:
    body, index, low, high = _outermost(node, values)
    term = _along(body, index, values)
    if isinstance(node, sp.Product):
        return calculus.product(term, low, high)
    # A jump far out would be missed by a sum that stops once its terms are small.
    jumps = body.atoms(*JUMPS, sp.KroneckerDelta, sp.Min, sp.Max) if high == mp.inf else ()
    cuts = [x for j in jumps for edge in edges(j) for x in _roots(edge, index, values, low, high)]
    if not cuts:
        return calculus.total(term, low, high)
    last = mp.ceil(max(cuts))
    return calculus.total(term, low, last) + calculus.total(term, last + 1, high)


def _integral(node: sp.Integral, values: Values) -> Number:
    body, x, low, high = _outermost(node, values)
    ends = sorted([low, high])
    with mp.workdps(3 * calculus.DIGITS):
        cuts = [root for edge in edges(body) for root in _roots(edge, x, values, *ends)]
    careful = _along(body, x, values)
    names, quick = _in_floats(body, x)
    if quick is None or _SHAKE in values or not all(mp.im(values.get(n, 1j)) == 0 for n in names):
        return calculus.integral(careful, low, high, cuts)
    others = [float(mp.re(values[name])) for name in names]

    def height(place: Number) -> Number:
        if isinstance(place, float):
            with contextlib.suppress(ArithmeticError, ValueError, TypeError, NameError):
                if math.isfinite(result := quick(place, *others)):
                    return result
        return careful(place)

    return calculus.integral(height, low, high, cuts)


@lru_cache(maxsize=64)
def _in_floats(body: sp.Expr, x: sp.Symbol) -> tuple[list[str], Callable[..., float] | None]:
    """A version of an integrand that is a hundred times quicker, and its other symbols' names."""
    others = sorted(body.free_symbols - {x}, key=str)
    if not body.has(*PROCESSES, sp.Derivative, sp.Subs):
        with contextlib.suppress(Exception):  # SymPy's printer does not know every function
            return [s.name for s in others], sp.lambdify([x, *others], body, "math", dummify=True)
    return [], None


def _limit(node: sp.Limit, values: Values) -> Number:
    body, x, target, sides = node.args
    scale, part = body.as_independent(x, as_Add=False)
    if target == sp.oo and isinstance(part, sp.Integral) and part.limits[-1][2:] == (x,):
        endless = sp.Integral(*part.args[:-1], (*part.limits[-1][:2], target))
        if not (endless.has(x) or x.is_integer):  # then this is what the limit means
            return _recipe(scale * endless)(values)
    return calculus.limit(
        _along(body, x, values),
        lambda: _recipe(target)(values),
        str(sides),
        whole=bool(x.is_integer),
        rough=body.has(*PROCESSES),
    )


def _derivative(node: sp.Derivative, values: Values) -> Number:
    *inner, (x, order) = node.variable_count
    order = _recipe(order)(values)
    if order not in range(7) or not x.is_Symbol:
        raise Unsure
    body = sp.Derivative(node.expr, *inner, evaluate=False) if inner else node.expr
    exact = _along(body, x, values)

    def shaken(place: Number) -> Number:
        return (height := exact(place)) + _noise(height, values)

    function: calculus.Function = shaken
    for _ in range(int(order)):
        function = partial(calculus.slope, function, rough=is_rough(body))
    return function(_look_up(x.name, values))


def _substitution(node: sp.Subs, values: Values) -> Number:
    if not all(x.is_Symbol for x in node.variables):
        raise Unsure
    pairs = zip(node.variables, node.point, strict=True)
    return _recipe(node.expr)(values | {x.name: _recipe(new)(values) for x, new in pairs})


def _determinant(node: sp.Determinant, values: Values) -> Number:
    if not isinstance(node.arg, sp.MatrixBase):
        raise Unsure
    matrix = mp.matrix([[_recipe(x)(values) for x in row] for row in node.arg.tolist()])
    try:
        return mp.det(matrix)
    except TypeError:  # which mpmath raises if a column has no pivot
        return mp.zero


def _roots(edge: sp.Expr, x: sp.Symbol, values: Values, low: Number, high: Number) -> list[Number]:
    if x not in edge.free_symbols:
        return []
    try:
        if polynomial := coefficients(edge, x):
            found = calculus.polynomial_roots([_recipe(c)(values) for c in polynomial])
        else:
            found = calculus.crossings(_along(edge, x, values), low, high)
    except (Undefined, Diverges, Unsure):
        return []
    return [root for root in found if low <= root <= high]


@lru_cache(maxsize=1024)
def coefficients(edge: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Those of its numerator, if that is a small polynomial in x, whose roots can all be found."""
    top = edge.as_numer_denom()[0]
    if any(power.exp.is_Integer and abs(power.exp) > 8 for power in top.atoms(sp.Pow)):
        return []
    return list(sp.Poly(top, x).all_coeffs()) if top.is_polynomial(x) else []


_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sp.Add: _sum,
    sp.Mul: lambda *factors: mp.fprod(factors),
    sp.Pow: _power,
    sp.UnevaluatedExpr: lambda x: x,
    sp.And: lambda *facts: all(facts),
    sp.Or: lambda *facts: any(facts),
    sp.Not: operator.not_,
    sp.binomial: lambda n, k: mp.zero if mp.isnpint(_snapped(k + 1)) else _binomial(n, k),
    sp.Mod: lambda a, b: _sum(a, -b * mp.floor(_snapped(a / b))),
    sp.KroneckerDelta: lambda a, b: mp.mpf(not _sum(a, -b)),
}
_SPECIAL: dict[Any, Callable[[Any, Values], Any]] = {
    sp.Piecewise: _piecewise,
    sp.Sum | sp.Product: _series,
    sp.Integral: _integral,
    sp.Limit: _limit,
    sp.Derivative: _derivative,
    sp.Subs: _substitution,
    sp.Determinant: _determinant,
    AppliedUndef: _unsure,
}
