"""Tests that share slow work go to the same worker, so that it is done once."""

import importlib

from tests.chapters import NOTEBOOKS, ROOT, run

TOPICS = [path.parent.name for path in ROOT.glob("lesson_lib/*/figures.py")]
# Each test in these files is slow and shares little, so any worker that is free may take it.
SPREAD = {"tests/browser/test_slides.py", "tests/test_parts_alone.py", "tests/test_released.py"}


def shared_work(item):
    """A name for what the test shares: the book, a chapter's run, or else its own file."""
    file, folder = item.nodeid.partition("::")[0], item.path.parent.name
    imported = vars(item.module) if getattr(item, "module", None) else {}
    notebook = item.callspec.params.get("path") if hasattr(item, "callspec") else None
    if "book_folder" in imported:
        return "book"
    if imported.get("run") is run and notebook in NOTEBOOKS:
        return f"Chapter {NOTEBOOKS.index(notebook)}"
    if file.startswith("tests/") and folder in TOPICS:  # whose docstrings begin "Chapter 2:"
        return importlib.import_module(f"lesson_lib.{folder}").__doc__.partition(":")[0]
    return None if file in SPREAD else file
