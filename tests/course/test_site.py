import base64
import importlib
import inspect
import json
import math
import os
import random
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from docutils import nodes
from docutils.core import publish_doctree
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lesson_lib.course import site
from lesson_lib.course.lab import START_PAGE
from lesson_lib.course.site import folder, pages
from lesson_lib.course.site.docstrings import to_rst
from lesson_lib.course.site.frames.jobs import jobs_in
from lesson_lib.course.site.repository import read_repository
from tests.book import LIVE, REPO, book_folder, frames_in, stored
from tests.chapters import ALL_MASTERS, NOTEBOOKS, ROOT, read, sections, stem

PACKAGES = [*(p.parent.name for p in ROOT.glob("lesson_lib/*/figures.py")), "classroom", "data"]


@pytest.fixture
def book(tmp_path_factory):
    return book_folder(tmp_path_factory)


@cache
def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def fill(path, files):
    for name, text in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(text, encoding="utf-8")
    return path


def contents(path):
    files = (p for p in path.rglob("*") if p.is_file() and p.name != folder.RECORD)
    return {p.relative_to(path).as_posix(): p.read_text() for p in files}


# The real book


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_a_chapter_shows_every_stored_picture_derivation_and_answer(book, path):
    notebook, article = read(path), soup(book / f"notebooks/{path.stem}.html").article
    pictures = stored(notebook, "image/png")
    assert pictures
    for image, data in zip(article.select(".cell_output img"), pictures, strict=True):
        shown = (book / "notebooks" / image["src"]).read_bytes()
        assert shown == base64.b64decode(data["image/png"])
        assert image["alt"].split() == data["text/plain"].split()
        assert image.parent["href"] == image["src"]  # a click enlarges it
    derivations = [d for d in stored(notebook, "text/markdown") if "| why |" in d["text/markdown"]]
    tables = [t for t in article.select(".cell_output table.table") if "why" in t.thead.text]
    for table, data in zip(tables, derivations, strict=True):
        steps = data["text/markdown"].count(r"| $\displaystyle")
        assert len(table.select("tbody td:nth-child(2) .math")) == steps
    answers = sum(cell.source.count("<details>") for cell in notebook.cells)
    assert len(article.select("details:has(> p)")) == answers
    assert (book / f"_sources/notebooks/{path.name}").read_bytes() == path.read_bytes()


def test_the_menu_links_to_every_part(book):
    links = soup(book / "index.html").select(".bd-docs-nav .parts a")
    parts = [title for path in NOTEBOOKS for title in sections(path) if title.startswith("Part ")]
    assert [link.text for link in links] == parts
    for link in links:
        page, anchor = link["href"].split("#")
        assert soup(book / page).find(id=anchor).h2.text.startswith(link.text)


def test_only_the_chosen_explorers_have_frames_and_the_others_say_that_they_are_still(book):
    boxes = [x for path in book.glob("notebooks/*.html") for x in soup(path).select(".explorer")]
    assert len(boxes) == sum(len(list(jobs_in(path))) for path in NOTEBOOKS)
    assert all(box.img and "A still picture" in box.text for box in boxes)
    folders = [book / box["data-frames"] for box in boxes if box.has_attr("data-frames")]
    assert len(folders) == len(LIVE)
    for data, path in zip(map(frames_in, folders), folders, strict=True):
        assert len(data["frames"]) == math.prod(len(x["labels"]) for x in data["controls"])
        assert all((path / name).is_file() for name, _ in data["frames"])


@pytest.mark.parametrize("master", ALL_MASTERS, ids=stem)
def test_a_sheet_is_there_without_its_solutions(book, master):
    text = soup(book / f"exercises/{master.stem}.html").article.text
    assert "YOUR CODE HERE" in text
    assert "BEGIN SOLUTION" not in text
    assert not list(book.glob("**/solutions/*.*"))  # the masters


def test_every_notebook_and_no_other_page_has_a_binder_button(book):
    for path in [*NOTEBOOKS, *ROOT.glob("exercises/*.ipynb")]:
        name = path.relative_to(ROOT)
        (button,) = soup(book / name.with_suffix(".html")).select("a.btn-binder")
        address = f"https://mybinder.org/v2/gh/OWNER/NAME/HEAD?urlpath=lab/tree/{name.as_posix()}"
        assert unquote(button["href"]) == address
    assert not soup(book / "docs/claims.html").select("a.btn-binder")


def test_every_notebook_has_a_colab_button_that_names_its_copy(book):
    branch = "https://colab.research.google.com/github/OWNER/NAME/blob/colab/"
    for path in [*NOTEBOOKS, *ROOT.glob("exercises/*.ipynb")]:
        name = path.relative_to(ROOT)
        (button,) = soup(book / name.with_suffix(".html")).select("a.btn-colab")
        assert button["href"] == branch + name.as_posix()
        assert f"git+{REPO}" in read(book / "colab" / name).cells[0].source
    assert not soup(book / "docs/claims.html").select("a.btn-colab")


def test_the_claims_keep_every_row_and_link_to_their_tests(book):
    lines = (ROOT / "docs/claims.md").read_text(encoding="utf-8").splitlines()
    article = soup(book / "docs/claims.html").article
    assert len(article.select("tr")) == sum(line.startswith("| ") for line in lines)
    assert article.find(href=f"{REPO}/blob/HEAD/tests/counts/test_claims.py")


@pytest.mark.parametrize("package", sorted(PACKAGES))
def test_the_reference_holds_every_public_function_and_class(book, package):
    module = importlib.import_module(f"lesson_lib.{package}")
    public = {f"{module.__name__}.{n}" for n in module.__all__ if callable(getattr(module, n))}
    for path in ROOT.glob(f"lesson_lib/{package}/*.py"):
        if path.stem in ("proofs", "figures"):
            part = importlib.import_module(f"{module.__name__}.{path.stem}")
            public |= {
                f"{part.__name__}.{name}"
                for name, value in inspect.getmembers(part, inspect.isfunction)
                if value.__module__ == part.__name__ and not name.startswith("_")
            }
    assert public <= {term["id"] for term in soup(book / f"api/{package}.html").select("dt[id]")}


def test_the_reference_leads_with_the_names_to_start_with(book):
    first = [f"lesson_lib.data.{n}" for n in ("read_table", "restaurant_demand", "coal_disasters")]
    assert [term["id"] for term in soup(book / "api/data.html").select("dt[id]")][:3] == first
    assert all(soup(book / "api/index.html").find(href=f"data.html#{name}") for name in first)


def test_every_link_within_the_book_leads_somewhere(book):
    for page in [book / "index.html", *book.glob("[!_]*/*.html")]:
        for tag in soup(page).select("[href], [src]"):
            address = urlsplit(tag.get("href") or tag.get("src") or "")
            if address.netloc:
                assert tag.name == "a", f"{page.name} loads {address.geturl()} from outside"
            elif address.path:
                assert (page.parent / unquote(address.path)).is_file(), (page.name, address.path)


def test_the_book_holds_no_path_of_the_machine_that_built_it(book):
    for path in [*book.rglob("*.html"), book / "searchindex.js"]:
        text = path.read_text(encoding="utf-8")
        assert f"{ROOT}/lesson_lib" not in text
        assert "lesson-lib-site-" not in text


# A course of one page, laid out as in a wheel


@pytest.fixture
def small_course(tmp_path, monkeypatch):
    library = {"__init__.py": "", "data/__init__.py": '"""Data."""', "data/sets/README.md": "# D"}
    monkeypatch.setattr(pages, "LIBRARY", fill(tmp_path / "lesson_lib", library))
    root = fill(tmp_path / "bundled", {"docs/claims.md": "# C", "docs/data-files.md": "# F"})
    monkeypatch.setattr(site, "course_root", lambda: root)

    def write(*cells):
        kernel = {"name": "python3", "display_name": "Python", "language": "python"}
        notebook = new_notebook(cells=list(cells), metadata={"kernelspec": kernel})
        return fill(root, {START_PAGE: nbformat.writes(notebook)})

    return write


def test_without_a_repo_there_is_no_button_and_nothing_is_run(small_course, tmp_path):
    (picture,) = stored(read(NOTEBOOKS[0]), "image/png")
    widget = {"application/vnd.jupyter.widget-view+json": {"model_id": "0"}}
    outputs = [new_output("display_data", data={**picture, **widget})]
    small_course(
        new_markdown_cell("# Start\n\nSee the [tests](../tests/test_it.py)."),
        new_code_cell(f"open({str(tmp_path / 'ran')!r}, 'w')", outputs=outputs),
    )
    assert site.run(tmp_path / "new/book", None) == 0
    page = soup(tmp_path / "new/book/notebooks/00_start_here.html")
    assert "See the tests (tests/test_it.py)." in page.article.text
    assert len(page.select(".cell_output img")) == 1
    assert "mybinder" not in str(page)
    assert not (tmp_path / "ran").exists()


def test_a_warning_fails_the_build_and_leaves_the_folder_alone(small_course, tmp_path, capsys):
    small_course(new_markdown_cell("# Start\n\nOn to [chapter 99](99_missing.ipynb)."))
    out = fill(tmp_path / "book", {"CNAME": "mine"})
    assert site.run(out, None) == 1
    message = capsys.readouterr().err
    assert message.startswith(f"{START_PAGE}:1000")  # cell 1, then the line
    assert "99_missing" in message
    assert [path.name for path in out.iterdir()] == ["CNAME"]


def test_a_damaged_notebook_is_named(small_course, tmp_path):
    fill(small_course(new_markdown_cell("# Start")), {"notebooks/01_cut.ipynb": '{"cells": ['})
    with pytest.raises(ValueError, match=r"01_cut\.ipynb is not a readable notebook"):
        site.run(tmp_path / "book", None)


def test_without_the_extra_the_message_says_what_to_install(tmp_path):
    code = (
        "import sys, pathlib; sys.modules.update(sphinx=None, myst_nb=None, docutils=None)\n"
        "from lesson_lib.course import site; site.run(pathlib.Path(sys.argv[1]), None)"
    )
    command = [sys.executable, "-c", code, tmp_path / "book"]
    message = subprocess.run(command, capture_output=True, text=True).stderr
    assert "ValueError: the site extra is not installed (missing: sphinx, myst-nb)" in message
    assert not (tmp_path / "book").exists()


# DIR

FIRST = {"index.html": "1", "a/old.html": "1", "a/notes.html": "1"}
SECOND = {"index.html": "2", "a/new.html": "2"}


@pytest.fixture
def out(tmp_path):
    folder.publish(fill(tmp_path / "first", FIRST), tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def second(tmp_path):
    return fill(tmp_path / "second", SECOND)


def test_a_rebuild_replaces_and_removes_only_its_own_untouched_files(out, second):
    mine = {"CNAME": "mine", ".git/HEAD": "mine", "a/mine.html": "mine", "a/notes.html": "edited"}
    fill(out, mine)
    folder.check(out)
    folder.publish(second, out)
    assert contents(out) == SECOND | mine


@pytest.mark.parametrize("name", ["index.html", "a/new.html", "a/new.html/inside.txt"])
def test_a_file_in_the_way_stops_the_rebuild_before_any_change(out, second, name):
    before = contents(fill(out, {name: "mine"}))
    with pytest.raises(ValueError, match=name.removesuffix("/inside.txt")):
        folder.publish(second, out)
    assert contents(out) == before


def test_nothing_is_written_through_a_link(out, second, tmp_path):
    shutil.move(out / "a", tmp_path / "elsewhere")
    (out / "a").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(ValueError, match="must go: a"):
        folder.publish(second, out)
    assert contents(tmp_path / "elsewhere") == {"old.html": "1", "notes.html": "1"}


def test_an_interrupted_rebuild_can_be_replaced_by_another(out, second, tmp_path, monkeypatch):
    def replace_until_the_index(draft, target):
        if target.name == "index.html":
            raise KeyboardInterrupt
        os.replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace_until_the_index)
        with pytest.raises(KeyboardInterrupt):
            folder.publish(second, out)
    assert contents(out) == FIRST | {"a/new.html": "2"}
    folder.publish(fill(tmp_path / "third", {"index.html": "3"}), out)
    assert contents(out) == {"index.html": "3"}


@pytest.mark.parametrize(
    ("files", "target", "message"),
    [
        ({"book": "mine"}, "book", "is a file"),
        ({"book": "mine"}, "book/inner", "is a file"),
        ({"index.html": "mine"}, ".", "files of your own"),
        ({START_PAGE: "mine"}, ".", "holds the course itself"),
        ({folder.RECORD: "[1"}, ".", "damaged"),
        ({folder.RECORD: json.dumps({"format": 2, "files": {}})}, ".", "newer version"),
        ({folder.RECORD: json.dumps({"format": 1, "files": {"../x": []}})}, ".", "damaged"),
    ],
)
def test_a_bad_folder_is_refused_before_the_build(tmp_path, monkeypatch, files, target, message):
    monkeypatch.delattr(site, "_build")
    before = contents(fill(tmp_path, files))
    with pytest.raises(ValueError, match=message):
        site.run(tmp_path / target, None)
    assert contents(tmp_path) == before


# --repo


@pytest.mark.parametrize(
    ("address", "spec"),
    [
        ("https://github.com/OWNER/NAME", "gh/OWNER/NAME"),
        ("https://www.GitHub.com/OWNER/NAME.git/", "gh/OWNER/NAME"),
        ("https://gitlab.com/GROUP/TEAM/NAME", "gl/GROUP%2FTEAM%2FNAME"),
        ("https://example.org:8443/c.git", "git/https%3A%2F%2Fexample.org%3A8443%2Fc.git"),
    ],
)
def test_binder_addresses(address, spec):
    expected = f"https://mybinder.org/v2/{spec}/HEAD?urlpath=lab%2Ftree%2Fa.ipynb"
    assert read_repository(address).binder("a.ipynb") == expected


@pytest.mark.parametrize(
    "address",
    [
        *("", "OWNER/NAME", "javascript:alert(1)", "http://example.org/a/b", "https://example.org"),
        *("https://github.com/OWNER", f"{REPO}/tree/main", "https://gitlab.com/A/B/-/tree/main"),
        *(f'{REPO}"><b>', f"{REPO})[x](y", f"{REPO}\n", f"{REPO}?a=1", f"{REPO}#a", f"{REPO} x"),
        *("https://example.org/a/../b", "https://example.org/" + "a" * 300),
        *("git@example.org:a/b.git", "https://me:secret@example.org/a/b"),
    ],
)
def test_a_bad_repo_is_refused_and_not_repeated(address, tmp_path):
    with pytest.raises(ValueError, match="--repo must") as refusal:
        site.run(tmp_path / "book", address)
    assert "secret" not in str(refusal.value)
    assert not (tmp_path / "book").exists()


# Docstrings


def rendered(docstring):
    return publish_doctree(to_rst(docstring), settings_overrides={"halt_level": 2})


def test_formulas_in_docstrings_come_through_unchanged():
    rng = random.Random(0)
    words = [
        "|x|",
        "q*",
        "a*b*c",
        "x**2",
        "lambda_",
        "y_k",
        "P(X > k)",
        r"\mu",
        "[1]_",
        "|",
        "z_{n}",
    ]
    for _ in range(40):
        text = " ".join(["So", *rng.choices(words, k=6)])
        assert rendered(text).astext() == text


def test_docstrings_keep_code_emphasis_lists_and_examples():
    tree = rendered(
        "Two `n`s, from *A\nBook*.\n\n    a  |b|\n\n- one\n  more\n- two\n\n>>> 1 * 2\n2"
    )

    def texts(kind):
        return [node.astext() for node in tree.findall(kind)]

    assert texts(nodes.paragraph)[0] == "Two ns, from A Book."
    assert texts(nodes.literal) + texts(nodes.emphasis) == ["n", "A Book"]
    assert texts(nodes.literal_block) == ["a  |b|"]
    assert texts(nodes.list_item) == ["one more", "two"]
    assert texts(nodes.doctest_block) == [">>> 1 * 2\n2"]
