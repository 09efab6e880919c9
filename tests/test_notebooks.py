"""What every notebook must satisfy. A new chapter is picked up by its file name."""

import dataclasses
import re

import nbformat
import pytest

from lesson_lib.classroom import Derivation, Explorer, Picture, StepError
from lesson_lib.classroom.style import course_style
from tests.chapters import (
    ALL_MASTERS,
    CHAPTERS,
    GLOSSARY,
    NOTEBOOKS,
    ROOT,
    WORKED,
    extremes,
    read,
    run,
    stem,
)

SHEETS = sorted((ROOT / "exercises").glob("*.ipynb"))
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)


@pytest.mark.parametrize("path", NOTEBOOKS + ALL_MASTERS, ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_stored_outputs_are_complete_and_portable(path):
    notebook, text = read(path), path.read_text(encoding="utf-8")
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    # nbval compares nothing in a cell without an execution count.
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not re.search("NBVAL_|nbval-(skip|ignore)|raises-exception", text)
    assert not re.search(r'"widgets"|widget-view|"stderr"|"output_type": "error"', text)
    assert not re.search(r"site-packages|ipykernel_\d|/home/|/Users/", text)


@pytest.mark.parametrize(
    "path",
    [
        *NOTEBOOKS,
        *ALL_MASTERS,
        *WORKED,
        *SHEETS,
        ROOT / "README.md",
        *sorted(ROOT.glob("docs/*.md")),
    ],
    ids=lambda p: f"{p.parent.name}/{p.name}",
)
def test_relative_links_lead_somewhere(path):
    if path.suffix == ".md":
        text = path.read_text(encoding="utf-8")
    else:
        text = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", text)
    assert [target for target in targets if not (path.parent / target).exists()] == []


@every_notebook
def test_every_cell_has_a_place_in_the_slides(path):
    kinds = [cell.metadata.get("slideshow", {}).get("slide_type") for cell in read(path).cells]
    assert kinds[0] == "slide"
    # jupyterlab-deck stops on a blank at a cell of type "-" or "notes", and jumps over sub-slides.
    assert set(kinds) <= {"slide", "fragment"}


@pytest.mark.parametrize("path", CHAPTERS, ids=stem)
def test_chapter_has_every_part_of_the_pattern(path):
    prose = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    result = run(path.stem)
    assert prose.count("**Predict, then try.**") == len(result.all(Explorer)) > 0
    assert result.all(Derivation)
    assert f"]({GLOSSARY.name})" in prose
    for part in ("Check the claim", "Beyond the", "Summary", "References"):
        assert re.search(f"^#+ {part}", prose, re.MULTILINE), part
    assert f"../exercises/{path.name}" in prose
    assert f"]({path.name})" in NOTEBOOKS[0].read_text(encoding="utf-8")


@every_notebook
def test_every_derivation_has_its_tick(path):
    assert [item.doubt for item in run(path.stem).all(Derivation) if item.doubt] == []


@every_notebook
def test_a_wrong_step_in_any_derivation_is_caught(path):
    for derivation in run(path.stem).all(Derivation):
        before, last = derivation.steps[-2:]
        slip = {"<": before.expression - 1, ">": before.expression + 1, "=": last.expression + 1}
        wrong = last._replace(expression=slip[last.relation[0]])
        with pytest.raises(StepError, match=r"line 2 .* is false"):
            dataclasses.replace(derivation, steps=(before, wrong), model=None)


@pytest.mark.thorough
@every_notebook
def test_figures_have_labelled_axes_and_nothing_is_clipped(path):
    for item in run(path.stem).all((Picture, Explorer)):
        assert_legible(item)


@pytest.mark.thorough
@every_notebook
def test_explorers_survive_the_extremes_of_every_control(path):
    for explorer in run(path.stem).all(Explorer):
        start = {name: control.value for name, control in explorer.controls.items()}
        for name, control in explorer.controls.items():
            views = set()
            for value in [*extremes(control), start[name]]:
                control.value = value
                views.add((explorer.caption, bytes(explorer.children[1].value)))
                assert_sensible(explorer)
            assert len(views) > 1, f"{name} does nothing in: {explorer.description}"
        for end in (0, -1):
            for control in explorer.controls.values():
                control.value = extremes(control)[end]
                assert_sensible(explorer)
        for name, value in start.items():
            explorer.controls[name].value = value


def assert_sensible(explorer):
    assert explorer.caption.endswith(".")
    assert not re.search(r"\b(nan|inf)\b", explorer.caption)
    if explorer.figure is not None:
        assert_legible(explorer)


@course_style()
def assert_legible(item):
    figure = item.figure
    for ax in figure.axes:
        if ax.axison and ax.get_label() != "<colorbar>":
            assert ax.get_xlabel(), item.description
            assert ax.get_ylabel(), item.description
    if isinstance(item, Picture):
        figure.draw_without_rendering()
    box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    margins = [box.x0, box.y0, width - box.x1, height - box.y1]
    assert min(margins) > -0.02, f"clipped: {item!r}"
