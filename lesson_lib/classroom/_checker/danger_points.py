"""Values of the parameters at which a sum, integral or limit may change its nature."""

from collections.abc import Iterator

import sympy as sp

from lesson_lib.classroom._checker import numbers
from lesson_lib.classroom._checker.numbers import PROCESSES


def parameter_edges(line: sp.Expr) -> list[sp.Expr]:
    """The line's edges, with each running variable put at the ends and the middle of its range."""
    line = line.replace(lambda node: isinstance(node, sp.Derivative), lambda node: node.expr)
    stops: dict[sp.Symbol, list[sp.Expr]] = {}
    processes = sorted(line.atoms(*PROCESSES), key=sp.default_sort_key)
    generic = [x for node in processes for x in _generic_factors(node)]
    found = [*filter(_has_rational_zeros, generic), *numbers.edges(line)]
    found += [x.args[0] + 1 for x in sorted(line.atoms(sp.factorial, sp.gamma), key=str)]
    found = [edge for edge in found if not edge.has(*PROCESSES)]
    for node in sorted(line.atoms(*PROCESSES, sp.Subs), key=sp.default_sort_key):
        if isinstance(node, sp.Limit):
            ranges = [(node.args[1], node.args[2], node.args[2])]
        elif isinstance(node, sp.Subs):
            ranges = list(zip(node.variables, node.point, node.point, strict=True))
        else:
            ranges = [limits for limits in node.limits if len(limits) == 3]
        for x, *ends in ranges:
            finite = [end for end in ends if not end.is_infinite]
            inside = [sum(ends) / 2] if finite[1:] else [end + s for end in finite for s in (1, -1)]
            stops.setdefault(x, []).extend(inside + finite or [sp.S.Zero])
            # A range of one term, one of two, and one that runs backwards.
            found += [ends[1] - ends[0] + shift for shift in (0, -1, 2) if len(finite) == 2]
        if node.has(sp.oo, -sp.oo, sp.Pow):
            # Whether it converges turns on a rate of growth or on an exponent.
            for x, *_ in ranges:
                for power in sorted(node.atoms(sp.Pow, sp.exp), key=sp.default_sort_key):
                    base, exponent = power.as_base_exp()
                    found += [exponent.diff(x), base - 1, base + 1] * exponent.has(x)
                    found += [exponent + 1, exponent] * base.has(x)
    for x, values in stops.items():
        found = [edge.xreplace({x: value}) for edge in found for value in values] + found
        found = list(dict.fromkeys(found))[:200]
    return [edge for edge in found if edge.free_symbols and not edge.has(sp.nan, sp.zoo)]


def _generic_factors(process: sp.Expr) -> Iterator[sp.Expr]:
    """Coefficients that SymPy takes to be non-zero."""
    ranges = [process.args[1:3]] if isinstance(process, sp.Limit) else process.limits
    for x, *ends in ranges:
        for end in ends:
            body = process.args[0].xreplace({} if end.is_infinite else {x: x + end})
            for coefficient in _coefficients(body, x):
                for factor in sp.Mul.make_args(sp.factor(coefficient)):
                    base = factor.as_base_exp()[0]
                    if base.free_symbols:
                        yield base


def _coefficients(body: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """What multiplies x, or is added to it, inside a denominator, a power or a function."""
    for node in body.atoms(sp.Pow, sp.Function):
        if not node.has(x) or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            continue
        if node.is_Pow and not node.base.has(x):
            yield node.base - 1
        if node.is_Pow and not node.exp.has(x):
            yield from (node.exp, node.exp + 1)
        for part in node.atoms(sp.Add, sp.Mul) - {node}:
            if part.has(x):
                yield part.as_independent(x, as_Add=part.is_Add)[0]


def _has_rational_zeros(factor: sp.Expr) -> bool:
    """Whether it is linear in some symbol, so that a test point lands on its zero."""
    slopes = {x: factor.diff(x) for x in factor.free_symbols if factor.is_polynomial(x)}
    return any(s in (1, -1) if x.is_integer else not s.has(x) for x, s in slopes.items())
