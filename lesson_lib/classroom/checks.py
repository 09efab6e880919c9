"""Exercise checks.

A check raises CheckFailed, naming the input that failed and giving a hint but not the answer.
Otherwise it returns None and writes nothing to stderr, which is what nbgrader counts as a pass.
"""

from __future__ import annotations

import contextlib
import copy
import hashlib
import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, ValuesView
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from lesson_lib.classroom._checker.conditions import Conditions
from lesson_lib.classroom._symbolic import Point, describe, proves

_FORM_HINT = "Compare the form of your answer with what the question asks for."
_SLIP_HINT = "Look for a slip in the Python, such as a misspelt name or a list used as an array."
_LARGE = 1000


class CheckFailed(AssertionError):
    """An answer is missing or wrong."""

    def __init__(self, problem: str, hint: str = "") -> None:
        super().__init__(f"{problem}\nHint: {hint}" if hint else problem)

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback through the checker's own code.
        return f"✗ {self}".splitlines()


def passed() -> None:
    """End a check cell, so that the student sees that every check in it ran."""
    print("✓ All checks in this cell pass.")


def check_function(
    function: Callable[..., Any],
    cases: Iterable[tuple[tuple[Any, ...], Any]],
    *,
    hint: str,
    tolerance: float = 1e-9,
    positions: range | None = None,
) -> None:
    """Check a function on `(arguments, expected)` cases, to a relative tolerance.

    An expected value is a number or a sequence of numbers. For an expected 0 the tolerance is
    absolute. `positions` compares only those entries, to leave out tails that are lost to rounding.

    >>> check_function(abs, [((-2,), 2), ((0,), 0)], hint="Mind the sign.")
    """
    answered(function)
    if not callable(function):
        raise CheckFailed(f"The answer should be a function, but it is {brief(function)}.")
    for arguments, expected in _some(cases):
        name = getattr(function, "__name__", "your function")
        call = f"{name}({', '.join(map(brief, arguments))})"
        try:
            with contextlib.redirect_stderr(io.StringIO()), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                result = function(*copy.deepcopy(arguments))
                if isinstance(result, Iterator | ValuesView):
                    result = list(result)
        except NotImplementedError:
            raise CheckFailed(f"Not answered yet: {name} still has its placeholder.") from None
        except Exception as error:
            advice = (
                _SLIP_HINT if isinstance(error, NameError | TypeError | AttributeError) else hint
            )
            raise CheckFailed(f"{call} raised {type(error).__name__}: {error}", advice) from error
        if result is None:
            raise CheckFailed(f"{call} returned None.", "Does the function end with `return`?")
        if fault := _fault(result, expected, tolerance, positions):
            got = _floats(result)
            is_misshapen = got is None or (got.size == 1) != (np.size(expected) == 1)
            advice = _FORM_HINT if is_misshapen else hint
            raise CheckFailed(f"{call} returned {brief(result)}, which {fault}.", advice)


def check_values(
    answer: Any,
    symbols: Sequence[sp.Symbol],
    cases: Iterable[tuple[tuple[Any, ...], Any]],
    *,
    hint: str,
) -> None:
    """Check a SymPy expression on `(values of the symbols, expected)` cases.

    Unlike `check_expression`, this can stand in a sheet without showing the formula.
    """
    expression = in_symbols(answer, symbols)
    for values, expected in _some(cases):
        point = dict(zip(symbols, values, strict=True))
        result = expression.subs(point).doit()
        if fault := _fault(result, expected, 1e-9):
            where = f"At {describe(point)} your expression gives {brief(result.evalf(6))}"
            raise CheckFailed(f"{where}, which {fault}.", hint)


def check_expression(
    answer: Any,
    expected: sp.Expr,
    *,
    hint: str,
    given: Sequence[sp.Rel] = (),
    whole: Sequence[sp.Symbol] = (),
) -> None:
    """Check that a SymPy expression equals the expected one wherever the question applies.

    That is where the symbols' assumptions and the relations `given` hold, with whole numbers for
    the symbols in `whole`. The two are compared at ordinary, small and large values and at the
    edges. This is a test, not a proof: a student should not lose marks to the simplifier.

    >>> x = sp.Symbol("x", positive=True)
    >>> check_expression(sp.Min(x, 1), x, given=[x < 1], hint="Which is smaller?")
    """
    symbols = expected.free_symbols.union(whole, *(relation.free_symbols for relation in given))
    difference = (in_symbols(answer, symbols) - expected).doit()
    if difference == 0:
        return
    # Decimals that passed `check_values` must not fail here.
    tolerance = 1e-7 if sp.sympify(answer).has(sp.Float) else 1e-12
    compared = 0
    for point in _test_points(symbols, given, whole):
        gap, wanted = _value(difference, point), _value(expected, point)
        if gap is None or wanted is None:
            continue
        if abs(gap) > tolerance * (abs(wanted) or 1):
            where = f" at {describe(point)}" if point else ""
            found = f"it gives {sp.N(wanted + gap, 6)}"
            raise CheckFailed(f"Your expression is wrong{where}: {found}.", hint)
        compared += 1
    if not compared and not difference.free_symbols:
        raise CheckFailed("Your expression is undefined.", hint)
    if compared < 3 and difference.free_symbols and not proves(difference, "="):
        raise CheckFailed("Your expression could not be evaluated; try a simpler form.", hint)


def check_that(
    answer: Any,
    condition: Callable[[Any], Any],
    problem: str | Callable[[Any], str],
    *,
    hint: str,
) -> None:
    """Check one property of an answer, such as a counterexample.

    `problem` says what is amiss. As a function of the answer, it can quote the computed values.
    An answer that fails in SymPy's types is tried again in Python's lists and numbers.
    """
    answered(answer)
    with contextlib.suppress(Exception):
        if condition(answer):
            return
    try:
        plain = _plain(answer)
        if condition(plain):
            return
        amiss = problem if isinstance(problem, str) else problem(plain)
    except Exception as error:
        raise CheckFailed(f"{brief(answer)} cannot be used: {error!r}", _FORM_HINT) from error
    raise CheckFailed(f"{brief(answer)} does not work: {amiss}.", hint)


def seal(value: Any, *, decimals: int = 0) -> str:
    """A fingerprint of a rounded number, so that a check cell need not spell it out.

    It prevents spoilers, not cheating: small numbers can be found by trial.
    """
    rounded = f"{round(float(value), decimals) + 0.0:.{decimals}f}"  # adding 0.0 turns -0 into 0
    return hashlib.sha256(rounded.encode()).hexdigest()[:10]


def check_sealed(
    name: str,
    answer: Any,
    sealed: str,
    *,
    hint: str,
    decimals: int = 0,
    mistakes: Mapping[float, str] | None = None,
) -> None:
    """Check a number against its `seal`. `mistakes` maps usual wrong answers to their own hints.

    With no decimals the answer must be a whole number.

    >>> check_sealed("order", 12, seal(12), hint="Count again.")
    """
    answered(answer)
    number = _floats(answer)
    if number is None or number.ndim or not np.isfinite(number):
        raise CheckFailed(f"{name} should be one number, but it is {brief(answer)}.", _FORM_HINT)
    if decimals == 0 and (off := abs(number - number.round())) > 1e-9:
        advice = "If it comes from a numerical search, round it." if off < 1e-3 else hint
        raise CheckFailed(f"{name} = {brief(answer)} should be a whole number.", advice)
    mark = seal(number, decimals=decimals)
    if mark != sealed:
        hints = {seal(wrong, decimals=decimals): text for wrong, text in (mistakes or {}).items()}
        if mark in hints or not decimals:
            raise CheckFailed(f"{name} = {brief(answer)} is not right.", hints.get(mark, hint))
        places = f"{decimals} decimal place{'s' * (decimals > 1)}"
        problem = f"{name} = {brief(answer)} is not right to {places}."
        near = [seal(number + k / 10**decimals, decimals=decimals) for k in range(-5, 6)]
        is_close = decimals > 1 and sealed in near
        raise CheckFailed(
            problem, f"It is close. Did you round too soon? If not: {hint}" if is_close else hint
        )


def answered(answer: Any) -> None:
    if answer is ... or answer is None:
        raise CheckFailed("Not answered yet: write your answer in the cell above and run it.")


def _some(cases: Iterable[Any]) -> list[Any]:
    listed = list(cases)
    if not listed:
        raise ValueError("cases is empty, so the check could not fail")
    return listed


def in_symbols(
    answer: Any, symbols: Iterable[sp.Symbol], *, bound: Iterable[sp.Symbol] = ()
) -> sp.Expr:
    """The answer as an exact expression in the exercise's own symbols, and its `bound` indices."""
    answered(answer)
    try:
        expression = sp.sympify(answer, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr):
        raise CheckFailed(f"The answer should be a SymPy expression, but it is {brief(answer)}.")
    # Matched by name, since a student's own Symbol("p") lacks our assumptions.
    known = {symbol.name: symbol for symbol in symbols}
    ours = {symbol.name: symbol for symbol in bound} | known
    swaps = {old: ours[old.name] for old in expression.atoms(sp.Symbol) if old.name in ours}
    swaps = {old: new for old, new in swaps.items() if old != new}  # rebuilding would evaluate
    swaps |= {x: _exact(float(x)) for x in expression.atoms(sp.Float)}
    expression = expression.xreplace(swaps)
    for rewrite in (sp.expand, sp.simplify):  # another symbol may cancel
        if expression.free_symbols - set(known.values()):
            expression = rewrite(expression)
    if strangers := expression.free_symbols - set(known.values()):
        names, allowed = (", ".join(sorted(map(str, group))) for group in (strangers, known))
        raise CheckFailed(f"Your expression contains {names}; write it in {allowed} only.")
    return expression


def _exact(number: float) -> sp.Expr:
    """The number that was meant: Python turns 1/3 and 2**0.5 into floats before SymPy sees them."""
    simple = Fraction(number).limit_denominator(10_000)
    if math.isclose(simple, number, rel_tol=1e-13, abs_tol=1e-15):  # 1/6 - 1/4 is rounded twice
        return sp.Rational(simple)
    square = (Fraction(number) ** 2).limit_denominator(1000)
    if abs(number) < 100 and math.isclose(math.sqrt(square), abs(number), rel_tol=1e-15):
        return sp.sqrt(sp.Rational(square)) * (1 if number > 0 else -1)
    return sp.Rational(repr(number))


def _test_points(
    symbols: Iterable[sp.Symbol], given: Sequence[sp.Rel], whole: Sequence[sp.Symbol]
) -> list[Point]:
    twins = {
        x: sp.Symbol(x.name, **{**x.assumptions0, "integer": True}) if x in whole else x
        for x in sorted(symbols, key=str)
    }
    conditions = Conditions(tuple(twins.values()), tuple(x.xreplace(twins) for x in given))
    ordinary = conditions.ordinary_points(12)
    if not ordinary:
        raise ValueError("no values were found that meet `given`, so the check could not fail")
    groups = [*([x] for x in conditions.symbols), conditions.symbols]
    groups.append([x for x in conditions.symbols if x.is_integer])
    large = [{**at, **{x: _LARGE * at[x] for x in xs}} for at in ordinary[:3] for xs in groups]
    points = [*ordinary, *conditions.edge_points(ordinary)]
    points += [*conditions.ordinary_points(8, far=True), *filter(conditions.allow, large)]
    return [{x: point[twin] for x, twin in twins.items()} for point in points]


def _value(expression: sp.Expr, point: Point) -> sp.Expr | None:
    try:
        value = expression.subs(point).doit().evalf(20, maxn=200, strict=True)
    except sp.PrecisionExhausted:  # nothing but cancellation, to 200 digits
        return sp.S.Zero
    return value if value.is_number and value.is_finite else None


def _plain(value: Any) -> Any:
    """The same value in Python's lists and numbers. A row or a column becomes a flat list."""
    if isinstance(value, sp.MatrixBase | np.ndarray):
        array = np.array(value.tolist(), dtype=object)
        return _plain((array.ravel() if 1 in array.shape else array).tolist())
    if isinstance(value, list | tuple | sp.Tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, sp.Expr) and value.is_number:
        return int(value) if value.is_Integer else float(value) if value.is_real else complex(value)
    return value


def _floats(value: Any) -> Any:
    try:
        if np.asarray(value).dtype.kind in "biufO":
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    return None


def _fault(result: Any, expected: Any, tolerance: float, positions: range | None = None) -> str:
    """How the result misses the expected value, or an empty string if it does not."""
    got, wanted = _floats(result), np.asarray(expected, dtype=float)
    if got is not None and got.squeeze().shape == wanted.squeeze().shape:
        got = got.reshape(wanted.shape)  # a row or a column is as good as a list
    if got is None or got.shape != wanted.shape:
        return "is not " + (f"a sequence of {wanted.size} numbers" if wanted.ndim else "a number")
    wrong = ~np.isclose(got, wanted, rtol=tolerance, atol=np.where(wanted == 0, tolerance, 0))
    if positions is not None:
        wrong &= np.isin(np.arange(wrong.size), positions)
    if not wrong.any():
        return ""
    is_rounded = any(np.array_equal(got, wanted.round(d)) and got.any() for d in range(2, 6))
    if is_rounded or np.allclose(got[wrong], wanted[wrong], rtol=1e-3, atol=0):
        return f"is close, but not within a relative error of {tolerance:g} (did you round?)"
    if wanted.ndim:
        return f"is wrong at position {wrong.argmax()}, where it has {got.flat[wrong.argmax()]:.6g}"
    return "is not a number" if np.isnan(got) else f"is too {'large' if got > wanted else 'small'}"


def brief(value: Any) -> str:
    text = repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)
    return text if len(text) <= 70 else text[:67] + "..."
