"""The chapters' example files, for a notebook that was opened with nothing beside it."""

import os
import warnings
from pathlib import Path

from lesson_lib._bundle import course_root

EXAMPLES = ("clinic_vaccines.csv", "my_clinics.csv", "sunday_lamb.csv", "trial_sites.csv")


def file_or_example(path: str | os.PathLike[str]) -> Path:
    """The reader's own file, unless `path` is just an example's name and no such file is here."""
    if os.fspath(path) not in EXAMPLES or os.path.lexists(path):
        return Path(path).expanduser()
    warnings.warn(
        f"{os.fspath(path)} is not in this folder, so the course's example of that name was read.",
        stacklevel=4,
    )
    return course_root() / "notebooks" / path
