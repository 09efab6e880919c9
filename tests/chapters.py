"""The course's notebooks, and a way to run one in this process and inspect what it shows."""

import ast
import contextlib
import io
import os
import re
import sysconfig
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import nbformat
import sympy as sp

from lesson_lib.classroom import Derivation

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))
CHAPTERS = NOTEBOOKS[1:]  # the first is the start page
GLOSSARY = ROOT / "notebooks/glossary.ipynb"
ALL_MASTERS = sorted((ROOT / "exercises/solutions").glob("*.ipynb"))
WARM_UPS = [path for path in ALL_MASTERS if path.stem.endswith("_warm_up")]
MASTERS = [path for path in ALL_MASTERS if path not in WARM_UPS]  # of the chapters' main sheets
WORKED = sorted((ROOT / "exercises/solutions/worked").glob("*.ipynb"))


def put_scripts_on_path():
    """make activates no environment, but nbgrader runs `alembic` by name."""
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])


def read(path):
    return nbformat.read(path, as_version=4)


def stem(path):
    """A test id."""
    return path.stem


@cache
def sections(path):
    """The cells under each second-level heading, by its text. Those before the first are under "".

    Callers share them. Use `read` for cells to change.
    """
    found = {"": []}
    for cell in read(path).cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            found[cell.source.splitlines()[0].removeprefix("## ")] = []
        found[next(reversed(found))].append(cell)
    return found


def _titled(by_title, part):
    """The entry for a part's number, or for the first words of any heading."""
    start = f"Part {part}." if isinstance(part, int) else part
    (found,) = (entry for title, entry in by_title.items() if title.startswith(start))
    return found


def markdown(cells):
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@cache
def prose(name, part):
    """A part's Markdown on one line."""
    text = markdown(_titled(sections(ROOT / "notebooks" / f"{name}.ipynb"), part))
    return " ".join(re.sub(r"^>", "", text, flags=re.MULTILINE).split())


def says(name, part, *phrases):
    missing = [phrase for phrase in phrases if phrase not in prose(name, part)]
    assert not missing, f"{name}, part {part}, does not say: {missing}"


@dataclass
class Run:
    sections: dict  # each section's variables after its last cell, by its heading
    shown: list  # every object that a cell displayed, in order

    @property
    def names(self):
        """Every variable, with the value from the last section that has it."""
        return {name: x for names in self.sections.values() for name, x in names.items()}

    def part(self, part):
        return _titled(self.sections, part)

    def all(self, kind):
        return [item for item in self.shown if isinstance(item, kind)]

    def derivation(self, title):
        (found,) = (item for item in self.all(Derivation) if item.title == title)
        return found

    def formula(self, title, arguments):
        """A derivation's last line as a function of the symbols named, as in "n p"."""
        return numeric(self.derivation(title).result, arguments)


def numeric(expression, arguments):
    symbols = {symbol.name: symbol for symbol in expression.free_symbols}
    ordered = [symbols.get(name, sp.Dummy()) for name in arguments.split()]
    return sp.lambdify(ordered, expression, ["scipy", "numpy"])


@cache
def run(name):
    """Run the notebook with this stem, each section on its own, once for the whole test run."""
    result = Run({}, [])
    with contextlib.chdir(ROOT / "notebooks"), contextlib.redirect_stdout(io.StringIO()):
        for title, cells in sections(ROOT / "notebooks" / f"{name}.ipynb").items():
            names = {"display": result.shown.append, "__name__": "__main__"}
            result.sections[title] = names
            for cell in cells:
                if cell.cell_type == "code":
                    result.shown.append(value_of(cell.source, names))
    return result


def value_of(source, names):
    *statements, last = ast.parse(source).body
    if not isinstance(last, ast.Expr):
        return exec(source, names)
    exec(compile(ast.Module(statements, []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)


def extremes(control):
    """The values at which a control is most likely to break its explorer."""
    return list(control.options) if hasattr(control, "options") else [control.min, control.max]


def drawn(figure_holder, label, panel=0):
    """The x and y values of the line with this label, in a Picture or an Explorer."""
    (line,) = (x for x in figure_holder.figure.axes[panel].lines if x.get_label() == label)
    return line.get_xydata().T


def set_controls(explorer, **values):
    for name, value in values.items():
        explorer.controls[name].value = value
    return explorer
