"""The pictures and explorers of chapter 9. Weeks count from 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats

from lesson_lib._arguments import Floats, whole
from lesson_lib.classroom import Explorer, Picture, choice, slider
from lesson_lib.classroom.style import BLUE, GREY, INK, RED, curves, legend_above
from lesson_lib.routing import (
    Clinics,
    LearningPlan,
    Schedule,
    best_period,
    poisson_shortage,
    predictive_shortage,
    study_clinics,
)
from lesson_lib.routing._maps import crowd, draw_calendar, draw_close_up, draw_map

_STOCK = 450
_MAP_UNIT = "cost units"


def plot_clinics(clinics: Clinics, unit: str = _MAP_UNIT) -> Picture:
    """The map, whose axes are in `unit`, beside each clinic's rate."""
    with Picture(
        f"Left: the depot (square) and its {clinics.rates.size} numbered clinics. "
        "Right: each clinic's mean weekly demand.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        draw_map(left, clinics.points, [], unit)
        numbers = np.arange(1, clinics.rates.size + 1)
        right.bar(numbers, clinics.rates)
        right.set(xlabel="clinic", ylabel="children a week", xticks=numbers)
    return picture


def plot_shortage(stock: int) -> Picture:
    """The expected shortage c(μ) against the mean demand μ, for a fridge of this size."""
    means = np.linspace(max(0, stock - 4 * stock**0.5), stock + 2.5 * stock**0.5, 200)
    with Picture(
        f"The expected shortage with a stock of {stock}. It rounds off the corner that certain "
        "demand would give, and lies furthest above it where the mean equals the stock."
    ) as picture:
        (ax,) = picture.axes
        ax.plot(means, poisson_shortage(means, stock), label="Poisson demand")
        ax.plot(means, np.maximum(means - stock, 0), "--", label="certain demand")
        ax.set(xlabel="mean demand μ between visits (children)", ylabel="children turned away")
        ax.legend()
    return picture


def explore_period() -> Explorer:
    """One clinic's cost a week, A(τ), as its demand, trip cost and fridge change."""

    def draw(ax: Axes, rate: int, trip_cost: int, stock: int) -> str:
        def cost(tau: Floats) -> Floats:
            return np.asarray((trip_cost + poisson_shortage(tau * rate, stock)) / tau)

        best = best_period(rate, stock, trip_cost=trip_cost)
        smooth, weeks = np.linspace(1, best + 2, 400), np.arange(1.0, best + 3)
        least, longer = cost(np.array([best, best + 1]))
        ax.plot(smooth, trip_cost / smooth, "--", color=GREY, label="trips alone")
        ax.plot(smooth, cost(smooth), color=BLUE, label="trips and shortage")
        ax.plot(weeks, cost(weeks), "o", color=BLUE)
        ax.plot(best, least, "s", color=RED, markersize=9, label="best period")
        ax.set(xlabel="weeks between visits, τ", ylabel="cost a week", ylim=(0, 5 * least))
        ax.locator_params(axis="x", integer=True)
        legend_above(ax)
        return (
            f"The best period is {best}, at {least:.3f} a week. "
            f"One week longer costs {longer:.3f} a week."
        )

    controls = {
        "rate": slider("demand λ", 50, 250, 100, 5),
        "trip_cost": slider("trip cost K", 1, 90, 3),
        "stock": slider("fridge q", 150, 900, _STOCK, 10),
    }
    return Explorer(draw, "The average cost A(τ) of serving one clinic.", controls)


def plot_horizons(totals: Sequence[float], long_run: float) -> Picture:
    """`totals` holds the least cost of a horizon of 1, 2, … weeks."""
    horizons = np.arange(1, len(totals) + 1)
    with Picture(
        "The least cost a week over a finite horizon. It touches the long-run cost whenever the "
        "best period divides the horizon, and is never below it."
    ) as picture:
        (ax,) = picture.axes
        ax.plot(horizons, totals / horizons, "o-", label="V(T) / T")
        ax.axhline(long_run, color=RED, linestyle="--", zorder=0, label="long-run cost")
        ax.set(xlabel="horizon T (weeks)", ylabel="cost a week", ylim=(0, None))
        ax.locator_params(axis="x", integer=True, steps=[1, 2, 4, 10])
        ax.legend()
    return picture


def plot_beliefs(shape: float, rate: float, demands: ArrayLike, truth: float) -> Picture:
    """The gamma belief at first, after a sixth of the weekly `demands`, and after all of them."""
    totals = np.append(0, np.cumsum(demands))
    low, high = stats.gamma.ppf([0.0005, 0.9995], shape, scale=1 / rate)
    rates = np.linspace(low, high, 400)
    with Picture(
        "The belief about a clinic's rate narrows around the truth as demand is observed."
    ) as picture:
        (ax,) = picture.axes
        beliefs = {}
        for weeks in (0, totals.size // 6, totals.size - 1):
            name = f"after {weeks} weeks" if weeks else "at first"
            beliefs[name] = stats.gamma.pdf(rates, shape + totals[weeks], scale=1 / (rate + weeks))
        curves(ax, rates, beliefs)
        ax.axvline(truth, color=GREY, linewidth=1, zorder=0, label="true rate")
        ax.set(xlabel="rate λ (children a week)", ylabel="density")
        ax.legend()
    return picture


def explore_predictive() -> Explorer:
    """The demand between visits, with one unknown rate and with a fresh rate each week."""

    def draw(ax: Axes, tau: int, history: float, mean: int) -> str:
        shape = mean * history
        laws = {
            "one unknown rate": (shape, history / (history + tau)),
            "a fresh rate each week": (tau * shape, history / (history + 1)),
        }
        spread = (tau * mean * (1 + tau / history)) ** 0.5
        low, high = tau * mean - 4 * spread, max(tau * mean + 4.5 * spread, _STOCK + 10)
        y = np.arange(int(max(0, min(low, _STOCK - 10))), int(high))
        curves(ax, y, {name: stats.nbinom.pmf(y, *law) for name, law in laws.items()})
        ax.axvline(_STOCK, color=INK, linewidth=1, label="fridge")
        ax.set(xlabel="demand between visits (children)", ylabel="probability", ylim=(0, None))
        ax.locator_params(axis="y", steps=[1, 2, 5, 10])  # a fourth decimal would not fit
        legend_above(ax)
        right = predictive_shortage(tau, shape, history, _STOCK)
        printed = predictive_shortage(1, tau * shape, history, _STOCK)
        return f"The expected shortage is {right:.3f}. Independent weeks would give {printed:.3f}."

    controls = {
        "tau": slider("weeks τ", 1, 6, 3),
        "history": slider("weeks of records β", 0.5, 25.0, 1.0, 0.5),
        "mean": slider("mean rate α/β", 75, 225, 125, 5),
    }
    return Explorer(draw, "Two predictions of the demand between visits.", controls)


def plot_policy(plan: LearningPlan, elapsed: Sequence[int], averages: ArrayLike) -> Picture:
    """The best wait at visits in the `elapsed` weeks, against the `averages` of demand so far."""
    averages = np.asarray(averages)
    with Picture(
        "The best wait until the next visit falls in steps as the demand seen so far rises."
    ) as picture:
        (ax,) = picture.axes
        waits = {
            f"at a visit in week {week}": [plan.wait(week, round(week * x)) for x in averages]
            for week in elapsed
        }
        curves(ax, averages, waits, drawstyle="steps-mid")
        ax.set(xlabel="average demand so far (children a week)", ylabel="best wait (weeks)")
        ax.locator_params(axis="y", integer=True)
        ax.legend()
    return picture


def _check_pair(clinics: Clinics, schedule: Schedule) -> None:
    if len(schedule.periods) != clinics.rates.size:
        raise ValueError(
            f"schedule is for {len(schedule.periods)} clinics, but clinics has {clinics.rates.size}"
        )


def plot_routes(
    clinics: Clinics, schedule: Schedule, weeks: Sequence[int] = (1, 2), unit: str = _MAP_UNIT
) -> Picture:
    """A map for each of up to three weeks, with a close-up below it if clinics crowd in a town.

    Past its last week the calendar starts again.
    """
    _check_pair(clinics, schedule)
    whole("the number of weeks", len(weeks), least=1, most=3)
    weeks = [whole("weeks", week, least=1) for week in weeks]
    rounds = [schedule.routes[(week - 1) % len(schedule.routes)] for week in weeks]
    told = " ".join(f"Week {w}: {_in_words(r)}." for w, r in zip(weeks, rounds, strict=True))
    crowded = crowd(clinics.points).size > 0
    told += " The shaded town is enlarged below." * crowded
    with Picture(f"Trips from the depot (square). {told}", panels=len(weeks)) as picture:
        grid = picture.figure.add_gridspec(2, len(weeks))
        if crowded or clinics.rates.size > 15:
            picture.figure.set_figheight(7.4 if crowded else 4.2)
        for column, (week, routes) in enumerate(zip(weeks, rounds, strict=True)):
            ax = picture.axes[column]
            ax.set_title(f"week {week}")
            if crowded:
                ax.set_subplotspec(grid[0, column])
                picture.axes.append(picture.figure.add_subplot(grid[1, column]))
                draw_close_up(ax, picture.axes[-1], clinics.points, routes, unit)
            else:
                draw_map(ax, clinics.points, routes, unit)
    return picture


def _in_words(routes: Sequence[Sequence[int]]) -> str:
    return ", ".join("–".join(map(str, route)) for route in routes) or "no trips"


def plot_calendar(clinics: Clinics, schedule: Schedule) -> Picture:
    """Who is visited in each week, and on which trip."""
    _check_pair(clinics, schedule)
    with Picture(
        f"The {len(schedule.routes)}-week delivery calendar, with the most frequently "
        "visited clinics on top. Within a week, clinics with the same mark share a trip."
    ) as picture:
        picture.figure.set_figheight(max(2.2, 0.7 + 0.22 * clinics.rates.size))
        draw_calendar(picture.axes[0], clinics, schedule)
    return picture


@cache
def _solved(max_stops: int, trip_cost: float) -> Schedule:
    return study_clinics(12).district(trip_cost=trip_cost, max_stops=max_stops).best_schedule(4)


def explore_district() -> Explorer:
    """The twelve clinics' best routes, as the van and the fixed cost change."""
    points = study_clinics(12).points

    def draw(ax: Axes, week: int, max_stops: int, trip_cost: float) -> str:
        schedule = _solved(max_stops, trip_cost)
        routes = schedule.routes[week - 1]
        draw_map(ax, points, routes, _MAP_UNIT)
        return (
            f"The best schedule costs {schedule.cost:.2f} a week, with the periods "
            f"{' '.join(map(str, schedule.periods))}. Week {week}: {_in_words(routes)}."
        )

    controls = {
        "max_stops": slider("stops a trip, m", 1, 7, 3),
        "trip_cost": choice("fixed cost k", [0.25, 1, 5, 25], 1),
        "week": slider("week", 1, 12, 1),
    }
    return Explorer(draw, "One week of the best schedule for the twelve clinics.", controls)


def plot_replanning(costs: Mapping[str, ArrayLike]) -> Picture:
    """Each policy's cost a week, with a row for each simulated district and a column a quarter."""
    with Picture(
        "The mean cost in each quarter of three ways to plan, on the same simulated districts."
    ) as picture:
        (ax,) = picture.axes
        means = np.mean(np.asarray(list(costs.values())), axis=1)
        curves(ax, range(1, means.shape[1] + 1), dict(zip(costs, means, strict=True)), marker="o")
        ax.set(xlabel="quarter (12 weeks)", ylabel="cost a week")
        ax.locator_params(axis="x", integer=True)
        legend_above(ax)
    return picture
