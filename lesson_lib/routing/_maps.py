"""Drawing a district: its map and its calendar."""

import itertools
import string
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, Integers
from lesson_lib.classroom.style import COLOURS, DASHES, GREY, INK, PALE, plain
from lesson_lib.routing.clinics import Clinics
from lesson_lib.routing.schedules import Schedule
from lesson_lib.routing.trips import Route

_LETTERS = string.ascii_uppercase + string.ascii_lowercase
_CROWD, _TOWN = 6, 0.12  # so many places within this share of the map need a close-up


def crowd(points: Floats) -> Integers:
    """The places in the largest knot that is too tight to label on the whole map, if any."""
    near = np.linalg.norm(points[:, None] - points, axis=2) <= _TOWN * _span(points)
    members = np.flatnonzero(near[near.sum(axis=1).argmax()])
    return members if members.size >= _CROWD and _span(points[members]) else members[:0]


def draw_map(
    ax: Axes, points: Floats, routes: Sequence[Route], unit: str, named: ArrayLike | None = None
) -> None:
    """Clinics, filled if a route visits them, around a square depot. The `named` get a number."""
    for index, route in enumerate(routes):
        look = index % len(COLOURS)
        path = points[[0, *route, 0]]
        ax.plot(*path.T, color=COLOURS[look], ls=DASHES[look], label=f"trip {_LETTERS[index]}")
    visited = [clinic for route in routes for clinic in route]
    ax.plot(*points[1:].T, "o", color=INK, markerfacecolor="white", markersize=6)
    ax.plot(*points[visited].T, "o", color=INK, markersize=6)
    ax.plot(*points[0], "s", color=INK, markersize=10)
    ax.set_xlabel(f"east ({unit})", parse_math=False)
    ax.set_ylabel(f"north ({unit})", parse_math=False)
    ax.margins(0.08)
    ax.locator_params(nbins=4)
    ax.set_aspect("equal", adjustable="datalim")
    _label(ax, points, np.arange(len(points)) if named is None else named, _span(points))


def draw_close_up(
    whole: Axes, close: Axes, points: Floats, routes: Sequence[Route], unit: str
) -> None:
    """The whole map with a box round its `crowd`, and that box enlarged."""
    town = crowd(points)
    draw_map(whole, points, routes, unit, np.setdiff1d(np.arange(len(points)), town))
    draw_map(close, points, routes, unit, [])
    span = _span(points[town])
    box = np.vstack([points[town], _label(close, points, town, span)])
    low, high = box.min(axis=0) - 0.08 * span, box.max(axis=0) + 0.08 * span
    whole.add_patch(Rectangle((low[0], low[1]), *(high - low), color=PALE, zorder=0))
    close.dataLim.set_points(np.array([low, high]))
    close.margins(0)


def _span(points: Floats) -> float:
    return float(np.ptp(points, axis=0).max())


def _label(ax: Axes, points: Floats, named: ArrayLike, span: float) -> Floats:
    """Put each number at the nearest clear place, with a line to its clinic if that is far."""
    angles, step = np.linspace(0, 2 * np.pi, 16, endpoint=False), 0.06 * (span or 1)
    ring = step * np.column_stack([np.cos(angles), np.sin(angles)])
    labels = np.zeros((0, 2))
    for number in np.setdiff1d(named, [0]):
        for reach in itertools.count(1):
            places = points[number] + reach * ring
            to_dots = np.linalg.norm(places[:, None] - np.delete(points, number, axis=0), axis=2)
            to_labels = (np.abs(places[:, None] - labels) / [1.7, 1.3]).max(axis=2)
            room = np.hstack([to_dots, to_labels]) / step
            if (clear := room.min(axis=1) >= 1).any():
                break
        x, y = places[np.where(clear, np.exp(-room).sum(axis=1), np.inf).argmin()]
        labels = np.vstack([labels, [x, y]])
        halo = [withStroke(linewidth=3, foreground="white")]
        ax.text(x, y, str(number), ha="center", va="center", fontsize=9.5, path_effects=halo)
        if reach > 1:
            ax.plot(*np.transpose([points[number], [x, y]]), color=INK, linewidth=0.5)
    ax.update_datalim(labels)
    return labels


def draw_calendar(ax: Axes, clinics: Clinics, schedule: Schedule) -> None:
    """A mark for each visit, with the colour and letter of its trip."""
    size, length = len(schedule.periods), len(schedule.routes)
    rows = np.argsort(np.argsort(schedule.periods, kind="stable"))
    for index in range(max(map(len, schedule.routes))):
        visits = [
            (week, rows[clinic - 1])
            for week, routes in enumerate(schedule.routes, 1)
            for route in routes[index : index + 1]
            for clinic in route
        ]
        colour, letter = COLOURS[index % len(COLOURS)], _LETTERS[index]
        side = 12.5 if length <= 24 else 5
        ax.plot(*np.transpose(visits), "s", color=colour, ms=side, label=f"trip {letter}")
        for week, row in visits if length <= 24 else []:
            ax.text(week, row, letter, color="white", ha="center", va="center_baseline", size=9)
    labels = [
        name if name == str(number) else f"{plain(' '.join(name.split())[:24])} ({number})"
        for number, name in enumerate(clinics.names[1:], 1)
    ]
    ax.set_yticks(rows, labels)
    ax.set_xticks(range(1, length + 1, 1 if length <= 24 else 6))
    ax.grid(axis="y", color=GREY, linewidth=0.4)
    ax.set(xlabel="week", ylabel="clinic", xlim=(0.4, length + 0.6), ylim=(size - 0.4, -0.6))
