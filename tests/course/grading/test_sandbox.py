"""What confined code can and cannot do, tried on files and a server that these tests make."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import lesson_lib
from lesson_lib.course.grading.running import desk, processes
from lesson_lib.course.grading.running.environment import variables
from lesson_lib.course.grading.running.sandbox import UnavailableError, find_sandbox
from tests.chapters import MASTERS
from tests.course.grading.classwork import Course, answered, cell, notebook, save, solution

NOT_CONFINED = "not confined"
LIBRARY = lesson_lib.__file__


@pytest.fixture(scope="module")
def can_confine(tmp_path_factory):
    try:
        find_sandbox(variables(tmp_path_factory.mktemp("home")), [], [])
    except UnavailableError as error:
        (pytest.fail if os.environ.get("REQUIRE_SANDBOX") else pytest.skip)(str(error))


def master_of(names, setup="pass"):
    """An exercise for each name, whose point goes to an answer that runs to its end."""
    cells = [cell("setup", "setup", f"import os, subprocess, sys\n{setup}")]
    for name in names:
        cells += [cell("answer", name, solution(f"{name} = True"))]
        cells += [cell("check", f"{name}-check", f"assert {name}", 1)]
    return notebook(*cells)


def trying(master, actions):
    return answered(master, answers={x: f"{code}\n{x} = True" for x, code in actions.items()})


def succeeded(course, student):
    marks = course.exercises(student)
    return {name.removesuffix("-check") for name in marks if marks[name]["status"] == "passed"}


def reading(path):
    return f"assert open({str(path)!r}, 'rb').read()"


def summary(course):
    return (course.out / "summary.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("mode", ["auto", "off"])
def test_the_sandbox_stops_what_works_without_it(can_confine, tmp_path, monkeypatch, capsys, mode):
    # The masters, the class and the results all lie inside the folder that may be read.
    shared = tmp_path / "course"
    table = save(shared / "table.csv", b"1")
    notes = save(tmp_path / "library/notes.txt", b"mine")
    save(tmp_path / "library/toolkit.py", b"")
    (shared / "link.txt").symlink_to(notes)
    (tmp_path / "alias").symlink_to(shared)
    monkeypatch.setenv("PYTHONPATH", str(notes.parent), prepend=os.pathsep)
    (long_name := tmp_path / ("x" * 120)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(long_name))
    with socket.create_server(("127.0.0.1", 0)) as server:
        forbidden = {
            "instructors_file": reading(notes),
            "through_a_link": reading(shared / "link.txt"),
            "from_a_child": f"subprocess.run(['cat', {str(notes)!r}], check=True)",
            "master": reading(shared / "masters/quiz.ipynb"),
            "master_by_alias": reading(tmp_path / "alias/masters/quiz.ipynb"),
            "shipped_solution": reading(MASTERS[0]),
            "checkouts_tests": reading(__file__),
            "classmate": reading(shared / "class/ben.ipynb"),
            "results": reading(shared / "out/state/lesson-lib.json"),
            "write_outside": f"open({str(tmp_path / 'new')!r}, 'w').close()",
            "write_data": f"open({str(table)!r}, 'a').write('2')",
            "write_for_the_next": "open('../../note', 'w').close()",
            "network": f"import socket; socket.create_connection({server.getsockname()}).close()",
        }
        allowed = {
            "data": reading(table),
            "data_by_alias": reading(tmp_path / "alias/table.csv"),
            "beside_the_master": reading("prices.csv"),
            "library": f"import toolkit, lesson_lib; assert lesson_lib.__file__ == {LIBRARY!r}",
            "own_folder": "os.mkdir('d'); open('f', 'w').close(); os.rename('f', 'd/f')",
            "temporary_file": "import tempfile; tempfile.TemporaryFile().close()",
            "child": "subprocess.run([sys.executable, '-c', 'import lesson_lib'], check=True)",
            "shell": "lines = !echo a\n!echo b > b.txt\nassert lines == ['a'] and open('b.txt')",
            "workers": "import multiprocessing as m\nwith m.Pool(1) as pool: pool.map(abs, [1])",
        }
        master = master_of(forbidden | allowed)
        work = {"ada": trying(master, forbidden | allowed), "ben": trying(master, {})}
        course = Course.of(shared, work, master)
        save(shared / "masters/prices.csv", b"1")
        assert course.grade("--sandbox", mode, "--data", str(tmp_path / "alias"), "--jobs=1") == 0
    is_off = mode == "off"
    assert succeeded(course, "ada") == set(allowed | forbidden if is_off else allowed)
    assert (tmp_path / "new").exists() == is_off
    assert (NOT_CONFINED in capsys.readouterr().out) == (NOT_CONFINED in summary(course)) == is_off
    assert not list(long_name.iterdir())


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_nothing_is_left_for_the_next_student(can_confine, tmp_path, monkeypatch, method):
    monkeypatch.setattr(desk, "START_METHOD", method)
    sleeper = [sys.executable, "-c", "import time; time.sleep(900)", str(tmp_path)]
    actions = {
        "alone": "import psutil; assert psutil.pids() == [os.getppid(), os.getpid()]",
        "fresh": "assert os.listdir() == os.listdir('/dev/shm') == []",
        "leaves": f"open('f', 'w').close(); subprocess.Popen({sleeper}, start_new_session=True)",
    }
    master = master_of(actions)
    shares = actions | {"leaves": "open('/dev/shm/note', 'w').close()"}
    work = {"ada": actions, "ben": shares, "cy": actions}
    course = Course.of(tmp_path, {name: trying(master, work[name]) for name in work}, master)
    assert course.grade("--sandbox", "required", "--jobs", "1") == 0
    assert [succeeded(course, name) for name in work] == [set(actions)] * 3
    left = [x for x in psutil.process_iter(["cmdline"]) if x.info["cmdline"] == sleeper]
    assert not any(map(processes.is_alive, left))


def test_the_solutions_inside_an_installed_wheel_are_hidden(can_confine, tmp_path):
    package = tmp_path / "site-packages/lesson_lib"
    shutil.copytree(Path(LIBRARY).parent, package)
    secret = save(package / "course/bundled/exercises/solutions/01.ipynb", b"secret")
    settings = variables(tmp_path) | {"PYTHONPATH": str(package.parent)}
    look = f"import os, lesson_lib; print(os.path.exists({str(secret)!r}), lesson_lib.__file__)"
    (scratch := tmp_path / "scratch").mkdir()
    command = find_sandbox(settings, [], []).around([sys.executable, "-P", "-c", look], scratch)
    seen = subprocess.check_output(command, env=settings, text=True)
    assert seen == f"False {package / '__init__.py'}\n"


@pytest.mark.thorough
def test_a_master_that_needs_an_outside_file(can_confine, tmp_path, capsys):
    table = save(tmp_path / "data/table.csv", b"1")
    master = master_of(["a"], f"size = len(open({str(table)!r}).read())")
    master.cells[-1].source = "assert a and size"
    course = Course.of(tmp_path, {"ada": trying(master, {"a": "assert size == 1"})}, master)

    assert course.grade("--sandbox", "required") == 2
    assert "quiz does not pass in it" in capsys.readouterr().err
    assert not (course.out / "grades.csv").exists()

    for _ in range(2):  # a run that only resumes must still say so
        assert course.grade() == 0
        assert course.points("ada") == 1
        for text in (capsys.readouterr().out, summary(course)):
            assert "quiz: the master passes only outside the sandbox" in text

    for content, points in ((b"1", 1), (b"12", 0)):  # new data means new marks
        table.write_bytes(content)
        assert course.grade("--sandbox", "required", "--data", str(table.parent)) == 0
        assert course.points("ada") == points
        assert NOT_CONFINED not in summary(course)


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere bubblewrap is not looked for")
@pytest.mark.parametrize(
    ("program", "cause"),
    [(None, "is not installed"), ("echo 'bwrap: No permissions' >&2; exit 1", "No permissions")],
)
def test_a_machine_that_cannot_confine(tmp_path, monkeypatch, capsys, program, cause):
    if program:
        save(tmp_path / "bin/bwrap", f"#!/bin/sh\n{program}".encode()).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    master = master_of(["a"])
    course = Course.of(tmp_path, {"ada": trying(master, {"a": "pass"})}, master)
    assert course.grade("--sandbox", "required") == 2
    assert cause in capsys.readouterr().err
    assert not course.out.exists()
    assert course.grade() == 0
    assert course.points("ada") == 1
    for text in (capsys.readouterr().out, summary(course)):
        assert NOT_CONFINED in text
        assert cause in text


@pytest.mark.parametrize("folder", ["nowhere", "masters", "class", "/"])
def test_a_wrong_data_folder_is_refused(tmp_path, capsys, folder):
    course = Course.of(tmp_path, {"ada": answered()})
    assert course.grade("--data", str(tmp_path / folder)) == 2
    assert "--data must" in capsys.readouterr().err
