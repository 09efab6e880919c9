"""The course as a learner meets it: `lesson-lib lab`, real JupyterLab and a real browser."""

import sysconfig

import nbformat
import pytest

from tests.browser.lab import cell_with, run_all
from tests.chapters import read


def test_the_server_needs_its_token(lab_server):
    assert lab_server.request("GET", "/api/contents", token=False)[0] == 403
    assert lab_server.request("GET", "/api/contents")[0] == 200


def test_the_start_page_opens_with_a_picture_that_one_keystroke_makes_live(page, lab):
    page.goto(f"{lab.address}/?token={lab.token}")
    page.get_by_text("| Idle").wait_for()
    cell = cell_with(page, "explore_bakery()")
    cell.locator("img").wait_for()
    assert cell.locator(".noUi-handle").count() == 0
    cell.locator(".cm-content").click()
    page.keyboard.press("Shift+Enter")
    cell.get_by_text("Baking 20 loaves").wait_for()
    assert cell.locator(".noUi-handle").count() == 2
    assert cell.locator("img.widget-image").count() == 1


@pytest.mark.thorough
def test_the_courses_own_pytest_is_found_from_a_cell(page, lab):
    cell = nbformat.v4.new_code_cell("import shutil; print('found', shutil.which('pytest'))")
    lab.write("path.ipynb", [cell])
    lab.open(page, "path.ipynb")
    run_all(page)
    output = cell_with(page, "shutil").locator(".jp-OutputArea-output").inner_text()
    assert output.startswith(f"found {sysconfig.get_path('scripts')}")


@pytest.mark.thorough
def test_chapter_2_fits_the_readers_file_and_a_slider_changes_one_picture(page, lab):
    folder, name = lab.folder, "notebooks/02_count_data.ipynb"
    mine = "Verkäufe im März\n\nTag;Stück\nMo;3\nDi;9\nMi;4\nDo;16\n"
    (folder / "notebooks/mine.csv").write_text(mine, encoding="cp1252")
    notebook = read(folder / name)
    for cell in notebook.cells:
        cell.source = cell.source.replace("sunday_lamb.csv", "mine.csv")
    nbformat.write(notebook, folder / name)

    lab.open(page, name)
    run_all(page)
    page.get_by_text("Read 4 counts with mean 8.0").wait_for()
    page.get_by_text("A histogram of 4 counts").wait_for()

    cell = cell_with(page, "explore_gamma_counts()")
    cell.scroll_into_view_if_needed()
    cell.get_by_text("has mean 25.00").wait_for()
    before = cell.locator("img").screenshot()
    cell.locator(".noUi-handle").first.press("ArrowRight")
    cell.get_by_text("has mean 26.00").wait_for()
    assert cell.locator("img").count() == 1
    cell.locator("img").evaluate("image => image.decode()")
    assert cell.locator("img").screenshot() != before

    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert page.locator("mjx-container").count() > 100
    assert page.locator("mjx-merror").count() == 0


@pytest.mark.thorough
def test_a_blank_sheet_shows_a_sentence_and_no_traceback(page, lab):
    lab.open(page, "exercises/01_probability_basics.ipynb")
    run_all(page)
    output = cell_with(page, "# Check: run this cell").first.locator(".jp-OutputArea-output")
    assert (
        output.inner_text().strip() == "✗ Not answered yet: exactly_one still has its placeholder."
    )
