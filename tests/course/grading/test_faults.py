"""Faults of the grader, and mistakes in the command."""

import copy
import os

import pytest
from nbval.plugin import IPyNbCell

from lesson_lib.course.cli import main
from tests.chapters import MASTERS, ROOT
from tests.course.grading.classwork import FULL, MASTER, Course, answered, find, read_csv, save


@pytest.fixture
def course(tmp_path):
    return Course.of(tmp_path, {"ada": answered()})


def assert_grader_error(course, cause):
    row = course.rows["ada"]
    assert (row["status"], row["points"], row["max_points"]) == ("grader-error", "", str(FULL))
    assert cause in row["note"]
    assert "not a zero" in course.page("ada")
    assert course.exercises("ada") == {}


@pytest.mark.thorough
def test_a_kernel_that_does_not_start_is_no_zero_and_is_tried_again(course, monkeypatch):
    save(course.folder / "broken/ipykernel/__init__.py", b"raise ImportError('no kernel here')")
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(course.folder / "broken"), prepend=os.pathsep)
        assert course.grade() == 1
    assert_grader_error(course, "The kernel did not start: ImportError: no kernel here")
    assert course.grade() == 0
    assert course.points("ada") == FULL


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ("import not_installed", "No module named 'not_installed'"),
        ("import os; os._exit(1)", "A setup cell failed before any answer ran"),
    ],
)
def test_a_master_that_fails_here_is_no_zero(tmp_path, setup, cause):
    master = copy.deepcopy(MASTER)
    find(master, "setup").source = f"{setup}\n{find(master, 'setup').source}"
    course = Course.of(tmp_path, {"ada": answered(master)}, master)
    assert course.grade() == 1
    assert_grader_error(course, cause)


@pytest.mark.thorough
def test_a_setup_that_breaks_during_the_run_is_no_zero(tmp_path):
    master = copy.deepcopy(MASTER)
    works_once = f"open({str(tmp_path / 'once')!r}, 'x').close()"
    find(master, "setup").source = f"{works_once}\n{find(master, 'setup').source}"
    course = Course.of(tmp_path, {"ada": answered(master)}, master)
    assert course.grade("--sandbox", "off") == 1
    assert_grader_error(course, "A setup cell failed before any answer ran. FileExistsError")


def test_nbval_gives_the_verdicts(course, monkeypatch):
    """Without nbval nothing earns a point."""

    def refuse(item):
        raise RuntimeError("nbval was asked")

    monkeypatch.setattr(IPyNbCell, "runtest", refuse)
    assert course.grade() == 1
    assert_grader_error(course, "nbval was asked")


def test_the_users_pytest_settings_are_ignored(course, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", "--no-such-option")
    save(course.folder / "conftest.py", b"raise SystemExit")
    monkeypatch.chdir(course.folder)
    assert course.grade() == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--timeout", "0"], "--timeout must be positive"),
        (["--timeout", "nan"], "--timeout must be finite"),
        (["--jobs", "0"], "--jobs must lie between"),
        (["--memory", "1"], "--memory must lie between"),
        (["--solutions", "nowhere"], "--solutions must be a folder of masters"),
        (["--out", "class"], "--out must not be a folder of submissions"),
        (["--out", "class/ben"], "--out must not be a folder of submissions"),
        (["--out", "class/ada.ipynb"], "--out must be a folder"),
        (["--out", "masters"], "--out must not be the masters' folder"),
    ],
)
def test_bad_options_are_named_and_write_nothing(course, capsys, monkeypatch, options, message):
    save(course.folder / "class/ben/quiz.ipynb", answered())
    monkeypatch.chdir(course.folder)
    before = sorted(course.folder.rglob("*"))
    assert course.grade(*options) == 2
    assert message in capsys.readouterr().err
    assert sorted(course.folder.rglob("*")) == before


@pytest.mark.parametrize(
    ("source", "message"),
    [("nowhere", "SUBMISSIONS must be"), ("empty", "holds no files"), ("a.zip", "readable zip")],
)
def test_unusable_submissions_are_named(course, capsys, source, message):
    (course.folder / "empty").mkdir()
    save(course.folder / "a.zip", b"PK")
    assert course.grade(source=source) == 2
    assert message in capsys.readouterr().err


@pytest.mark.thorough
def test_the_shipped_masters_are_the_default(tmp_path):
    sheet = ROOT / "exercises" / MASTERS[0].name
    assert main(["grade", str(sheet), "--out", str(tmp_path)]) == 0
    (row,) = read_csv(tmp_path / "grades.csv")
    assert (row["sheet"], row["points"], row["status"]) == (sheet.stem, "0", "graded")
