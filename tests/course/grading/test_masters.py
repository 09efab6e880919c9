"""The course's masters, an instructor's own, and agreement with nbgrader."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from nbformat.v4 import new_code_cell

from lesson_lib.course.cli import main
from lesson_lib.course.grading.intake.rebuild import model_answer
from lesson_lib.course.grading.rubric import read_rubrics
from lesson_lib.course.grading.running.environment import Environment, modules_to_preload
from lesson_lib.course.grading.running.pool import open_pool
from tests.chapters import MASTERS, read
from tests.course.grading.classwork import (
    Course,
    answered,
    cell,
    find,
    hidden,
    notebook,
    read_csv,
    save,
    solution,
    text,
)
from tests.test_exercises import MISTAKES


def test_every_shipped_master_earns_full_marks():
    rubrics = read_rubrics(MASTERS[0].parent)
    with open_pool(Environment(300, 2000, {}, modules_to_preload(rubrics)), jobs=1) as pool:
        for rubric in rubrics:
            marks = pool.submit(model_answer(rubric)).result()
            assert [x for x in marks if x.status != "passed" or x.cell_errors] == []
            assert sum(x.points for x in marks) == rubric.max_points


def nbgrader(folder, *words):
    command = [sys.executable, "-m", "nbgrader", *words, "--CourseDirectory.course_id=course"]
    subprocess.run(
        [*command, "--Execute.timeout=600", "--Execute.startup_timeout=600"],
        cwd=folder,
        env=os.environ | {"IPYTHONDIR": str(folder / "ipython")},
        check=True,
        capture_output=True,
    )


def own_master():
    """nbgrader's usual idioms: a check that removes a function, a score, a hand-marked answer."""
    essay = text("Because.")
    essay.metadata = cell("answer", "essay", "", points=5).metadata
    return notebook(
        new_code_cell("from tools import START"),
        cell("answer", "squares", "def squares(n):\n" + solution(SQUARES, "    ")),
        cell("check", "values", "assert squares(2) == [1, 4]\n" + hidden("big = squares(9)"), 1),
        cell("check", "length", hidden("assert len(big) == 9"), 0.5),
        cell("answer", "total", "def total(n):\n" + solution("return sum(squares(n))", "    ")),
        cell("check", "reuse", REUSE, 2),
        cell("check", "score", "2 * (total(1) == 1) + 2 * (total(3) == 14)", 4),
        essay,
    )


SQUARES = "return [i * i for i in range(START, n + 1)]"
REUSE = """
original = squares
del squares
try:
    total(1)
except NameError:
    pass
else:
    raise AssertionError("total must use squares")
finally:
    squares = original
"""


@pytest.mark.thorough
def test_nbgrader_gives_the_same_points(tmp_path):
    pytest.importorskip("nbgrader")
    name, master = MASTERS[0].name, read(MASTERS[0])
    save(tmp_path / "source/week" / name, master)
    save(tmp_path / "source/week/own.ipynb", own_master())
    save(tmp_path / "source/week/tools.py", b"START = 1")
    nbgrader(tmp_path, "generate_assignment", "week")

    sheet = read(tmp_path / "release/week" / name)
    answers = [x for x in master.cells if x.metadata.get("nbgrader", {}).get("solution")]
    for number, answer in enumerate(answers):
        grade_id = answer.metadata.nbgrader.grade_id
        mistake = f"{answer.source}\n{MISTAKES[grade_id.removesuffix('-answer')]}"
        if number % 3 < 2:
            find(sheet, grade_id).source = mistake if number % 3 else answer.source
    own = read(tmp_path / "release/week/own.ipynb")
    find(own, "squares").source = f"def squares(n):\n    {SQUARES}"
    find(own, "total").source = "def total(n):\n    return n"
    save(tmp_path / "submitted/ada/week" / name, sheet)
    save(tmp_path / "submitted/ada/week/own.ipynb", own)
    nbgrader(tmp_path, "autograde", "week")
    with closing(sqlite3.connect(tmp_path / "gradebook.db")) as database:
        query = "select name, auto_score from grade join base_cell on cell_id = base_cell.id"
        theirs = dict(database.execute(query))

    folders = ["--out", tmp_path / "out", "--solutions", tmp_path / "source/week"]
    assert main(["grade", *map(str, [tmp_path / "submitted", *folders, "--jobs", 1])]) == 0
    ours = {x["exercise"]: float(x["points"]) for x in read_csv(tmp_path / "out/exercises.csv")}
    assert ours | {"essay": 0} == theirs
    assert [ours[x] for x in ("values", "length", "reuse", "score")] == [1, 0.5, 0, 2]
    first, second = read_csv(tmp_path / "out/grades.csv")
    assert (first["student"], first["points"], first["max_points"]) == ("ada", "9", "20")
    assert (second["points"], second["max_points"], second["manual_points"]) == ("3.5", "7.5", "5")


def test_an_unlocked_cell_may_be_changed_or_deleted(tmp_path):
    master = notebook(
        text("Set the step."),
        new_code_cell("step = 1"),
        cell("answer", "a", solution("x = 2 * step")),
        cell("check", "q", "assert x == 2", 1),
    )
    changed, deleted = (answered(master, answers={"a": x}) for x in ("x = step", "x = 2 * step"))
    changed.cells[1].source = "step = 2"
    del deleted.cells[1]
    course = Course.of(tmp_path, {"changed": changed, "deleted": deleted}, master)
    assert course.grade("--jobs", "1") == 0
    assert course.points("changed") == course.points("deleted") == 1


@pytest.mark.parametrize(
    ("master", "message"),
    [
        (notebook(text("Notes")), "has no check cell"),
        (notebook(cell("check", "q", "### AUTOTEST x", 1)), "could not fail"),
        (b"{", "not a readable notebook"),
    ],
)
def test_an_unusable_master_is_refused(tmp_path, capsys, master, message):
    course = Course.of(tmp_path, {"ada": answered()}, master)
    assert course.grade() == 2
    assert message in capsys.readouterr().err
    assert not course.out.exists()


@pytest.mark.parametrize("flags", [{}, {"grade": False, "solution": False, "task": True}])
def test_a_master_may_be_marked_wholly_by_hand(tmp_path, flags):
    essay = text("Why is the mean above the median?")
    essay.metadata = cell("answer", "essay", "", points=5).metadata
    essay.metadata.nbgrader.update(flags)
    master = notebook(text("# Skew"), cell("setup", "setup", "import math"), essay)
    course = Course.of(tmp_path, {"ada": answered(master, answers={"essay": "A tail."})}, master)
    assert course.grade() == 0
    assert (course.rows["ada"]["status"], course.rows["ada"]["manual_points"]) == ("graded", "5")


@pytest.mark.thorough
def test_every_run_reports_each_check_that_the_blank_sheet_passes(tmp_path, capsys):
    swallows = """
        import unittest
        case = unittest.FunctionTestCase(lambda: 1 / (half(4) == 2))
        result = unittest.TextTestRunner().run(case)
    """
    master = notebook(
        cell("answer", "half", solution("def half(x): return x / 2")),
        cell("check", "swallows", swallows, 1),
        cell("check", "generous", "1 + ('half' in globals())", 2),
        cell("check", "sound", "assert half(4) == 2", 4),
        cell("answer", "module", solution("pass")),
        cell("check", "masters-module", "import mine\nassert mine.X == 1", 8),
    )
    course = Course.of(tmp_path, {"ada": answered(master, answers={})}, master)
    save(tmp_path / "masters/mine.py", b"X = 1")
    for _ in range(2):
        assert course.grade() == 0
        for report in (capsys.readouterr().out, (course.out / "summary.html").read_text("utf-8")):
            found = re.findall(r"blank sheet passes (\S+), and earns (\d of \d)", report)
            assert dict(found) == {
                "swallows": "1 of 1",
                "generous": "1 of 2",
                "masters-module": "8 of 8",
            }


def test_a_masters_own_names_and_local_variables_are_left_to_it(tmp_path):
    counter = "calls = 0\ndef tick():\n    global calls\n    calls += 1"
    check = """
        twice()
        assert calls == 2
        assert pow(2, 3) == 8 and isinstance(pow(2, 3), float)
        assert (lambda tick: tick)(4) == 4 and [tick for tick in (5,)] == [5]
    """
    master = notebook(
        cell("setup", "setup", f"from math import *\n{counter}"),
        cell("answer", "twice", "def twice():\n" + solution("tick(); tick()", "    ")),
        cell("check", "q1", check, 1),
    )
    work = {
        name: answered(master, answers={"twice": f"def twice(): {body}"})
        for name, body in (("right", "tick(), tick()"), ("wrong", "tick()"))
    }
    course = Course.of(tmp_path, work, master)
    assert course.grade() == 0
    assert (course.points("right"), course.points("wrong")) == (1, 0)


@pytest.mark.thorough
def test_on_a_shipped_sheet_numpys_names_do_no_harm_and_an_error_is_not_called_a_blank(tmp_path):
    answers = {
        "ch01-counterexample-answer": "from numpy import *\nbad_leads = {1: 0.78, 30: 0.22}",
        "ch01-draws-answer": "rounds = ...\nrounds = 1 / 0",
    }
    master = read(MASTERS[0])
    course = Course.of(tmp_path, {"ada": answered(master, answers=answers)}, master)
    assert course.grade() == 0
    marks = course.exercises("ada")
    assert marks["ch01-counterexample-check"]["status"] == "passed"
    assert "ZeroDivisionError" in marks["ch01-draws-check"]["message"]
