"""The pictures and explorers of chapter 6."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from lesson_lib._arguments import Floats
from lesson_lib.classroom import Explorer, Picture, slider
from lesson_lib.classroom.style import BLUE, GREY, INK, RED, SKY, bars, curves, legend_above
from lesson_lib.units.discrete import discrete_success
from lesson_lib.units.objectives import expected_delivered, expected_demands_met, static_delivered
from lesson_lib.units.solver import chances_met
from lesson_lib.units.success import best_allocation, success_probability

_DEMANDS = "expected demands still to come, x"
_CHANCE = "chance of meeting every demand"


def plot_fixed_rules(rule: Callable[[float, int], float], sizes: Sequence[int]) -> Picture:
    """`rule(x, i)` is the chance of success when each demand is given i units."""
    x = np.linspace(0, 8, 161)
    with Picture(
        "The chance of success under rules that give every demand the same number of units. The "
        "curves cross: generous rules lead when few demands are expected, and thriftier ones when "
        "many are."
    ) as picture:
        (ax,) = picture.axes
        curves(ax, x, {f"{i} each": np.array([rule(at, i) for at in x]) for i in sizes})
        ax.set(xlabel="expected demands, x", ylabel=_CHANCE, xlim=(0, 8), ylim=(0, 1))
        ax.legend()
    return picture


def explore_allocation() -> Explorer:
    def draw(ax: Axes, n: int, x: float, q: float) -> str:
        i = np.arange(1, n + 1)
        now, later = chances_met(n, q), success_probability(n - i, x, q)
        best = best_allocation(n, x, q)
        bars(ax, i, now * later, label="both")
        ax.plot(i, now, "^--", color=RED, linewidth=1.2, label="this demand is met")
        ax.plot(i, later, "s:", color=INK, linewidth=1.2, ms=5, label="all later ones are met")
        ax.plot(best, (now * later)[best - 1], "*", color=BLUE, ms=15, label="best")
        ax.set(xlabel="units given to this demand, i", ylabel="probability", ylim=(0, 1.05))
        ax.set_xticks(i[:: 1 + n // 11])
        legend_above(ax)
        return (
            f"Use {best} of the {n}. That meets this demand with probability {now[best - 1]:.3f}, "
            f"and all later ones with {later[best - 1]:.3f}."
        )

    controls = {
        "n": slider("units in stock, n", 2, 16, 10),
        "x": slider("demands to come, x", 0.0, 10.0, 3.0, 0.1),
        "q": slider("failure chance, q", 0.05, 0.95, 0.5, 0.05),
    }
    return Explorer(draw, "What each allocation is worth when a demand arrives.", controls)


def plot_nights(
    rates: Mapping[str, Callable[[float], float]],
    means: Mapping[str, Callable[[float], float]],
    hours: float,
) -> Picture:
    """Each named rate r(t) and its integral m(t), against the time left."""
    t = np.linspace(0, hours, 121)
    with Picture(
        "Left: arrival rates through the night, which runs from left to right. Right: the demands "
        "still expected. The nights start from the same total and use it up at different speeds.",
        panels=2,
    ) as picture:
        labels = "demands an hour, r(t)", "demands to come, m(t)"
        for ax, functions, label in zip(picture.axes, (rates, means), labels, strict=True):
            curves(ax, t, {name: np.vectorize(f)(t) for name, f in functions.items()})
            ax.set(xlabel="hours left, t", ylabel=label, xlim=(hours, 0), ylim=(0, None))
        picture.axes[1].legend(loc="lower left", handlelength=1.6, borderaxespad=0.1)
    return picture


def plot_bounds(n: int, q: float) -> Picture:
    x = np.linspace(0, 2 * n, 201)
    named = {
        "best policy": success_probability(n, x, q),
        "bound: perfect units": special.pdtr(n, x),
        "bound: reusable units": np.exp(-(q**n) * x),
        "one unit each": np.exp(-q * x) * special.pdtr(n, (1 - q) * x),
    }
    with Picture(
        f"The best chance of success with {n} units and q = {q:g}. It lies above the rule of one "
        "unit each, and below two upper bounds that cross."
    ) as picture:
        (ax,) = picture.axes
        curves(ax, x, named)
        ax.set(xlabel="expected demands, x", ylabel=_CHANCE, xlim=(0, 2 * n), ylim=(0, 1))
        picture.figure.legend(loc="outside right center")
    return picture


def plot_options(n: int, q: float, up_to: float) -> Picture:
    """Each allocation's worth as a share of the best one's."""
    x, i = np.geomspace(up_to / 1000, up_to, 400), np.arange(1, n + 1)
    worth = chances_met(n, q)[:, None] * success_probability(n - i[:, None], x, q)
    with Picture(
        f"With {n} units in stock, the worth of each allocation as a share of the best. Each takes "
        "its turn at the top, from the largest to the smallest. The horizontal scale is logarithmic."
    ) as picture:
        (ax,) = picture.axes
        shares = worth / worth.max(axis=0)
        curves(ax, x, {f"use {used}": shares[used - 1] for used in i[::-1]})
        for switch in x[1:][np.diff(worth.argmax(axis=0)) != 0]:
            ax.axvline(switch, color=GREY, linewidth=1, zorder=0)
        ax.set(xlabel=_DEMANDS, ylabel="share of the best chance", xscale="log", ylim=(0, 1.02))
        ax.xaxis.set_major_formatter("{x:g}")
        picture.figure.legend(loc="outside right center")
    return picture


def explore_policy() -> Explorer:
    most, x = 10, np.linspace(0, 8, 401)
    stock = np.arange(1, most + 1)

    def draw(ax: Axes, q: float) -> str:
        policy = best_allocation(stock[:, None], x, q)
        limits = (0, x[-1], 0.5, most + 0.5)
        image = ax.imshow(policy, "Blues", origin="lower", aspect="auto", extent=limits)
        image.set(clim=(0.5, 13), interpolation="nearest")  # pale enough for black labels
        # Each border is a staircase through the last x, in every row, that uses so many units.
        reach = (policy[:, :, None] >= stock[1:]).sum(axis=1) * x[1]
        heights = np.add.outer(stock, [-0.5, 0.5]).ravel()
        ax.plot(reach.repeat(2, axis=0), heights, color=INK, linewidth=0.8)
        for used in np.unique(policy):
            # One label for each region, in the row where it is widest.
            widths = (policy == used).sum(axis=1)
            row = int(np.median(np.flatnonzero(widths >= 0.9 * widths.max())))
            if widths[row] >= 8:
                middle = float(x[policy[row] == used].mean())
                ax.text(middle, row + 0.95, str(used), ha="center", va="center", weight="bold")
        ax.set(xlabel=_DEMANDS, ylabel="units in stock, n", xlim=limits[:2], ylim=limits[2:])
        one, three, eight = policy[-1, [50, 150, 400]]
        return f"With {most} units, use {one} at x = 1; use {three} at x = 3; use {eight} at x = 8."

    controls = {"q": slider("failure chance, q", 0.05, 0.95, 0.5, 0.05)}
    return Explorer(draw, "The policy map: each region shows how many units to use.", controls)


def explore_withdrawals() -> Explorer:
    n, x = 6, np.linspace(0, 10, 401)

    def draw(ax: Axes, v: float, q: float) -> str:
        always, sometimes = best_allocation(n, x, q), best_allocation(n, x, q, v)
        ax.plot(x, always, color=SKY, linewidth=5, drawstyle="steps-post", label="v = 1")
        ax.plot(x, sometimes, color=RED, drawstyle="steps-post", label="your v")
        ax.set(xlabel=_DEMANDS, ylabel="units to use, Ψ", xlim=(0, 10), ylim=(0.5, n + 0.5))
        legend_above(ax)
        return (
            f"At x = 5 the chance of success is {success_probability(n, 5, q, v):.3f}, against "
            f"{success_probability(n, 5, q):.3f} for v = 1. Use {sometimes[200]} of the {n}; "
            f"with v = 1, use {always[200]}."
        )

    controls = {
        "v": slider("sustained, v", 0.05, 1.0, 0.8, 0.05),
        "q": slider("failure chance, q", 0.1, 0.9, 0.5, 0.05),
    }
    return Explorer(draw, f"The best allocation from {n} units if demands can lapse.", controls)


def explore_delivery() -> Explorer:
    x = np.linspace(0, 20, 201)

    def draw(ax: Axes, n: int, q: float) -> str:
        best, reserved = expected_delivered(n, x, q), np.arange(n + 1)[:, None]
        split = ((n - reserved) * success_probability(reserved, x, q)).max(axis=0)
        shares = {"static strategy": static_delivered(n, x, q) / best, "two kinds": split / best}
        curves(ax, x, shares)
        ax.set(xlabel="expected demands, x", ylabel="share of the best delivery", ylim=(0, 1.05))
        ax.legend(loc="lower left")
        static, kinds = shares.values()
        return (
            f"At x = 3 the best policy delivers {best[30]:.2f} units; the static strategy reaches "
            f"{static[30]:.0%} of that and two kinds {kinds[30]:.0%}. At x = 20 they reach "
            f"{static[-1]:.0%} and {kinds[-1]:.0%}."
        )

    controls = {
        "n": slider("units in stock, n", 2, 20, 10),
        "q": slider("failure chance, q", 0.1, 0.9, 0.5, 0.1),
    }
    return Explorer(draw, "Two simpler ways to deliver stock, against the best policy.", controls)


def plot_demands_met(limits: Mapping[int, float], q: float) -> Picture:
    """D(n, x) for each stock in `limits`, under the limit given for it."""
    x = np.linspace(0, 10, 101)
    with Picture(
        "The expected number of demands met, for several stocks. Each curve levels off at the "
        "limit that the recursion predicts (grey)."
    ) as picture:
        (ax,) = picture.axes
        curves(ax, x, {f"n = {n}": expected_demands_met(n, x, q) for n in limits})
        ax.hlines(list(limits.values()), 0, 10, color=GREY, linewidth=1, zorder=0)
        ax.set(xlabel="expected demands, x", ylabel="demands met, D", xlim=(0, 10), ylim=(0, None))
        picture.figure.legend(loc="outside right center")
    return picture


def plot_margins(x: Floats, margins: Mapping[float, Floats]) -> Picture:
    """For each q, the least margin of conjecture (b) over the stocks (the rows)."""
    least = {f"q = {q:g}": 100 * table.min(axis=0) for q, table in margins.items()}
    with Picture(
        "The narrowest margin of conjecture (b) over the stocks searched, on logarithmic scales. "
        "A counterexample would need a margin below zero."
    ) as picture:
        (ax,) = picture.axes
        curves(ax, x, least)
        ax.set(xlabel=_DEMANDS, ylabel="least margin (%)", xscale="log", yscale="log")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_major_formatter("{x:g}")
        picture.figure.legend(loc="outside right center")
    return picture


def explore_discrete() -> Explorer:
    n = np.arange(4, 31)

    def draw(ax: Axes, r: float, q: float, periods: int) -> str:
        p = discrete_success(n[-1] + 1, periods, *(Fraction(round(100 * s), 100) for s in (q, r)))
        exact = [p[k - 1] * p[k + 1] / p[k] ** 2 for k in n]
        ratios, above = np.array(exact, dtype=float), np.array([ratio > 1 for ratio in exact])
        ax.axhline(1, color=GREY, linewidth=1)
        ax.plot(n, ratios, "o-", linewidth=1.2, label="ratio")
        ax.plot(n[above], ratios[above], "*", color=RED, ms=16, label="counterexample")
        ax.set(xlabel="units in stock, n", ylabel="P(n−1) P(n+1) / P(n)²", xticks=n[::2])
        verdict = "fails" if above.any() else "holds for these stocks"
        return (
            f"The largest ratio is {ratios.max():.6f}, at n = {n[ratios.argmax()]}: (b) {verdict}."
        )

    controls = {
        "r": slider("demand chance, r", 0.4, 0.9, 0.58, 0.01),
        "q": slider("failure chance, q", 0.5, 0.9, 0.6, 0.01),
        "periods": slider("periods, t", 2, 8, 3),
    }
    return Explorer(
        draw, "Conjecture (b) in discrete time. A star marks a ratio above 1.", controls
    )
