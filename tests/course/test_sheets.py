import shutil
import subprocess
import sys

import nbformat
import pytest

from lesson_lib.course.cli import main
from tests.chapters import ALL_MASTERS, MASTERS, ROOT, read, stem


@pytest.fixture
def master(tmp_path):
    (tmp_path / "solutions").mkdir()
    return shutil.copyfile(MASTERS[0], tmp_path / "solutions" / MASTERS[0].name)


def sheets(master, *options):
    return main(["sheets", "--solutions", str(master.parent), *options])


def sheet_of(master):
    return master.parents[1] / master.name


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")


def test_committed_sheets_are_up_to_date():
    assert sheets(MASTERS[0], "--check") == 0, "run `lesson-lib sheets`"
    assert sorted(ROOT.glob("exercises/*.ipynb")) == [sheet_of(path) for path in ALL_MASTERS]


@pytest.mark.parametrize("path", ALL_MASTERS, ids=stem)
def test_a_sheet_keeps_the_questions_and_none_of_the_secrets(path):
    for original, cell in zip(read(path).cells, read(sheet_of(path)).cells, strict=True):
        assert (cell.id, cell.metadata.get("nbgrader")) == (
            original.id,
            original.metadata.get("nbgrader"),
        )
        assert not cell.get("outputs")
        before, marker, rest = original.source.partition("### BEGIN")
        if marker:
            secret = rest.partition("### END")[0].splitlines()[1:]
            extra = set(cell.source.removeprefix(before).splitlines())
            assert cell.source.startswith(before)
            assert not extra & {line for line in secret if line.strip()}


def test_a_changed_master_makes_its_sheet_stale_until_remade(master):
    assert sheets(master, "--check") == 1
    assert not sheet_of(master).exists()
    assert sheets(master) == sheets(master, "--check") == 0
    edit(master, "Exactly one call", "Just one call")
    assert sheets(master, "--check") == 1
    assert sheets(master) == sheets(master, "--check") == 0
    assert "Just one call" in sheet_of(master).read_text(encoding="utf-8")


def test_a_worked_sheet_is_replaced_only_by_force(master, capsys):
    sheets(master)
    edit(sheet_of(master), 'raise NotImplementedError"', "return 'mine'\"")
    assert sheets(master) == 2
    assert "may hold someone's answers" in capsys.readouterr().err
    assert "'mine'" in sheet_of(master).read_text(encoding="utf-8")
    assert sheets(master, "--force") == sheets(master, "--check") == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("### END SOLUTION", "", "cell 4: ### BEGIN SOLUTION has no ### END"),
        ("### BEGIN SOLUTION", "", "cell 4: '### END SOLUTION' is out of place"),
        ("### BEGIN HIDDEN TESTS", "### BEGIN HIDDEN TEST", "not a well-formed marker"),
        ('"solution": true', '"solution": false', "not marked as an answer cell"),
        ('"grade": true', '"grade": false', "not marked as a check cell"),
        ('"points": 2', '"points": -2', "needs points of 0 or more"),
        ('"grade_id": "ch01-setup"', '"grade_id": "ch01-pmf-check"', "is used twice"),
        ('"schema_version": 3', '"schema_version": 2', "nbgrader update"),
        ('"schema_version": 3', '"schema_version": 1', "nbgrader update"),
        ('"schema_version": 3', '"schema_version": 4', "needs schema_version 3"),
        ("### BEGIN SOLUTION", "# BEGIN MARK SCHEME", "has no END MARK SCHEME"),
        ("### BEGIN SOLUTION", "# END MARK SCHEME", "'# END MARK SCHEME' is out of place"),
        ('"cells": [', '"cells": 3, "x": [', "not a readable notebook"),
        ("{", "", "not a readable notebook"),
    ],
)
def test_a_faulty_master_writes_nothing(master, capsys, old, new, message):
    edit(master, old, new)
    assert sheets(master) == 2
    assert message in capsys.readouterr().err
    assert not sheet_of(master).exists()


@pytest.mark.parametrize(
    "marker",
    ["=== {} MARK SCHEME ===", "<!-- {} MARK SCHEME (staff) -->", "### {} marking scheme"],
)
def test_a_mark_scheme_and_its_pictures_are_not_handed_out(master, marker):
    question = "Explain ![this](attachment:the%20plot.png). The mark scheme comes later."
    scheme = "SECRET ![](attachment:key.png)"
    lines = [question, marker.format("BEGIN"), scheme, marker.format("END"), "Be brief."]
    pictures = {"the plot.png": {"image/png": "AAAA"}, "key.png": {"image/png": "SECRET"}}
    notebook = read(master)
    notebook.cells.append(nbformat.v4.new_markdown_cell("\n".join(lines), attachments=pictures))
    nbformat.write(notebook, master)
    assert sheets(master) == 0
    task = read(sheet_of(master)).cells[-1]
    assert (task.source, list(task.attachments)) == (f"{question}\nBe brief.", ["the plot.png"])
    assert "SECRET" not in sheet_of(master).read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_master_saved_in_another_encoding_gives_the_same_sheet(master, encoding):
    master.write_text(master.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert sheets(master) == 0
    assert read(sheet_of(master)) == read(sheet_of(MASTERS[0]))


def test_the_hidden_companion_that_macos_adds_is_not_taken_for_a_master(master):
    master.with_name(f"._{master.name}").write_bytes(b"\x00\x05\x16\x07")
    assert sheets(master) == 0
    assert read(sheet_of(master)) == read(sheet_of(MASTERS[0]))


def test_masters_are_never_overwritten(master):
    assert sheets(master, "--out", str(master.parent), "--force") == 2
    assert master.read_bytes() == MASTERS[0].read_bytes()


@pytest.mark.thorough
def test_a_student_can_check_a_half_done_sheet_with_nbval(master):
    sheets(master)
    sheet = read(sheet_of(master))
    sheet.cells[3].source = read(master).cells[3].source
    nbformat.write(sheet, sheet_of(master))
    command = [sys.executable, "-m", "pytest", "--nbval", "-v", master.name]
    result = subprocess.run(command, cwd=master.parents[1], capture_output=True, text=True)
    assert "::Cell 2 PASSED" in result.stdout
    assert "6 failed" in result.stdout
    assert "Not answered yet" in result.stdout
