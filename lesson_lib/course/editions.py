"""The course's files as they are handed out: whole, or without the worked solutions."""

import re
from pathlib import Path

import nbformat

from lesson_lib.course.masters import is_untouched, stamp
from lesson_lib.course.notebook_files import read_notebook

SOLUTIONS = "exercises/solutions"
_MENTION = re.compile(rf"{SOLUTIONS}|\]\((?:\./)?solutions[/)]")


def without_solutions(path: Path) -> bytes:
    """A file's content, less each Markdown paragraph of a notebook that names their folder."""
    original = path.read_bytes()
    if path.suffix != ".ipynb" or b"solutions" not in original:
        return original
    notebook = read_notebook(path)
    mentions = [
        x for x in notebook.cells if x.cell_type == "markdown" and _MENTION.search(x.source)
    ]
    if not mentions:
        return original
    is_blank_sheet = is_untouched(notebook)
    for cell in mentions:
        paragraphs = re.split(r"\n[ \t]*\n", cell.source)
        cell.source = "\n\n".join(x for x in paragraphs if not _MENTION.search(x)).strip("\n")
        if not cell.source:
            notebook.cells.remove(cell)
    if is_blank_sheet:
        stamp(notebook, notebook.metadata.lesson_lib.sheet)
    return f"{nbformat.writes(notebook)}\n".encode()
