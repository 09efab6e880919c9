"""Each explorer's update time, in bare matplotlib redraws timed in the same run."""

import gc
import statistics
from functools import partial
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure

from lesson_lib.classroom import Explorer
from lesson_lib.classroom.style import course_style
from tests.benchmarks.timing import report, seconds
from tests.chapters import NOTEBOOKS, extremes, run

MAX_EACH, MAX_MEDIAN = 3, 1.5


def bare_redraw():
    """A new figure of an explorer's size, with one curve and two labels, saved as PNG."""
    with course_style():
        figure = Figure()
        ax = figure.subplots()
        ax.plot(np.sin(np.linspace(0, 6, 100)))
        ax.set(xlabel="x", ylabel="y")
        figure.savefig(BytesIO(), format="png")


def updates(explorer):
    """For each control's extremes and its way back: the update's time over a bare redraw's."""
    ratios = []
    for control in explorer.controls.values():
        for value in [*extremes(control), control.value]:
            if value != control.value:
                gc.collect()  # or a full collection can fall on the same update in every round
                elapsed = seconds(partial(setattr, control, "value", value))
                if explorer.figure is not None:
                    ratios.append(elapsed / seconds(bare_redraw))
    return ratios


def main():
    rows = []
    for path in NOTEBOOKS:
        explorers = run(path.stem).all(Explorer)
        gc.freeze()  # or collections would walk every earlier chapter, as no reader's kernel does
        for explorer in explorers:
            # The median of three rounds keeps a busy moment from passing for a slow update.
            ratios = np.median([updates(explorer) for _ in range(3)], axis=0)
            name = f"{path.stem[:2]} {explorer.description[:48]}"
            rows.append((name, np.median(ratios), ratios.max(), ratios.max() <= MAX_EACH))
    median = statistics.median(row[1] for row in rows)
    rows.append(("median explorer", median, None, median <= MAX_MEDIAN))
    title = (
        f"Explorer updates, in bare redraws of {seconds(bare_redraw, 15):.3f} s: "
        f"each at most {MAX_EACH}, the median at most {MAX_MEDIAN}"
    )
    return report(title, ["explorer", "typical", "slowest"], rows)
