"""The verdict on a chain: numbers look for a counterexample, then SymPy looks for a proof."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from lesson_lib.classroom._checker import hazards, notation, numbers, proving, provisos
from lesson_lib.classroom._checker.calculus import DIGITS, Diverges, Number, Undefined, Unsure
from lesson_lib.classroom._checker.conditions import Conditions
from lesson_lib.classroom._checker.numbers import JUMPS, PROCESSES, Point
from lesson_lib.classroom._symbolic import describe
from lesson_lib.classroom._typeset import typeset

PATIENCE = 60  # seconds of processor time for one line
_NO_ZERO = "no denominator is 0"


class Fault(Exception):
    """Why a line is refused, in words that follow "line 2 is"."""


@dataclass
class Findings:
    """What a reader must be told about a chain that passed."""

    provisos: set[str] = field(default_factory=set)
    untested: list[int] = field(default_factory=list)  # lines that no number confirmed


class Chain:
    """The lines of a derivation in the two forms that are checked, and its conditions."""

    def __init__(
        self, lines: Sequence[sp.Expr], where: notation.Where, given: Sequence[sp.Rel]
    ) -> None:
        notation.refuse_lookalikes([*lines, *given], where)
        self.where = notation.resolved(where)
        self.shown, self._as_written = lines, where
        self.lines = [notation.written_out(line, self.where) for line in lines]
        relations = [notation.written_out(relation, self.where) for relation in given]
        if sp.false in relations:
            raise ValueError(f"given holds {given[relations.index(sp.false)]}, which is never true")
        relations = [_by_definition(relation) for relation in relations if relation != sp.true]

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
        self._unsigned_where = notation.resolved(
            {k.xreplace(self._unsigned): x.xreplace(self._unsigned) for k, x in where.items()}
        )
        self._running = set().union(*inner) - symbols
        self._confirmed: set[sp.Expr] = set()
        self._equals = self.lines[:1]  # the last line checked, and those proved equal to it
        self._forms: list[sp.Expr] = []
        self._values: dict[Any, Any] = {}
        self.stand_ins: dict[Any, sp.Lambda] = {}
        self.findings = Findings()

    def numerical(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the page, written out to be evaluated at numbers."""
        plain = notation.written_out(expression.xreplace(self._unsigned), self._unsigned_where)
        plain = _by_definition(plain)
        for call in sorted(plain.atoms(AppliedUndef), key=str):
            may_be_positive = call.is_positive is not False and not call.is_rational
            if call.func not in self.stand_ins and may_be_positive:
                self.stand_ins[call.func] = _stand_in(len(call.args), len(self.stand_ins))
        for function, formula in self.stand_ins.items():
            plain = plain.replace(function, formula)
        return plain

    def check(self, index: int, relation: str) -> None:
        """Raise Fault unless the line has a value and follows from the one before."""
        if self.lines[index].has(sp.nan, sp.zoo):
            raise Fault("undefined")
        verdicts = [self._compare(index, relation, point) for point in self._points(index)]
        if all(verdict == "undefined" for verdict in verdicts):
            needs = " and ".join(sorted(self.findings.provisos))
            raise Fault(f"undefined at every test point, since it needs that {needs}")
        if proving.evaluated(self.lines[index]).has(sp.nan, sp.zoo):
            raise Fault("undefined")
        found = self.findings.provisos
        if _NO_ZERO not in found and not all(map(self._never_zero, self._denominators(index))):
            found.add(_NO_ZERO)
        found.update(
            provisos.taken_for_granted(_by_definition(self.lines[index]), self._never_zero)
        )
        if index == 0:
            return
        for each in range(0 if index == 1 else index, index + 1):  # a counterexample comes first
            self._refuse_hazards(each)
        pair = self.lines[index - 1 : index + 1]
        processes = [node for line in pair for node in line.atoms(*PROCESSES)]
        if "unsure" in verdicts and any(node.has(*JUMPS) for node in processes):
            raise Fault("undecided: it has a jump, and could not be worked out numerically")
        given = self.conditions.given
        if not any(proving.follows(x, relation, pair[1], given) for x in reversed(self._equals)):
            raise Fault(
                "undecided: no counterexample was found, but SymPy cannot prove it. "
                "Try a smaller step, or state a condition with given="
            )
        self._equals = [*self._equals * (relation == "="), pair[1]]
        for node in sorted(processes, key=sp.default_sort_key):
            if node not in pair or "holds" not in verdicts:
                self._check_alone(node)
        if "holds" not in verdicts:
            self.findings.untested.append(index + 1)

    def _refuse_hazards(self, index: int) -> None:
        line = self.lines[index]
        for x in (x for x in notation.variables(line) if isinstance(x, sp.Indexed)):
            raise Fault(f"undecided: {x} may be the same entry as another. Give it a symbol")
        for base in hazards.hidden_poles(_by_definition(line), self.conditions.given):
            raise Fault(
                f"undecided: {base} may be 0 inside the range of an integral, so split it there"
            )
        for x in sorted(hazards.overstepped(line), key=str):
            free = {x: sp.Symbol(x.name, real=True)}
            where = {k.xreplace(free): v.xreplace(free) for k, v in self._as_written.items()}
            freed = notation.written_out(self.shown[index].xreplace(free), notation.resolved(where))
            if str(proving.evaluated(freed)) != str(proving.evaluated(line)):
                raise Fault(
                    f"undecided: it rests on what is assumed of {x}, which runs over other values "
                    "too. Declare it with real=True only"
                )
        for part in hazards.spiked(line):
            raise Fault(f"undecided: {part} may come near 0 again and again inside a limit")
        for part in hazards.on_the_brink(line):
            raise Fault(f"undecided: {part} may be too close to its jump for any precision")
        for part in hazards.guessed(line):
            raise Fault(f"undecided: {part} turns on how an unknown function behaves far out")
        parts = hazards.unsolved(line, self.conditions.given)
        for part in (x for x in parts if x.free_symbols <= set(self.conditions.symbols)):
            with suppress(Undefined, Unsure):
                if mp.isinf(numbers.value(self.numerical(part), self.starts[0])):
                    raise Fault(f"undecided: SymPy takes {part} to be finite, and it may not be")
        self.findings.provisos.update(provisos.of_unsolved(line, parts))

    def _check_alone(self, process: sp.Expr) -> None:
        """Test SymPy's value for one part of a line, where the rest might hide an error in it."""
        if process in self._confirmed or process.free_symbols & self._running:
            return
        plain = notation.without_subscripts(process)
        closed = proving.evaluated(plain)
        if not closed.has(plain):
            alone, verdicts = Chain([plain, closed], {}, self.conditions.given), set()
            for point in alone._points(1):
                try:
                    verdicts.add(alone._compare(1, "=", point))
                except Fault:
                    problem = f"SymPy's value for {process} is wrong{alone.at(point)}"
                    raise Fault(f"undecided: {problem}") from None
            if "holds" not in verdicts:
                self.findings.provisos.add(
                    f"the value that SymPy gives ${typeset(process)}$ is right"
                )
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
        edges = [edge.xreplace(signed) for line in pair for edge in _parameter_edges(line)]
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

    def _denominators(self, index: int) -> set[sp.Expr]:
        """Those of the page as well, since writing out an abbreviation can cancel one."""
        line = self.lines[index]
        powers = line.atoms(sp.Pow) | self.shown[index].atoms(sp.Pow)
        below = [x.base for x in powers if self._may_be_negative(x.exp)]
        bases = [notation.written_out(base, self.where) for base in below]
        bases += hazards.trigonometric_denominators(line)
        inner = notation.variables(line, derivatives=False)
        return {base for base in bases if base.free_symbols and not base.free_symbols & inner}

    def _may_be_negative(self, exponent: sp.Expr) -> bool:
        if exponent.is_number or exponent.is_nonnegative or exponent.free_symbols & self._running:
            return bool(exponent.is_negative)
        plain = notation.written_out(exponent, self.where)
        return not proving.follows(sp.S.Zero, "<=", plain, self.conditions.given)

    def _never_zero(self, expression: sp.Expr) -> bool:
        return proving.never_zero(_by_definition(expression), self.conditions.given)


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


def _parameter_edges(line: sp.Expr) -> list[sp.Expr]:
    """The line's edges, with each running variable put at the ends and the middle of its range."""
    stops: dict[sp.Symbol, list[sp.Expr]] = {}
    processes = sorted(line.atoms(*PROCESSES), key=sp.default_sort_key)
    generic = [x for node in processes for x in provisos.generic_factors(node)]
    found = [*filter(provisos.has_rational_zeros, generic), *numbers.edges(line)]
    found += [x.args[0] + 1 for x in sorted(line.atoms(sp.factorial, sp.gamma), key=str)]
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


def _by_definition(expression: sp.Basic) -> Any:
    """Write out functions such as Φ, without letting SymPy work on a sum or limit inside them."""

    def is_custom(node: sp.Basic) -> bool:
        own = isinstance(node, sp.Function) and not isinstance(node, AppliedUndef)
        return own and not type(node).__module__.startswith("sympy.")

    def write(call: sp.Function) -> sp.Expr:
        inner = sorted(call.atoms(*PROCESSES, sp.Subs), key=sp.default_sort_key)
        masks = {x: sp.Function(f"mask{i}")(*x.free_symbols) for i, x in enumerate(inner)}
        return call.xreplace(masks).doit().xreplace({mask: x for x, mask in masks.items()})

    return expression.replace(is_custom, write)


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
