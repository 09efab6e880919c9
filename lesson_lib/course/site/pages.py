"""The book's sources: the course's files as they are, a front page and the API pages."""

import ast
import importlib
import inspect
import re
import shutil
from pathlib import Path

from lesson_lib.course.editions import SOLUTIONS, without_solutions
from lesson_lib.course.lab import START_PAGE
from lesson_lib.course.notebook_files import read_notebook
from lesson_lib.course.site.repository import Repository

LIBRARY = Path(__file__).resolve().parents[2]
_CREDITS = "lesson_lib/data/sets/README.md"
_FOR_READERS = ("docs/claims.md", "docs/data-files.md")

_FRONT = """\
# Decisions under uncertainty

How much should you stock, order or promise when you do not know what tomorrow brings? This course
answers with probability models, checks its derivations with SymPy and tests its sources' claims.
It is written for readers who know calculus, basic probability and a little Python.

This book shows every chapter with its results, so there is no cell to run. {explorers}
Click any picture to enlarge it.

To change the code, or to have your answers to a sheet checked, you need the notebooks themselves.
{how}
"""
_LIVE = """The explorers work on the
page: make your prediction, move a slider, and then unfold the answer. Try the bakery on the
[start page]({start})."""
_STILL = "Each explorer is a still picture here; its controls are in the notebook."
_AT_HOME = "Install the course and run `lesson-lib lab`."
_ON_BINDER = """Press **Binder** at the top of a chapter or sheet
to run it in your browser, or install the course from [its repository]({url})."""


def gather(
    root: Path,
    source: Path,
    repository: Repository | None,
    *,
    solutions: bool = True,
    live: bool = False,
) -> None:
    """Fill `source`. It is laid out as the repository is, so relative links hold."""
    names = _copy(root, source, "notebooks/*", "exercises/*", "docs/*")
    _copy(LIBRARY.parent, source, _CREDITS, "lesson_lib/data/sets/LICENSE*")
    notebooks = [name for name in names if name.endswith(".ipynb") and name != START_PAGE]
    worked = _copy(root, source, f"{SOLUTIONS}/worked/*.ipynb") if solutions else []
    for name in (START_PAGE, *notebooks, *worked):
        read_notebook(root / name)  # names a damaged file, where Sphinx would crash
        if not solutions:
            (source / name).write_bytes(without_solutions(root / name))
    manuals = [name for name in names if name.endswith(".md") and name not in _FOR_READERS]
    contents = {
        "Chapters": [f"Start here <{START_PAGE}>", *_within("notebooks", notebooks)],
        "Exercise sheets": _within("exercises", notebooks),
        **({"Worked solutions": worked} if worked else {}),
        "Reference": [*_FOR_READERS, _CREDITS, _write_api(source)],
        "For teachers and authors": manuals,
    }
    front = _FRONT.format(
        explorers=_LIVE.format(start=START_PAGE) if live else _STILL,
        how=_ON_BINDER.format(url=repository.url) if repository else _AT_HOME,
    )
    trees = [_toctree(entries, f":caption: {caption}") for caption, entries in contents.items()]
    (source / "index.md").write_text("\n".join([front, *trees]), encoding="utf-8")


def _copy(root: Path, source: Path, *patterns: str) -> list[str]:
    paths = sorted(path for pattern in patterns for path in root.glob(pattern))
    names = [p.relative_to(root) for p in paths if p.is_file() and not p.name.startswith(".")]
    for name in names:
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(root / name, source / name)
    return [name.as_posix() for name in names]


def _within(folder: str, names: list[str]) -> list[str]:
    return [name for name in names if name.startswith(f"{folder}/")]


def _toctree(entries: list[str], *options: str) -> str:
    return "\n".join(["```{toctree}", ":maxdepth: 1", *options, "", *entries, "```\n"])


def _write_api(source: Path) -> str:
    """Write a page for each package, and return the name of the page that lists them."""
    packages = [p.parent for p in LIBRARY.glob("*/__init__.py") if p.parent.name != "course"]
    # A topic's docstring begins "Chapter 2:", so this is the order of the course.
    packages.sort(key=lambda p: (not (p / "figures.py").exists(), _docstring(p)))
    (source / "api").mkdir()
    for package in packages:
        module = f"lesson_lib.{package.name}"
        text = _package_page(module, _first_names(package))
        for part in ("proofs", "figures"):
            if (package / f"{part}.py").exists():
                text += _automodule(part.capitalize(), f"{module}.{part}", "-")
        (source / f"api/{package.name}.rst").write_text(text, encoding="utf-8")
    lines = ["# API reference\n", _docstring(LIBRARY), "", "| Package | Holds | Start with |"]
    lines += ["|:-|:-|:-|", *map(_row, packages)]
    lines += ["", _toctree([package.name for package in packages], ":hidden:")]
    (source / "api/index.md").write_text("\n".join(lines), encoding="utf-8")
    return "api/index.md"


def _row(package: Path) -> str:
    links = [f"{{py:obj}}`~lesson_lib.{package.name}.{name}`" for name in _first_names(package)]
    return f"| [`{package.name}`]({package.name}.rst) | {_summary(package)} | {', '.join(links)} |"


def _package_page(module: str, first: list[str]) -> str:
    """The package's docstring, the names that it says to start with, and then the others."""
    package = importlib.import_module(module)
    text = f"{_automodule(module, module, '=').rstrip()}\n   :no-members:\n\n"
    for name in dict.fromkeys([*first, *package.__all__]):
        value = getattr(package, name)
        kind = "class" if inspect.isclass(value) else "function" if callable(value) else "data"
        text += f".. auto{kind}:: {name}\n\n"
    return text


def _first_names(package: Path) -> list[str]:
    listed = _docstring(package).partition("Start with:")[2].strip().partition("\n\n")[0]
    return re.findall(r"^- `(\w+)`", listed, flags=re.M)


def _automodule(title: str, module: str, rule: str) -> str:
    return f"{title}\n{rule * len(title)}\n\n.. automodule:: {module}\n\n"


def _docstring(package: Path) -> str:
    return ast.get_docstring(ast.parse((package / "__init__.py").read_bytes())) or ""


def _summary(package: Path) -> str:
    return " ".join(_docstring(package).partition("\n\n")[0].split())
