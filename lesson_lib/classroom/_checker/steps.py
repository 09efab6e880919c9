"""The verdict on a chain: numbers look for a counterexample, then SymPy looks for a proof."""

import itertools
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker import hazards, names, notation, numbers, proving
from lesson_lib.classroom._checker.calculus import DIGITS, Diverges, Number, Undefined, Unsure
from lesson_lib.classroom._checker.conditions import Conditions
from lesson_lib.classroom._checker.danger_points import parameter_edges
from lesson_lib.classroom._checker.numbers import JUMPS, PROCESSES, Point
from lesson_lib.classroom._checker.rules.lines import Doubt, Rules
from lesson_lib.classroom._symbolic import describe

PATIENCE = 60  # seconds of processor time for one line


class Fault(Exception):
    """Why a line is refused, in words that follow "line 2 is"."""

    def __init__(self, problem: str, *, for_authors: str = "") -> None:
        super().__init__(problem)
        self.for_authors = for_authors  # advice that a student cannot take


@dataclass
class Findings:
    """What a reader must be told about a chain that passed."""

    provisos: set[str] = field(default_factory=set)
    doubt: str = ""  # why it has earned no tick
    doubted: int = 1  # the number of the first line that has not


class Chain:
    """The lines of a derivation in the two forms that are checked, and its conditions."""

    def __init__(
        self, lines: Sequence[sp.Expr], where: notation.Where, given: Sequence[sp.Rel]
    ) -> None:
        notation.refuse_malformed(where)
        notation.refuse_lookalikes([*lines, *given], where)
        self.where = notation.resolved(where)
        self.shown, self._as_written = lines, where
        self.lines = [notation.written_out(line, self.where) for line in lines]
        relations = [notation.written_out(relation, self.where) for relation in given]
        if sp.false in relations:
            raise ValueError(f"given holds {given[relations.index(sp.false)]}, which is never true")
        relations = [_by_definition(relation) for relation in relations if relation != sp.true]

        for unknown in (x for r in relations for x in r.atoms(AppliedUndef, sp.Indexed)):
            raise ValueError(
                f"given holds {unknown}, which is unknown, so the chain cannot be tested. Declare "
                'its sign instead, as in sp.Function("f", positive=True)'
            )
        moving = set().union(*map(notation.variables, self.lines))
        for equation in (x for x in relations if isinstance(x, sp.Eq) and x.free_symbols & moving):
            raise ValueError(
                f"given holds {equation}, which ties the variable of a sum, integral, limit or "
                "derivative; write a definition with where="
            )

        # A symbol that cancels in the writing out may have done so because of its assumptions.
        on_page = [line.free_symbols for line in (*lines, *given)]
        on_page += [x.free_symbols - notation.parameters(short) for short, x in where.items()]
        inner = [notation.variables(x, derivatives=False) for x in (*lines, *where.values())]
        symbols = set().union(*on_page) - set(where) - set().union(*inner)
        symbols = symbols.union(*(x.free_symbols for x in (*self.lines, *relations)))
        ordered = tuple(sorted((x for x in symbols if x.is_Symbol), key=lambda x: x.name))
        self.conditions = Conditions(ordered, tuple(relations))
        self.starts = self.conditions.ordinary_points(6)
        if not self.starts:
            raise ValueError(
                "no rational numbers were found that meet given= and the symbols' assumptions, "
                "so the chain cannot be tested"
            )
        # A variable runs over values that its own assumptions may rule out.
        self._unsigned = {
            x: sp.Symbol(x.name, **{"integer" if x.is_integer else "real": True})
            for x in set().union(*inner, *map(notation.parameters, where))
            if x.is_Symbol and x.is_real
        }
        self._running = set().union(*inner) - symbols
        self._confirmed: set[sp.Expr] = set()
        self.meanings = {**where, **notation.definitions([*lines, *given, *where.values()])}
        self._rules = Rules(self.meanings, self.conditions, given)
        self._equals = [0]  # the last line checked, and those proved equal to it
        self._verdicts: dict[int, set[str]] = {}
        self._forms: list[sp.Expr] = []
        self._values: dict[Any, Any] = {}
        self.stand_ins: dict[Any, sp.Lambda] = {}
        on_show = [*lines, *given, *self.meanings, *self.meanings.values()]
        self.findings = Findings(doubt=next(names.misleading(on_show), ""))

    def numerical(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the page, written out to be evaluated at numbers."""
        plain = _by_definition(_written_out(expression, self._as_written, self._unsigned))
        for call in sorted(plain.atoms(AppliedUndef), key=str):
            may_be_positive = call.is_positive is not False and not call.is_rational
            if call.func not in self.stand_ins and may_be_positive:
                self.stand_ins[call.func] = _stand_in(len(call.args), len(self.stand_ins))
        for function, formula in self.stand_ins.items():
            plain = plain.replace(function, formula)
        return plain

    def test(self, index: int, relation: str) -> None:
        """Raise Fault if numbers show that the line has no value, or that the step is false."""
        if self.lines[index].has(sp.nan, sp.zoo):
            raise Fault("undefined")
        with patiently():
            verdicts = {self._compare(index, relation, point) for point in self._points(index)}
        if verdicts == {"undefined"}:
            needs = " and ".join(sorted(self.findings.provisos))
            raise Fault(f"undefined at every test point, since it needs that {needs}")
        self._verdicts[index] = verdicts

    def prove(self, index: int, relation: str) -> None:
        """Raise Fault unless a tested line follows from the one before, if only on SymPy's word."""
        if doubt := self._by_the_rules(index, relation if index else "="):
            with patiently():
                self._ask_sympy(index, relation)
        elif "holds" not in self._verdicts[index]:
            doubt = f"no numerical test could confirm line {index + 1}"
        if index:
            if doubt and not self.findings.doubt:
                self.findings.doubt, self.findings.doubted = doubt, index + 1
            self.findings.provisos |= self._rules.provisos
            self._equals = [*self._equals * (relation == "="), index]

    def _by_the_rules(self, index: int, relation: str) -> str:
        """Why the rules do not prove the step, or "" if they do."""
        with suppress(Fault), patiently():
            try:
                for earlier in reversed(self._equals):
                    if self._rules.follows(self.shown[earlier], relation, self.shown[index]):
                        return ""
            except Doubt as doubt:
                return str(doubt)
        return f"the rules do not lead from line {index} to line {index + 1}"

    def _ask_sympy(self, index: int, relation: str) -> None:
        """Raise Fault unless SymPy's own methods accept the step. They earn no tick."""
        if proving.evaluated(self.lines[index]).has(sp.nan, sp.zoo):
            has_value = "holds" in self._verdicts[index]
            raise Fault("undecided: SymPy finds no value for it" if has_value else "undefined")
        if index == 0:
            return
        pair, given = self.lines[index - 1 : index + 1], self.conditions.given
        verdicts = self._verdicts[index]
        for reason in itertools.chain(self._hazards(index - 1), self._hazards(index)):
            raise Fault(f"undecided: {reason}")
        processes = [node for line in pair for node in line.atoms(*PROCESSES)]
        if "unsure" in verdicts and any(node.has(*JUMPS) for node in processes):
            raise Fault("undecided: it has a jump, and could not be worked out numerically")
        equals = (self.lines[earlier] for earlier in reversed(self._equals))
        if not any(proving.believed(line, relation, pair[1], given) for line in equals):
            raise Fault(
                "undecided: no counterexample was found, but SymPy cannot prove it. "
                "Try a smaller step",
                for_authors=", or state a condition with given=",
            )
        for node in sorted(processes, key=sp.default_sort_key):
            if node not in pair or "holds" not in verdicts:
                self._check_alone(node)

    def _hazards(self, index: int) -> Iterator[str]:
        line = self.lines[index]
        for form in dict.fromkeys([line, _by_definition(line)]):
            yield from hazards.reasons(form, self.conditions.given)
        for x in sorted(hazards.overstepped(line), key=str):
            freed = _written_out(
                self.shown[index], self._as_written, {x: sp.Symbol(x.name, real=True)}
            )
            if str(proving.evaluated(freed)) != str(proving.evaluated(line)):
                yield (
                    f"it rests on what is assumed of {x}, which runs over other values too. "
                    "Declare it with real=True only"
                )
        for part in hazards.unsolved(line, self.conditions.given):
            with suppress(Undefined, Unsure):
                is_free = part.free_symbols <= set(self.conditions.symbols)
                if is_free and mp.isinf(numbers.value(self.numerical(part), self.starts[0])):
                    yield f"SymPy takes {part} to be finite, and it may not be"

    def _check_alone(self, process: sp.Expr) -> None:
        """Test SymPy's value for one part of a line, where the rest might hide an error in it."""
        if process in self._confirmed or process.free_symbols & self._running:
            return
        plain = notation.without_subscripts(process)
        closed = proving.evaluated(plain)
        if not closed.has(plain):
            alone = Chain([plain, closed], {}, self.conditions.given)
            for point in alone._points(1):
                try:
                    alone._compare(1, "=", point)
                except Fault:
                    problem = f"SymPy's value for {process} is wrong{alone.at(point)}"
                    raise Fault(f"undecided: {problem}") from None
        self._confirmed.add(process)

    def value(self, index: int, point: Point, *, again: bool = False) -> Number:
        key = index, tuple(point.items()), again
        if key not in self._values:
            try:
                self._values[key] = numbers.value(self._numerical_line(index), point, again=again)
            except (Undefined, Unsure) as error:
                self._values[key] = error
            except Diverges:
                lead = (
                    "undefined" if index == len(self._forms) - 1 else "built on a line that fails"
                )
                raise Fault(
                    f"{lead}{self.at(point)}: a sum, integral or limit has no value"
                ) from None
        if isinstance(self._values[key], Exception):
            raise self._values[key]
        return self._values[key]

    def _numerical_line(self, index: int) -> sp.Expr:
        while len(self._forms) <= index:
            self._forms.append(self.numerical(self.shown[len(self._forms)]))
        return self._forms[index]

    def at(self, point: Point) -> str:
        functions = [f"{name}{f.signature} = {f.expr}" for name, f in self.stand_ins.items()]
        listed = ", ".join(filter(None, [describe(dict(point)), *functions]))
        return f" at {listed.replace(',)', ')')}" if listed else ""

    def _points(self, index: int) -> list[Point]:
        pair = [self._numerical_line(i) for i in range(max(index - 1, 0), index + 1)]
        signed = {new: old for old, new in self._unsigned.items()}
        edges = [edge.xreplace(signed) for line in pair for edge in parameter_edges(line)]
        points = self.starts + self.conditions.edge_points(self.starts, edges, insist=True)
        if any(map(numbers.is_rough, pair)):
            is_periodic = any(line.has(sp.sin, sp.cos, sp.tan) for line in pair)
            return points[:40] + self.conditions.ordinary_points(16 * is_periodic, far=True)
        return points[:150] + self.conditions.ordinary_points(16, far=True)

    def _compare(self, index: int, relation: str, point: Point) -> str:
        """One of "holds", "undefined" and "unsure"."""
        earlier = max(index - 1, 0)
        try:
            after, before = self.value(index, point), self.value(earlier, point)
            if index == 0:
                return "holds"
            rough = any(numbers.is_rough(self._forms[i]) for i in (earlier, index))
            gap = _violation(before, relation, after, rough=rough)
            if gap is None:
                return "holds"
            # Rounding and a missed peak both change with the precision. A real gap does not.
            closer = [self.value(i, point, again=True) for i in (earlier, index)]
            again = _violation(closer[0], relation, closer[1], rough=rough)
            if again is None:
                return "holds"
        except Undefined as proviso:
            self.findings.provisos.add(str(proviso))
            return "undefined"
        except Unsure:
            return "unsure"
        if mp.isinf(gap) and 1e12 < min(abs(before), abs(after)) < mp.inf:
            return "unsure"  # so close to diverging that numbers cannot tell
        if gap == again == 0 and not self._exactly_equal(index, point):
            return "unsure"
        if gap != again and not abs(gap - again) <= 1e-4 * abs(again) < mp.inf:
            return "unsure"
        digits = next((n for n in (6, 15) if mp.nstr(before, n) != mp.nstr(after, n)), 6)
        # What shrinks to nothing as the digits grow is a rounded 0.
        closer = [
            0 if 0 < abs(x) < 1e-45 and not y else x
            for x, y in zip(closer, (before, after), strict=True)
        ]
        left, right = (mp.nstr(x, digits).replace("+inf", "∞").replace("inf", "∞") for x in closer)
        raise Fault(
            f"false{self.at(point)}: line {index} is {left}, and line {index + 1} is {right}"
        )

    def _exactly_equal(self, index: int, point: Point) -> bool:
        gap = self.lines[index] - self.lines[index - 1]
        return bool(sp.simplify(gap.doit().subs(point)) == 0)


def _violation(before: Number, relation: str, after: Number, *, rough: bool) -> Number | None:
    """The gap between two values if it goes against the relation, and otherwise None."""
    with mp.workdps(3 * DIGITS):
        gap = mp.zero if before == after else after - before
        size = max(abs(before), abs(after))
        noise = 1e-6 * size + 1e-11 if rough else 1e-20 * size
        if relation != "=" and max(abs(mp.im(before)), abs(mp.im(after))) > noise:
            raise Undefined("every line is real")
        if mp.isfinite(gap) and abs(gap) <= noise:
            return mp.zero if relation in ("<", ">") and not rough else None
        if relation == "=":
            return gap
        return None if (mp.re(gap) > 0) == (relation[0] == "<") else gap


def _written_out(line: sp.Expr, where: notation.Where, swaps: dict[sp.Symbol, sp.Symbol]) -> Any:
    """The line without abbreviations, after some symbols have lost their assumptions."""
    where = {short.xreplace(swaps): x.xreplace(swaps) for short, x in where.items()}
    return notation.written_out(line.xreplace(swaps), notation.resolved(where))


def _by_definition(expression: sp.Basic) -> Any:
    """Write out functions such as Φ, without letting SymPy work on a sum or limit inside them."""

    def write(call: sp.Function) -> sp.Expr:
        inner = sorted(call.atoms(*PROCESSES, sp.Subs), key=sp.default_sort_key)
        masks = {x: sp.Function(f"mask{i}")(*x.free_symbols) for i, x in enumerate(inner)}
        return call.xreplace(masks).doit().xreplace({mask: x for x, mask in masks.items()})

    return expression.replace(notation.is_custom, write)


def _stand_in(count: int, number: int) -> sp.Lambda:
    """Some smooth positive function, to try in place of an unknown one."""
    xs = sp.symbols(f"x1:{count + 1}")
    spread = sum((x - sp.Rational(i + number, 3)) ** 2 for i, x in enumerate(xs, 1))
    return sp.Lambda(xs, (number + 2) / (1 + spread) ** 2)


class _OutOfTime(BaseException):
    """Not an Exception, which SymPy would catch and carry on."""


@contextmanager
def patiently() -> Iterator[None]:
    """Turn whatever goes wrong inside SymPy into a Fault, and where possible an endless search."""

    def give_up(*_: object) -> None:
        raise _OutOfTime

    timed = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if timed:
        handler = signal.signal(signal.SIGVTALRM, give_up)
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
    try:
        yield
    except Fault:
        raise
    except _OutOfTime:
        raise Fault(f"undecided after {PATIENCE} seconds. Try a smaller step") from None
    except Diverges:
        raise Fault("undefined: a sum, integral or limit has no value") from None
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise Fault(f"undecided: SymPy cannot evaluate it ({cause})") from None
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            signal.signal(signal.SIGVTALRM, handler)
