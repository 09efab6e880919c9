"""What a reader does with a chapter in JupyterLab: unfold a source, follow a link, bring a file."""

import re

import pytest

from tests.browser.lab import cell_with, run_all
from tests.browser.upload import UploadBox
from tests.chapters import CHAPTERS, sections

pytestmark = pytest.mark.thorough
OWN_FILES = {
    "02": "Tag;Stück\n" + "".join(f"{day};{400 + 7 * day % 31}\n" for day in range(1, 61)),
    "05": "site,rate\nOrléans,0.2\nGraz,0.1\n",
    "08": "vaccine,mean,sd,underage,overage,volume,refrigerated,stock\n"
    "Orléans,100,10,1,0.1,2,no,0\nGraz,200,20,1,0.1,3,yes,0\n",
    "09": "name,x,y,rate,capacity\nDepot,0,0,0,0\nOrléans,3,4,200,450\nGraz,-6,1,120,450\n",
}


def open_section(page, lab, chapter, title):
    (path,) = (path for path in CHAPTERS if path.name.startswith(chapter))
    (cells,) = (cells for name, cells in sections(path).items() if name.startswith(title))
    lab.write(f"notebooks/section{chapter}.ipynb", cells)
    lab.open(page, f"notebooks/section{chapter}.ipynb")


@pytest.mark.parametrize("chapter", OWN_FILES)
def test_an_uploaded_file_becomes_a_plan_to_download(page, lab, chapter):
    open_section(page, lab, chapter, "Your own")
    run_all(page)
    box = UploadBox(page)
    before = box.download()[1]
    if chapter == "02":
        box.upload("mine02.csv", OWN_FILES[chapter], expect="column=")
        box.set_options('shortage=9, overage=1, column="Stück"', expect="Read 60 counts")
    else:
        box.upload(f"mine{chapter}.csv", OWN_FILES[chapter], expect="Orléans")
    name, plan = box.download()
    assert name == f"mine{chapter}-plan.csv"
    assert plan != before
    assert re.search(r"\b4[23]\d\b" if chapter == "02" else "Orléans", str(plan))


@pytest.mark.parametrize("presenting", [False, True], ids=["notebook", "slides"])
def test_a_derivation_is_typeset_and_its_source_is_one_click_away(page, lab, presenting):
    open_section(page, lab, "01", "Part 1")
    run_all(page)
    cell = cell_with(page, "Proved: Binomial mean")
    cell.locator(".jp-OutputArea table").click()
    if presenting:
        page.locator("[data-command='deck:toggle']").click()
        page.locator(".jp-Deck").wait_for()
    cell.locator(".jp-OutputArea table mjx-container").first.wait_for()
    assert "derive(" not in cell.inner_text()
    cell.get_by_text("# SymPy source: the mean").click()
    cell.locator(".cm-line", has_text="derive(").wait_for()
    if presenting:
        lab.forget_settings("jupyterlab-deck")


def test_a_glossary_link_opens_the_part_that_teaches_the_term(page, lab):
    lab.open(page, "notebooks/glossary.ipynb")
    page.locator("tr", has_text="first-step analysis").first.get_by_role("link").first.click()
    heading = page.get_by_role("heading", name="Part 3. Gambler's ruin").element_handle()
    page.wait_for_function(
        "h => { const y = h.getBoundingClientRect().top; return y > 0 && y < innerHeight; }",
        arg=heading,
    )
