"""The pictures and explorers of the start page and chapter 1."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from scipy import stats

from lesson_lib._arguments import Floats
from lesson_lib.basics.lead_time import delivered_service, reorder_point, safety_stock
from lesson_lib.basics.rare_events import poisson_distance
from lesson_lib.basics.ruin import expected_duration, win_probability
from lesson_lib.classroom import Explorer, Picture, slider
from lesson_lib.classroom.style import BLUE, GREEN, GREY, INK, RED, bars, curves, legend_above


def explore_bakery() -> Explorer:
    """Expected profit against loaves baked, for Poisson demand of mean 20 and a cost of €1."""
    loaves = np.arange(10, 36)
    sold = np.cumsum(stats.poisson.sf(np.arange(loaves[-1]), 20))[loaves - 1]

    def draw(ax: Axes, baked: int, price: float) -> str:
        profit = price * sold - loaves
        chosen = profit[baked - loaves[0]]
        ax.plot(loaves, profit, ".-")
        ax.plot(baked, chosen, "o", color=RED, markersize=12, label="your choice")
        ax.axvline(20, color=GREY, linestyle="--", label="average demand")
        ax.set(xlabel="loaves baked", ylabel="expected profit (€ a day)")
        ax.legend(loc="lower right" if profit[-1] > profit[0] else "lower left")
        missed = profit.max() - chosen
        return f"Baking {baked} loaves earns €{chosen:.2f} a day on average. " + (
            f"Another choice earns €{missed:.2f} more." if missed else "No choice does better."
        )

    controls = {
        "baked": slider("loaves baked", 10, 35, 20),
        "price": slider("price of a loaf (€)", 1.2, 8.0, 5.0, 0.1),
    }
    return Explorer(draw, "Expected profit rises with the loaves baked, then falls.", controls)


def plot_shortage(n: int, p: float, stock: int) -> Picture:
    """The binomial probabilities, with those above `stock` set apart."""
    k = np.arange(min(n, int(stats.binom.isf(1e-4, n, p))) + 2)
    pmf, risk = stats.binom.pmf(k, n, p), stats.binom.sf(stock, n, p)
    with Picture(
        f"Weekly demand from {n} patients. The hatched bars, where {stock} doses are too few, "
        f"hold {risk:.0%} of the probability."
    ) as picture:
        (ax,) = picture.axes
        ax.bar(k[k <= stock], pmf[k <= stock], label="everyone is served")
        ax.bar(k[k > stock], pmf[k > stock], hatch="//", edgecolor="white", label="doses run out")
        ax.set(xlabel="doses needed in a week", ylabel="probability")
        ax.locator_params(axis="x", integer=True, nbins=15)
        ax.legend()
    return picture


def explore_poisson_limit() -> Explorer:
    """The binomial pmf beside the Poisson pmf of the same mean, as n grows (part 1.2)."""

    def draw(ax: Axes, n: int, mean: float) -> str:
        if mean > n:
            raise ValueError(f"{n} patient(s) cannot need {mean:g} doses on average")
        k, p = np.arange(21), mean / n
        bars(ax, k, stats.binom.pmf(k, n, p), label="binomial")
        ax.plot(k, stats.poisson.pmf(k, mean), "o", color=RED, label="Poisson")
        ax.set(xlabel="doses needed in a week", ylabel="probability", xticks=k[::4])
        ax.legend(loc="upper right")
        return (
            f"With p = {p:.3f}, the total-variation distance is {poisson_distance(n, p):.4f}. "
            f"Le Cam's bound np² is {n * p**2:.4f}."
        )

    controls = {"n": slider("patients n", 1, 200, 10), "mean": slider("mean λ", 0.5, 10, 4, 0.5)}
    return Explorer(draw, "Binomial bars beside Poisson dots of the same mean.", controls)


def plot_le_cam(mean: float) -> Picture:
    """The true distance and Le Cam's bound as n grows with n p = `mean`."""
    sizes = np.unique(np.geomspace(math.ceil(2 * mean), 2500 * mean, 30).astype(int))
    with Picture(
        f"The error of the Poisson approximation with mean {mean:g}, and Le Cam's bound. On "
        "logarithmic axes both fall along parallel lines, in proportion to 1/n."
    ) as picture:
        (ax,) = picture.axes
        ax.loglog(sizes, mean**2 / sizes, "--", color=RED, label="Le Cam's bound np²")
        ax.loglog(sizes, [poisson_distance(n, mean / n) for n in sizes], label="true distance")
        ax.set(xlabel="patients n", ylabel="total-variation distance")
        ax.legend()
    return picture


def plot_paths(paths: Sequence[Sequence[int]], goal: int) -> Picture:
    """Fortunes over time, winners set apart from losers."""
    winners = sum(path[-1] == goal for path in paths)
    with Picture(
        f"The fortunes of {len(paths)} gamblers, bet by bet. Those who reach €{goal} "
        f"({winners} of them) end in a triangle, and those who are ruined in a cross."
    ) as picture:
        (ax,) = picture.axes
        for path in paths:
            won = path[-1] == goal
            colour = BLUE if won else RED
            ax.plot(path, color=colour, linewidth=1.2 if won else 0.7, alpha=1 if won else 0.55)
            ax.plot(len(path) - 1, path[-1], "^" if won else "x", color=colour, markersize=8)
        ax.axhline(goal, color=GREY, linewidth=1, zorder=0)
        ax.axhline(0, color=GREY, linewidth=1, zorder=0)
        ax.set(xlabel="bets placed", ylabel="fortune (€)")
    return picture


def plot_ruin(goal: int, chances: Mapping[str, float]) -> Picture:
    """The chance of winning and the duration from every start, for each named p."""
    starts = range(goal + 1)
    with Picture(
        f"The chance of reaching €{goal} (left) and the expected length of the game (right) from "
        "each starting fortune. A fair game gives a straight line and a parabola; a bias bends "
        "the line and lowers the peak.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        for ax, measure in ((left, win_probability), (right, expected_duration)):
            rows = {name: [measure(i, goal, p) for i in starts] for name, p in chances.items()}
            curves(ax, starts, rows)
        left.set(xlabel="starting fortune i (€)", ylabel="chance of reaching the goal")
        right.set(xlabel="starting fortune i (€)", ylabel="expected number of bets")
        picture.figure.legend(handles=left.lines, loc="outside upper center", ncols=len(chances))
    return picture


def explore_stakes() -> Explorer:
    """The chance of reaching the goal, for each stake that divides it and the start (part 1.3)."""

    def draw(ax: Axes, p: float, start: int, goal: int) -> str:
        if start >= goal:
            raise ValueError("the goal must be above the starting fortune")
        stakes = [stake for stake in range(1, 21) if start % stake == goal % stake == 0]
        chances = [win_probability(start // stake, goal // stake, p) for stake in stakes]
        ax.bar([f"€{stake}" for stake in stakes], chances, width=0.6)
        ax.axhline(start / goal, color=RED, linestyle="--", label="a fair game")
        ax.set(xlabel="stake on each bet", ylabel="chance of reaching the goal", ylim=(0, 1.15))
        ax.set_yticks([0, 0.5, 1])
        ax.legend(loc="upper left")
        return (
            f"With €1 stakes the chance is {chances[0]:.1%}, and the game lasts "
            f"{expected_duration(start, goal, p):.0f} bets on average. "
            f"With €{stakes[-1]} stakes the chance is {chances[-1]:.1%}."
        )

    controls = {
        "p": slider("chance p of a win", 0.4, 0.6, 0.49, 0.005),
        "start": slider("starting fortune (€)", 20, 100, 20, 20),
        "goal": slider("goal (€)", 40, 200, 40, 20),
    }
    return Explorer(draw, "The chance of reaching the goal for each size of stake.", controls)


def plot_rich_opponent(start: int, chances: Sequence[float]) -> Picture:
    """The chance of reaching ever higher goals from `start`, for each p in `chances`."""
    goals = np.unique(np.geomspace(start, 500 * start, 80).astype(int))
    with Picture(
        f"The chance of reaching ever higher goals from €{start}. It levels off above zero only "
        "when p is above one half."
    ) as picture:
        (ax,) = picture.axes
        wins = {f"p = {p:g}": [win_probability(start, goal, p) for goal in goals] for p in chances}
        curves(ax, goals, wins)
        ax.set(xlabel="goal N (€)", ylabel="chance of reaching the goal", xscale="log")
        legend_above(ax)
    return picture


def _formula_stock(level: float, mean: float, sd: float, lead_pmf: Mapping[int, float]) -> float:
    """The textbook reorder point: the mean demand during the lead time, plus the safety stock."""
    lead_mean = sum(days * chance for days, chance in lead_pmf.items())
    lead_sd = math.sqrt(sum((days - lead_mean) ** 2 * chance for days, chance in lead_pmf.items()))
    return mean * lead_mean + safety_stock(
        level, demand_mean=mean, demand_sd=sd, lead_mean=lead_mean, lead_sd=lead_sd
    )


def plot_lead_time_demand(totals: Floats, stock: float) -> Picture:
    """Simulated lead-time demands beside the normal density with their mean and variance."""
    mean, sd = totals.mean(), totals.std()
    x = np.linspace(mean - 2.5 * sd, totals.max(), 300)
    with Picture(
        "Simulated demand during the lead time, and the normal curve with the same mean and "
        f"variance. The vertical line is the formula's reorder point, {stock:.1f} packs."
    ) as picture:
        (ax,) = picture.axes
        ax.hist(totals, range(0, int(x[-1]) + 4, 4), density=True, label="simulated demand")
        ax.plot(x, stats.norm.pdf(x, mean, sd), "--", color=RED, label="what the formula assumes")
        ax.axvline(stock, color=INK, linewidth=1.2, label="its reorder point")
        ax.set(xlabel="demand during the lead time (packs)", ylabel="density (per pack)")
        ax.legend(loc="upper left")
    return picture


def plot_promises(demand_mean: float, demand_sd: float, lead_pmf: Mapping[int, float]) -> Picture:
    """The service that the normal formula delivers against the service asked of it."""
    levels = np.linspace(0.5, 0.9995, 400)
    stocks = [_formula_stock(level, demand_mean, demand_sd, lead_pmf) for level in levels]
    delivered = [
        delivered_service(stock, demand_mean=demand_mean, demand_sd=demand_sd, lead_pmf=lead_pmf)
        for stock in stocks
    ]
    with Picture(
        "The service delivered against the service asked of the formula. Above the dashed "
        "diagonal it holds too much stock; below it, too little."
    ) as picture:
        (ax,) = picture.axes
        ax.plot(levels, delivered, label="delivered")
        ax.plot(levels, levels, "--", color=RED, label="promised")
        ax.set(xlabel="service level asked for", ylabel="service level")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        ax.legend(loc="lower right")
    return picture


def explore_service() -> Explorer:
    """The pharmacy's reorder point: 10 packs a day, and deliveries that take one day or longer."""

    def draw(ax: Axes, level: float, late: float, days: int, sd: float) -> str:
        lead_pmf = {1: 1 - late, days: late}
        formula = _formula_stock(level, 10, sd, lead_pmf)
        exact = reorder_point(level, demand_mean=10, demand_sd=sd, lead_pmf=lead_pmf)

        def service(stock: float) -> float:
            return delivered_service(stock, demand_mean=10, demand_sd=sd, lead_pmf=lead_pmf)

        stocks = np.linspace(0, max(formula, exact, 10 * days + 3 * sd * days**0.5) * 1.05, 120)
        ax.plot(stocks, [100 * service(stock) for stock in stocks])
        ax.axhline(100 * level, color=GREY, linestyle="--", zorder=0, label="target")
        ax.plot(formula, 100 * service(formula), "s", color=RED, ms=9, label="normal formula")
        ax.plot(exact, 100 * level, "o", color=GREEN, ms=9, label="exact")
        ax.set(xlabel="reorder point (packs)", ylabel="service delivered (%)", ylim=(45, 102))
        ax.legend(loc="lower right")
        return (
            f"The formula reorders at {formula:.1f} packs and delivers {service(formula):.1%}. "
            f"The target of {level:.0%} needs {exact:.1f} packs."
        )

    controls = {
        "level": slider("target service", 0.5, 0.99, 0.95, 0.01),
        "late": slider("chance of a late van", 0.0, 0.5, 0.1, 0.01),
        "days": slider("days when late", 2, 14, 9),
        "sd": slider("daily sd σ (packs)", 0.5, 4.0, 1.0, 0.5),
    }
    return Explorer(draw, "Service against reorder point, by formula and exactly.", controls)
