"""Code that will not end, or ends the kernel, costs its own exercise and no other."""

import json
import os
import sys

import psutil
import pytest

from lesson_lib.course.grading.running import desk, kernel, processes
from tests.course.grading.classwork import FULL, RIGHT, Course, answered, insert_after

pytestmark = pytest.mark.thorough
# Each bounds itself, in case the grader does not.
SPIN = "import time\nend = time.time() + 900\nwhile time.time() < end:"
HOG = "hog = [b'x' * 10**7 for _ in range(80)]"
CRASH = "import os; os._exit(1)"


def in_function(code):
    return "def double(x):\n" + "".join(f"    {line}\n" for line in code.splitlines())


ENDLESS = {
    "loop": (answered(sum=f"{SPIN} pass"), "q2", "timeout"),
    "deaf_loop": (
        answered(double=in_function(f"import signal; signal.signal(2, signal.SIG_IGN)\n{SPIN} 0")),
        "q1",
        "timeout",
    ),
    "sleep": (answered(sum="import time; time.sleep(900)"), "q2", "timeout"),
    "flood": (answered(sum=f"{SPIN} print('x' * 1000); display('y')"), "q2", "timeout"),
}
OTHERS = {
    "input": (answered(sum="answer = int(input('Well? '))"), "q2", "failed"),
    "memory": (answered(sum=f"{HOG}\nanswer = 10"), "q2", "memory"),
    "memory_in_check": (answered(double=in_function(f"global hog\n{HOG}")), "q1", "memory"),
    "memory_error": (answered(sum="raise MemoryError"), "q2", "memory"),
    "dies": (answered(sum=CRASH), "q2", "crashed"),
    "dies_in_check": (answered(double=in_function(CRASH)), "q1", "crashed"),
    "dies_in_last_check": (answered(area=f"def area(r): {CRASH}"), "q4", "crashed"),
    "exit": (answered(sum="exit()\nanswer = 10"), "q2", "failed"),
    "sys_exit": (answered(double=in_function("raise SystemExit(0)")), "q1", "failed"),
    "recursion": (answered(double=in_function("return double(x)")), "q1", "failed"),
    "long_error": (answered(double=in_function("raise ValueError('x' * 10**6)")), "q1", "failed"),
}
FORGIVEN = {
    "talkative": answered(sum="for i in range(3000): print('x' * 999); display(i)\nanswer = 10"),
    "scratch_cell_dies": insert_after(answered(), "double", CRASH),
    "many_cells_die": insert_after(answered(), "double", *[CRASH] * 50),
    "needs_earlier_cells": answered(
        double=f"kept = 300\n{RIGHT['double']}", sum="answer = 10", product="answer = kept"
    ),
}
insert_after(FORGIVEN["needs_earlier_cells"], "q2", CRASH)


def graded(folder, cases, *options, more=()):
    course = Course.of(folder, {name: case[0] for name, case in cases.items()} | dict(more))
    assert course.grade(*options) == 0
    return course


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    # The other cells take milliseconds, and on Linux waiting for a processor is not counted.
    return graded(tmp_path_factory.mktemp("endless"), ENDLESS, "--timeout", "3", "--jobs", "4")


@pytest.fixture(scope="module")
def others(tmp_path_factory):
    return graded(tmp_path_factory.mktemp("others"), OTHERS, "--memory", "300", more=FORGIVEN)


def assert_only_one_lost(course, student, exercise, status):
    statuses = {name: row["status"] for name, row in course.exercises(student).items()}
    assert statuses == dict.fromkeys(["q1", "q2", "q3", "q4"], "passed") | {exercise: status}


@pytest.mark.parametrize("student", ENDLESS)
def test_endless_code_costs_one_exercise(endless, student):
    assert_only_one_lost(endless, student, *ENDLESS[student][1:])
    assert "time limit of 3 s" in endless.page(student)


@pytest.mark.parametrize("student", OTHERS)
def test_other_accidents_cost_one_exercise(others, student):
    assert_only_one_lost(others, student, *OTHERS[student][1:])
    assert len(others.page(student)) < 10_000


@pytest.mark.parametrize("student", FORGIVEN)
def test_an_accident_outside_the_answers_costs_nothing(others, student):
    assert others.points(student) == FULL


def test_displays_are_not_sent_so_cannot_crowd_out_the_end_of_a_cell(tmp_path, monkeypatch):
    """A busy grader's full queue drops messages, and with them the news that a cell has ended."""
    receive, kinds = kernel.WatchedKernel._receive, set()

    def overheard(self):
        messages = receive(self)
        kinds.update(message["msg_type"] for message in messages)
        return messages

    monkeypatch.setattr(kernel.WatchedKernel, "_receive", overheard)
    code = "from IPython.display import clear_output\nclear_output(); display(1); answer = 10"
    course = Course.of(tmp_path, {"ada": answered(sum=code)})
    assert course.grade() == 0
    assert course.points("ada") == FULL
    assert kinds & {"execute_reply", "display_data", "clear_output"} == {"execute_reply"}


def test_feedback_says_what_happened(others):
    assert "called input()" in others.page("input")
    assert "memory limit of 300 MB" in others.page("memory")


SURVEY = """
import json, os, subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(900)"],
                         start_new_session={detached})
seen = dict(folder=os.getcwd(), files=os.listdir(), variables=dict(os.environ),
            pids=[os.getpid(), child.pid], marked=hasattr(math, "mark"))
with open({report!r}, "w") as file:
    json.dump(seen, file)
math.mark = open("left-behind.txt", "w")
"""


@pytest.mark.parametrize("method", sorted({desk.START_METHOD, "spawn"}))
def test_each_student_starts_clean_and_leaves_nothing(tmp_path, monkeypatch, method):
    """`spawn` is the method of macOS and Windows."""
    monkeypatch.setattr(desk, "START_METHOD", method)
    monkeypatch.setenv("CANVAS_TOKEN", "secret")
    detached = sys.platform == "linux"
    sheets = {
        name: insert_after(
            answered(sum=CRASH), "q3", SURVEY.format(report=str(tmp_path / name), detached=detached)
        )
        for name in ("ada", "ben")
    }
    course = Course.of(tmp_path, sheets)
    (tmp_path / "masters/prices.csv").write_text("1")
    assert course.grade("--jobs", "1", "--sandbox", "off") == 0
    for name in sheets:
        seen = json.loads((tmp_path / name).read_text())
        assert course.points(name) == FULL - 2
        assert seen["files"] == ["prices.csv"]
        assert not seen["marked"]
        assert "CANVAS_TOKEN" not in seen["variables"]
        assert not os.path.exists(seen["folder"])
        assert not os.path.exists(seen["variables"]["HOME"])
        assert not [
            x for x in psutil.process_iter() if x.pid in seen["pids"] and processes.is_alive(x)
        ]
