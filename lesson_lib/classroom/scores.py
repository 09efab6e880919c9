"""A sheet's score, from inside a notebook."""

from __future__ import annotations

import os
import subprocess
import sys

_ON_COLAB = """\
On Colab this notebook is not a file, so there is nothing to mark yet.
1. Choose File > Download > Download .ipynb.
2. Open the Files pane on the left, upload the download there, and name it {name}.
3. Run this cell again."""


def score(sheet: str | os.PathLike[str]) -> None:
    """Print the points that a saved sheet earns, exercise by exercise, as `lesson-lib check` does.

    `sheet` is the file's name, such as "01_probability_basics.ipynb". It is marked in a kernel of
    its own, so neither the file nor your variables change.
    """
    if not isinstance(sheet, str | os.PathLike):
        raise ValueError(f"sheet must be the name of a notebook file, got {sheet!r}")
    if "google.colab" in sys.modules:
        if not os.path.isfile(sheet):
            print(_ON_COLAB.format(name=os.fspath(sheet)))
            return
        print(
            "This marks the file in the Files pane. After a change, download and upload it again."
        )
    # -P keeps a student's own random.py, say, from standing in for Python's.
    command = [sys.executable, "-P", "-m", "lesson_lib.course", "check", "--", os.fspath(sheet)]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        # Under Colab's ipykernel the debugger would otherwise print four lines of warning.
        env={**os.environ, "PYTHONIOENCODING": "utf-8", "PYDEVD_DISABLE_FILE_VALIDATION": "1"},
    ) as marking:
        for line in marking.stdout or ():
            print(line, end="", flush=True)
