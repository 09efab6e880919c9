"""The check for an exercise in which the student writes the lines of a derivation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from IPython.display import display

from lesson_lib.classroom._symbolic import RELATIONS
from lesson_lib.classroom.checks import CheckFailed, answered, brief, in_symbols
from lesson_lib.classroom.derivations import StepError, derive

MAX_LINES = 20
_FORM = 'A line is an expression, or a pair such as ("<=", bound) or (">=", bound).'
_ALLOWED = {"=": ("=",), "<=": ("=", "<=", "<"), ">=": ("=", ">=", ">")}
_SIGNS = {sign: sign for sign in RELATIONS} | {"≤": "<=", "≥": ">="}
Line = tuple[str, sp.Expr, str]


def check_derivation(
    answer: Any,
    first: sp.Expr,
    *,
    subject: str,
    wanted: str,
    reached: Callable[[sp.Expr], Any],
    hint: str,
    relation: str = "=",
    given: Sequence[sp.Rel] = (),
) -> None:
    """Check a student's list of lines as `derive` does, and typeset it if it passes.

    Line 1 is always `first`, whether or not the list repeats it. Any valid route will do, if
    `reached` accepts its last line. `wanted` says the same in words, after "The last line must".
    `relation` is "=", or "<=" or ">=" for a bound. `subject` and `given` are as in `derive`.

    >>> x = sp.Symbol("x", real=True)
    >>> check_derivation([x**2 + 2 * x, (x + 1) ** 2], x**2 + 2 * x, subject="y", hint="Expand it.",
    ...                  wanted="hold x only once", reached=lambda last: last.count(x) == 1)
    Traceback (most recent call last):
    lesson_lib.classroom.checks.CheckFailed: Your derivation: line 2 is false at x = 2:
    line 1 is 8.0, and line 2 is 9.0
    Hint: Expand it.
    """
    if relation not in _ALLOWED:
        raise ValueError(f"relation must be one of {' '.join(_ALLOWED)}, got {relation!r}")
    if reached(first):
        raise ValueError("reached accepts the first line, so there is nothing to derive")
    symbols = first.free_symbols.union(*(condition.free_symbols for condition in given))
    lines = _lines(answer, first, symbols)
    if len(lines) == 1:
        raise CheckFailed(f"So far there is only line 1. The last line must {wanted}.", hint)
    for number, (sign, _, _) in enumerate(lines, 1):
        if sign not in _ALLOWED[relation]:
            allowed = " or ".join(_ALLOWED[relation])
            raise CheckFailed(
                f"Line {number} uses {sign}, but this question needs {allowed}.", hint
            )
    try:
        derivation = derive("Your derivation", subject, *lines, given=given)
    except StepError as error:
        raise CheckFailed(error.for_students, hint) from None
    except ValueError as error:
        raise CheckFailed(str(error), hint) from None
    if derivation.doubt:
        problem = f"Line {derivation._doubted} may be true, but the machine cannot prove it."
        raise CheckFailed(f"{problem} Try plainer steps, with the question's own functions.", hint)
    if not reached(last := lines[-1][1]):
        problem = f"Every step holds, but the last line must {wanted}. Yours is {brief(last)}."
        raise CheckFailed(problem, hint)
    display(derivation)


def _lines(answer: Any, first: sp.Expr, symbols: set[sp.Symbol]) -> list[Line]:
    answered(answer)
    if not isinstance(answer, list | tuple):
        raise CheckFailed(
            f"The answer should be a list of lines, but it is {brief(answer)}.", _FORM
        )
    if len(answer) > MAX_LINES:
        raise CheckFailed(f"The list has {len(answer)} lines; use at most {MAX_LINES}.")
    lines: list[Line] = []
    for item in answer or [first]:
        try:
            line = _line(item, first, symbols)
        except CheckFailed as error:
            raise CheckFailed(f"Line {len(lines) + 1} cannot be read. {error}", _FORM) from None
        if not lines and line[:2] != ("=", first):
            lines.append(("=", first, ""))
        lines.append(line)
    return lines


def _line(item: Any, first: sp.Expr, symbols: set[sp.Symbol]) -> Line:
    match item if isinstance(item, list | tuple) else [item]:
        case [str(sign), expression] | [str(sign), expression, str()] as parts if sign in _SIGNS:
            sign, reason = _SIGNS[sign], "".join(parts[2:])
        case [expression] | [expression, str()] as parts:
            sign, reason = "=", "".join(parts[1:])
        case _:
            raise CheckFailed(f"It is {brief(item)}.")
    if expression is ... or expression is None:
        raise CheckFailed("It is still a placeholder.")
    return sign, in_symbols(expression, symbols, bound=first.atoms(sp.Symbol)), reason
