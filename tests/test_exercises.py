"""For every exercise: the solution passes, and the blank and a typical mistake both fail.

The mistakes live in tests/<topic>/mistakes.py. They run against the student's own sheet, so the
visible checks alone must catch them. Right answers in other forms live beside them.
"""

import re
import runpy
from functools import cache
from urllib.parse import unquote

import numpy as np
import pytest
import sympy as sp

from lesson_lib.classroom import CheckFailed
from tests.chapters import (
    ALL_MASTERS,
    CHAPTERS,
    MASTERS,
    ROOT,
    WARM_UPS,
    WORKED,
    markdown,
    read,
    sections,
    stem,
)

MISTAKES = {
    name: source
    for path in ROOT.glob("tests/*/mistakes.py")
    for name, source in runpy.run_path(str(path))["MISTAKES"].items()
}
OTHER_FORMS = [
    pytest.param(name, source, id=name)
    for path in sorted(ROOT.glob("tests/*/mistakes.py"))
    for name, sources in runpy.run_path(str(path))["OTHER_FORMS"].items()
    for source in sources
]


@cache
def by_grade_id(path):
    cells = [cell for cell in read(path).cells if cell.cell_type == "code"]
    return {cell.metadata.nbgrader.grade_id: cell for cell in cells}


EXERCISES = [
    pytest.param(master, grade_id.removesuffix("-answer"), id=grade_id.removesuffix("-answer"))
    for master in ALL_MASTERS
    for grade_id in by_grade_id(master)
    if grade_id.endswith("-answer")
]
every_exercise = pytest.mark.parametrize(("master", "name"), EXERCISES)


def attempt(path, name, answer=None):
    """Run one exercise on its own, so that none can depend on an earlier answer."""
    cells, names = by_grade_id(path), {}
    for grade_id, cell in cells.items():
        if grade_id.endswith("-setup"):
            exec(cell.source, names)
    exec(cells[f"{name}-answer"].source, names)
    if answer is not None:
        exec(answer, names)
    exec(cells[f"{name}-check"].source, names)


def sheet_of(master):
    return ROOT / "exercises" / master.name


@cache
def worked_solutions(master):
    """The text under each heading of a master's page of worked solutions."""
    page = sections(master.parent / "worked" / master.name)
    return {title: markdown(cells) for title, cells in page.items() if title}


def place_of(master, name):
    """An exercise's title, without its points, and its cells."""
    check = by_grade_id(master)[f"{name}-check"]
    (found,) = (item for item in sections(master).items() if check in item[1])
    return found[0].rpartition(" (")[0], found[1]


@every_exercise
def test_the_worked_solution_is_folded_prose_whose_code_earns_the_points(master, name, capsys):
    text = worked_solutions(master)[place_of(master, name)[0]]
    prose, code = re.fullmatch(
        r"## .*?\n\n<details><summary>.*?</summary>(.*)```python\n(.*)```\s*</details>", text, re.S
    ).groups()
    assert re.search(r"\$.+\$", prose)
    names = {}
    for grade_id, cell in by_grade_id(sheet_of(master)).items():
        if grade_id.endswith("-setup") or grade_id == f"{name}-answer":
            exec(cell.source, names)
    exec(code, names)
    exec(by_grade_id(master)[f"{name}-check"].source, names)
    assert capsys.readouterr().out.endswith("✓ All checks in this cell pass.\n")


@every_exercise
def test_help_comes_in_folded_steps_after_a_folded_check(master, name):
    title, (*_, check, help_cell) = place_of(master, name)
    assert check.metadata.jupyter.source_hidden
    assert check.source.startswith("# Check")
    assert help_cell.source.count("<details><summary>Hint ") in (2, 3)
    assert f"](../../notebooks/{master.name[:2]}_" in help_cell.source.partition("<details>")[0]
    link = f"/solutions/worked/{master.name}#{title.replace(' ', '-')})"
    assert unquote(help_cell.source).endswith(link)


@every_exercise
def test_solution_passes_visible_and_hidden_checks(master, name, capsys):
    attempt(master, name)
    output = capsys.readouterr()
    assert output.out.endswith("✓ All checks in this cell pass.\n")
    assert output.err == ""


@every_exercise
def test_blank_fails(master, name):
    with pytest.raises(CheckFailed, match="Not answered yet"):
        attempt(sheet_of(master), name)


@every_exercise
def test_typical_mistake_fails_with_a_hint(master, name):
    with pytest.raises(CheckFailed, match="Hint: ") as failure:
        attempt(sheet_of(master), name, MISTAKES[name])
    assert "NameError" not in str(failure.value)


def master_of(name):
    return next(master for master in ALL_MASTERS if f"{name}-check" in by_grade_id(master))


@pytest.mark.parametrize(("name", "source"), OTHER_FORMS)
def test_another_right_form_gets_the_tick_and_the_points(name, source, capsys):
    attempt(master_of(name), name, source)  # a master's check includes the sheet's
    assert capsys.readouterr().out.endswith("✓ All checks in this cell pass.\n")


def asked_of(check, master, name):
    """The names that an exercise hands to this kind of check."""
    source = by_grade_id(master)[f"{name}-check"].source
    return sorted(set(re.findall(rf'{check}\("?(\w+)', source)))


def exercises_with(check):
    chosen = [exercise for exercise in EXERCISES if asked_of(check, *exercise.values)]
    return pytest.mark.parametrize(("master", "name"), chosen)


def passes_in_form(master, name, check, form):
    """Whether the solution, changed by `form`, passes in the sheet and then at grading."""
    cells, names, passes = by_grade_id(master), {}, []
    for grade_id, cell in cells.items():
        if grade_id.endswith("-setup") or grade_id == f"{name}-answer":
            exec(cell.source, names)
    names |= {asked: form(names[asked]) for asked in asked_of(check, master, name)}
    for path in (sheet_of(master), master):
        try:
            exec(by_grade_id(path)[f"{name}-check"].source, names)
        except CheckFailed:
            return [*passes, False]
        passes.append(True)
    return passes


def returning(change):
    return lambda function: lambda *arguments: change(np.array(function(*arguments), dtype=float))


@exercises_with("check_function")
def test_a_function_may_return_a_column_a_generator_or_ten_figures(master, name):
    def ten_figures(result):
        rounded = [float(f"{x:.10g}") for x in result.flat]
        return iter(rounded) if result.ndim else rounded[0]

    for change in (lambda x: sp.Matrix(x) if x.ndim else sp.Float(float(x)), ten_figures):
        assert passes_in_form(master, name, "check_function", returning(change)) == [True, True]


@exercises_with("check_function")
def test_rounding_never_gets_a_tick_and_then_loses_the_points(master, name):
    for decimals in range(2, 12):
        form = returning(lambda result, decimals=decimals: result.round(decimals))
        passes = passes_in_form(master, name, "check_function", form)
        assert passes != [True, False], decimals
        if all(passes):
            break


@exercises_with("check_sealed")
def test_a_decision_may_be_a_sympy_number(master, name):
    assert passes_in_form(master, name, "check_sealed", lambda x: sp.Float(float(x))) == [True] * 2


@exercises_with("check_derivation")
@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("[first_line]", "only line 1"),
        ("[first_line, first_line]", "the last line must"),
        ("[first_line, first_line + 1, *steps[1:]]", "line 2 is false"),
    ],
)
def test_a_derivation_needs_a_new_last_line_and_no_false_middle(master, name, steps, message):
    with pytest.raises(CheckFailed, match=message):
        attempt(master, name, f"steps = {steps}")


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("ch01-draws", "rounds = sp.Min(i, 500) * (N - i) / (2 * p)", "wrong at"),
        (
            "ch02-dmax",
            "def dmax(sample, mean):\n"
            "    return max(abs(np.mean(np.array(sample) <= n) - stats.poisson.cdf(n, mean))\n"
            "               for n in range(101))",
            "too small",
        ),
        # The services are 2 * 1.98 / 2.98² and (1.98 / 2.98)².
        ("ch05-paradox", "paradox = ([1, 1.98], [1, 1], [0, 2], 2)", "are 0.4459 and 0.4415"),
        ("ch08-crowded", "crowded = (150, 0.5, 30)", "the sds are 0.5 and 30"),
        ("ch08-crowded", "crowded = 150", "form of your answer"),
        ("ch05-warm-uncertain", "steps = [k / lam * (sp.oo ** (1 - k) - 1) / (1 - k)]", "Hint"),
        ("ch07-warm-line", "steps = [first_line.doit()]", "no cases"),
        (
            "ch06-warm-bound",
            "def upper_bound(n, x, q):\n"
            "    return math.exp(-(q**n) * x) if x < n else stats.poisson.cdf(n, x)",
            "depends on q too",
        ),
    ],
)
def test_a_near_miss_is_told_what_failed(name, source, message):
    with pytest.raises(CheckFailed, match=message):
        attempt(master_of(name), name, source)


def test_every_chapter_has_a_master_and_every_mistake_an_exercise():
    assert [path.name for path in MASTERS] == [path.name for path in CHAPTERS]
    assert [path.name for path in WORKED] == [path.name for path in ALL_MASTERS]
    assert sorted(MISTAKES) == sorted(exercise.id for exercise in EXERCISES)


@pytest.mark.parametrize("chapter", CHAPTERS, ids=stem)
def test_a_chapter_leads_to_a_warm_up_with_routine_exercises_and_a_derivation(chapter):
    (master,) = (path for path in WARM_UPS if path.name[:2] == chapter.name[:2])
    assert f"](../exercises/{master.name})" in markdown(read(chapter).cells)
    *routine, last = (x.source for key, x in by_grade_id(master).items() if key.endswith("-check"))
    assert len(routine) in (3, 4)
    assert "check_derivation(" in last


@pytest.mark.parametrize("master", ALL_MASTERS, ids=stem)
def test_master_follows_nbgrader_and_states_its_points(master):
    cells, points = read(master).cells, []
    keys = {"schema_version", "grade", "solution", "locked", "grade_id"}
    for cell in cells:
        if cell.cell_type == "code":
            grading = cell.metadata.nbgrader
            assert set(grading) == keys | ({"points"} if grading.grade else set())
            assert grading.grade_id.startswith(f"ch{master.name[:2]}-")
            assert grading.locked != grading.solution
            points += [grading.points] if grading.grade else []
    headings = [cell.source.splitlines()[0] for cell in cells if cell.source.startswith("## ")]
    assert len(points) >= (4 if master in WARM_UPS else 6)
    assert [int(heading.split("(")[-1].split()[0]) for heading in headings] == points
    assert f"{sum(points)} points" in " ".join(cells[0].source.split())
