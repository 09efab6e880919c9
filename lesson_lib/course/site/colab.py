"""Copies of the notebooks that install the library themselves.

Colab opens one notebook from GitHub, with nothing beside it, and the notebook cannot tell which
repository it came from. So the address is written into copies, which get a branch of their own.
"""

import posixpath
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from nbformat.v4 import new_code_cell

from lesson_lib.course.notebook_files import read_notebook, write_notebook
from lesson_lib.course.site.repository import Repository

BRANCH = FOLDER = "colab"
# The condition keeps a sheet that is handed in from installing anything on the marker's machine.
_INSTALL = """\
# Run this cell first, in each new session. It installs the course's library.
import importlib.util

if importlib.util.find_spec("lesson_lib") is None:
    %pip install --quiet git+{url}"""
_RELATIVE_LINK = re.compile(r"\]\(([\w./%-]+\.\w+)(?:#[^)\s]*)?\)")


def address(repository: Repository, name: str) -> str | None:
    """Where Colab opens a notebook's copy. It reads from no host but GitHub."""
    if repository.host != "github.com":
        return None
    return f"https://colab.research.google.com/github/{repository.path}/blob/{BRANCH}/{quote(name)}"


def write_copies(source: Path, out: Path, repository: Repository) -> None:
    """Copy each notebook under `source` to the same place under `out`, without its outputs."""
    names = [path.relative_to(source).as_posix() for path in sorted(source.rglob("*.ipynb"))]
    for name in names:
        notebook = read_notebook(source / name)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
            else:
                cell.source = _with_full_links(cell.source, name, names, repository)
        notebook.metadata.pop("widgets", None)
        if any(cell.cell_type == "code" for cell in notebook.cells):
            notebook.cells.insert(0, _install_cell(notebook, repository))
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        write_notebook(out / name, notebook)


def _install_cell(notebook: Any, repository: Repository) -> Any:
    cell = new_code_cell(_INSTALL.format(url=repository.url), id="install-lesson-lib")
    if notebook.nbformat_minor < 5:
        del cell["id"]
    return cell


def _with_full_links(text: str, page: str, copies: list[str], repository: Repository) -> str:
    """On Colab a relative link leads nowhere, and a heading has no anchor of its own name."""

    def full(link: re.Match[str]) -> str:
        name = posixpath.normpath(posixpath.join(posixpath.dirname(page), unquote(link[1])))
        url = (name in copies and address(repository, name)) or repository.file(name)
        return f"]({url})" if url else link[0]

    return _RELATIVE_LINK.sub(full, text)
