"""The values for which a chain is claimed: how they are described, and which are tested."""

import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from lesson_lib.classroom._checker.calculus import Diverges, Undefined, Unsure
from lesson_lib.classroom._checker.numbers import Point, roots, value
from lesson_lib.classroom._typeset import SIGNS, typeset

_WHOLE = [*map(sp.Integer, [1, 2, 3, 4, 5, 6, 0, -1, -2, -3])]
_REAL = [*map(sp.Rational, ["1/5", "1/3", "1/2", "3/4", "9/10", "7/5", "2", "7/2", "-3/5", "-2"])]
_FAR = [*map(sp.Rational, ["1/1000", "999/1000", "13", "60", "-13", "-60"])]
_NEAR = sp.Rational(1, 64)
_SHIFTS = [*map(sp.Rational, ["0", "1/1000000", "1/1000", "1/10", "1/4", "1/2", "1", "2", "3"])]
_SIGN_FACTS = {"positive": ">", "nonnegative": ">=", "negative": "<", "nonpositive": "<="}
_OTHER_FACTS = ("even", "odd", "prime", "composite", "nonzero", "noninteger", "rational")


@dataclass(frozen=True)
class Conditions:
    """The symbols, with the assumptions that they were made with, and relations between them."""

    symbols: tuple[sp.Symbol, ...]
    given: tuple[sp.Rel, ...]

    def allow(self, point: Point) -> bool:
        try:
            return all(_fits(*pair) for pair in point.items()) and not self._broken(point)
        except (Undefined, Diverges, Unsure):
            return False

    def ordinary_points(self, count: int, *, far: bool = False) -> list[Point]:
        """Seeded points of moderate size, or with `far` also very small and large ones."""
        rng, found = random.Random(0), []
        pools = {
            x: [v for v in (_WHOLE if x.is_integer else _REAL) + _FAR * far if _fits(x, v)]
            or [v for v in map(sp.Integer, range(-9, 10)) if _fits(x, v)]
            for x in self.symbols
        }
        for attempt in range(60 * count if all(pools.values()) else 0):
            point: Point = {x: rng.choice(pool) for x, pool in pools.items()}
            if attempt > 20 * count:  # the conditions are too narrow to be met by luck
                point = self._repaired(point, rng)
            if point not in found and self.allow(point):
                found.append(point)
            if len(found) == count or not self.symbols:
                break
        return found

    def edge_points(
        self, starts: Sequence[Point], edges: Iterable[sp.Expr] = (), *, insist: bool = False
    ) -> list[Point]:
        """Points on and beside the ends of each range, and the zeros of `edges`.

        With `insist` the other symbols make way, as y must for x = 0 when x + y > 1000.
        """
        ends = [relation.lhs - relation.rhs for relation in self.given]
        ends += [x - end for x in self.symbols for end in (0, 1)]
        on: list[Point] = []
        beside: list[Point] = []
        # A root finder misses a double root.
        simple = [sp.sqf_part(x) if _has_powers(x) else x for x in edges]
        for number, edge in enumerate(dict.fromkeys([*simple, *ends])):
            for x in (x for x in self.symbols if edge.has(x)):
                turn = number % len(starts)
                for start in [*starts[turn:], *starts[:turn]][:3]:
                    exact, near = self._at_zero(edge, x, start, insist)
                    on += exact
                    beside += near
                    if exact or near:
                        break
        return list({tuple(point.items()): point for point in on + beside}.values())

    def _at_zero(
        self, edge: sp.Expr, x: sp.Symbol, start: Point, insist: bool
    ) -> tuple[list[Point], ...]:
        zeros = list(_zeros(edge, x, start))[:3]
        step = 1 if x.is_integer else _NEAR
        near = [zero + side for zero in zeros for side in (step, -step)]
        on, beside = ([{**start, x: number} for number in numbers] for numbers in (zeros, near))
        made = [
            self._repaired(point, random.Random(0), keep=x) if insist else point for point in on
        ]
        return list(filter(self.allow, made)), list(filter(self.allow, beside))

    def _broken(self, point: Point) -> list[sp.Rel]:
        return [relation for relation in self.given if not value(relation, point)]

    def _repaired(self, point: Point, rng: random.Random, keep: sp.Symbol | None = None) -> Point:
        """Move one symbol at a time to the edge of a broken relation, or just past it."""
        for _ in range(4 * len(self.given)):
            try:
                if not (broken := self._broken(point)):
                    break
                relation = rng.choice(broken)
                if not (movable := sorted(relation.free_symbols - {keep}, key=str)):
                    break
                x = rng.choice(movable)
                zeros = list(_zeros(relation.lhs - relation.rhs, x, point))
                moves = [zero + side * by for zero in zeros for by in _SHIFTS for side in (1, -1)]
                moves += [(zero + point[x]) / 2 for zero in zeros]
                moves = [v for v in moves if _fits(x, v) and value(relation, {**point, x: v})]
            except (Undefined, Diverges, Unsure):
                break
            if moves:
                point = {**point, x: rng.choice(moves)}
        return point


def _zeros(edge: sp.Expr, x: sp.Symbol, point: Point) -> Iterator[sp.Rational]:
    for root in roots(edge, x, point):
        if abs(root) < 1e15:
            fraction = Fraction(str(root)).limit_denominator(10**12)
            yield sp.Rational(round(fraction) if x.is_integer else fraction)


def _has_powers(edge: sp.Expr) -> bool:
    exponents = [power.exp for power in edge.atoms(sp.Pow)]
    is_small = bool(exponents) and all(n.is_Integer and 0 < n < 9 for n in exponents)
    return is_small and not edge.has(sp.Function, sp.I, sp.NumberSymbol) and edge.is_polynomial()


def _fits(symbol: sp.Symbol, number: sp.Rational) -> bool:
    facts = symbol.assumptions0.items()
    return all(getattr(number, f"is_{fact}", truth) == truth for fact, truth in facts)


def in_words(symbols: Iterable[sp.Symbol], given: Iterable[sp.Rel]) -> str:
    """The conditions in Markdown, as in: whole $n \\ge 1$; $0 \\lt p \\lt 1$."""
    rest = list(given)
    groups = defaultdict(list)
    for x in symbols:
        if x.is_zero:
            rest.append(sp.Eq(x, 0, evaluate=False))
            continue
        own = [r for r in (*rest, *(r.reversed for r in rest)) if r.lhs == x and r.rhs.is_number]
        low, high = (_bound(x, own, signs) for signs in ((">", ">="), ("<", "<=")))
        rest = [r for r in rest if not {r, r.reversed} & {low, high}]
        groups[_kind(x, low, high), _half(low), _half(high)].append(typeset(x))
    phrases = []
    for (kind, low, high), names in groups.items():
        listed = ", ".join(names)
        if low and high:
            flipped = SIGNS[low[0].replace(">", "<")]
            formula = f"{low[1]} {flipped} {listed} {SIGNS[high[0]]} {high[1]}"
        else:
            formula = " ".join([listed, *(f"{SIGNS[b[0]]} {b[1]}" for b in (low, high) if b)])
        phrases.append(f"{kind} ${formula}$".strip())
    phrases += [f"${typeset(r.lhs)} {SIGNS[r.rel_op]} {typeset(r.rhs)}$" for r in rest]
    return "; ".join(phrases)


def _bound(x: sp.Symbol, own: list[sp.Rel], signs: tuple[str, str]) -> sp.Rel | None:
    """The bound on one side: a given one if it implies the symbol's sign, or else that sign."""
    fact = next((fact for fact in _SIGN_FACTS if getattr(x, f"is_{fact}")), "")
    signed = _SIGN_FACTS.get(fact) in signs
    for relation in own:
        if relation.rel_op in signs and (not signed or getattr(relation.rhs, f"is_{fact}")):
            return relation
    if signed and x.is_integer and x.is_positive:
        return sp.Ge(x, 1, evaluate=False)
    return sp.Rel(x, 0, _SIGN_FACTS[fact], evaluate=False) if signed else None


def _half(bound: sp.Rel | None) -> tuple[str, str] | None:
    return None if bound is None else (bound.rel_op, typeset(bound.rhs))


def _kind(x: sp.Symbol, *bounds: sp.Rel | None) -> str:
    """The words for whatever a symbol assumes beyond its sign."""
    usual = {fact: True for fact in ("integer", *_SIGN_FACTS) if getattr(x, f"is_{fact}")}
    implied = sp.Dummy(real=True, **usual).assumptions0
    extra = {fact: truth for fact, truth in x.assumptions0.items() if fact not in implied}
    words = [fact for fact in _OTHER_FACTS if extra.get(fact)]
    words = words or [("" if truth else "non-") + fact for fact, truth in sorted(extra.items())]
    plain = "real" if all(bound is None for bound in bounds) else ""
    return " ".join([*words, "whole" if x.is_integer else plain]).strip()
