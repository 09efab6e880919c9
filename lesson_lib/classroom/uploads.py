"""From a reader's own file to a plan that they can download."""

from __future__ import annotations

import ast
import base64
import html
import io
import itertools
import re
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path, PureWindowsPath
from typing import Any

import ipywidgets as widgets
from IPython.display import publish_display_data

from lesson_lib.classroom.pictures import Picture
from lesson_lib.classroom.style import WIDTH, course_style, image_bundle, to_png, widget_view
from lesson_lib.classroom.tables import Table

FOLDER = Path("uploads")  # under the kernel's working folder, which is the notebook's
_SCROLL = "max-height:55vh;overflow:auto"  # a long plan still fits on a slide
# What the reader chose in place of a cell's path or options, so that running it again keeps both.
_chosen: dict[tuple[Path, str, str | None], str] = {}


class Upload(widgets.VBox):  # type: ignore[misc]
    """An upload button beside a file's path, above what `make_plan` makes of that file.

    `make_plan(path, **options)` returns a string, a Table or a Picture, or a list of them. The
    last Table is the plan, which a link downloads. Its warnings and ValueErrors are shown as text.
    The reader can edit `options` in a box, so they must be plain strings, numbers, lists or dicts.
    An uploaded file is kept in the folder `uploads`, and never replaces another.

    >>> def make_plan(path, packs):
    ...     return ["One site.", Table(["site", "packs"], [(path, packs)])]
    >>> upload = Upload(make_plan, "sites.csv", packs=3)
    >>> upload.options.value = "packs=5"
    >>> upload.plan
    site       packs
    sites.csv      5
    """

    shown: list[str | Table | Picture]
    messages: list[str]  # the warnings, and the error if there was one
    plan: Table | None

    def __init__(self, make_plan: Callable[..., Any], path: str | Path, /, **options: Any) -> None:
        self._make_plan = make_plan
        typed = ", ".join(f"{name}={value!r}" for name, value in options.items())
        self._path_key = (Path.cwd(), str(path), None)
        self._options_key = (Path.cwd(), str(path), typed)
        self.button = widgets.FileUpload(description="Upload", layout={"flex": "0 0 auto"})
        self.path = _box("File", _chosen.get(self._path_key, str(path)))
        self.options = _box("Options", _chosen.get(self._options_key, typed))
        self.options.placeholder = 'name="value", then Enter'
        self._status, self._result = widgets.HTML(), widgets.HTML()
        rows = [widgets.HBox([self.path, self.button]), widgets.HBox([self.options])]
        size = {"width": f"{WIDTH + 40}px", "max_width": "100%"}
        super().__init__([*rows, self._status, self._result], layout=size)
        # A mistake in the notebook's own code deserves its traceback.
        self._run(Exception if self._path_key in _chosen else ValueError)
        self.button.observe(self._receive, names="value")
        self.path.observe(self._update, names="value")
        self.options.observe(self._update, names="value")

    def _receive(self, _change: object) -> None:
        files = self.button.value
        if not files:
            return
        self.button.set_trait("value", type(files)())  # so that the same file can come again
        if isinstance(files, dict):  # ipywidgets 7
            files = [{"name": name, **file} for name, file in files.items()]
        file = files[0]
        try:
            kept = _keep(file["name"], bytes(file["content"])).as_posix()
        except OSError as error:
            self._show([], [f"No plan: the upload cannot be saved in {FOLDER}: {error.strerror}."])
            return
        if self.path.value == kept:
            self._update()
        self.path.value = kept

    def _update(self, _change: object = None) -> None:
        _chosen[self._path_key], _chosen[self._options_key] = self.path.value, self.options.value
        # Outside a cell, JupyterLab hides what is printed or raised in its log.
        progress = _Progress(self._status)
        self._result.value = ""
        progress.write("Working…")
        with redirect_stdout(progress), redirect_stderr(progress):
            self._run(Exception)

    def _run(self, expected: type[Exception]) -> None:
        shown, errors = [], []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                made = self._make_plan(self.path.value.strip(), **_parse(self.options.value))
                shown = [made] if isinstance(made, str | Table | Picture) else list(made)
            except expected as error:
                kind = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
                errors = [f"No plan: {kind}{error}"]
        self._show(shown, [*dict.fromkeys(f"Warning: {w.message}" for w in caught), *errors])

    def _show(self, shown: list[Any], messages: list[str]) -> None:
        self.shown, self.messages = shown, messages
        self.plan = next((item for item in reversed(shown) if isinstance(item, Table)), None)
        self._result.value = self._html(shown)
        self._status.value = ""
        if self.plan is not None:
            name = html.escape(f"{Path(self.path.value.strip()).stem}-plan.csv")
            self._status.value = (
                f'<a download="{name}" href="{_address("text/csv", self.plan.csv_bytes())}" '
                'style="color:var(--jp-content-link-color);text-decoration:underline">'
                "Download the plan (CSV)</a>"
            )

    def _html(self, shown: list[Any]) -> str:
        notes = "".join(f"<strong>{_paragraph(message)}</strong>" for message in self.messages)
        return (
            f'<div class="mathjax_ignore tex2jax_ignore jp-RenderedHTMLCommon" style="{_SCROLL}">'
            f'<div role="status">{notes}</div>{"".join(map(_item_html, shown))}</div>'
        )

    def _heading(self) -> str:
        return ", with ".join(filter(None, [self.path.value, self.options.value]))

    def __repr__(self) -> str:
        return "\n".join([f"Upload: {self._heading()}", *self.messages, *map(str, self.shown)])

    def _ipython_display_(self) -> None:
        """The live widget, and what stands for it without a kernel."""
        note = f"From {self._heading()}. Run this cell to upload a file and download its plan."
        words = self._html([note, *(item for item in self.shown if not isinstance(item, Picture))])
        publish_display_data({**widget_view(self), "text/html": words, "text/plain": repr(self)})
        # nbval compares HTML, so a stored picture needs an output of its own. While the kernel
        # runs, an empty widget takes its place.
        for picture in (item for item in self.shown if isinstance(item, Picture)):
            data, metadata = image_bundle(_png(picture), repr(picture))
            publish_display_data({**widget_view(widgets.Box()), **data}, metadata)


class _Progress(io.TextIOBase):
    """Shows the last line printed."""

    def __init__(self, status: Any) -> None:
        self._status = status

    def write(self, text: str) -> int:
        if text.strip():
            self._status.value = _paragraph(text.strip().splitlines()[-1])
        return len(text)


def _box(label: str, value: str) -> Any:
    layout = {"flex": "1 1 auto", "width": "auto"}
    return widgets.Text(value, description=label, continuous_update=False, layout=layout)


def _parse(options: str) -> dict[str, Any]:
    """Keyword arguments as they are written in a call. Nothing is executed."""
    straight = options.translate(str.maketrans("“”", '""'))
    try:
        match ast.parse(f"f({straight})", mode="eval").body:
            case ast.Call(func=ast.Name(), args=[], keywords=pairs):
                parsed = {pair.arg: ast.literal_eval(pair.value) for pair in pairs if pair.arg}
                if len(parsed) == len(pairs):
                    return parsed
    except (SyntaxError, ValueError, TypeError):
        pass
    raise ValueError(
        'write each option once, with commas between them and quotes around text: sheet="May", '
        f'decimal=",". The box holds {options:.200}'
    )


def _keep(name: str, content: bytes) -> Path:
    """Save an upload under its own name, numbered if a different file already has that name."""
    safe = re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(name).name)
    base = Path(safe.strip(". ") or "data")
    FOLDER.mkdir(exist_ok=True)
    for number in itertools.count(1):
        path = FOLDER / f"{base.stem[:60]}{f'-{number}' * (number > 1)}{base.suffix[:10]}"
        try:
            with path.open("xb") as file:
                file.write(content)
            break
        except FileExistsError:
            if path.is_file() and path.read_bytes() == content:
                break
    return path


def _item_html(item: Any) -> str:
    if isinstance(item, Table):
        return item._repr_html_().replace('style="', 'style="margin:0 0 8px;', 1)
    if isinstance(item, Picture):
        source, words = _address("image/png", _png(item)), html.escape(item.description)
        return f'<img src="{source}" alt="{words}" width="{WIDTH}" style="max-width:100%">'
    return _paragraph(str(item))


def _paragraph(text: str) -> str:
    style = "margin:0 0 6px;line-height:1.4;font-size:14px;white-space:pre-wrap"
    return f'<p class="mathjax_ignore" style="{style}">{html.escape(text)}</p>'


def _png(picture: Picture) -> bytes:
    with course_style():
        return to_png(picture.figure)


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
