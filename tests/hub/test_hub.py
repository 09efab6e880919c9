"""The JupyterHub recipe of docs/teaching.md, with the command and the link that it prints."""

import os
import re
import secrets
import shlex
import shutil

import nbformat
import pytest

from tests.browser.lab import cell_with
from tests.chapters import ROOT, read, sections
from tests.hub.server import serve_hub
from tests.install.commands import call, git, in_place_of

pytestmark = pytest.mark.install
RECIPE = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
START, CHAPTER = "notebooks/00_start_here.ipynb", "notebooks/01_probability_basics.ipynb"


def wait_until_idle(page):
    page.get_by_text("| Idle").wait_for()


def run_a_part_and_move_its_slider(page):
    title, cells = next(x for x in sections(ROOT / CHAPTER).items() if x[0].startswith("Part 2."))
    notebook = page.locator(".jp-NotebookPanel:visible")
    wait_until_idle(page)
    notebook.get_by_role("heading", name=title).click()
    for _ in cells[1:]:
        page.keyboard.press("Shift+ArrowDown")
    page.keyboard.press("Control+Enter")

    cell = cell_with(page, "explore_").filter(has=page.locator(".noUi-handle")).first
    caption = cell.get_by_role("status")
    before = caption.inner_text(), cell.locator("img").screenshot()
    cell.locator(".noUi-handle").first.press("ArrowRight")
    caption.filter(has_not_text=before[0]).wait_for()
    cell.locator("img").evaluate("image => image.decode()")
    assert cell.locator("img").screenshot() != before[1]
    # Each code cell of the part has run, in a fresh kernel, when the last has this number.
    last = [x for x in cells if x.cell_type == "code"]
    ran = cell_with(page, last[-1].source.splitlines()[0]).filter(has_text=f"[{len(last)}]:")
    ran.first.wait_for()
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def save(page):
    with page.expect_response(
        lambda reply: reply.request.method == "PUT" and ".ipynb" in reply.url
    ):
        page.keyboard.press("Control+s")


def test_a_student_follows_the_link_works_and_keeps_it_through_an_update(
    repository, scripts, tmp_path, page
):
    assert shutil.which("npm"), "JupyterHub's proxy needs Node.js and npm"
    git("tag", "TAG", cwd=repository)
    github = in_place_of("https://github.com/OWNER/REPOSITORY", repository)
    (install,) = re.findall(r"python (-m pip install .*nbgitpuller.*)", RECIPE)
    call(scripts / "python", *shlex.split(install), "jupyterhub", env=os.environ | github)
    call("npm", "install", "--prefix", tmp_path / "node", "configurable-http-proxy")
    proxy = tmp_path / "node/node_modules/.bin/configurable-http-proxy"
    password, mine = secrets.token_hex(), tmp_path / "hub/student/REPOSITORY"

    with serve_hub(scripts, proxy, tmp_path / "hub", password, github) as address:
        link = address + re.search(r"https://HUB(/\S+)", RECIPE)[1]
        page.goto(link)
        page.get_by_label("Username").fill("student")
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("heading", name="Decisions under uncertainty").wait_for()
        wait_until_idle(page)

        cell_with(page, "explore_bakery()").locator(".cm-content").click()
        page.keyboard.press("Control+End")
        page.keyboard.type("  # my own note")
        save(page)
        page.goto(f"{address}/user/student/lab/workspaces/chapter/tree/REPOSITORY/{CHAPTER}")
        run_a_part_and_move_its_slider(page)
        save(page)

        # The teacher adds a file, and changes the notebook that the student has edited.
        start = read(repository / START)
        start.cells[-1].source += "\n\nThe examination is on Friday."
        nbformat.write(start, repository / START)
        (repository / "notebooks/week_2.md").write_text("Read Part 3.")
        git("add", ".", cwd=repository)
        git("commit", "-m", "Update", cwd=repository)

        page.goto(link)
        page.wait_for_url("**/lab/**")
        notebook = page.locator(".jp-NotebookPanel:visible")
        notebook.get_by_text("The examination is on Friday.").last.wait_for()
        notebook.get_by_text("# my own note").wait_for()
    assert (mine / "notebooks/week_2.md").read_text() == "Read Part 3."
    assert "widget-view" in (mine / CHAPTER).read_text(encoding="utf-8")  # the part, as it was run
