"""The course as a lecturer shows it: every notebook run, then presented with its explorers live."""

import nbformat
import pytest

from tests.browser.deck import HEIGHT, REDRAWN, WIDTH, Deck, pixels
from tests.browser.lab import run_all
from tests.chapters import NOTEBOOKS, read, sections, stem

pytestmark = pytest.mark.thorough


@pytest.fixture
def present(page, lab):
    lab.forget_settings("notebook-extension")  # a lecturer has JupyterLab's defaults
    lab.forget_settings("jupyterlab-deck")  # which remembers that it was left presenting
    page.set_viewport_size({"width": WIDTH, "height": HEIGHT})

    def run_and_present(name):
        lab.open(page, name)
        run_all(page)
        return Deck(page)

    return run_and_present


def explorer_cells(cells):
    return [
        number
        for number, cell in enumerate(cells)
        for output in cell.get("outputs", [])
        if output.get("data", {}).get("text/plain", "").startswith("Explorer:")
    ]


def test_dragging_a_slider_on_a_slide_changes_its_picture(page, present):
    deck = present(f"notebooks/{NOTEBOOKS[0].name}")
    (number,) = explorer_cells(read(NOTEBOOKS[0]).cells)
    for step in range(1, number + 1):
        page.locator(".jp-Deck-Remote .jp-deck-mod-direction-forward").click()
        deck.wait_for_cell(step)
    cell, slide = deck.cell(number), deck.slide()
    assert len(slide) < len(deck.sources)
    cell.get_by_text("Baking 20 loaves").wait_for()
    before = pixels(cell.locator("img"))

    cell.locator(".noUi-handle").first.drag_to(cell.locator(".widget-readout").first)
    page.wait_for_function(REDRAWN, arg=[cell.element_handle(), before])
    cell.get_by_text("Baking 20 loaves").wait_for(state="detached")
    assert cell.locator("img:visible").count() == 1
    assert deck.slide() == slide


@pytest.mark.parametrize("path", NOTEBOOKS, ids=stem)
def test_a_notebook_runs_its_explorers_respond_and_its_slides_fit(lab, present, path):
    """A lecture at a time, in one kernel: each key press is slower in a longer notebook."""
    lectures = [[]]
    for title, cells in sections(path).items():
        if title.startswith("Part ") and not title.startswith("Part 1."):
            lectures.append([])
        lectures[-1] += cells
    lab.write("notebooks/lecture.ipynb", lectures[0])
    deck, problems = present("notebooks/lecture.ipynb"), []
    for cells in lectures:
        if cells is not lectures[0]:
            deck = deck.replaced_by(cells)
        deck.page_through(explorer_cells(cells))
        assert deck.problems or deck.moved == explorer_cells(cells)
        problems += [f"{cells[0].source.splitlines()[0]}: {problem}" for problem in deck.problems]
    if problems:
        pytest.fail("\n".join([path.name, *problems]), pytrace=False)


def test_each_kind_of_fault_is_noticed(lab, present):
    code, text = nbformat.v4.new_code_cell, nbformat.v4.new_markdown_cell
    stuck = (
        "from lesson_lib.classroom import Explorer, slider\n"
        "Explorer(lambda ax, n: 'Stuck.', 'Nothing.', {'n': slider('n', 1, 5, 2)})"
    )
    faults = [
        (text("<details><summary>Answer</summary>\n\n" + "Line.\n\n" * 40 + "</details>"), "tall"),
        (text("$$" + "x + " * 90 + "x$$"), "too wide"),
        (text(r"$x^1^2$"), "broken formula"),
        (text(r"$\nosuchcommand$"), "broken formula"),
        (text(r"An unclosed $\alpha"), "raw TeX"),
        (code(stuck), "did not change"),
        (code("# Folded\n1", metadata={"jupyter": {"source_hidden": True}}), "never shown"),
        (code("1 / 0"), "error output"),
    ]
    for cell, _ in faults:
        cell.metadata.slideshow = {"slide_type": "slide"}
    lab.write("faults.ipynb", [cell for cell, _ in faults])
    deck = present("faults.ipynb")
    deck.page_through(explorers=[5], patience=5)
    for number, (_, words) in enumerate(faults, start=1):
        assert any(f"cell {number} " in p and words in p for p in deck.problems), deck.problems
