"""A reader uploads a file in real JupyterLab, and takes a plan away."""

import subprocess
import sys

import nbformat
import pytest

from lesson_lib.course.refresh import refresh
from tests.browser.lab import run_all
from tests.browser.upload import UploadBox
from tests.chapters import ROOT
from tests.lab_server import environment, serve

pytestmark = pytest.mark.thorough
CODE = """from lesson_lib.classroom import Picture, Table, Upload
from lesson_lib.recruitment import read_sites

def make_plan(path, **reading):
    sites = read_sites(path, **reading)
    with Picture("The rates.") as picture:
        picture.axes[0].plot(sites.rates)
    plan = Table(["site", "packs"], zip(sites.names, 100 * sites.rates), formats=".0f")
    return [f"Read {len(sites.names)} sites.", picture, plan]
"""
NAME = "notebooks/upload.ipynb"
MINE = "Centre;rate\nOrléans;0,25\n=1+1;0,5\n<b>$x$</b>;1\n"


@pytest.fixture(scope="module")
def notebook(lab_server):
    (lab_server.folder / "notebooks/example.csv").write_text("site,rate\nA,0.1\nB,0.2\n")
    sources = [CODE, 'Upload(make_plan, "example.csv")']
    lab_server.write(NAME, [nbformat.v4.new_code_cell(source) for source in sources])
    refresh(lab_server.folder / NAME)
    return lab_server.folder / NAME


def test_strict_nbval_accepts_the_stored_output(notebook):
    command = [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env", notebook]
    result = subprocess.run(command, cwd=notebook.parent, capture_output=True, text=True)
    assert "2 passed" in result.stdout, result.stdout


def test_an_upload_changes_the_result_and_the_plan_downloads(page, lab, notebook):
    page.set_viewport_size({"width": 1280, "height": 720})
    lab.open(page, NAME)
    outputs = page.locator(".jp-OutputArea-output")
    outputs.get_by_text("Read 2 sites.").wait_for()
    outputs.locator("img").wait_for()
    assert page.locator(".widget-upload").count() == 0

    run_all(page)
    box = UploadBox(page)
    assert box.download() == ("example-plan.csv", [["site", "packs"], ["A", "10"], ["B", "20"]])
    box.upload("example.csv", MINE, expect='columns={"site": "Centre"}')
    assert box.node.get_by_role("link").count() == 0
    box.set_options('columns={"site": "Centre"}', expect="Read 3 sites.")
    box.wait_for("<b>$x$</b>")
    assert box.download()[1][1:] == [["Orléans", "25"], ["'=1+1", "50"], ["<b>$x$</b>", "100"]]
    assert (notebook.parent / "example.csv").read_text().startswith("site,rate")
    assert (notebook.parent / box.path()).read_text(encoding="utf-8") == MINE

    box.upload("example.csv", MINE + "Bern;2\n", expect="Read 4 sites.")
    run_all(page)
    UploadBox(page).wait_for("Read 4 sites.")
    assert outputs.locator("img").count() == 1
    assert box.node.bounding_box()["height"] < 520


def test_binders_file_browser_opens_beside_the_chapters(page, lab_server, tmp_path):
    lab = [sys.executable, "-m", "jupyterlab"]
    workspace = ROOT / "binder/workspace.json"
    subprocess.run([*lab, "workspaces", "import", workspace], env=environment(tmp_path), check=True)
    with serve([*lab, "--allow-root"], tmp_path, cwd=lab_server.folder) as (address, token):
        page.goto(f"{address}/lab?token={token}")
        page.get_by_text("| Idle").wait_for()
        page.locator(".jp-DirListing-item", has_text="02_count_data.ipynb").wait_for()
