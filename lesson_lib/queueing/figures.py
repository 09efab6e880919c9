"""The pictures and explorers of chapter 7. Labels number the classes from 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import RectBivariateSpline

from lesson_lib._arguments import Floats
from lesson_lib.classroom import Explorer, Picture, choice, slider
from lesson_lib.classroom.style import BLUE, COLOURS, DASHES, GREEN, GREY, INK, RED, SKY, curves
from lesson_lib.queueing import (
    ClearingSystem,
    Department,
    chance_belief,
    cvar,
    cvar_difference,
    floating_body,
    heuristic_belief,
)
from lesson_lib.queueing._clinic import CLINIC, EVEN, MOST_FAILURES, QUEUE, STEPS, attitude
from lesson_lib.queueing.one_class import OneClass


def plot_two_orders() -> Picture:
    """The clinic's queue over time, if the rates are known to be 0.2 and 0.05."""
    minutes, orders = np.arange(351), {}
    for name, rates in (("fast class first", (0.2, 0.05)), ("slow class first", (0.05, 0.2))):
        leaving = np.append(np.repeat(rates, 10), 0)
        step = np.diag(1 - leaving) + np.diag(leaving[:-1], 1)
        served, waiting = np.eye(21)[0], []
        for _ in minutes:
            waiting.append(served @ np.arange(20, -1, -1))
            served = served @ step
        orders[name] = waiting
    with Picture(
        "The expected number of patients in the clinic, when the rates are known to be 0.2 and "
        "0.05. Serving the fast class first keeps the curve lower throughout."
    ) as picture:
        (ax,) = picture.axes
        curves(ax, minutes, orders)
        ax.set(xlabel="time (minutes)", ylabel="patients in the clinic", ylim=(0, 21))
        ax.set_yticks(range(0, 21, 5))
        ax.legend()
    return picture


def explore_learning() -> Explorer:
    """The mean rate of class 2 as its failures mount up, for any prior and completions."""

    def draw(ax: Axes, prior: float, completions: int) -> str:
        belief = np.array([prior, 1 - prior])
        second = OneClass(CLINIC.rates[1], belief, 1, CLINIC.discount, completions + 1, 61)
        means = second.mean_rates()[completions]
        ax.plot(means, color=BLUE, label="class 2")
        ax.axhline(0.15, color=RED, linestyle="--", label="class 1, untried")
        ax.set(xlabel="failures f", ylabel="mean rate (per minute)", xlim=(0, 60), ylim=(0, 0.3))
        ax.legend(loc="upper right", ncols=2)
        return (
            f"With no failures the mean rate of class 2 is {means[0]:.3f}. "
            f"It is first below 0.15 at f = {np.argmax(means.round(12) < 0.15)}."
        )

    controls = {
        "prior": slider("prior weight on slow", 0.05, 0.95, 0.5, 0.05),
        "completions": slider("completions s", 0, 6, 1),
    }
    return Explorer(draw, "The posterior mean rate of class 2 as failures mount up.", controls)


def plot_regrets() -> Picture:
    """The clinic's four policies, in each of its four scenarios."""
    names = {"optimal": "optimal", "ecmu": "Ecμ", "minimax": "minimax", "minimin": "minimin"}
    costs = np.array([CLINIC.scenario_costs(QUEUE, EVEN, policy).ravel() for policy in names])
    # With known rates one of the two fixed orders is optimal.
    regrets = costs - costs[2:].min(axis=0)
    with Picture(
        "What each policy costs above the best order for the true rates. Each fixed order is "
        "perfect in two scenarios and poor in two. The optimal policy is never far off."
    ) as picture:
        (ax,) = picture.axes
        for k, (name, hatch) in enumerate(zip(names.values(), ("", "//", "..", "xx"), strict=True)):
            look: dict[str, Any] = {"color": COLOURS[k], "hatch": hatch, "edgecolor": "white"}
            bars = ax.bar(np.arange(4) + 0.2 * k - 0.3, regrets[k], 0.2, label=name, **look)
            ax.bar_label(bars, [f"{abs(x):.0f}" for x in regrets[k]], fontsize=9)
        first, second = CLINIC.rates
        ax.set_xticks(range(4), [f"{a:g} and {b:g}" for a in first for b in second])
        ax.set(xlabel="true rates of classes 1 and 2", ylabel="extra cost (patient-minutes)")
        ax.margins(y=0.1)
        ax.legend(loc="upper left", ncols=2)
    return picture


def plot_gaps(psis: Sequence[float], gaps: Sequence[float]) -> Picture:
    """The share by which Ecμ exceeds the optimal cost, at each observation rate ψ."""
    percent = 100 * np.asarray(gaps)
    with Picture(
        f"The gap between Ecμ and the optimal policy: {percent[0]:.2f}% at ψ = {psis[0]:g}, "
        f"and {percent[-1]:.2f}% at ψ = {psis[-1]:g}."
    ) as picture:
        (ax,) = picture.axes
        picture.figure.set_figheight(2.5)
        ax.semilogx(psis, percent, "o-", label="gap")
        for psi, gap in zip(psis, percent, strict=True):
            ax.annotate(f"{gap:.2f}", (psi, gap), (0, 7), textcoords="offset points", ha="center")
        ax.set_xticks(psis, [f"{psi:g}" for psi in psis])
        ax.minorticks_off()
        ax.set(xlabel="observations per unit of time ψ", ylabel="gap (%)")
        ax.set_ylim(0, 1.25 * percent.max())
    return picture


def explore_gittins() -> Explorer:
    """The Gittins and Ecμ indices of class 2, as its queue and the discount change."""

    def draw(ax: Axes, waiting: int, discount: float) -> str:
        alone = ClearingSystem(CLINIC.rates[1:], [1], discount)
        (gittins,), (myopic,) = (alone.indices([waiting], EVEN[1:], p) for p in ("optimal", "ecmu"))
        indices = {"Gittins index": gittins[0, :16], "Ecμ index": myopic[0, :16]}
        curves(ax, range(16), indices, marker="o", markersize=4)
        ax.set(xlabel="failures f, with no completion yet", ylabel="index (per minute)")
        ax.set_ylim(0, 0.25)
        ax.legend(loc="upper right")
        return (
            f"At the start the Gittins index of class 2 is {gittins[0, 0]:.3f}, "
            f"and its Ecμ index is {myopic[0, 0]:.3f}."
        )

    controls = {
        "waiting": slider("patients of class 2", 1, 12, 10),
        "discount": choice("discount β", (0.5, 0.8, 0.9, 0.95, 0.99), 0.99),
    }
    return Explorer(draw, "Two indices for class 2, after a run of failures.", controls)


def plot_bounds() -> Picture:
    """Three easy costs beside the clinic's optimal cost, as both queues grow."""
    sizes, average = [1, 2, 3, 5, 7, 10, 13, 16, 20], ClearingSystem([[0.15]] * 2, [1, 1], 0.99)
    queues = [(n, n) for n in sizes]
    optimal = np.array([CLINIC.cost(queue, EVEN).middle for queue in queues])
    costs = {
        "class 1 first": [CLINIC.priority_cost(queue, EVEN, [0, 1]) for queue in queues],
        "mean rates, known": [average.clairvoyant_cost(queue, [[1], [1]]) for queue in queues],
        "clairvoyant": [CLINIC.clairvoyant_cost(queue, EVEN) for queue in queues],
    }
    with Picture(
        "Three costs relative to the optimal cost V. The fixed order stays above V and the "
        "clairvoyant cost below it. The cost at the mean rates crosses from below to above."
    ) as picture:
        (ax,) = picture.axes
        extra = {name: 100 * (y / optimal - 1) for name, y in costs.items()}
        curves(ax, sizes, extra, marker="o", markersize=4)
        ax.axhline(0, color=INK, linewidth=1)
        ax.set(xlabel="patients in each class", ylabel="difference from V (%)")
        ax.set_xticks([1, 5, 10, 15, 20])
        ax.legend(loc="lower right")
    return picture


def _draw_square(ax: Axes, body: Floats | None) -> None:
    if body is not None:
        ax.fill(*body.T, color=SKY, alpha=0.45, linewidth=0, label="floating body")
    ax.set(xlabel="p₁: class 1 is slow", ylabel="p₂: class 2 is slow", aspect="equal")
    ax.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    ax.spines[["top", "right"]].set_visible(True)


def _mark_beliefs(ax: Axes, chance: Floats, heuristic: Floats) -> None:
    ax.plot(*chance[:, 0], "o", color=BLUE, markersize=8, clip_on=False, label="b*")
    ax.plot(*heuristic[:, 0], "x", color=RED, markersize=8, mew=2, clip_on=False, label="heuristic")


def plot_floating_body(epsilon: float) -> Picture:
    """How the uniform square's body is cut, and the clinic's costliest belief on it."""
    if not 0 < epsilon < 0.5:
        raise ValueError(f"epsilon must lie strictly between 0 and 0.5, got {epsilon}")
    body, grid, fine = floating_body(epsilon), np.linspace(0, 1, 6), np.linspace(0, 1, 60)
    costs = [[CLINIC.cost(QUEUE, [[a, 1 - a], [b, 1 - b]]).middle for a in grid] for b in grid]
    with Picture(
        f"Left: straight cuts that each remove {epsilon:.0%} of the square leave the floating "
        "body. Right: contours of the clinic's optimal cost V, and the arc that can be seen from "
        "the worst corner. The costliest point b* is where the dashed contour touches that arc.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        _draw_square(left, body)
        _draw_square(right, body)
        for x, y in body[::10]:
            # Each cut is a chord whose midpoint lies on the boundary.
            u, v = x - round(x), y - round(y)
            left.plot([x - u, x + u], [y + v, y - v], color=GREY, linewidth=0.8)
        u, v = 1 - body[150]
        left.fill([1, 1 - 2 * u, 1], [1, 1, 1 - 2 * v], color=RED, alpha=0.5, linewidth=0)
        left.text(0.97, 0.97, "ε", ha="right", va="top")
        spline = RectBivariateSpline(grid, grid, costs)
        surface = spline(fine, fine)
        costliest = chance_belief(CLINIC, QUEUE, epsilon)
        peak = spline(costliest[1, 0], costliest[0, 0]).item()
        right.contour(fine, fine, surface, [peak], colors=BLUE, linestyles="--", linewidths=1)
        levels = [level for level in range(800, 1201, 100) if abs(level - peak) > 40]
        lines = right.contour(fine, fine, surface, levels, colors="#777777")
        lines.set_linewidth(0.8)
        right.clabel(lines, fontsize=8.5)
        right.plot(*body[120:180].T, color=INK, label="visible arc")
        _mark_beliefs(right, costliest, heuristic_belief(epsilon))
        right.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return picture


def plot_sample_bodies(samples: Mapping[str, Floats], epsilons: Sequence[float]) -> Picture:
    """The floating bodies of each named sample of priors."""
    with Picture(
        "Priors drawn from other densities (dots), and their floating bodies, which shrink as ε "
        "grows.",
        panels=len(samples),
    ) as picture:
        for ax, (name, sample) in zip(picture.axes, samples.items(), strict=True):
            _draw_square(ax, None)
            ax.plot(*sample[:1200].T, ".", color=GREY, markersize=2)
            for epsilon, colour, dashes in zip(epsilons, COLOURS, DASHES, strict=False):
                body = floating_body(epsilon, sample)
                closed = np.concatenate([body, body[:1]])
                ax.plot(*closed.T, color=colour, linestyle=dashes, label=f"ε = {epsilon:g}")
            ax.set_title(name, parse_math=False)
        picture.axes[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return picture


def explore_epsilon() -> Explorer:
    """The floating body, and the policies that it leads to, as ε runs from 0 to 1."""

    def draw(square: Axes, policy: Axes, epsilon: float) -> str:
        step = round(epsilon * STEPS)
        chance, heuristic, patience, percentiles = attitude(step)
        cut = max(min(step, STEPS - step) / STEPS, 1e-6)
        _draw_square(square, floating_body(cut))
        _mark_beliefs(square, chance, heuristic)
        edges = np.arange(11) - 0.5
        policy.stairs(patience[0], edges, fill=True, color=SKY, label="chance-constrained")
        policy.stairs(patience[1], edges, baseline=None, color=RED, lw=2.5, label="heuristic")
        policy.set(xlabel="completions of class 2", ylabel="failures before giving way")
        policy.set(xlim=(-0.5, 9.5), ylim=(-2, 98), xticks=[0, 3, 6, 9])
        policy.set_yticks([0, 40, MOST_FAILURES], ["0", "40", f"{MOST_FAILURES}+"])
        policy.legend(loc="upper left", ncols=2, columnspacing=1, borderaxespad=0)
        starts = [2 if failures[0] else 1 for failures in patience]
        return (
            f"The policy from b* = ({chance[0, 0]:.2f}, {chance[1, 0]:.2f}) starts on class "
            f"{starts[0]}, the heuristic on class {starts[1]}. Percentile costs: "
            f"{', '.join(f'{name} {cost:,.0f}' for name, cost in percentiles.items())}."
        )

    return Explorer(
        draw,
        "The floating body with b* (dot) and the heuristic's belief (cross), and how long each "
        "policy stays with class 2.",
        {"epsilon": slider("ε", 0.0, 1.0, 0.25, 1 / STEPS)},
        panels=2,
    )


def plot_percentiles() -> Picture:
    """The clinic's percentile objective for three simple policies, at seven values of ε."""
    steps = [0, 1, 5, 10, 15, 19, STEPS]
    table = [attitude(step).percentiles for step in steps]
    best, *others = table[0]
    with Picture(
        "The percentile cost of three simple policies, above that of the chance-constrained one. "
        "Minimax matches it at ε = 0 and minimin at ε = 1. The heuristic is within 4% throughout."
    ) as picture:
        (ax,) = picture.axes
        extra = {name: [100 * (row[name] / row[best] - 1) for row in table] for name in others}
        curves(ax, np.divide(steps, STEPS), extra, skip=1, marker="o", markersize=4)
        ax.axhline(0, color=GREY, linewidth=1, zorder=0)
        ax.set(xlabel="ε, from pessimism to optimism", ylabel="extra percentile cost (%)")
        ax.legend(loc="upper right")
    return picture


def plot_workload(department: Department) -> Picture:
    """The hours of treatment that arrive in each hour, for three choices of the true rates."""
    edges = np.linspace(0, 24, department.arrivals.shape[1] + 1)
    picks = {"slowest rates": 0, "middle rates": 0.5, "fastest rates": 1}
    with Picture(
        "Work arriving through the day. Above the grey line it comes faster than it can be done, "
        "and the waiting room fills."
    ) as picture:
        (ax,) = picture.axes
        for (name, pick), colour, dashes in zip(
            picks.items(), (RED, BLUE, GREEN), DASHES, strict=False
        ):
            times = np.array([1 / np.quantile(row, pick) for row in department.rates])
            work = times @ department.arrivals
            ax.stairs(work, edges, baseline=None, color=colour, ls=dashes, lw=2, label=name)
        ax.axhline(1, color=GREY, linewidth=1, zorder=0)
        ax.set(xlabel="hour of the day", ylabel="hours of work per hour", xticks=range(0, 25, 4))
        ax.set_ylim(bottom=0)
        ax.legend(loc="upper left")
    return picture


def plot_cvar(costs: Mapping[str, Floats]) -> Picture:
    """CVaR curves for up to four policies on the same days, each compared with the first."""
    levels = np.append(np.arange(0, 0.96, 0.05), 0.98)
    if not 2 <= len(costs) <= 4:
        raise ValueError(f"costs must hold 2 to 4 policies, got {len(costs)}")
    (base, base_costs), *others = costs.items()
    with Picture(
        f"Left: the mean cost of the worst 1 − q share of days. Right: the excess over that of "
        f"the {base}, with a 95% confidence band.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        tails = {name: [cvar(x, q) for q in levels] for name, x in costs.items()}
        curves(left, levels, tails, skip=1)
        for (name, days), colour, dashes in zip(others, COLOURS[2:], DASHES[1:], strict=False):
            extra, margin = np.array([cvar_difference(days, base_costs, q) for q in levels]).T
            right.plot(levels, extra, color=colour, ls=dashes, linewidth=1.3, label=name)
            right.fill_between(
                levels, extra - margin, extra + margin, color=colour, alpha=0.3, lw=0
            )
        right.axhline(0, color=RED, linewidth=1)
        left.set(xlabel="q", ylabel="CVaR (cost a day)")
        right.set(xlabel="q", ylabel="extra CVaR (cost a day)")
        left.legend(loc="upper left")
    return picture
