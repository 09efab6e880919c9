"""The kernel's own side: an IPython kernel with limits, which sends back verdicts and no output."""

import contextlib
import numbers
import os
import signal
import sys
import tempfile
import traceback
from pathlib import Path
from typing import Any

from ipykernel.kernelapp import IPKernelApp
from traitlets.config import Config

from lesson_lib.course.grading.running import landlock
from lesson_lib.course.grading.running.names import Names

MAX_WRITTEN_FILE_BYTES = 500 * 10**6


class _KernelApp(IPKernelApp):
    # What is printed goes nowhere, however much it is. Colab's ipykernel refuses this as a setting.
    outstream_class = None  # type: ignore[assignment]


def main(folder: Path, memory_mb: int, *, confined: bool) -> None:
    if confined:
        landlock.write_only_in([folder, Path("/dev/shm")])
    _move_into(folder)
    _limit(memory_mb)
    sys.modules["debugpy"] = None  # type: ignore[assignment]  # most of a kernel's starting time
    config = Config()
    if confined:
        # No port can be reached from outside. A socket's path holds only about 107 bytes.
        config.IPKernelApp.transport = "ipc"
        config.IPKernelApp.ip = f"/proc/self/fd/{os.open(folder, os.O_RDONLY)}/socket"
    config.IPKernelApp.connection_file = str(folder / "connection.json")
    config.IPKernelApp.parent_handle = os.getppid() if os.name == "posix" else 0
    config.IPKernelApp.log_level = "ERROR"
    config.HistoryManager.enabled = False
    app: Any = _KernelApp.instance(config=config)
    app.initialize([])
    _prefer_local_modules()
    _quieten(app.shell)
    app.shell.grading_names = Names(app.shell.user_ns)
    app.shell.ast_transformers.append(app.shell.grading_names)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)  # until now it went to the log that explains a failure to start
    app.start()


def _move_into(folder: Path) -> None:
    os.chdir(folder / "work")
    home = str(folder / "home")
    for name in ("HOME", "USERPROFILE", "IPYTHONDIR", "TMPDIR", "TEMP", "TMP"):
        os.environ[name] = home
    os.environ["MPLCONFIGDIR"] = str(folder / "home/matplotlib")
    tempfile.tempdir = None


def _prefer_local_modules() -> None:
    """As in a student's kernel, a module in the folder comes before any installed package."""
    if "" not in sys.path:
        installed = (i for i, entry in enumerate(sys.path) if entry.endswith("-packages"))
        sys.path.insert(next(installed, 0), "")
    local = {path.stem for path in Path().glob("*.py")}
    local |= {path.parent.name for path in Path().glob("*/__init__.py")}
    local -= {*sys.stdlib_module_names, "__main__"}
    for name in [name for name in sys.modules if name.partition(".")[0] in local]:
        del sys.modules[name]  # the launcher loaded the installed one


def _limit(memory_mb: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    # The grader watches the memory in use. This is a backstop against growth between two looks,
    # with room for address space that libraries reserve and never touch.
    limits = {
        resource.RLIMIT_DATA: (2 * memory_mb + 1000) * 10**6,
        resource.RLIMIT_FSIZE: MAX_WRITTEN_FILE_BYTES,
        resource.RLIMIT_CORE: 0,
    }
    for kind, most in limits.items():
        with contextlib.suppress(ValueError, OSError, OverflowError):  # a lower one may be in force
            resource.setrlimit(kind, (most, most))


def _quieten(shell: Any) -> None:
    def show_error(exc_tuple: Any = None, *_: Any, **__: Any) -> None:
        # In place of a traceback, the line of the cell that was running.
        kind, error, trace = exc_tuple if isinstance(exc_tuple, tuple) else sys.exc_info()
        frames = traceback.extract_tb(trace, limit=5)
        lines = [frame.line or "" for frame in frames if frame.name == "<module>"]
        if isinstance(error, SyntaxError) and not lines:
            lines = [str(error.text or "").strip()]
            error = error.msg
            if kind.__name__.startswith("_"):  # such as Python 3.13's _IncompleteInputError
                kind = SyntaxError
        shell._showtraceback(kind, _short_text(error), [line[:300] for line in lines[:1]])

    def show_value(value: Any, *_: Any, **__: Any) -> tuple[dict[str, str], dict[str, str]]:
        # A check may return its score. No other value is worth typesetting.
        return {"text/plain": _as_score(value)}, {}

    shell.showtraceback = shell.showsyntaxerror = show_error
    shell.displayhook.compute_format_data = show_value
    # Nobody reads these, and thousands of them could push the end of a cell out of the queue.
    shell.display_pub.publish = shell.display_pub.clear_output = lambda *_, **__: None
    # IPython's own exit() would end the kernel during the next cell, which would get the blame.
    shell.ask_exit = sys.exit


def _as_score(value: Any) -> str:
    with contextlib.suppress(Exception):
        if getattr(value, "shape", None) == ():  # NumPy's scalars, and arrays with no axis
            value = value.item()
        if isinstance(value, numbers.Number) and not isinstance(value, bool):
            return repr(float(value))  # type: ignore[arg-type]
    return "-"


def _short_text(error: object) -> str:
    try:
        return str(error)[:1000].encode(errors="replace").decode()
    except Exception:
        return ""


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), confined=sys.argv[3] == "True")
