"""Explorers: controls above a picture that redraws as they move."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from lesson_lib.classroom.style import WIDTH, course_style, image_bundle, plain, to_png, widget_view


def slider(label: str, low: float, high: float, value: float, step: float = 1) -> Any:
    """A slider, over whole numbers if all four numbers are ints."""
    if not low <= value <= high:
        raise ValueError(f"value must lie between low={low} and high={high}, got {value}")
    settings = {"min": low, "max": high, "value": value, "step": step}
    if all(isinstance(number, int) for number in settings.values()):
        return widgets.IntSlider(**settings, **_look(label))
    decimals = max(0, -int(Decimal(str(step)).as_tuple().exponent))
    return widgets.FloatSlider(**settings, readout_format=f".{decimals}f", **_look(label))


def choice(label: str, options: Iterable[Any], value: Any = None) -> Any:
    """A drop-down list that starts on `value`, or else on its first option."""
    options = list(options)
    start = options[0] if value is None else value
    return widgets.Dropdown(options=options, value=start, **_look(label))


def _look(label: str) -> dict[str, Any]:
    return {
        "description": label,
        "style": {"description_width": "150px"},
        "layout": {"width": f"{WIDTH // 2 - 6}px"},
    }


class Explorer(widgets.VBox):  # type: ignore[misc]
    """Turn a drawing function and its controls into a widget.

    `draw` gets one matplotlib Axes for each panel, then the controls' values by keyword, and
    returns a caption with the key numbers. If it raises ValueError, that message replaces the
    picture. Without a kernel the reader sees a still of the starting position.

    >>> def draw(ax, slope):
    ...     ax.plot([0, 1], [0, slope])
    ...     return f"The line ends at {slope}."
    >>> explorer = Explorer(draw, "A line.", {"slope": slider("slope", 1, 5, 2)})
    >>> explorer.controls["slope"].value = 4
    >>> explorer.caption
    'The line ends at 4.'
    """

    figure: Figure | None  # None while the controls form an impossible case
    caption: str

    def __init__(
        self,
        draw: Callable[..., str],
        description: str,
        controls: dict[str, Any],
        *,
        panels: int = 1,
    ) -> None:
        self.description = description
        self.controls = controls
        self._draw, self._panels = draw, panels
        # Without a fixed width the box stretches the picture and blurs it.
        size = {"width": f"{WIDTH}px", "max_width": "100%"}
        self._image = widgets.Image(format="png", layout=size)
        self._text = widgets.HTML(layout=size)
        rows = widgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap", **size})
        super().__init__([rows, self._image, self._text])
        self._redraw()
        for control in controls.values():
            control.observe(self._redraw, names="value")

    def drawn_at(self, values: dict[str, Any]) -> tuple[Figure | None, str]:
        """A new figure and its caption, for a value of each control. The controls do not move."""
        # Fixed margins hold the axes still, and cost half as much as a layout engine.
        margins = {"left": 0.1, "right": 0.975, "bottom": 0.155, "top": 0.91, "wspace": 0.3}
        with course_style():
            figure = Figure()
            axes = figure.subplots(1, self._panels, squeeze=False, gridspec_kw=margins)[0]
            try:
                return figure, self._draw(*axes, **values)
            except ValueError as error:
                return None, f"No picture for these settings: {error}."

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _redraw(self, _change: object = None) -> None:
        self.figure, self.caption = self.drawn_at(self._values())
        if self.figure is not None:
            with course_style():
                self._image.value = to_png(self.figure)
        # Hidden rather than removed, so that the page does not jump under the pointer.
        self._image.layout.visibility = "hidden" if self.figure is None else "visible"
        # An Image widget has no alt text, so screen readers get the description from here.
        self._text.value = (
            f'<span role="img" aria-label="{html.escape(self.description)}"></span>'
            '<div class="mathjax_ignore" role="status" style="line-height:1.4;font-size:14px">'
            f"{html.escape(self.caption)}</div>"
        )

    def _settings(self) -> str:
        return "; ".join(f"{c.description}: {c.value}" for c in self.controls.values())

    def _still(self) -> bytes:
        """The picture with its caption drawn in, for readers without a kernel."""
        notes = [self.caption, f"Run this cell for the controls ({self._settings()})."]
        with course_style():
            figure = self.drawn_at(self._values())[0] or Figure()
            text = "\n".join(textwrap.fill(note, 104) for note in notes)
            figure.text(0.02, -0.02, plain(text), va="top", fontsize=9.5, linespacing=1.4)
            return to_png(figure, bbox_inches="tight")

    def __repr__(self) -> str:
        return f"Explorer: {self.description}\n{self._settings()}\n{self.caption}"

    _ipython_display_ = None  # that of ipywidgets 7 would show the widget without its still

    def _repr_mimebundle_(self, **_options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = image_bundle(self._still(), repr(self))
        return {**widget_view(self), **data}, metadata
