"""`lesson-lib lab`: a learner's own copy of the course, opened in JupyterLab."""

import os
import subprocess
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

from lesson_lib._bundle import START_PAGE as START_PAGE
from lesson_lib._bundle import course_root as course_root
from lesson_lib.course.editions import SOLUTIONS, without_solutions

DEFAULT_FOLDER = "my-course"


def copy_course(
    source: Path, folder: Path, *, solutions: bool = True
) -> tuple[list[Path], list[Path]]:
    """Add the files that `folder` lacks. Returns those added, and those kept although different."""
    added, different = [], []
    for original in sorted([*source.glob("notebooks/**/*"), *source.glob("exercises/**/*")]):
        name = original.relative_to(source)
        if original.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        if name.is_relative_to(SOLUTIONS) and not solutions:
            continue
        target = folder / name
        if not os.path.lexists(target):
            _create(target, original.read_bytes() if solutions else without_solutions(original))
            added.append(name)
        elif not _is_a_copy(target, original):
            different.append(name)
    return added, different


def _is_a_copy(target: Path, original: Path) -> bool:
    """In either edition, since an earlier run may have made the other."""
    if not target.is_file():
        return False
    content = target.read_bytes()
    return content == original.read_bytes() or content == without_solutions(original)


def _create(target: Path, content: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("xb", buffering=0) as file:  # "x" refuses to replace a file
        try:
            if file.write(content) != len(content):
                raise OSError(f"no room to write {target}")
        except BaseException:
            # A later run would take half a file for the learner's work, and keep it.
            file.close()
            target.unlink()
            raise


def split_options(words: list[str]) -> tuple[list[str], list[str]]:
    """Separate our arguments from JupyterLab's, so that 8890 in `--port 8890` is not a DIR."""
    ours: list[str] = []
    theirs: list[str] = []
    previous = ""
    for word in words:
        if word.startswith("-"):
            is_ours = word in ("--copy-only", "--no-solutions", "-h", "--help")
        else:
            is_ours = not (theirs[-1:] == [previous] and _takes_a_value(previous))
        if word != "--":
            (ours if is_ours else theirs).append(word)
        previous = word
    return ours, theirs


def _takes_a_value(option: str) -> bool:
    if not option.startswith("-") or "=" in option:
        return False
    from jupyter_server.serverapp import flags  # slow to import, and rarely needed
    from jupyterlab.labapp import LabApp

    return option.lstrip("-") not in {*flags, *LabApp.flags}


def jupyter_command(options: list[str]) -> list[str]:
    command = [sys.executable, "-m", "jupyterlab"]
    if not any("default_url" in option for option in options):
        command.append(f"--LabApp.default_url=/lab/tree/{START_PAGE}")
    if hasattr(os, "geteuid") and os.geteuid() == 0 and "--allow-root" not in options:
        print("You are root, as is usual in a container, so JupyterLab gets --allow-root.")
        command.append("--allow-root")
    return command + options


def run(folder: Path | None, options: list[str], *, copy_only: bool, solutions: bool = True) -> int:
    source = course_root()
    if folder is None:
        in_own_copy = Path(START_PAGE).is_file() and not Path("pyproject.toml").exists()
        folder = Path("." if in_own_copy else DEFAULT_FOLDER)
    if copy_only and options:
        raise ValueError(f"--copy-only starts no JupyterLab to take {' '.join(options)}")
    folder = folder.expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"DIR must be a folder, but {folder} is a file")
    added, different = copy_course(source, folder, solutions=solutions)
    print(f"Your course is in {folder} (files added: {len(added)}).")
    if not solutions and (folder / SOLUTIONS).exists():
        print(f"{SOLUTIONS} was already there, and was kept.")
    if different:
        print("These differ from the course's version and were kept as they are:")
        print(*(f"  {name.as_posix()}" for name in different), sep="\n")
        print("For a fresh copy of one, rename yours and run this command again.")
    if copy_only:
        return 0
    if version("ipywidgets").startswith("7."):  # allowed for Colab's sake
        print("JupyterLab needs ipywidgets 8 for the sliders, and this Python has 7. To mend that:")
        print(f'  "{sys.executable}" -m pip install --upgrade ipywidgets')
    command = jupyter_command(options)
    sys.stdout.flush()
    os.chdir(folder)
    # So that `pytest` is found from inside JupyterLab, although no environment was activated.
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    if os.name == "posix":
        os.execv(sys.executable, command)  # JupyterLab then gets Ctrl-C and other signals itself
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 130
