"""The explorers in a notebook, and the code that makes each of them."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lesson_lib.course.notebook_files import read_notebook

FOLDER = "_frames"
STORED_AS = "Explorer: "  # how the text form of an explorer's output begins


class Job(NamedTuple):
    page: str  # the notebook's path in the course, without its suffix
    number: int  # of the cell, from 1
    cell_id: str
    code: list[tuple[str, bool]]  # each cell's source, and whether it is meant to raise
    nth: int  # among the explorers that the last cell shows
    listed: Any  # the cell's metadata.book_values

    @property
    def folder(self) -> str:
        """Named after what is drawn, so that prose and moved cells leave it alone."""
        drawn = json.dumps([self.code, self.nth, self.listed], sort_keys=True)
        return f"{FOLDER}/{hashlib.sha256(drawn.encode()).hexdigest()[:12]}"

    @property
    def place(self) -> str:
        return f"{self.page}.ipynb, cell {self.number}"


def jobs_in(path: Path) -> Iterator[Job]:
    cells = read_notebook(path).cells
    page, heading, start = f"{path.parent.name}/{path.stem}", 0, 0
    for index, cell in enumerate(cells):
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            heading, start = index, 0
        if _has_tag(cell, "setup"):
            start = heading  # this section runs alone
        texts = [output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", [])]
        for nth in range(sum(text.startswith(STORED_AS) for text in texts)):
            needed = [c for c in cells[start : index + 1] if c.cell_type == "code"]
            code = [(c.source, _has_tag(c, "raises-exception")) for c in needed]
            listed = cell.metadata.get("book_values")
            yield Job(page, index + 1, cell.get("id", ""), code, nth, listed)


def _has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])
