"""What SymPy takes for granted, where no test point can be relied on to show it up."""

from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from lesson_lib.classroom._checker.calculus import NO_CORNER
from lesson_lib.classroom._checker.hazards import is_open_ended
from lesson_lib.classroom._checker.numbers import JUMPS, PROCESSES, edges
from lesson_lib.classroom._typeset import typeset

_FACTS = ("zero", "positive", "negative", "nonnegative", "nonpositive", "nonzero", "real")
# A Piecewise has a guard of its own, in `proving`.
_NO_JUMP = (
    *(sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc),
    *(sp.Abs, sp.gamma, sp.factorial, sp.binomial, sp.Piecewise),
)


def taken_for_granted(line: sp.Expr, never_zero: Callable[[sp.Expr], bool]) -> Iterator[str]:
    """The provisos of a line, each in words that follow "provided that"."""
    for call in line.atoms(AppliedUndef):
        facts = [fact for fact in _FACTS if getattr(call, f"is_{fact}")][:1]
        facts += ["whole"] * bool(call.is_integer)
        yield f"${typeset(sp.Symbol(call.name))}$ is {' and '.join(['smooth', *facts])}"
    if any(len(ends) < 3 for node in line.atoms(sp.Integral) for ends in node.limits):
        yield "each indefinite integral has the constant that SymPy gives it"
    for derivative in line.atoms(sp.Derivative):
        for node in derivative.atoms(*JUMPS, sp.Abs, sp.Min, sp.Max):
            ties = edges(node)
            if node.has(*derivative.variables) and not (ties and all(map(never_zero, ties))):
                is_cases = isinstance(node, sp.Piecewise)
                yield "no derivative is taken where cases meet" if is_cases else NO_CORNER
    for limit in line.atoms(sp.Limit):
        x = limit.args[1]
        for node in (node for node in limit.atoms(sp.Function) if node.has(x)):
            if _may_jump(node, *limit.args[1:3]):
                yield f"${typeset(node)}$ does not jump at the limit"
        if x.is_integer and any(_oscillates(node) for node in limit.atoms(sp.Expr) if node.has(x)):
            yield f"${typeset(x)}$ runs over whole numbers"
    for binomial in line.atoms(sp.binomial):
        # SymPy makes C(m, m) both 1 and 0 when m is negative.
        if binomial.free_symbols and not any(x.is_nonnegative for x in binomial.args):
            yield rf"${typeset(binomial.args[0])} \ge 0$"
    for process in line.atoms(*PROCESSES):
        for factor in filterfalse(has_rational_zeros, generic_factors(process)):
            if factor.free_symbols <= line.free_symbols and not never_zero(factor):
                yield rf"${typeset(factor)} \ne 0$"


def of_unsolved(line: sp.Expr, unsolved: Sequence[sp.Expr]) -> Iterator[str]:
    """SymPy treats what it cannot work out as finite, and moves other operations inside it."""
    for part in unsolved:
        yield "each sum, integral and limit is finite"
        for outer in line.atoms(sp.Derivative, *PROCESSES) - {part}:
            if outer.has(part) and (isinstance(outer, sp.Derivative) or is_open_ended(outer)):
                yield "derivatives, limits, sums and integrals may be taken in either order"


def _oscillates(node: sp.Expr) -> bool:
    """Whether its limit along whole numbers may differ from that along real ones."""
    return isinstance(node, (TrigonometricFunction, *JUMPS)) or bool(
        node.is_Pow and node.base.is_negative
    )


def _may_jump(node: sp.Function, x: sp.Symbol, target: sp.Expr) -> bool:
    """Whether some value of a parameter might put a jump of this function just at the limit."""
    if not (node.free_symbols | target.free_symbols) - {x}:
        return False
    if target.is_infinite:
        return isinstance(node, sp.floor | sp.ceiling | sp.frac | sp.Mod)
    return str(node.func.__module__).startswith("sympy.") and not isinstance(node, _NO_JUMP)


def generic_factors(process: sp.Expr) -> Iterator[sp.Expr]:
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


def has_rational_zeros(factor: sp.Expr) -> bool:
    """Whether it is linear in some symbol, so that a test point lands on its zero."""
    slopes = {x: factor.diff(x) for x in factor.free_symbols if factor.is_polynomial(x)}
    return any(s in (1, -1) if x.is_integer else not s.has(x) for x, s in slopes.items())
