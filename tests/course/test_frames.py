"""Choosing, drawing and reusing the frames of the book's explorers."""

import math
import random
import shutil

import ipywidgets as widgets
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from lesson_lib.classroom import choice, slider
from lesson_lib.course import site
from lesson_lib.course.cli import main
from lesson_lib.course.site import folder
from lesson_lib.course.site.frames import batch
from lesson_lib.course.site.frames.grid import THINNED_TO, offers
from lesson_lib.course.site.frames.jobs import jobs_in
from tests.book import frames_in
from tests.chapters import ROOT

# The grid


def test_a_small_explorer_keeps_every_notch_without_rounding_errors():
    x, way = offers(
        {"x": slider("x", -0.2, 0.3, 0.1, 0.1), "way": choice("w", "ab", "b")}, None
    ).values()
    assert x.values == [-0.2, -0.1, 0.0, 0.1, 0.2, 0.3]
    assert x.labels == ["-0.2", "-0.1", "0.0", "0.1", "0.2", "0.3"]
    assert (x.opening, x.is_slider, x.is_complete) == (3, True, True)
    assert (way.values, way.opening, way.is_slider) == (["a", "b"], 1, False)


def test_a_large_explorer_is_thinned_and_keeps_its_opening():
    rng = random.Random(0)
    for _ in range(20):
        highs = [rng.randint(1, 3000) for _ in range(rng.randint(1, 4))]
        controls = {
            str(i): slider("x", 0, high, rng.randint(0, high)) for i, high in enumerate(highs)
        }
        offered = offers(controls, None)
        frames = math.prod(len(offer.values) for offer in offered.values())
        assert min(THINNED_TO, math.prod(high + 1 for high in highs)) / 2 < frames <= THINNED_TO
        for name, offer in offered.items():
            assert offer.values == sorted(set(offer.values))
            assert offer.values[offer.opening] == controls[name].value


def test_listed_values_are_joined_by_the_opening_and_other_controls_stay_whole():
    controls = {
        "n": slider("n", 1, 99, 10),
        "m": slider("m", 1, 3, 1),
        "on": widgets.Checkbox(True),
    }
    offered = offers(controls, {"n": [50, 2]})
    assert [offer.values for offer in offered.values()] == [[2, 10, 50], [1, 2, 3], [True]]
    assert [offer.is_complete for offer in offered.values()] == [False, True, False]


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        ({"n": [2.5, 3]}, r"lists \[2.5\] for n"),
        ({"n": 3}, "a list for n"),
        ({"k": [3]}, r"some of \['n', 'm'\]"),
        ([3], "must map"),
        ({}, "at most 1000 frames, got 9801"),
    ],
)
def test_bad_book_values_are_named(listed, message):
    with pytest.raises(ValueError, match=message):
        offers({"n": slider("n", 1, 99, 10), "m": slider("m", 1, 99, 10)}, listed)


# A chapter of two parts, with a library of its own

SETUP = "from lesson_lib.classroom import Explorer, slider"
EXPLORER = """
def draw(ax, n):
    if n == 3:
        raise ValueError("three is too many")
    ax.plot([0, n])
    return f"{n} times {FACTOR}"
"""
SHOW = 'Explorer(draw, "A line.", {"n": slider("n", 1, 3, 1)})'


def explorer_cell(last_line):
    still = new_output("display_data", data={"text/plain": "Explorer: A line."})
    return new_code_cell(EXPLORER + last_line, outputs=[still])


def chapter(prose="Prose.", second="FACTOR = int(open('factor.txt').read())"):
    cells = [
        new_markdown_cell(f"## Part 1. One\n\n{prose}"),
        new_code_cell(
            f"{SETUP}\nfrom lesson_lib.extra import FACTOR", metadata={"tags": ["setup"]}
        ),
        new_code_cell("%who\nopen('written.txt', 'w').close()"),
        new_code_cell("1 / 0", metadata={"tags": ["raises-exception"]}),
        explorer_cell(SHOW),
        new_markdown_cell("## Part 2. Two"),
        new_code_cell(f"{SETUP}\n{second}", metadata={"tags": ["setup"]}),
        explorer_cell(f"display({SHOW})"),
    ]
    return nbformat.writes(new_notebook(cells=cells))


class Course:
    def __init__(self, root):
        self.root, self.out, self.builds = root, root / "out", 0
        self.notebook = root / "notebooks/01_one.ipynb"

    def write(self, name, text):
        (self.root / name).parent.mkdir(exist_ok=True)
        (self.root / name).write_text(text, encoding="utf-8")

    def build(self):
        """The frames' steps of `lesson-lib site`. Returns each explorer's first caption."""
        self.builds += 1
        work, jobs = self.root / f"work{self.builds}", list(jobs_in(self.notebook))
        (work / "html").mkdir(parents=True)
        site._add_frames(jobs, self.root, work, self.out)
        folder.publish(work / "html", self.out)
        return [frames_in(self.out / job.folder)["frames"][0][1] for job in jobs]


@pytest.fixture
def course(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "lesson_lib", tmp_path / "lesson_lib")
    monkeypatch.setattr(batch, "LIBRARY", tmp_path / "lesson_lib")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    course = Course(tmp_path)
    course.write("lesson_lib/extra.py", "FACTOR = 7")
    course.write("notebooks/factor.txt", "8")
    course.write("notebooks/01_one.ipynb", chapter())
    return course


def test_a_rebuild_draws_what_changed_and_nothing_else(course, capsys):
    def build(to_draw):
        captions = course.build()
        printed = capsys.readouterr().out
        assert f"{2 - to_draw} unchanged, {to_draw} to draw" in printed
        assert printed.count(": 3 frames") == to_draw
        return captions

    assert build(2) == ["1 times 7", "1 times 8"]
    assert not (course.root / "notebooks/written.txt").exists()
    first = course.out / next(jobs_in(course.notebook)).folder
    assert frames_in(first)["frames"][2] == [
        None,
        "No picture for these settings: three is too many.",
    ]

    course.write("notebooks/01_one.ipynb", chapter(prose="Other prose."))
    course.write("lesson_lib/extra.py", '"""Words."""\n\nFACTOR = (7)  # and more\n')
    course.write("lesson_lib/routing/figures.py", "unused = True")
    assert build(0) == ["1 times 7", "1 times 8"]

    course.write("lesson_lib/extra.py", "FACTOR = 70")
    course.write("notebooks/factor.txt", "80")
    assert build(2) == ["1 times 70", "1 times 80"]

    course.write("notebooks/01_one.ipynb", chapter(second="FACTOR = 9"))
    assert build(1) == ["1 times 70", "1 times 9"]
    assert len(list(course.out.glob("_frames/*"))) == 2

    lost = next(first.glob("*.webp"))
    lost.unlink()
    build(1)
    assert lost.exists()


def test_a_failing_explorer_is_named_and_the_finished_frames_are_kept(course, capsys, monkeypatch):
    monkeypatch.setattr(batch, "_cores", lambda: 1)
    course.write("notebooks/01_one.ipynb", chapter(second="FACTOR = missing"))
    with pytest.raises(ValueError, match=r"01_one\.ipynb, cell 8 .* NameError: name 'missing'"):
        course.build()
    jobs = list(jobs_in(course.notebook))
    batch.provide(
        jobs[:1], course.notebook.parent, course.out, course.root / "b", course.root / "s"
    )
    assert "1 unchanged, 0 to draw" in capsys.readouterr().out


def test_a_section_without_a_setup_cell_is_run_from_the_top(tmp_path):
    cells = [new_code_cell("a = 1"), new_markdown_cell("## Later"), explorer_cell(SHOW)]
    nbformat.write(new_notebook(cells=cells), tmp_path / "own.ipynb")
    (job,) = jobs_in(tmp_path / "own.ipynb")
    assert [source for source, _ in job.code] == ["a = 1", cells[2].source]


@pytest.mark.parametrize(("flags", "frames"), [([], True), (["--still"], False)])
def test_the_command_draws_frames_unless_told_not_to(monkeypatch, flags, frames):
    asked = {}
    monkeypatch.setattr(site, "run", lambda *_, **options: asked.update(options))
    main(["site", "book", *flags])
    assert asked["frames"] is frames
