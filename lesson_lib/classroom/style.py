"""The one look of every figure: the Okabe–Ito colours, in type large enough to project."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from contextlib import AbstractContextManager
from io import BytesIO
from typing import Any

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

BLUE, RED, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, INK = "#CC79A7", "#56B4E9", "#BBBBBB", "#222222"
PALE = "#D5D5D5"  # for an area behind curves
# Curves that share a panel differ in dashes as well as in colour.
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE)

WIDTH = 760  # pixels on the page
_SETTINGS: dict[str, Any] = {
    "figure.figsize": (WIDTH / 100, 3.3),
    "figure.dpi": 130,
    "font.size": 10.5,
    "axes.titlesize": 10.5,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,  # a fixed position spares every redraw a search
    "lines.linewidth": 2,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "axes.formatter.useoffset": False,
}


def course_style() -> AbstractContextManager[None]:
    """Apply the style inside a `with` block, leaving the reader's own plots alone."""
    return matplotlib.style.context(["default", _SETTINGS])


def to_png(figure: Figure, **options: Any) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", metadata={"Software": None}, **options)
    return buffer.getvalue()


def image_bundle(png: bytes, description: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Notebook output for a picture. nbval skips the pixels and compares the description."""
    data = {"image/png": base64.b64encode(png).decode(), "text/plain": description}
    return data, {"image/png": {"width": WIDTH, "alt": description}}


def widget_view(widget: Any) -> dict[str, Any]:
    """Notebook output for a live widget. ipywidgets 7, which Colab has, will not give it."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def plain(text: str) -> str:
    """Keep matplotlib from reading the dollar signs of a text as mathematics."""
    return text.replace("$", r"\$")


def curves(
    ax: Axes, x: ArrayLike, named: Mapping[str, ArrayLike], *, skip: int = 0, **look: Any
) -> None:
    """Draw a labelled curve for each name, each with its own colour and dashes.

    - `ax`: the panel, one of a `Picture`'s axes
    - `x`: the horizontal values, which the curves share
    - `named`: each curve's label, and its heights at `x`
    - `skip`: how many colours to pass over, because they mean something else in the panel
    - `look`: further options of `ax.plot`, such as marker="o"
    """
    for index, (name, y) in enumerate(named.items()):
        colour, dashes = COLOURS[(skip + index) % len(COLOURS)], DASHES[index % len(DASHES)]
        ax.plot(x, y, color=colour, linestyle=dashes, label=plain(name), **look)


def legend_above(ax: Axes) -> None:
    """Set the legend in one row above the panel, where no curve can ever lie behind it."""
    entries = len(ax.get_legend_handles_labels()[1])
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=entries)


def bars(ax: Axes, counts: ArrayLike, heights: ArrayLike, *, label: str) -> None:
    """Draw bars at consecutive whole numbers, as one shape, which is far faster than `ax.bar`.

    - `ax`: the panel, one of a `Picture`'s axes
    - `counts`: the whole numbers, in order
    - `heights`: one for each of them
    - `label`: the bars' name in the legend
    """
    edges = np.add.outer(np.asarray(counts), [-0.42, -0.42, 0.42, 0.42]).ravel()
    outline = np.outer(np.asarray(heights), [0, 1, 1, 0]).ravel()
    ax.fill_between(edges, outline, color=SKY, linewidth=0, label=label).sticky_edges.y.append(0)
