"""The rebuilt steps, run here with `exec`, which is quick enough to try changes in combination."""

import contextlib
import itertools
import random

import pytest

from lesson_lib.course.grading.intake.notebook import read_submission
from lesson_lib.course.grading.intake.rebuild import rebuild
from lesson_lib.course.grading.intake.recognise import WrongFileError, recognise
from lesson_lib.course.grading.python_source import fingerprint
from lesson_lib.course.grading.rubric import read_rubrics
from tests.chapters import ALL_MASTERS, MASTERS, NOTEBOOKS, read, stem
from tests.course.grading import changes
from tests.course.grading.changes import HARMLESS, changed
from tests.course.grading.classwork import (
    MASTER,
    POINTS,
    RIGHT,
    WRONG,
    answered,
    as_bytes,
    as_colab,
    save,
)


@pytest.fixture(scope="module")
def quiz(tmp_path_factory):
    return read_rubrics(save(tmp_path_factory.mktemp("master") / "quiz.ipynb", MASTER))[0]


@pytest.fixture(scope="module")
def shipped():
    return read_rubrics(MASTERS[0].parent)


def steps_of(sheet, rubric):
    return rebuild(read_submission(as_bytes(sheet)).cells, rubric).steps


def points(steps):
    names, earned = {}, {}
    for step in steps:
        with contextlib.suppress(Exception):
            exec(step.source, names)
            earned[step.exercise] = step.points
    return sum(earned.values())


@pytest.mark.parametrize("seed", range(4))
def test_changes_in_combination_leave_the_mark_alone(quiz, seed):
    rng = random.Random(seed)
    for _ in range(100):
        answers = {name: rng.choice([RIGHT[name], WRONG[name], None]) for name in RIGHT}
        chosen = rng.sample(HARMLESS, rng.randint(1, 4)) + [as_colab] * rng.randint(0, 1)
        if {changes.answers_split, changes.answers_turned_into_markdown} <= set(chosen):
            continue  # half a function in a text cell is no longer an answer
        steps = steps_of(changed(answered(answers=answers), *chosen), quiz)
        expected = sum(POINTS[name] for name in RIGHT if answers[name] == RIGHT[name])
        assert points(steps) == expected, ([change.__name__ for change in chosen], answers)


def test_any_jumble_of_cells_gets_each_of_the_masters_checks_once(quiz):
    rng = random.Random(0)
    checks = sorted(cell.source for cell in quiz.having("check").values())
    for _ in range(200):
        sheet = answered()
        sheet.cells = rng.choices(sheet.cells, k=rng.randint(0, 25))
        steps = steps_of(as_colab(sheet) if rng.random() < 0.5 else sheet, quiz)
        assert sorted(x.source for x in steps if x.kind == "check" and not x.is_retry) == checks


def test_install_commands_are_not_run(quiz):
    lines = "!pip install a\nif x:\n    %conda install b\n!{sys.executable} -m pip install c"
    steps = steps_of(answered(sum=f"{lines}\npip = 1"), quiz)
    assert "pass\nif x:\n    pass\npass\npip = 1" in [step.source for step in steps]


@pytest.mark.parametrize("path", ALL_MASTERS, ids=stem)
def test_a_shipped_sheet_is_recognised_and_rebuilt_into_its_master(shipped, path):
    master = read(path)
    code = [cell for cell in master.cells if cell.cell_type == "code"]
    answers = {
        cell.metadata.nbgrader.grade_id: cell.source.replace("###", "#")
        for cell in code
        if cell.metadata.nbgrader.solution
    }
    expected = [fingerprint(cell.source).replace("#", "") for cell in code]
    damage = [
        changes.checks_deleted,
        changes.setup_deleted,
        changes.questions_deleted,
        changes.answers_turned_into_markdown,
    ]
    for pair in itertools.combinations(damage, 2):
        sheet = as_colab(changed(answered(master, path.stem, answers), *pair))
        rubric = recognise(read_submission(as_bytes(sheet)), "Untitled.ipynb", shipped)
        assert rubric.name == path.stem
        steps = steps_of(sheet, rubric)
        assert [fingerprint(step.source).replace("#", "") for step in steps] == expected


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_a_chapter_is_not_taken_for_its_sheet(shipped, path):
    with pytest.raises(WrongFileError, match="not one of the exercise sheets"):
        recognise(read_submission(path.read_bytes()), path.name, shipped)


def test_content_outweighs_a_misleading_name(shipped):
    sheet = read_submission(as_bytes(answered(read(MASTERS[0]), MASTERS[0].stem, {})))
    assert recognise(sheet, MASTERS[1].name, shipped).name == MASTERS[0].stem


def test_a_sheet_whose_master_is_absent_is_named(shipped):
    with pytest.raises(WrongFileError, match="is sheet quiz, which is not among the masters"):
        recognise(read_submission(as_bytes(answered())), "quiz.ipynb", shipped)
