"""Getting every explorer's frames: from the last book if they still hold, or else by drawing."""

import ast
import contextlib
import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path

from lesson_lib.course.site.frames.jobs import Job

LIBRARY = Path(__file__).resolve().parents[3]
REPORT = "report.json"
_ORIGIN = "origin.json"  # beside each explorer's frames: what they were drawn from
_TOOLS = ("matplotlib", "mpmath", "numpy", "pillow", "scipy", "sympy")
_MOST_WORKERS = 8
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def provide(jobs: list[Job], notebooks: Path, last_book: Path, book: Path, scratch: Path) -> None:
    """Put each job's folder into `book`. A folder appears there only when it is complete."""
    studio = _Studio(notebooks, book, scratch)
    distinct = {job.folder: job for job in jobs}.values()
    stale = [job for job in distinct if not studio.reuse(job, last_book)]
    print(f"Explorers: {len(distinct) - len(stale)} unchanged, {len(stale)} to draw.", flush=True)
    began = time.monotonic()
    with ThreadPoolExecutor(min(_cores(), _MOST_WORKERS)) as pool:
        try:
            started = {pool.submit(studio.draw, job): job for job in stale}
            for done, future in enumerate(as_completed(started), 1):
                frames, (minutes, seconds) = future.result(), divmod(time.monotonic() - began, 60)
                progress = f"{done:3}/{len(stale)}  {minutes:2.0f}:{int(seconds):02}"
                print(f"{progress}  {started[future].place}: {frames} frames", flush=True)
        finally:
            studio.close()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Studio:
    def __init__(self, notebooks: Path, book: Path, scratch: Path) -> None:
        self._book, self._scratch = book, scratch
        # A copy, so that a cell which writes a file leaves the course alone.
        hidden = shutil.ignore_patterns(".*", "__pycache__")
        self._folder = shutil.copytree(notebooks, scratch / "notebooks", ignore=hidden)
        self._names = _inputs(self._folder)
        # Taken before any drawing, so that an edit during the build shows next time.
        self._now = {name: _fingerprint(path) for path, name in self._names.items()}
        self._now |= {tool: version(tool) for tool in _TOOLS}
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock, self._is_closed = threading.Lock(), False

    def reuse(self, job: Job, last_book: Path) -> bool:
        old = last_book / job.folder
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            origin = json.loads((old / _ORIGIN).read_bytes())
            is_current = origin["inputs"].items() <= self._now.items()
            if is_current and origin["files"].items() <= _digests(old).items():
                draft = self._draft(job)
                for name in (*origin["files"], _ORIGIN):
                    shutil.copyfile(old / name, draft / name)
                self._deliver(draft, job)
                return True
        return False

    def draw(self, job: Job) -> int:
        draft = self._draft(job)
        status = self._run_worker(job, draft)
        report = {"error": f"Python stopped with status {status}"}
        if status == 0 and (draft / REPORT).exists():
            report = json.loads((draft / REPORT).read_bytes())
            (draft / REPORT).unlink()
        if "error" in report:
            raise ValueError(
                f"the explorer in {job.place} could not be drawn. {report['error']}\n"
                "Mend the notebook, or pass --still to build the book without running it"
            )
        used = (self._names.get(Path(path).resolve()) for path in report["used"])
        inputs = {name: self._now[name] for name in (*filter(None, used), *_TOOLS)}
        origin = {"inputs": inputs, "files": _digests(draft)}
        (draft / _ORIGIN).write_text(json.dumps(origin, sort_keys=True), encoding="utf-8")
        self._deliver(draft, job)
        return int(report["frames"])

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._processes:
                process.kill()

    def _run_worker(self, job: Job, draft: Path) -> int:
        # Not multiprocessing, which would run the caller's own script again in each worker.
        command = [sys.executable, "-m", f"{__package__}.drawing", str(draft)]
        settings = {"MPLBACKEND": "agg", "IPYTHONDIR": f"{draft}-ipython", **_ONE_THREAD}
        with self._lock:
            if self._is_closed:
                raise InterruptedError
            process = subprocess.Popen(
                command,
                cwd=self._folder,
                env=os.environ | settings,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            self._processes.append(process)
        process.communicate(json.dumps(job).encode())
        return process.returncode

    def _draft(self, job: Job) -> Path:
        draft = self._scratch / job.folder
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        return draft

    def _deliver(self, draft: Path, job: Job) -> None:
        (self._book / job.folder).parent.mkdir(parents=True, exist_ok=True)
        draft.rename(self._book / job.folder)


def _inputs(notebooks: Path) -> dict[Path, str]:
    """The files that a frame could depend on, each with a name that holds on any machine."""
    found = {
        path.resolve(): path.relative_to(folder.parent).as_posix()
        for folder in (LIBRARY, notebooks)
        for path in folder.rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    # Of the command, which every worker imports, only these two files shape a frame.
    shaping = ("/frames/drawing.py", "/frames/grid.py")
    return {
        path: name
        for path, name in found.items()
        if not name.startswith("lesson_lib/course/") or name.endswith(shaping)
    }


def _fingerprint(path: Path) -> str:
    """A digest that passes over a module's comments, docstrings and layout."""
    content = path.read_bytes()
    if path.suffix == ".py":
        with contextlib.suppress(SyntaxError, ValueError):
            tree = ast.parse(content)
            for node in ast.walk(tree):
                is_owner = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
                if is_owner and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
                    del node.body[0]  # type: ignore[attr-defined]
            content = ast.dump(tree).encode()
    return _digest(content)


def _digests(folder: Path) -> dict[str, str]:
    return {path.name: _digest(path.read_bytes()) for path in folder.iterdir() if path.is_file()}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
