"""Still figures, each with a description in words."""

from __future__ import annotations

import html
from contextlib import ExitStack
from typing import Self

from IPython.display import publish_display_data
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lesson_lib.classroom.style import WIDTH, course_style, image_bundle, to_png


class Picture:
    """A figure in the course's style, drawn inside a `with` block and shown as a cell's value.

    >>> with Picture("A line through the origin.") as picture:
    ...     (ax,) = picture.axes
    ...     _ = ax.plot([0, 1], [0, 2])
    >>> picture
    Figure: A line through the origin.
    """

    axes: list[Axes]

    def __init__(self, description: str, *, panels: int = 1) -> None:
        self.description = description
        self._panels = panels
        self._style = ExitStack()

    def __enter__(self) -> Self:
        self._style.enter_context(course_style())
        self.figure = Figure(layout="constrained")
        self.axes = list(self.figure.subplots(1, self._panels, squeeze=False)[0])
        return self

    def __exit__(self, *_: object) -> None:
        self._style.close()

    def __repr__(self) -> str:
        return f"Figure: {self.description}"

    def _ipython_display_(self) -> None:
        with course_style():
            data, metadata = image_bundle(to_png(self.figure), repr(self))
        publish_display_data(data, metadata)
        # JupyterLab drops an image's alt text, so the description is also set as a caption.
        caption = (
            f'<p class="mathjax_ignore" style="max-width:{WIDTH}px;font-size:13px">'
            f"<em>{html.escape(self.description)}</em></p>"
        )
        publish_display_data({"text/html": caption})
