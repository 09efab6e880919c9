"""Proving a step under conditions. Nothing numerical counts as a proof here.

SymPy can assume that a symbol is positive, but not that p < 1. So each condition is built into the
symbols: every p between 0 and 1 is 1/(1 + u) for some positive u, and the step is proved for all u.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker import constants
from lesson_lib.classroom._checker.calculus import Unsure
from lesson_lib.classroom._checker.numbers import PROCESSES
from lesson_lib.classroom._checker.signs import STRICT, plain_sign, product
from lesson_lib.classroom._symbolic import REWRITES, proves

Case = tuple[tuple[sp.Symbol, sp.Expr], ...]  # substitutions, to be made in order
Cover = list[Case]  # cases that between them hold every point that meets the conditions

_MOST_COVERS = 6
_SMOOTH = (sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.erf, sp.erfc, sp.atan)


@lru_cache(maxsize=64)
def evaluated(line: sp.Expr) -> sp.Expr:
    """The line with its sums, integrals, limits and derivatives worked out by SymPy."""
    try:
        result = line.replace(lambda node: isinstance(node, sp.Limit), _guarded_limit).doit()
    except NotImplementedError:  # as for a limit that turns on a sign, which a condition may settle
        return line
    if result.has(sp.AccumBounds):
        raise Unsure("it finds a range of values, and not one")
    return result


def _guarded_limit(limit: sp.Limit) -> sp.Expr:
    """SymPy takes an unknown function to be continuous, and picks a case by the end point."""
    body, x, target, sides = limit.args
    if any(call.has(x) for call in body.atoms(AppliedUndef)):
        raise Unsure("an unknown function need not have a limit")
    if x.is_integer and not target.is_infinite:
        raise Unsure(f"{x} is whole, so it cannot approach {target}")
    if not body.has(sp.Piecewise):
        return limit
    results = set()
    for side in str(sides):
        near = {}
        for relation in (r for r in body.atoms(sp.Rel) if r.has(x)):
            sign = sp.limit(sp.sign(relation.lhs - relation.rhs), x, target, side)
            if sign not in (1, -1):
                raise Unsure("SymPy cannot tell which case holds near the limit")
            near[relation] = relation.func(sign, 0)
        results.add(sp.limit(body.xreplace(near), x, target, side))
    if len(results) > 1:
        raise Unsure("the limits from the two sides may differ")
    return results.pop()


def follows(before: sp.Expr, relation: str, after: sp.Expr, given: Sequence[sp.Rel]) -> bool:
    """Whether `before relation after` can be proved wherever the given relations hold."""
    ends = [_without_bars(evaluated(line), given) for line in (before, after)]
    gap = sp.S.Zero if ends[0] == ends[1] else ends[1] - ends[0]
    if _holds(gap, relation, given):
        return True
    for cover in covers(given):
        if all(_holds(_in_case(gap, case), relation) for case in cover):
            return True
        # An integral may come out only once the conditions are known.
        if gap.has(sp.Piecewise, *PROCESSES) and all(
            _holds(evaluated(_in_case(after, case)) - evaluated(_in_case(before, case)), relation)
            for case in cover
        ):
            return True
    if relation != "=" and any(_holds(rewrite(gap), relation) for rewrite in REWRITES[3:]):
        return True
    # The banner says that symbols are real, which SymPy does not assume of a plain one.
    plain = (x for x in gap.free_symbols if x.is_Symbol and x.is_real is None)
    real = {x: sp.Symbol(x.name, **x.assumptions0, real=True) for x in plain}
    relations = [x for x in (r.xreplace(real) for r in given) if isinstance(x, sp.Rel)]
    return bool(real) and follows(before.xreplace(real), relation, after.xreplace(real), relations)


def believed(before: sp.Expr, relation: str, after: sp.Expr, given: Sequence[sp.Rel]) -> bool:
    """Whether the step follows, if SymPy's word is taken for the signs of functions too."""
    if follows(before, relation, after, given):
        return True
    gap = evaluated(after) - evaluated(before)
    if relation == "=" or constants.is_fragile(gap):
        return False
    return any(
        all(proves(_in_case(gap, case), relation) for case in cover)
        for cover in itertools.chain[Cover]([[()]], covers(given))
    )


def comes_out(process: sp.Expr, given: Sequence[sp.Rel]) -> bool:
    """Whether SymPy finds a closed form wherever the relations hold."""
    return any(
        not any(evaluated(_in_case(evaluated(process), case)).has(*PROCESSES) for case in cover)
        for cover in itertools.chain[Cover]([[()]], covers(given))
    )


def _without_bars(expression: sp.Expr, given: Sequence[sp.Rel]) -> sp.Expr:
    """Open each absolute value whose inside has one sign wherever the relations hold."""

    def opened(inside: sp.Expr) -> sp.Expr:
        for cover in itertools.chain[Cover]([[()]], covers(given)):
            signs = {_sign(_in_case(inside, case)) for case in cover}
            if signs <= {"+", "0+", "0"} or signs <= {"-", "0-", "0"}:
                return -inside if signs & {"-", "0-"} else inside
        return sp.Abs(inside)

    return expression.replace(sp.Abs, opened)


def has_sign(expression: sp.Expr, sign: str, given: Sequence[sp.Rel]) -> bool:
    """A quick test of `expression > 0` or `expression >= 0`, which may fail to see it."""
    relation = sign.replace(">", "<")
    return _holds(expression, relation, given) or any(
        all(_holds(_in_case(expression, case), relation) for case in cover)
        for cover in covers(given)
    )


def never_zero(expression: sp.Expr, given: Sequence[sp.Rel]) -> bool:
    """A quick test, which may fail to see it."""
    excluded = [sp.expand(r.lhs - r.rhs) for r in given if r.rel_op in ("!=", "<", ">")]
    return all(
        sp.expand(factor) in excluded
        or sp.expand(-factor) in excluded
        or any(
            all(_sign(_in_case(factor, case), depth=1) in STRICT for case in cover)
            for cover in itertools.chain[Cover]([[()]], covers(given))
        )
        for factor in sp.Mul.make_args(sp.factor_terms(expression))
    )


def _holds(gap: sp.Expr, relation: str, given: Sequence[sp.Rel] = ()) -> bool:
    try:
        return proves(gap, "=") if relation == "=" else _has_sign(gap, relation, given)
    except NotImplementedError:
        return False


def _has_sign(gap: sp.Expr, relation: str, given: Sequence[sp.Rel]) -> bool:
    gap = gap if relation[0] == "<" else -gap
    enough = ("+",) if relation in ("<", ">") else ("+", "0+", "0")
    if _sign(gap) in enough:
        return True
    # The gap may be a multiple of one that is given.
    for r in (r for r in given if r.rel_op[0] in "<>" and r.lhs != r.rhs):
        multiple = sp.factor(gap / (r.gts - r.lts))
        # Where a weak condition is an equality, the multiple may be infinite.
        is_finite = len(enough) > 1 and plain_sign(sp.denom(multiple)) in STRICT
        if (r.rel_op in ("<", ">") or is_finite) and _sign(multiple, depth=0) in enough:
            return True
    return False


def _sign(expression: sp.Expr, depth: int = 3) -> str:
    """A sign as `plain_sign` gives it, after a longer search."""
    if sign := plain_sign(expression):
        return sign
    factored = sp.factor(expression)
    if sign := plain_sign(factored) or plain_sign(sp.expand(expression)):
        return sign
    if factored.is_Pow and factored.exp.is_Integer:
        signs = [_sign(factored.base, depth)] * (2 - factored.exp % 2)
    elif factored.is_Mul:
        signs = [plain_sign(factor) or _factor_sign(factor, depth) for factor in factored.args]
    else:
        signs = [""]
    return product(signs) or _sign_by_slope(expression, depth) or _sign_by_vertex(expression, depth)


def _factor_sign(factor: sp.Expr, depth: int) -> str:
    if factor.is_Pow and factor.exp.is_Integer:
        sign = _factor_sign(factor.base, depth)
        return sign if factor.exp % 2 else sign.replace("-", "+")
    plain = plain_sign(sp.expand(factor))
    return plain or _sign_by_slope(factor, depth) or _sign_by_vertex(factor, depth)


def _sign_by_slope(expression: sp.Expr, depth: int) -> str:
    """A smooth function that starts at 0 or above, and never falls, is never negative."""
    if not depth or sp.count_ops(expression) > 40:
        return ""
    for x in sorted((x for x in expression.free_symbols if x.is_real), key=str)[:3]:
        closed, inside = sp.Dummy(nonnegative=True), sp.Dummy(positive=True)
        found = set()
        for side in [1] * (not x.is_nonpositive) + [-1] * (not x.is_nonnegative):
            half = expression.xreplace({x: side * closed})
            if not _is_smooth(half, closed):
                found.add("")
                break
            constants.refuse_fragile(half, {closed: sp.S.Zero})
            start = _sign(half.xreplace({closed: sp.S.Zero}), depth - 1)
            trend = start and _sign(half.diff(closed).xreplace({closed: inside}), depth - 1)
            way = "".join(set(start + trend) - {"0"})
            strict = start == way or (trend == way and x.is_nonzero)
            found.add("0" * (not strict) + way if trend and len(way) == 1 else "")
        if len(found) == 1 and (sign := found.pop()):
            return sign
    return ""


def _sign_by_vertex(expression: sp.Expr, depth: int) -> str:
    """A parabola that opens upwards is nowhere below its vertex."""
    for x in sorted((x for x in expression.free_symbols if depth and x.is_real), key=str):
        if expression.is_polynomial(x) and sp.degree(expression, x) == 2:
            a, b, c = sp.Poly(expression, x).all_coeffs()
            if (opening := plain_sign(a)) in STRICT and b.is_real:
                vertex = _sign(c - b**2 / (4 * a), depth - 1)
                if vertex in ("0", opening, f"0{opening}"):
                    return opening if vertex == opening else f"0{opening}"
    return ""


def _is_smooth(expression: sp.Expr, x: sp.Symbol) -> bool:
    return all(
        node.is_Atom
        or not node.has(x)
        or isinstance(node, (sp.Add, sp.Mul, *_SMOOTH))
        or (node.is_Pow and node.exp.is_Integer and node.exp > 0)
        or (isinstance(node, sp.Pow | sp.log) and plain_sign(node.args[0]) == "+")
        for node in sp.preorder_traversal(expression)
    )


def covers(given: Sequence[sp.Rel]) -> Iterator[Cover]:
    """A few ways of building the relations into the symbols."""
    orders = dict.fromkeys([tuple(given), tuple(reversed(given))])
    each = (itertools.islice(_covers((), order), _MOST_COVERS) for order in orders)
    return (cover for cover in itertools.chain(*each) if cover != [()])


def _covers(case: Case, given: Sequence[sp.Rel]) -> Iterator[Cover]:
    if not given:
        yield [case]
        return
    relation, *rest = given
    gap = _in_case(relation.lhs - relation.rhs, case).doit()
    splits = _known_splits(-gap if "<" in relation.rel_op else gap, relation.rel_op)
    # Passing over a relation is safe: the step is then proved for more points than was asked.
    for split in splits or [[()]]:
        options = [itertools.islice(_covers(case + more, rest), _MOST_COVERS) for more in split]
        for chosen in itertools.product(*options):
            yield [each for cover in chosen for each in cover]


@lru_cache(maxsize=1024)
def _known_splits(gap: sp.Expr, relation: str) -> list[Cover]:
    return list(_splits(gap, relation))


def _splits(gap: sp.Expr, relation: str) -> Iterator[Cover]:
    """Ways to make `gap` positive, not negative, zero or not zero, by replacing one symbol."""
    strict = relation in ("<", ">", "!=")
    if relation != "==" and plain_sign(gap) in ("+", "+" if strict else "0+"):
        return
    top, bottom = sp.factor(gap).as_numer_denom()
    if plain_sign(bottom) not in STRICT:
        return
    top = sp.expand(top if plain_sign(bottom) == "+" else -top)
    slopes = {x: sp.factor(top.diff(x)) for x in sorted(top.free_symbols, key=str)}
    linear = [x for x, s in slopes.items() if top.is_polynomial(x) and not s.has(x)]
    for x in sorted(linear, key=lambda x: plain_sign(slopes[x]) != "+"):
        if plain_sign(slopes[x]) not in STRICT:
            continue
        bound = sp.factor(-top.xreplace({x: sp.S.Zero}) / slopes[x])
        sign = {"positive" if strict else "nonnegative": True}
        whole = {"integer": True} if x.is_integer and bound.is_integer else {}
        slack, ratio = sp.Dummy("u", **sign, **whole), sp.Dummy("u", **sign)
        above: Cover = [((x, bound + slack),)]
        below: list[Cover] = [[((x, bound - slack),)]]
        if x.is_nonnegative:
            zero: Cover = [] if x.is_positive else [((x, sp.S.Zero),)]
            between = [[((x, bound * s),), *zero] for s in (1 / (1 + ratio), sp.exp(-ratio))]
            below = below + between if whole else between + below
        if relation == "==":
            yield [((x, bound),)]
        elif relation == "!=":
            yield from (above + cover for cover in below)
        else:
            yield from [above] if plain_sign(slopes[x]) == "+" else below


def _in_case(expression: sp.Expr, case: Case) -> sp.Expr:
    for x, replacement in case:
        constants.refuse_fragile(expression, {x: replacement})
        expression = expression.subs(x, replacement)
    return expression.replace(lambda node: isinstance(node, sp.Rel), _decided)


def _decided(condition: sp.Rel) -> sp.Basic:
    """A condition of a Piecewise, or its truth if the sign of its two sides' gap is known."""
    gap = condition.lhs - condition.rhs
    sign = _sign(gap, depth=0) if gap.is_real else ""
    return condition.func({"+": 1, "-": -1}[sign], 0) if sign in STRICT else condition
