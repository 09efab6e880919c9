"""Kinds of line that SymPy can get wrong between the test points. They are refused as undecided."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from lesson_lib.classroom._checker import notation, numbers, proving
from lesson_lib.classroom._normal import Phi


def reasons(line: sp.Expr, given: Sequence[sp.Rel]) -> Iterator[str]:
    """Why SymPy's word should not be taken for this line, even without a tick."""
    for x in (x for x in notation.variables(line) if isinstance(x, sp.Indexed)):
        yield f"{x} may be the same entry as another. Give it a symbol"
    for base in _hidden_poles(line, given):
        yield f"{base} may be 0 inside the range of an integral"
    for part in _spiked(line):
        yield f"{part} may come near 0 again and again inside a limit"
    for part in _on_the_brink(line):
        yield f"{part} may be too close to its jump for any precision"
    for part in _guessed(line):
        yield f"{part} turns on how an unknown function behaves far out"


def _is_open_ended(process: sp.Expr) -> bool:
    """Whether a sum, product, integral or limit could fail to converge."""
    if isinstance(process, sp.Limit):
        return True
    ends = [end for limits in process.limits for end in limits[1:]]
    poles = isinstance(process, sp.Integral) and any(
        base.has(*process.variables) and not base.is_positive
        for base in _denominators(process.function)
    )
    return poles or any(end.is_infinite for end in ends)


def unsolved(line: sp.Expr, given: Sequence[sp.Rel]) -> list[sp.Expr]:
    """The open-ended parts that SymPy cannot work out, and so handles as finite numbers."""
    parts = filter(_is_open_ended, sorted(line.atoms(*numbers.PROCESSES), key=sp.default_sort_key))
    return [part for part in parts if not proving.comes_out(part, given)]


def _guessed(line: sp.Expr) -> Iterator[sp.Expr]:
    """Open-ended parts that SymPy closes by taking an unknown function to be tame at the end."""
    for part in sorted(line.atoms(sp.Sum, sp.Product, sp.Integral), key=sp.default_sort_key):
        unknowns = part.atoms(AppliedUndef, sp.Indexed)
        if _is_open_ended(part) and any(x.has(*part.variables) for x in unknowns):
            result = proving.evaluated(part)
            at_infinity = any(x.has(sp.oo, -sp.oo) for x in result.atoms(AppliedUndef, sp.Indexed))
            if at_infinity or not result.has(type(part)):
                yield part


def _spiked(line: sp.Expr) -> Iterator[sp.Expr]:
    """Denominators that oscillate on the way to a limit. SymPy lets any decay outweigh them."""
    for limit in sorted(line.atoms(sp.Limit), key=sp.default_sort_key):
        body, x, target, _ = limit.args
        for base in _denominators(body):
            waves = [wave.args[0] for wave in base.atoms(TrigonometricFunction) if wave.has(x)]
            if any(not angle.subs(x, target).is_finite for angle in waves):
                yield base


def _on_the_brink(line: sp.Expr) -> Iterator[sp.Expr]:
    """Jumps applied to a function that creeps up on a whole number, as in the floor of Φ(25)."""
    for node in sorted(line.atoms(*numbers.JUMPS), key=sp.default_sort_key):
        if not isinstance(node, sp.Piecewise) and node.has(sp.erf, sp.erfc, sp.tanh, sp.coth, Phi):
            yield node


def _hidden_poles(line: sp.Expr, given: Sequence[sp.Rel]) -> Iterator[sp.Expr]:
    """What may be 0 at a pole or a corner inside an integral, at points that we cannot list."""
    for integral in sorted(line.atoms(sp.Integral), key=sp.default_sort_key):
        # SymPy finds the corners of |sin x| in one period only.
        corners = [x for x in numbers.edges(integral.function) if x.has(TrigonometricFunction)]
        for x, *ends in integral.limits:
            ends = ends if len(ends) == 2 else [-sp.oo, sp.oo]
            for base in _denominators(integral.function) + corners:
                is_hard = base.has(x) and not numbers.coefficients(base, x)
                if is_hard and not _never_zero_between(base, x, *ends, given=given):
                    yield base


def _denominators(body: sp.Expr) -> list[sp.Expr]:
    found = [x.base for x in body.atoms(sp.Pow) if not x.exp.is_nonnegative]
    found += [numbers.below(x) for x in body.atoms(*numbers.QUOTIENTS)]
    found += [1 / x for x in body.atoms(sp.gamma, sp.polygamma, sp.zeta)]
    return sorted(found, key=sp.default_sort_key)


def _never_zero_between(
    base: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, *, given: Sequence[sp.Rel]
) -> bool:
    if base.has(sp.gamma, sp.polygamma, sp.zeta):
        return bool(base.is_positive)
    u = sp.Dummy(positive=True)
    inside = (low + high * u) / (1 + u)  # as u grows, this runs over the open range
    if low.is_infinite or high.is_infinite:
        inside = sp.log(u) if low.is_infinite and high.is_infinite else low + u
        inside = high - u if low.is_infinite and not high.is_infinite else inside
        if low == sp.oo or high == -sp.oo:
            return False
    if proving.never_zero(base.xreplace({x: inside}), given):
        return True
    if base.free_symbols != {x} or not (low.is_number and high.is_number):
        return False
    return sp.solveset(base, x, sp.Interval.open(*sorted([low, high]))) is sp.EmptySet


def overstepped(line: sp.Expr) -> set[sp.Symbol]:
    """Variables whose own assumptions may fail on the values that they run over."""
    found = {
        x for node in line.atoms(sp.Derivative) for x, _ in node.variable_count if _is_sparse(x)
    }
    for x, *ends in (limits for node in line.atoms(sp.Integral) for limits in node.limits):
        below = x.is_nonnegative and not all(end.is_extended_nonnegative for end in ends)
        above = x.is_nonpositive and not all(end.is_extended_nonpositive for end in ends)
        if below or above or _is_sparse(x):
            found.add(x)
    return found


def _is_sparse(x: sp.Expr) -> bool:
    return x.is_Symbol and (x.is_rational is not None or x.is_integer is not None)
