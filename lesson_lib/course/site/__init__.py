"""`lesson-lib site`: the course as a static book. Sphinx is imported only when it is built."""

import io
import os
import re
import sys
import tempfile
from collections.abc import Collection, Mapping
from importlib.util import find_spec
from pathlib import Path

from lesson_lib.course.lab import course_root
from lesson_lib.course.notebook_files import notebooks_in
from lesson_lib.course.site import colab, folder, pages
from lesson_lib.course.site.frames import batch
from lesson_lib.course.site.frames.jobs import FOLDER, Job, jobs_in
from lesson_lib.course.site.repository import read_repository

_EXTRA = ("sphinx", "myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline")


def run(
    out: Path, repo: str | None, *, solutions: bool = True, frames: bool | Collection[str] = False
) -> int:
    """Build the book. `frames` says whose frames to draw: every explorer's, or these cell ids'."""
    repository = None if repo is None else read_repository(repo)
    out = out.expanduser().resolve()
    folder.check(out)
    if missing := [name.replace("_", "-") for name in _EXTRA if find_spec(name) is None]:
        raise ValueError(
            f"the site extra is not installed (missing: {', '.join(missing)}). Install the course "
            'again with [site] after its name; in a checkout: pip install -e ".[site]"'
        )
    root = course_root()
    with tempfile.TemporaryDirectory(prefix="lesson-lib-site-") as temporary:
        work = Path(temporary).resolve()
        pages.gather(root, work / "source", repository, solutions=solutions, live=bool(frames))
        jobs = [job for path in notebooks_in(work / "source/notebooks") for job in jobs_in(path)]
        chosen = [job for job in jobs if frames is True or job.cell_id in (frames or ())]
        folders: dict[str, list[str | None]] = {}
        for job in jobs:
            folders.setdefault(job.page, []).append(job.folder if job in chosen else None)
        settings = {"course_root": str(root), "course_repo": repo or "", "course_frames": folders}
        print("Building the book from the stored outputs...", flush=True)
        if warnings := _build(work, settings):
            print(warnings, file=sys.stderr)
            print(f"Warnings fail the build, so nothing was written to {out}.", file=sys.stderr)
            return 1
        if repository:
            colab.write_copies(work / "source", work / "html" / colab.FOLDER, repository)
        if chosen:
            folder.check_room(work / "html", out)
            _add_frames(chosen, root, work, out)
        folder.publish(work / "html", out)
    print(f"The book is ready: open {out / 'index.html'}")
    if repository and colab.address(repository, ""):
        print(f"Its Colab buttons work once the branch {colab.BRANCH} holds {out / colab.FOLDER}.")
    return 0


def _add_frames(jobs: list[Job], root: Path, work: Path, out: Path) -> None:
    drawn = work / "drawn"
    try:
        batch.provide(jobs, root / "notebooks", out, drawn, work / "scratch")
    except (ValueError, KeyboardInterrupt):
        if drawn.exists():
            folder.add(drawn, out)
            print(f"The finished frames are kept in {out} for the next run.", file=sys.stderr)
        raise
    (drawn / FOLDER).rename(work / "html" / FOLDER)


def _build(work: Path, settings: Mapping[str, object]) -> str:
    """Turn work/source into work/html. Returns Sphinx's complaints, with the course's paths."""
    from sphinx.application import Sphinx
    from sphinx.errors import SphinxError
    from sphinx.util.docutils import docutils_namespace, patch_docutils

    source, here, log = work / "source", Path(__file__).parent, io.StringIO()
    try:
        with patch_docutils(here), docutils_namespace():
            folders = source, here, work / "html", work / "doctrees"
            Sphinx(*folders, "html", confoverrides={**settings}, status=None, warning=log).build()
    except SphinxError as error:
        log.write(f"{error.category}: {error}")
    uncoloured = re.sub(r"\x1b\[[\d;]*m", "", log.getvalue())
    return uncoloured.replace(f"{source}{os.sep}", "").strip()
