"""--no-solutions, on `lab` and on `site`."""

import json
import re
import shutil

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

from lesson_lib.course import lab, site
from lesson_lib.course.cli import main
from lesson_lib.course.grading.intake.notebook import read_submission
from lesson_lib.course.grading.intake.rebuild import rebuild
from lesson_lib.course.grading.intake.recognise import recognise
from lesson_lib.course.grading.rubric import read_rubrics
from lesson_lib.course.masters import is_untouched
from lesson_lib.course.site import pages
from tests.chapters import ROOT, read

LINK = "[Worked solution](../exercises/solutions/worked/one.ipynb#1.-A-coin)"


def copy(folder, *flags):
    assert main(["lab", *flags, str(folder), "--copy-only"]) == 0
    return folder


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    return copy(tmp_path_factory.mktemp("handout"), "--no-solutions")


def paragraphs(path):
    cells = json.loads(path.read_bytes())["cells"]
    return [text for cell in cells for text in "".join(cell["source"]).split("\n\n")]


def test_every_mention_goes_and_nothing_else_does(handout):
    assert not list(handout.rglob("solutions"))
    originals = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("exercises/*.ipynb")]
    lost = []
    for original in originals:
        kept = paragraphs(handout / original.relative_to(ROOT))
        assert not [x for x in kept if re.search(r"solutions/|/solutions|worked solution", x, re.I)]
        lost += [text for text in paragraphs(original) if text not in kept]
    assert lost
    for text in lost:  # a mention needs a paragraph of its own, or its neighbours go with it
        assert re.search("solution|master", re.split(r"(?<=\.)\s+(?=[A-Z])", text)[0], re.I), text
        assert not re.search(r"^#|</?details|^\|", text, re.M), text


def test_a_copied_sheet_is_recognised_and_marked_by_the_same_steps(handout):
    rubrics = read_rubrics(ROOT / "exercises/solutions")
    for rubric in rubrics:
        name = f"exercises/{rubric.name}.ipynb"
        whole, cut = (read_submission((root / name).read_bytes()) for root in (ROOT, handout))
        assert recognise(cut, "renamed.ipynb", rubrics) is rubric
        assert is_untouched(read(handout / name))
        ours, theirs = rebuild(cut.cells, rubric), rebuild(whole.cells, rubric)
        assert (ours.steps, ours.notes) == (theirs.steps, theirs.notes)


def test_a_second_run_reports_only_real_changes_with_or_without_the_flag(handout, tmp_path, capsys):
    folder = shutil.copytree(handout, tmp_path / "mine")
    copy(folder, "--no-solutions")
    assert capsys.readouterr().out.endswith("(files added: 0).\n")
    copy(folder)
    assert "differ" not in capsys.readouterr().out
    (folder / lab.START_PAGE).write_text("my notes")
    copy(folder, "--no-solutions")
    report = capsys.readouterr().out
    assert [word for word in report.split() if word.endswith(".ipynb")] == [lab.START_PAGE]
    assert "exercises/solutions was already there" in report
    assert list(folder.glob("exercises/solutions/*.ipynb"))


def test_the_book_has_the_worked_pages_unless_told_not_to(tmp_path, monkeypatch):
    root, out = tmp_path / "course", tmp_path / "book"
    files = {
        "lesson_lib/__init__.py": "",
        "lesson_lib/data/__init__.py": '"""Data."""',
        "lesson_lib/data/sets/README.md": "# D",
        "docs/claims.md": "# C",
        "docs/data-files.md": "# F",
    }
    for name, texts in {
        lab.START_PAGE: ["# Start\n\nSee `exercises/solutions`.\n\nNow begin."],
        "exercises/one.ipynb": [f"# Sheet\n\nToss a florin.\n\n{LINK}", LINK],
        "exercises/solutions/worked/one.ipynb": ["# Answers", "## 1. A coin\n\nIt is zebra."],
    }.items():
        files[name] = nbformat.writes(new_notebook(cells=list(map(new_markdown_cell, texts))))
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    monkeypatch.setattr(pages, "LIBRARY", root / "lesson_lib")
    monkeypatch.setattr(site, "course_root", lambda: root)

    assert main(["site", str(out)]) == 0
    assert "Worked solutions" in (out / "index.html").read_text()
    assert 'href="solutions/worked/one.html#a-coin"' in (out / "exercises/one.html").read_text()
    assert "zebra" in (out / "exercises/solutions/worked/one.html").read_text()
    words = (out / "searchindex.js").read_text()
    assert ("florin" in words, "zebra" in words) == (True, False)

    assert main(["site", str(out), "--no-solutions"]) == 0
    assert "Toss a florin." in (out / "exercises/one.html").read_text()
    assert "Now begin." in (out / "notebooks/00_start_here.html").read_text()
    for path in [*out.rglob("*.html"), *out.rglob("*.ipynb")]:
        assert not re.search("zebra|solution", path.read_text(), re.I), path
