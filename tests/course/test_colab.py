"""The notebooks' copies for Colab. tests/install/test_colab.py runs them."""

import re
import shutil
import sys
import types

import pytest

from lesson_lib.classroom import score
from lesson_lib.course.site import colab
from lesson_lib.course.site.repository import read_repository
from tests.book import REPO
from tests.chapters import ROOT, read

ON_COLAB = "https://colab.research.google.com/github/OWNER/NAME/blob/colab/"
SHEET = "exercises/01_probability_basics.ipynb"


def copies(tmp_path, repo):
    for name in ("notebooks/00_start_here.ipynb", "notebooks/01_probability_basics.ipynb", SHEET):
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "source" / name)
    colab.write_copies(tmp_path / "source", tmp_path / "out", read_repository(repo))
    return tmp_path / "out"


def test_a_copy_installs_the_library_and_keeps_the_code_and_the_sheets_record(tmp_path):
    copy, original = read(copies(tmp_path, REPO) / SHEET), read(ROOT / SHEET)
    assert copy.cells[0].source.endswith(f"%pip install --quiet git+{REPO}")
    assert copy.metadata == original.metadata
    for ours, theirs in zip(copy.cells[1:], original.cells, strict=True):
        assert ours == theirs or "](" in theirs.source


def test_a_link_leads_to_another_copy_or_else_to_the_repository(tmp_path):
    cells = read(copies(tmp_path, REPO) / "notebooks/00_start_here.ipynb").cells
    links = set(re.findall(r"\]\((\S+?)\)", "\n".join(cell.source for cell in cells)))
    assert {ON_COLAB + SHEET, f"{REPO}/blob/HEAD/notebooks/glossary.ipynb"} <= links
    assert all(link.startswith(("https://", "#")) for link in links)


def test_another_host_gets_copies_to_upload_but_no_address_on_colab(tmp_path):
    repo = "https://gitlab.com/GROUP/NAME"
    assert colab.address(read_repository(repo), SHEET) is None
    text = (copies(tmp_path, repo) / SHEET).read_text(encoding="utf-8")
    assert (f"git+{repo}" in text, "colab.research" in text) == (True, False)


@pytest.mark.parametrize("is_colab", [True, False])
def test_score_says_how_to_make_the_notebook_a_file(is_colab, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if is_colab:
        monkeypatch.setitem(sys.modules, "google.colab", types.ModuleType("google.colab"))
    score("mine.ipynb")
    out = capsys.readouterr().out
    assert "mine.ipynb" in out
    assert ("Download .ipynb" in out, "there is no file" in out) == (is_colab, not is_colab)
