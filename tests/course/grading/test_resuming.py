"""Interruptions, reruns, and the stored state."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from lesson_lib.course.grading.running import processes
from tests.course.grading.classwork import FULL, RIGHT, WRONG, Course, answered, save

pytestmark = pytest.mark.thorough
UNCONFINED = ("--sandbox", "off")  # the sheets here write outside their folders


def logging_to(log, more="", **changes):
    """A sheet that adds a letter to this file whenever it is run."""
    note = f"with open({str(log)!r}, 'a') as log: log.write('x')\n{more}\n"
    return answered(double=note + RIGHT["double"], **changes)


def wait_until(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupted_run_leaves_nothing_behind_and_resumes(tmp_path, name):
    ada, ben, gate, scratch = (tmp_path / x for x in ("ada", "ben", "gate", "scratch"))
    waits = f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.1)"
    course = Course.of(tmp_path, {"ada": logging_to(ada), "ben": logging_to(ben, waits)})
    before = snapshot(tmp_path / "class")
    scratch.mkdir()
    options = ["--jobs", "1", "--timeout", "900", *UNCONFINED]
    command = [sys.executable, "-m", "lesson_lib.course", *course.arguments(), *options]
    with subprocess.Popen(
        command,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
    ) as grader:
        try:
            wait_until(lambda: ben.exists() and len(list(course.out.glob("state/[!.]*"))) == 2)
            family = psutil.Process(grader.pid).children(recursive=True)
            os.killpg(grader.pid, getattr(signal, name))
            _, errors = grader.communicate(timeout=600)
        finally:
            grader.kill()
    if name == "SIGKILL":
        wait_until(lambda: not any(map(processes.is_alive, family)))
    else:
        assert grader.returncode == 130
        assert errors.strip() == b"Interrupted. Run the same command again to resume."
    assert len(family) >= 2
    assert not any(map(processes.is_alive, family))
    assert not list(scratch.iterdir())
    assert [path.name for path in course.out.iterdir()] == ["state"]

    gate.touch()
    assert course.grade(*options) == 0
    assert (ada.read_text(), ben.read_text()) == ("x", "xx")
    assert course.points("ada") == course.points("ben") == FULL
    assert snapshot(tmp_path / "class") == before


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a sandbox")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sandbox_leaves_nothing_behind(tmp_path, name):
    waits = "open('started', 'w').close(); import time; time.sleep(900)"
    course = Course.of(tmp_path, {"ada": answered(sum=waits)})
    (scratch := tmp_path / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "lesson_lib.course", *course.arguments(), "--timeout", "900"],
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as grader:
        try:
            wait_until(lambda: any("started" in names for *_, names in os.walk(scratch)))
            family = psutil.Process(grader.pid).children(recursive=True)
            grader.send_signal(getattr(signal, name))
            grader.wait(600)
        finally:
            grader.kill()
    wait_until(lambda: not any(map(processes.is_alive, family)))
    assert not list(scratch.iterdir())


@pytest.fixture
def course(tmp_path):
    course = Course.of(tmp_path, {name: logging_to(tmp_path / name) for name in ("ada", "ben")})
    assert course.grade("--jobs", "1", *UNCONFINED) == 0
    return course


def runs_after(course, *options):
    assert course.grade("--jobs", "1", *UNCONFINED, *options) == 0
    return [len((course.folder / name).read_text()) for name in ("ada", "ben")]


def records(course):
    paths = set(course.out.glob("state/*.json")) - {course.out / "state/lesson-lib.json"}
    return {json.loads(path.read_bytes())["student"]: path for path in paths}


def test_a_rerun_marks_only_what_has_changed(course):
    before = snapshot(course.out / "feedback")
    assert runs_after(course) == [1, 1]
    assert snapshot(course.out / "feedback") == before
    assert not (course.out / "earlier").exists()

    records(course)["ada"].write_text('{"format": 1, "marks": [')
    assert runs_after(course) == [2, 1]
    save(course.folder / "class/ben.ipynb", logging_to(course.folder / "ben", area=WRONG["area"]))
    assert runs_after(course) == [2, 2]
    assert course.points("ben") == 7
    assert runs_after(course, "--timeout", "500") == [3, 3]
    master = course.folder / "masters/quiz.ipynb"
    master.write_text(master.read_text().replace("n = 7", "n = 3 + 4"))
    assert runs_after(course) == [4, 4]


def test_format_1_is_read_and_a_later_format_is_left_alone(course, capsys):
    """The record is spelt out, so that a later release cannot drop the format unnoticed."""
    marks = [
        {"exercise": x, "points": 0.5, "status": "partial", "message": "Kept.", "cell_errors": []}
        for x in ("q1", "q2", "q3", "q4")
    ]
    record = {"format": 1, "student": "ada", "sheet": "quiz", "marks": marks}
    records(course)["ada"].write_text(json.dumps(record))
    assert runs_after(course) == [1, 1]
    assert course.points("ada") == 2

    (course.out / "state/lesson-lib.json").write_text('{"format": 2}')
    before = snapshot(course.out)
    assert course.grade() == 2
    assert "Upgrade lesson-lib" in capsys.readouterr().err
    assert snapshot(course.out) == before


def test_replaced_reports_are_kept(course):
    edited = (course.out / "grades.csv").read_bytes().replace(b"ada,quiz,15", b"ada,quiz,14")
    save(course.out / "grades.csv", edited)
    save(course.out / "feedback/my-notes.html", b"mine")
    assert course.grade(source="class/ada.ipynb") == 0
    assert list(course.rows) == ["ada"]
    assert (course.out / "earlier/1/grades.csv").read_bytes() == edited
    assert (course.out / "earlier/1/feedback/ben.html").exists()
    assert sorted(x.name for x in course.out.glob("feedback/*")) == ["ada.html", "my-notes.html"]


def test_a_failed_write_leaves_the_old_gradebook_whole(course, monkeypatch):
    before = (course.out / "grades.csv").read_bytes()
    replace = os.replace

    def full_disk(source, target):
        if target == course.out / "grades.csv":
            raise OSError("No space left on device")
        replace(source, target)

    monkeypatch.setattr("pathlib.Path.replace", full_disk)
    assert course.grade(source="class/ada.ipynb") == 2
    assert (course.out / "grades.csv").read_bytes() == before
    assert not list(course.out.rglob("*.draft"))


def test_results_inside_the_submissions_are_not_taken_for_a_student(tmp_path):
    course = Course.of(tmp_path, {"ada": b""})
    for name in ("results", "results", "again"):
        assert course.grade("--out", str(tmp_path / "class" / name)) == 0
        assert len((tmp_path / "class" / name / "grades.csv").read_text().splitlines()) == 2
