"""Readers keep their notebooks when they upgrade, so those of each release must still run."""

import contextlib
import io
import json
import re
import subprocess
import tarfile
from pathlib import Path

import pytest

from lesson_lib.course.grading.intake.notebook import read_submission
from lesson_lib.course.grading.intake.rebuild import rebuild
from lesson_lib.course.grading.intake.recognise import recognise
from lesson_lib.course.grading.rubric import read_rubrics
from lesson_lib.course.grading.running.environment import Environment, modules_to_preload
from lesson_lib.course.grading.running.pool import open_pool
from tests.chapters import MASTERS, NOTEBOOKS, ROOT, read, value_of

pytestmark = pytest.mark.thorough
RELEASES = ["e584146"]
# A derivation keeps its tick, but its label may be corrected.
TICKS = ["(Proved|Exact|Corrected|Refuted):", r"Numerical \(", "✓"]
NAMES = [path.relative_to(ROOT).as_posix() for path in [*NOTEBOOKS, *MASTERS]]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """The course's files as they were released."""
    command = ["git", "archive", request.param, "notebooks", "exercises"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("this copy of the project lacks its git history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Path(folder)


@pytest.mark.parametrize("name", NAMES)
def test_a_released_notebook_runs_and_keeps_its_ticks(release, name, capsys):
    path, names = release / name, {"display": print, "__name__": "__main__"}
    if not path.exists():
        pytest.skip("added since")
    with contextlib.chdir(path.parent):
        for cell in (cell for cell in read(path).cells if cell.cell_type == "code"):
            shown = f"{value_of(cell.source, names)!r}\n{capsys.readouterr().out}"
            for output in cell.outputs:
                stored = output.get("text") or output.data.get("text/plain", "")
                for tick in TICKS:
                    assert re.search(tick, shown) or not re.match(tick, stored), cell.source


@pytest.fixture(scope="module")
def rubrics():
    return read_rubrics(ROOT / "exercises/solutions")


@pytest.fixture(scope="module")
def pool(rubrics):
    with open_pool(Environment(60, 2000, {}, modules_to_preload(rubrics)), jobs=1) as pool:
        yield pool


@pytest.mark.parametrize("name", [master.name for master in MASTERS])
def test_work_on_a_released_sheet_keeps_its_marks(release, rubrics, pool, name):
    if not (release / "exercises" / name).exists():
        pytest.skip("added since")
    sheet, master = (
        read(release / folder / name) for folder in ("exercises", "exercises/solutions")
    )
    points = {}
    for cell, worked in zip(sheet.cells, master.cells, strict=True):
        grading = cell.metadata.get("nbgrader", {})
        if grading.get("solution"):
            cell.source = worked.source
        elif grading.get("grade"):
            points[grading.grade_id] = grading.points
    notebook = read_submission(json.dumps(sheet).encode())
    rubric = recognise(notebook, "work.ipynb", rubrics)
    marks = pool.submit(rebuild(notebook.cells, rubric).steps).result()
    assert {mark.exercise: mark.points for mark in marks} == points
    assert rubric.max_points == sum(points.values())
