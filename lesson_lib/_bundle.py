"""Where the course's own files lie."""

from pathlib import Path

START_PAGE = "notebooks/00_start_here.ipynb"


def course_root() -> Path:
    """The folder that holds notebooks/ and exercises/: inside the wheel, or else the checkout."""
    library = Path(__file__).resolve().parent
    for root in (library / "course/bundled", library.parent):
        if (root / START_PAGE).is_file():
            return root
    raise ValueError("this installation holds no notebooks; install lesson-lib again")
