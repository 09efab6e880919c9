"""A student's own derivation: any valid route passes, and nothing else does."""

import random

import pytest
import sympy as sp

from lesson_lib.classroom import CheckFailed, check_derivation

p, n = sp.Symbol("p", positive=True), sp.Symbol("n", integer=True, positive=True)
k, half = sp.Symbol("k", integer=True), sp.Rational(1, 2)
FIRST, SQUARE = p * (1 - p), half**2 - (p - half) ** 2


def square(answer):
    goal = {"wanted": "hold p only once", "reached": lambda last: last.count(p) == 1}
    check_derivation(answer, FIRST, subject="V", given=[p < 1], hint="Expand.", **goal)


def bound(answer):
    goal = {"wanted": "be the least bound", "reached": lambda last: last == half**2}
    check_derivation(answer, FIRST, subject="V", relation="<=", hint="Square.", **goal)


@pytest.mark.parametrize(
    "answer",
    [
        [FIRST, p - p**2, SQUARE],
        [p - p**2, SQUARE],
        (FIRST, (1 - (2 * p - 1) ** 2) / 4),
        [(FIRST, "given"), ["=", p - p**2], ("=", SQUARE, "complete the square")],
        [FIRST, 0.25 - (p - 1 / 2) ** 2],
        [FIRST, (1 / 6 - 1 / 4) * -12 * p - p**2, SQUARE],
        [FIRST, 0.25 - (2**0.5 * p - 1 / 2**0.5) ** 2 / 2],
        [FIRST, half**2 - (sp.Symbol("p") - half) ** 2],
    ],
)
def test_any_valid_route_passes_and_is_shown(answer, capsys):
    square(answer)
    assert "Proved: Your derivation" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (..., "Not answered yet"),
        ([], "only line 1"),
        ([FIRST], "only line 1"),
        ([FIRST, FIRST], "last line must hold p only once"),
        ([FIRST, p + p**2, SQUARE], r"line 2 is false at p = .*: line 1 is .*, and line 2 is"),
        ([p - p**2, p, SQUARE], "line 3 is false"),
        ([(p, "my own start"), p], r'line 2 \("my own start"\) is false'),
        ([FIRST, FIRST * sp.tan(p) * sp.cot(p), SQUARE], "Line 2 may be true, but"),
        ([FIRST, ("<=", p)], "Line 2 uses <=, but this question needs ="),
        ([FIRST, p * sp.Symbol("q")], "Line 2 cannot be read. Your expression contains q"),
        ([FIRST, ..., SQUARE], "Line 2 cannot be read. It is still a placeholder"),
        ([FIRST, "p - p**2"], "should be a SymPy expression"),
        ([FIRST, ("about", p)], "Line 2 cannot be read"),
        ([FIRST, sp.Eq(FIRST, SQUARE)], "should be a SymPy expression"),
        (SQUARE, "should be a list of lines"),
        ([FIRST] * 21, "at most 20"),
    ],
)
def test_anything_else_is_told_what_failed(answer, message, capsys):
    with pytest.raises(CheckFailed, match=message):
        square(answer)
    assert capsys.readouterr().out == ""


def test_a_bound_must_point_the_right_way_and_reach_the_goal():
    bound([FIRST, SQUARE, ("≤", 0.25)])
    for answer, message in [
        ([FIRST, ("<=", 1)], "must be the least bound"),
        ([FIRST, ("<", half**2)], "line 2 is false at p = 1/2"),
        ([FIRST, ("<=", 2 + sp.sin(p))], "undecided.*Try a smaller step\nHint"),
        ([FIRST, ("<=", 1), (">=", half**2)], "Line 3 uses >="),
    ]:
        with pytest.raises(CheckFailed, match=message):
            bound(answer)


def test_a_sum_may_use_the_students_own_index(capsys):
    own_k, j = sp.symbols("k j")
    steps = [sp.Sum(own_k, (own_k, 0, n)), sp.Sum(n - j, (j, 0, n)), n * (n + 1) / 2]
    goal = {"wanted": "hold no sum", "reached": lambda last: not last.has(sp.Sum)}
    check_derivation(steps, sp.Sum(k, (k, 1, n)), subject="S", hint="Pair the terms.", **goal)
    assert "Proved" in capsys.readouterr().out


def test_the_first_damaged_line_is_the_one_named():
    rng, true = random.Random(1), [FIRST, p - p**2, -(p**2 - p + half**2) + half**2, SQUARE]
    for _ in range(3):
        damaged = rng.sample(range(1, 4), rng.randint(1, 2))
        lines = [x + p**i / rng.randint(2, 999) * int(i in damaged) for i, x in enumerate(true)]
        with pytest.raises(CheckFailed, match=f"line {min(damaged) + 1} is false"):
            square(lines)


def test_an_exercise_with_nothing_to_derive_is_refused():
    with pytest.raises(ValueError, match="accepts the first line"):
        check_derivation([p, p], p, subject="", wanted="", reached=lambda last: True, hint="")
