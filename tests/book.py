"""The course's book, built once for the whole test run, with frames for a few explorers."""

import fcntl
import json
import os

from lesson_lib.course import site

REPO = "https://github.com/OWNER/NAME"
# By cell id: a lone slider, a thinned slider beside a menu, and a menu before a slider.
LIVE = {
    "33d4a315": "01_probability_basics",
    "35f84c48": "03_log_concavity",
    "13c85bd6": "09_district_delivery",
}


def book_folder(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    out, tried = shared / "book", shared / "book-tried"
    with (shared / "book-lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not tried.exists():
            tried.touch()
            site.run(out, REPO, frames=LIVE)
    is_built = (out / "index.html").exists()
    assert is_built, "the book did not build; the first test that needed it shows why"
    return out


def frames_in(folder):
    """What an explorer's folder tells the page."""
    return json.loads((folder / "frames.js").read_text(encoding="utf-8").partition("\n")[2])


def stored(notebook, mime_type):
    """A notebook's outputs of one type."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [output.data for output in outputs if mime_type in output.get("data", {})]
