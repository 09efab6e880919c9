"""Chains of steps that the machine checks and the notebook typesets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy as sp

from lesson_lib.classroom._checker import premise as first_line
from lesson_lib.classroom._checker.conditions import in_words
from lesson_lib.classroom._checker.proving import evaluated
from lesson_lib.classroom._checker.steps import Chain, Fault, patiently
from lesson_lib.classroom._symbolic import RELATIONS
from lesson_lib.classroom._typeset import SIGNS, typeset

Model = Callable[..., Any]

_LABELS = ("proved", "exact", "corrected", "refuted")
_PREMISES = {
    "assumption": "Line 1 is an assumption, which the machine did not check.",
    "definition": "Line 1 is a definition.",
}


class StepError(AssertionError):
    """A line of a derivation is false, or cannot be decided."""

    for_students = ""  # the message, without advice that only an author can take

    def _render_traceback_(self) -> list[str]:
        return [f"✗ {self}"]  # what IPython shows in place of a traceback


class Step(NamedTuple):
    relation: str
    expression: sp.Expr
    reason: str


@dataclass(frozen=True, repr=False)
class Derivation:
    """A chain that has passed its check: none can be made otherwise. `derive` builds one.

    `doubt` is empty if the chain is proved, and otherwise says why it has no tick.
    """

    title: str
    subject: str
    steps: tuple[Step, ...]
    scope: str
    where: Mapping[sp.Expr, sp.Expr]
    label: str
    given: tuple[sp.Rel, ...] = ()
    model: tuple[str, Model] | None = None
    premise: str = "assumption"
    doubt: str = field(init=False, compare=False)
    _doubted: int = field(init=False, compare=False)
    _last: sp.Expr = field(init=False, compare=False)
    _banner: str = field(init=False, compare=False)

    def __post_init__(self) -> None:
        self._refuse_malformed()
        chain = Chain([step.expression for step in self.steps], self.where, self.given)
        arguments = first_line.arguments_of(self.model[1], chain) if self.model else {}
        status = _PREMISES[self.premise]
        with self._blaming(0):
            chain.test(0, self.steps[0].relation)
            if self.model:
                with patiently():
                    count = first_line.compare(
                        chain, self.steps[0].relation, self.model[1], arguments
                    )
                points = f" at {count} test point{'s' * (count > 1)}" * bool(chain.starts[0])
                status = f"Line 1 agrees with {self.model[0]}{points}, to six digits."
        for index, step in enumerate(self.steps[1:], 1):
            with self._blaming(index):
                chain.test(index, step.relation)  # first, since a counterexample says the most
            for proved in (0, 1) if index == 1 else (index,):
                with self._blaming(proved):
                    chain.prove(proved, step.relation)
        object.__setattr__(self, "doubt", chain.findings.doubt)
        object.__setattr__(self, "_doubted", chain.findings.doubted)
        object.__setattr__(self, "_last", chain.lines[-1])
        object.__setattr__(self, "_banner", self._describe(chain, status))

    @property
    def result(self) -> sp.Expr:
        """The last line, with the abbreviations of `where` written out."""
        return evaluated(self._last)

    @property
    def relation(self) -> str:
        """How the subject compares with the last line: one of = < <= > >=."""
        relations = {step.relation for step in self.steps}
        return next(sign for sign in ("<", ">", "<=", ">=", "=") if sign in relations)

    @property
    def _verdict(self) -> str:
        return "Not proved" if self.doubt else self.label.capitalize()

    def _refuse_malformed(self) -> None:
        if self.label not in _LABELS:
            raise ValueError(f"label must be one of {', '.join(_LABELS)}; got {self.label!r}")
        if self.premise not in _PREMISES:
            raise ValueError(f"premise must be {' or '.join(_PREMISES)}; got {self.premise!r}")
        if len(self.steps) < 2:
            raise ValueError("lines must hold a premise and at least one step to check")
        if {"<", ">"} <= {step.relation[0] for step in self.steps}:
            raise ValueError("lines mix < with >, so the chain says nothing about its two ends")

    @contextmanager
    def _blaming(self, index: int) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            reason = self.steps[index].reason
            line = f"line {index + 1}" + f' ("{reason}")' * bool(reason)
            error = StepError(f"{self.title}: {line} is {fault}{fault.for_authors}")
            error.for_students = f"{self.title}: {line} is {fault}"
            raise error from None

    def _describe(self, chain: Chain, status: str) -> str:
        """The result, its conditions, and what the machine did not check."""
        last = typeset(self.steps[-1].expression)
        claim = rf"$\displaystyle {self.subject} {SIGNS[self.relation]} {last}$"
        if not self.model and self.premise == "assumption":
            claim = f"If line 1 holds, then {claim}"
        if conditions := in_words(chain.conditions.symbols, self.given):
            claim += f" for {conditions}"
        if chain.meanings:
            pairs = (f"${typeset(short)} = {typeset(x)}$" for short, x in chain.meanings.items())
            claim += f", with {', '.join(pairs)}"
        if chain.findings.provisos:
            claim += f", provided that {' and '.join(sorted(chain.findings.provisos))}"
        notes = [status]
        if self.doubt:
            claim = f"No counterexample was found, but {self.doubt}. The claim: {claim}"
        notes += [f"The author's remark, not checked: {self.scope}."] * bool(self.scope)
        return _one_line(f"{claim}. {' '.join(notes)}")

    def __repr__(self) -> str:
        lines = [f"  {s.relation} {s.expression}   [{s.reason}]" for s in self.steps]
        banner = self._banner.replace(r"\displaystyle ", "")
        return "\n".join([f"{self._verdict}: {self.title}", *lines, banner])

    def _repr_markdown_(self) -> str:
        mark = "?" if self.doubt else "✓"
        heading = f"{mark} **{self._verdict}: {_one_line(self.title)}.** {self._banner}\n"
        rows = [
            rf"| {number} | $\displaystyle {SIGNS[relation]} {typeset(x)}$ | {_cell(reason)} |"
            for number, (relation, x, reason) in enumerate(self.steps, 1)
        ]
        header = f"| | {_cell(f'${self.subject}$')} | why |"
        return "\n".join([heading, header, "|:-|:-|:-|", *rows])


def derive(
    title: str,
    subject: str,
    *lines: tuple[Any, ...],
    given: Iterable[Any] = (),
    where: Mapping[sp.Expr, Any] | None = None,
    model: Model | tuple[str, Model] | None = None,
    premise: str = "assumption",
    label: str = "proved",
    scope: str = "",
) -> Derivation:
    r"""Check a chain of steps, and raise StepError at the first that is false or undecided.

    `subject` is LaTeX for the quantity. Each line is `(expression, reason)`, or
    `(relation, expression, reason)` with one of < <= > >=. Every step is first tried at numbers,
    and must then be proved for all real values that meet the conditions. A step that SymPy accepts
    but the checker's own rules do not reach is shown as "Not proved", without a tick.

    - `given` lists SymPy relations, such as `p < 1`, that add to the symbols' own assumptions.
    - `where` defines abbreviations: a symbol, or a function as in `f(x)`.
    - `model` works the subject out from its definition, to check line 1. It is a function whose
      parameters are named after the symbols (`lam` for λ), or `(name of the method, function)`.
    - `premise` says what line 1 is without a model: an "assumption" or a "definition".
    - `label` is "proved", "exact" (for a stated range), "corrected" or "refuted" (the chain is a
      counterexample).
    - `scope` is a remark for the reader, and is shown as not checked.

    >>> p = sp.Symbol("p", positive=True)
    >>> derive("Two heads", "P", (p**2, "independence"), ("<", p, "a factor below 1"),
    ...        given=[p < 1])
    Proved: Two heads
      = p**2   [independence]
      < p   [a factor below 1]
    If line 1 holds, then $P \lt p$ for $0 \lt p \lt 1$.
    Line 1 is an assumption, which the machine did not check.
    """
    steps = tuple(_step(number, line) for number, line in enumerate(lines, 1))
    meanings = {_exact("where", short): _exact("where", x) for short, x in (where or {}).items()}
    relations = _relations(given)
    return Derivation(
        title, subject, steps, scope, meanings, label, relations, _named(model), premise
    )


def _step(number: int, line: tuple[Any, ...]) -> Step:
    name = f"line {number}"
    if not isinstance(line, tuple) or len(line) not in (2, 3) or not isinstance(line[-1], str):
        raise ValueError(f"{name} must be (expression, reason) or (relation, expression, reason)")
    relation = line[0] if len(line) == 3 else "="
    if not isinstance(relation, str) or relation not in RELATIONS:
        raise ValueError(f"{name} has the relation {relation!r}; use one of {' '.join(RELATIONS)}")
    return Step(relation, _exact(name, line[-2]), line[-1])


def _exact(name: str, value: Any) -> sp.Expr:
    try:
        expression = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr):
        raise ValueError(f"{name} must hold a SymPy expression, got {value!r}")
    if expression.has(sp.Float):
        raise ValueError(f"{name} holds a float, which is not exact; write sp.Rational(1, 2)")
    try:
        typeset(expression)
    except (ArithmeticError, RecursionError, ValueError):  # SymPy's printer evaluates constants
        raise ValueError(f"{name} cannot be typeset; write it in a plainer form") from None
    return expression


def _relations(given: Any) -> tuple[sp.Rel, ...]:
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    parts = [part for x in listed for part in (x.args if isinstance(x, sp.And) else [x])]
    for part in parts:
        if part is sp.false:
            raise ValueError("given holds a relation that the symbols' assumptions make false")
        if isinstance(part, sp.Rel):
            _exact("given", part.lhs - part.rhs)
        elif part is not sp.true:  # which the symbols' assumptions already say
            raise ValueError(
                f"given must hold SymPy relations, such as p < 1 or sp.Ne(r, 1); got {part!r}"
            )
    return tuple(part for part in parts if part is not sp.true)


def _named(model: Any) -> tuple[str, Model] | None:
    match model:
        case None:
            return None
        case (str(method), function) if callable(function):
            return method, function
        case function if callable(function) and not isinstance(function, sp.Basic):
            return "an independent calculation", function
    raise ValueError(f"model must be a function, or (method, function); got {model!r:.60}")


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _cell(text: str) -> str:
    """A bare bar would end the cell of a Markdown table."""
    pieces = _one_line(text).split("$")
    bars = ("&#124;", r"\vert ")
    return "$".join(piece.replace("|", bars[i % 2]) for i, piece in enumerate(pieces))
