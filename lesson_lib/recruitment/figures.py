"""The pictures and explorers of chapter 5."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import special

from lesson_lib._arguments import Floats, aligned, one_each, whole_array
from lesson_lib.classroom import Explorer, Picture, slider
from lesson_lib.classroom.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    GREY,
    INK,
    RED,
    SKY,
    bars,
    legend_above,
)
from lesson_lib.logconcavity import is_log_concave
from lesson_lib.recruitment._arrivals import exactly
from lesson_lib.recruitment._duration import strip_widths, survival_curve
from lesson_lib.recruitment.allocation import proportional_stock
from lesson_lib.recruitment.bounding import bound_curves
from lesson_lib.recruitment.sites import Sites, antibiotic_sites
from lesson_lib.recruitment.trial import Trial

_MOST_NAMES = 40


def plot_paths(runs: Sequence[Floats], total_rate: float) -> Picture:
    """Simulated trials, each given by the days of its recruits, beside the line Λt."""
    target = len(runs[0])
    with Picture(
        f"The number recruited in {len(runs)} simulated trials. Each follows the straight line "
        "at first, then flattens as sites sell out. A dot marks its last recruit."
    ) as picture:
        (ax,) = picture.axes
        for days in runs:
            ax.step(days, np.arange(1, target + 1), where="post", color=BLUE, lw=1, alpha=0.7)
        ends = [days[-1] for days in runs]
        ax.plot(ends, [target] * len(runs), "o", color=BLUE, label="end of a simulated trial")
        ax.plot(
            [0, target / total_rate], [0, target], "--", color=RED, label="the obvious forecast"
        )
        ax.set(xlabel="time (days)", ylabel="patients recruited", xlim=(0, None), ylim=(0, None))
        ax.legend(loc="lower right")
    return picture


def explore_recruits() -> Explorer:
    """The pmf of the recruits at equal sites, as time passes (part 5.1)."""

    def draw(ax: Axes, time: int, sites: int, packs: int) -> str:
        pmf = Trial([0.2] * sites, [packs] * sites, 1).recruits_pmf(time)
        n = np.arange(pmf.size)
        bars(ax, n, pmf, label="recruits N(t)")
        ax.plot(
            n, exactly(n, np.asarray(0.2 * sites * time)), "o", color=RED, ms=3, label="arrivals"
        )
        ax.set(xlabel="patients so far", ylabel="probability")
        ax.locator_params(axis="x", integer=True, nbins=7)
        legend_above(ax)
        # The margin lets exact ties, such as the Poisson's two modes, count as one peak.
        rising = np.concatenate([[True], pmf[1:] > pmf[:-1] * (1 + 1e-9), [False]])
        peaks = int(np.sum(rising[:-1] & ~rising[1:]))
        mean = n @ pmf
        return (
            f"λt = {0.2 * time:.1f}. The mean is {mean:.2f} and the variance "
            f"{(n - mean) ** 2 @ pmf:.2f}. The pmf has {peaks} peak{'s' * (peaks > 1)} and is "
            f"{'' if is_log_concave(pmf) else 'not '}log-concave."
        )

    controls = {
        "time": slider("time t (days)", 1, 100, 20),
        "sites": slider("sites", 1, 8, 1),
        "packs": slider("packs at each site", 2, 12, 10),
    }
    return Explorer(draw, "Recruits (bars) and arrivals (dots) at sites of rate 0.2.", controls)


def explore_rejections() -> Explorer:
    """The pmf of the patients turned away, when equal sites share the packs (part 5.2)."""

    def draw(ax: Axes, sites: int, total: int) -> str:
        rates = np.full(sites, 1 / sites)
        trial = Trial(rates, proportional_stock(rates, total), 30)
        pmf = trial.rejection_pmf(40)
        r = np.arange(max(np.flatnonzero(pmf > 1e-4)[-1], 10) + 1)
        bars(ax, r, pmf[r], label="P(R = r)")
        ax.locator_params(axis="x", integer=True, nbins=7)
        ax.set(xlabel="patients turned away, r", ylabel="probability")
        return (
            f"Type I service is {pmf[0]:.1%}. On average {trial.expected_rejections():.2f} "
            f"patients are turned away; the chance of more than 40 is {max(0, 1 - pmf.sum()):.1%}."
        )

    controls = {
        "sites": slider("equal sites", 1, 15, 5),
        "total": slider("packs in all", 30, 75, 50),
    }
    return Explorer(draw, "Patients turned away while recruiting 30.", controls)


@cache
def _antibiotic_curve(total: int) -> tuple[Floats, Floats]:
    rates = antibiotic_sites().rates
    return survival_curve(rates, proportional_stock(rates, total), 600)


def explore_duration() -> Explorer:
    """The thirty sites' survival curve, whose area is E[T], as spare packs are added (part 5.4)."""

    def draw(ax: Axes, total: int) -> str:
        times, survival = _antibiotic_curve(total)
        mean, total_rate = strip_widths(times, 600) @ survival, antibiotic_sites().rates.sum()
        days, chances = np.hstack([0, times, 1e4]), np.hstack([1, survival, 0])
        ax.fill_between(days, chances, color=SKY, alpha=0.35, linewidth=0)
        ax.plot(days, chances, color=BLUE, label="exact")
        erlang = special.gammaincc(600, total_rate * np.arange(801))
        ax.plot(erlang, "--", color=RED, label="unlimited stock")
        ax.set(xlabel="time t (days)", ylabel="P(T > t)", xlim=(0, 800), ylim=(0, 1.05))
        ax.legend(loc="upper right")
        return (
            f"The shaded area is E[T] = {mean:.1f} days, which is "
            f"{mean - 600 / total_rate:.1f} more than with unlimited stock."
        )

    controls = {"total": slider("packs in all", 600, 1200, 600, 10)}
    return Explorer(draw, "The chance that the 30-site trial is still recruiting.", controls)


def plot_bounds(trial: Trial, order: int) -> Picture:
    """P(T > t) between its bounds from `order` moments, plain and tightened."""
    with Picture(
        f"The chance that the trial is still recruiting, inside the band that {order} moments "
        "allow. The tightened band, on the right, closes up at early times.",
        panels=2,
    ) as picture:
        for ax, tightened in zip(picture.axes, (False, True), strict=True):
            times, lower, upper = bound_curves(trial, order, tightened)
            ax.fill_between(times, lower, upper, color=SKY, linewidth=0, label="bounds")
            ax.plot(times, 1 - trial.time_cdf(times), color=INK, linewidth=1.2, label="exact")
            ax.set(xlabel="time t (days)", ylabel="P(T > t)", xlim=(0, 2.2 * trial.expected_time()))
            ax.set_title(f"{order} moments" + ", tightened" * tightened)
            ax.legend(loc="upper right")
    return picture


def plot_errors(errors: Mapping[str, Sequence[tuple[int, float]]]) -> Picture:
    """For each named group of trials, (number of sites, relative error) pairs."""
    with Picture(
        "How far the Erlang approximation falls short in random trials, on a logarithmic scale. "
        "The error grows with the number of sites and shrinks fast with spare stock."
    ) as picture:
        (ax,) = picture.axes
        for (name, points), marker in zip(errors.items(), "os^Dv", strict=False):
            sites, error = np.transpose(points)
            ax.plot(sites, np.maximum(100 * error, 1e-4), marker, alpha=0.7, label=name)
        ax.set(xlabel="number of sites", ylabel="error (% of E[T])", yscale="log")
        ax.set_yticks([1e-4, 1e-2, 1, 100], ["≤ 0.0001", "0.01", "1", "100"])
        ax.minorticks_off()
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return picture


def _two_site_times(slow: float, total: int, target: int) -> Floats:
    """E[T] for 0, ..., `total` packs at a site that sees the share `slow` of one arrival a day."""

    def lost(packs: ArrayLike, share: float) -> Floats:
        # When this site sells out, the other has recruited a negative binomial number.
        packs, other = np.reshape(packs, (-1, 1)), np.arange(target)
        cdf = np.where(packs == 0, 1, special.betainc(packs, other + 1, share))
        return np.asarray((cdf * (other < target - packs)).sum(axis=1) * share / (1 - share))

    packs = np.arange(total + 1)
    return target + lost(packs, slow) + lost(total - packs, 1 - slow)


def explore_split() -> Explorer:
    """E[T] for each way to share the packs between a slow site and a fast one (part 5.6)."""

    def draw(ax: Axes, total: int, slow: float) -> str:
        times = _two_site_times(slow, total, 60)
        usual = proportional_stock([round(slow, 2), round(1 - slow, 2)], total)[0]
        best = int(times.round(9).argmin())
        shown = np.arange(max(min(best, usual) - 4, 0), max(best, usual) + 5)
        ax.plot(shown, times[shown], ".-", color=GREY, label="expected time")
        ax.plot(best, times[best], "o", color=GREEN, ms=12, label="best")
        ax.plot(usual, times[usual], "s", color=RED, ms=7, label="proportional")
        ax.set(xlabel="packs at the slow site", ylabel="E[T] (days)")
        ax.locator_params(axis="x", integer=True, nbins=7)
        legend_above(ax)
        return (
            f"Packs at the slow site: {usual} in proportion ({times[usual]:.2f} days), "
            f"but at best {best} ({times[best]:.2f} days)."
        )

    controls = {
        "total": slider("packs in all", 60, 75, 60),
        "slow": slider("slow site's rate", 0.05, 0.5, 0.1, 0.05),
    }
    return Explorer(draw, "Two sites share one arrival a day and need 60 patients.", controls)


def plot_plan(sites: Sites, stock: ArrayLike) -> Picture:
    """A plan's packs, from the slowest site to the fastest, beside the proportional plan's."""
    packs = whole_array("stock", *aligned(stock=stock))
    one_each("stock", packs, sites.rates.size, "sites")
    order, places = np.argsort(sites.rates, kind="stable"), np.arange(1, packs.size + 1)
    usual = proportional_stock(sites.rates, packs.sum())
    with Picture(
        f"How {packs.sum()} packs are shared among {packs.size} sites: the plan as bars, and "
        "stock in proportion to the rates as dots."
    ) as picture:
        (ax,) = picture.axes
        bars(ax, places, packs[order], label="plan")
        ax.plot(places, usual[order], "o", color=RED, markersize=5, label="proportional")
        if packs.size <= _MOST_NAMES:
            names = [" ".join(sites.names[site].split()) for site in order]
            names = [name if len(name) <= 18 else f"{name[:12]}…{name[-5:]}" for name in names]
            ax.set_xticks(places, names, parse_math=False, fontsize=8.5, rotation=50, ha="right")
            for label in ax.get_xticklabels():
                label.set_rotation_mode("anchor")
        ax.set(xlabel="sites, from slowest to fastest", ylabel="packs")
        ax.locator_params(axis="y", integer=True)
        ax.legend(loc="upper left")
    return picture


def plot_overage(plans: Mapping[str, Sequence[Trial]]) -> Picture:
    """Expected time against spare packs, for each named series of trials at the same sites."""
    with Picture(
        "Expected time against the number of spare packs. It falls steeply at first, and then "
        "levels off towards the time with unlimited stock."
    ) as picture:
        (ax,) = picture.axes
        for (name, trials), colour, dashes in zip(plans.items(), COLOURS, DASHES, strict=False):
            spare = [trial.stock.sum() - trial.target for trial in trials]
            times = [trial.expected_time() for trial in trials]
            ax.plot(spare, times, color=colour, ls=dashes, marker="o", markersize=4, label=name)
        floor = trials[0].target / trials[0].rates.sum()
        ax.axhline(floor, color=GREY, linewidth=1, label="unlimited stock")
        ax.set(xlabel="overage S − H (packs)", ylabel="E[T] (days)")
        ax.legend()
    return picture
