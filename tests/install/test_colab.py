"""What a Colab button leads to, run beside Colab's versions of our dependencies."""

import os
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell

from lesson_lib.course.site import colab
from lesson_lib.course.site.repository import read_repository
from tests.book import REPO, stored
from tests.chapters import ROOT, read
from tests.install.commands import call, in_place_of
from tests.lab_server import environment

pytestmark = pytest.mark.install
CHAPTER, SHEET = "notebooks/02_count_data.ipynb", "exercises/01_probability_basics.ipynb"
VIEW = "application/vnd.jupyter.widget-view+json"
# What a browser sends to ipywidgets 7 when a file is chosen.
UPLOAD = r"""
file = {"metadata": [{"name": "mine.csv"}], "data": [memoryview(b"sold\n3\n9\n4\n16\n")]}
upload.button.set_state({**file, "_counter": 1})
print(upload.path.value, upload.shown[0])
"""


def text(cells):
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    return "".join(x.get("text") or x.data.get("text/plain", "") + "\n" for x in outputs)


def test_a_chapter_and_a_sheet_run_alone_and_replace_no_package(repository, scripts, tmp_path):
    call(scripts / "pip", "install", "--no-compile", "-r", Path(__file__).with_name("colab.txt"))
    before = set(call(scripts / "pip", "freeze").splitlines())
    assert {"ipykernel==6.17.1", "ipywidgets==7.7.1"} <= before
    for name in (CHAPTER, SHEET):
        (tmp_path / "source" / name).parent.mkdir(parents=True)
        shutil.copy(ROOT / name, tmp_path / "source" / name)
    colab.write_copies(tmp_path / "source", tmp_path / "copies", read_repository(REPO))
    env = environment(tmp_path / "home") | in_place_of(REPO, repository)
    env |= {"PATH": f"{scripts}{os.pathsep}{env['PATH']}", "IPYTHONDIR": str(tmp_path / "home")}

    def run_alone(notebook, folder):
        path = tmp_path / folder / "alone.ipynb"
        path.parent.mkdir()
        nbformat.write(notebook, path)
        call(scripts / "jupyter-execute", "--inplace", path, cwd=path.parent, env=env)
        return path

    chapter = read(tmp_path / "copies" / CHAPTER)
    chapter.cells.append(new_code_cell(UPLOAD))
    chapter, original = read(run_alone(chapter, "chapter")), read(ROOT / CHAPTER)
    assert before < set(call(scripts / "pip", "freeze").splitlines())
    call(scripts / "pip", "check")

    assert text([chapter.cells.pop()]).startswith("uploads/mine.csv Read 4 counts")
    del chapter.cells[0]  # pip's remarks
    shown, notices = re.subn(r"Warning: sunday_lamb.csv is not in.*\n", "", text(chapter.cells))
    assert (shown.split(), notices) == (text(original.cells).split(), 1)
    assert len(stored(chapter, "image/png")) == len(stored(original, "image/png"))
    explorers = [x for x in stored(chapter, "text/plain") if x["text/plain"].startswith("Explorer")]
    assert {frozenset(x) for x in explorers} == {frozenset({VIEW, "image/png", "text/plain"})}

    sheet = read(tmp_path / "copies" / SHEET)
    master = read(ROOT / "exercises/solutions" / Path(SHEET).name)
    for cell, worked in zip(sheet.cells[1:], master.cells, strict=True):
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = worked.source
    path = run_alone(sheet, "sheet")
    checks = [x for x in read(path).cells if x.metadata.get("nbgrader", {}).get("grade")]
    assert {"✓" in text([check]) for check in checks} == {True}
    report = call(scripts / "lesson-lib", "check", path, cwd=path.parent, env=env)
    assert re.search(r"\n([1-9]\d*) of \1 points\n$", report), report
