"""A process that draws one explorer's frames, started in a copy of the notebooks' folder.

It reads a Job on standard input, fills the folder that its argument names, and reports there in
REPORT: the number of frames and the files that it used, or else an error.
"""

import hashlib
import itertools
import json
import os
import sys
from io import BytesIO
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lesson_lib.classroom.explorers import Explorer
from lesson_lib.classroom.style import course_style
from lesson_lib.course.site.frames.batch import REPORT
from lesson_lib.course.site.frames.grid import offers
from lesson_lib.course.site.frames.jobs import Job

_COLOURS = 96


def main(target: Path) -> None:
    job, used = Job(*json.load(sys.stdin)), set()

    def note_file(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            used.add(os.path.abspath(arguments[0]))

    sys.addaudithook(note_file)
    report: dict[str, Any]
    try:
        report = {"frames": _write_frames(_run(job), job, target)}
    except Exception as error:
        report = {"error": f"{type(error).__name__}: {error}"}
    modules = (getattr(module, "__dict__", {}) for module in list(sys.modules.values()))
    used.update(names["__file__"] for names in modules if names.get("__file__"))
    report["used"] = sorted({__file__, *map(str, used)})
    (target / REPORT).write_text(json.dumps(report), encoding="utf-8")


def _run(job: Job) -> Explorer:
    """Run the cells as a kernel would, but collect what they show in place of rendering it."""
    shell: Any = InteractiveShell.instance()
    shown: list[object] = []
    shell.display_formatter.ipython_display_formatter.enabled = True
    shell.display_formatter.ipython_display_formatter.for_type(object, shown.append)
    shell.display_formatter.ipython_display_formatter.for_type(Explorer, shown.append)
    for source, may_raise in job.code:
        shown.clear()
        result = shell.run_cell(source)
        if not may_raise:
            result.raise_error()
    explorers = [item for item in shown if isinstance(item, Explorer)]
    if len(explorers) <= job.nth:
        raise ValueError("the cell no longer shows the explorer that is stored under it")
    return explorers[job.nth]


def _write_frames(explorer: Explorer, job: Job, target: Path) -> int:
    offered, frames = offers(explorer.controls, job.listed), []
    with course_style():
        size = FigureCanvasAgg(Figure()).get_width_height()
        for values in itertools.product(*(offer.values for offer in offered.values())):
            figure, caption = explorer.drawn_at(dict(zip(offered, values, strict=True)))
            frames.append([None if figure is None else _save(figure, target), caption])
    controls = [
        {
            "name": explorer.controls[name].description,
            "labels": offer.labels,
            "opening": offer.opening,
            "isSlider": offer.is_slider,
            "isComplete": offer.is_complete,
        }
        for name, offer in offered.items()
    ]
    data = {"alt": explorer.description, "size": size, "controls": controls, "frames": frames}
    # A script, because a page opened from file:// may not fetch data.
    script = f"(window.explorers ??= {{}})[{json.dumps(job.folder)}] =\n{json.dumps(data)}\n"
    (target / "frames.js").write_text(script, encoding="utf-8")
    return len(frames)


def _save(figure: Figure, target: Path) -> str:
    """Named after its content, so that equal frames share a file and no browser keeps a stale one."""
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    buffer = BytesIO()
    few_colours = image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few_colours.save(buffer, "webp", lossless=True)
    name = f"{hashlib.sha256(buffer.getvalue()).hexdigest()[:12]}.webp"
    (target / name).write_bytes(buffer.getvalue())
    return name


if __name__ == "__main__":
    main(Path(sys.argv[1]))
