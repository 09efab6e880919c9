"""The pictures and explorers of chapter 2."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, Integers
from lesson_lib.classroom import Explorer, Picture, choice, slider
from lesson_lib.classroom.style import BLUE, COLOURS, DASHES, GREEN, GREY, INK, PALE, RED, SKY, bars
from lesson_lib.counts.approximation import tbisa
from lesson_lib.counts.comparison import Fit, compare_fits, fit_models
from lesson_lib.counts.fitting import sample_of_counts
from lesson_lib.counts.ordering import order_up_to
from lesson_lib.counts.renewal import gamma_count_pmf, uniform_count_pmf
from lesson_lib.counts.sums import sum_pdf
from lesson_lib.data.datasets import INGREDIENTS, WEEKDAYS, restaurant_demand, restaurant_weekdays

_MODELS = ("tBISA", "Poisson", "negative binomial", "normal", "lognormal")
_EVERY_DAY = "all days"


def _draw_sample(ax: Axes, counts: ArrayLike, fits: Mapping[str, Fit]) -> None:
    """A histogram of at most 90 bins, and each model's probabilities for the same bins."""
    sample = sample_of_counts(counts)
    margin = 1 + int(sample.std() / 2)
    low, high = max(0, int(sample.min()) - margin), int(sample.max()) + margin
    width = math.ceil((high - low + 1) / 90)
    edges = np.arange(low, high + width + 1, width) - 0.5
    heights = np.histogram(sample, edges, density=True)[0]
    ax.stairs(heights, edges, fill=True, color=PALE, label="observed")
    for name, fit in fits.items():
        pmf, index = np.diff(fit.cdf(edges)) / width, _MODELS.index(name)
        ax.plot(edges[1:] - width / 2, pmf, color=COLOURS[index], ls=DASHES[index], label=name)
    ax.set_ylabel("probability of each count")
    ax.legend(loc="upper right")


def plot_fits(counts: ArrayLike, models: Sequence[str] = _MODELS, unit: str = "count") -> Picture:
    """A sample with the named models of `compare_fits`; `unit` labels the horizontal axis."""
    if unknown := set(models) - set(_MODELS):
        raise ValueError(f"models must be among {_MODELS}, got {sorted(unknown)}")
    sample = sample_of_counts(counts)
    fits = {name: fit for name, fit in fit_models(sample).items() if name in models}
    with Picture(
        f"A histogram of {sample.size} counts in grey, with a curve for each fitted model: "
        f"{', '.join(fits)}."
    ) as picture:
        _draw_sample(picture.axes[0], sample, fits)
        picture.axes[0].set_xlabel(unit, parse_math=False)
    return picture


def plot_arrivals(gaps: Mapping[str, Floats], horizon: float) -> Picture:
    """One time line for each named sequence of gaps in minutes."""
    with Picture(
        "Arrivals on time lines with the same mean gap. The more the gaps vary, the more the "
        "arrivals bunch together and leave long silences."
    ) as picture:
        (ax,) = picture.axes
        picture.figure.set_figheight(2.3)
        times = [np.cumsum(row)[np.cumsum(row) <= horizon] for row in gaps.values()]
        ax.eventplot(times, linelengths=0.6, linewidths=1.2, colors=list(COLOURS[: len(times)]))
        ax.set_yticks(range(len(gaps)), list(gaps))
        ax.set(xlabel="time (minutes)", ylabel="kind of gap", xlim=(0, horizon))
        ax.invert_yaxis()
    return picture


def _draw_approximation(ax: Axes, n: Integers, pmf: Floats, m: float, cv: float) -> float:
    """Exact probabilities from n = 0 up, beside the rounded tBISA. Returns Dmax."""
    cdf = tbisa(m, cv).cdf(n + 0.5)
    rounded = np.diff(cdf, prepend=0)
    seen = np.maximum(pmf, rounded) > pmf.max() / 500
    bars(ax, n[seen], pmf[seen], label="exact")
    ax.plot(n[seen], rounded[seen], "o", color=RED, markersize=4, label="tBISA")
    ax.set(xlabel="arrivals in the period", ylabel="probability")
    ax.locator_params(axis="x", integer=True, nbins=7)
    ax.legend(loc="upper right")
    return float(np.abs(np.cumsum(pmf) - cdf).max())


def explore_gamma_counts() -> Explorer:
    def draw(ax: Axes, m: int, cv: float) -> str:
        n = np.arange(500)
        pmf = gamma_count_pmf(n, m, shape=1 / cv**2, scale=cv**2)
        mean = n @ pmf
        dmax = _draw_approximation(ax, n, pmf, m, cv)
        return (
            f"The exact count has mean {mean:.2f} and variance {(n - mean) ** 2 @ pmf:.2f}. "
            f"Dmax is {dmax:.4f}."
        )

    controls = {"m": slider("m = T/μ", 1, 100, 25), "cv": slider("c = σ/μ", 0.2, 3.0, 1.0, 0.1)}
    return Explorer(draw, "Exact counts for gamma gaps (bars) and the tBISA (dots).", controls)


def plot_uniform_counts(horizons: Sequence[float]) -> Picture:
    with Picture(
        "Exact counts for uniform gaps (bars) and the tBISA (dots). Every dot lies at or near the "
        "top of its bar.",
        panels=len(horizons),
    ) as picture:
        for ax, horizon in zip(picture.axes, horizons, strict=True):
            n = np.arange(int(4 * horizon) + 20)
            _draw_approximation(ax, n, uniform_count_pmf(n, horizon), 2 * horizon, 3**-0.5)
            ax.set_title(f"T = {horizon:g}")
    return picture


def plot_shapes(m: float, cvs: Sequence[float]) -> Picture:
    x = np.linspace(0, tbisa(m, max(cvs)).ppf(0.99), 2000)
    with Picture(
        f"tBISA densities with m = {m:g}. They share a median. As c grows, the peak (dot) moves to "
        "its left and the mean (triangle) to its right."
    ) as picture:
        (ax,) = picture.axes
        for cv, colour, dashes in zip(cvs, COLOURS, DASHES, strict=False):
            law = tbisa(m, cv)
            density = law.pdf(x)
            ax.plot(x, density, color=colour, linestyle=dashes, label=f"c = {cv:g}")
            ax.plot(x[density.argmax()], density.max(), "o", color=colour)
            ax.plot(law.mean(), law.pdf(law.mean()), "^", color=colour)
        ax.axvline(m - 0.5, color=GREY, linewidth=1, zorder=0, label="median")
        ax.set(xlabel="count x", ylabel="density")
        ax.legend()
    return picture


def explore_log_counts() -> Explorer:
    def draw(ax: Axes, m: float, cv: float) -> str:
        alpha = cv / math.sqrt(m)
        w = 2 * math.asinh(2 * alpha) * np.linspace(-1, 1, 401)
        y = m * np.exp(w)
        ax.plot(np.log(y), y * tbisa(m, cv).pdf(y - 0.5))
        ax.axvline(math.log(m), color=GREY, linestyle="--")
        ax.set(xlabel="ln y", ylabel="density", ylim=(0, None))
        if alpha <= 2:
            return f"α = c/√m = {alpha:.2f}: one peak, at ln m = {math.log(m):.2f} (dashed)."
        reach = 2 * math.acosh(alpha / 2)
        return f"α = c/√m = {alpha:.2f}: two peaks, at ln m ± {reach:.2f}."

    controls = {
        "m": slider("m = T/μ", 1.0, 25.0, 4.0, 0.2),
        "cv": slider("c = σ/μ", 0.2, 21.0, 1.0, 0.2),
    }
    return Explorer(draw, "The density of the logarithm of a tBISA count.", controls)


def plot_mixture(draws: Floats, heads: ArrayLike, m: float, cv: float) -> Picture:
    """Simulated Y, stacked by the side that the coin showed, under the density of Y."""
    heads = np.asarray(heads, dtype=bool)
    y = np.linspace(0, tbisa(m, cv).ppf(0.9999), 300)
    with Picture(
        "Simulated values of the mixture, with the draws that received the extra gamma stacked on "
        "top. Together they fill the area under the density of Y."
    ) as picture:
        (ax,) = picture.axes
        parts = [draws[~heads], draws[heads]]
        labels = ["tails: inverse Gaussian", "heads: inverse Gaussian + gamma"]
        ax.hist(parts, y[::4].tolist(), density=True, stacked=True, color=[BLUE, SKY], label=labels)
        ax.plot(y, tbisa(m, cv).pdf(y - 0.5), color=RED, label="density f(y)")
        ax.set(xlabel="value y", ylabel="density")
        ax.legend()
    return picture


@cache
def _restaurant(days: str) -> dict[str, Integers]:
    chosen = (restaurant_weekdays() == days) | (days == _EVERY_DAY)
    return {name: counts[chosen] for name, counts in restaurant_demand().items()}


@cache
def _fits(ingredient: str, days: str) -> dict[str, Fit]:
    return compare_fits(_restaurant(days)[ingredient])


def explore_fits() -> Explorer:
    def draw(ax: Axes, ingredient: str, days: str, rival: str) -> str:
        counts, fits = _restaurant(days)[ingredient], _fits(ingredient, days)
        if rival not in fits:
            raise ValueError("a negative binomial needs a variance above the mean")
        _draw_sample(ax, counts, {name: fits[name] for name in ("tBISA", rival)})
        ax.set_xlabel(f"portions of {ingredient} a day")
        return (
            f"{counts.size} days, with variance ÷ mean = {counts.var(ddof=1) / counts.mean():.1f}. "
            f"Dmax is {fits['tBISA'].dmax:.3f} for the tBISA and {fits[rival].dmax:.3f} for the "
            f"{rival}. Best of all: {min(fits, key=lambda name: fits[name].dmax)}."
        )

    controls = {
        "ingredient": choice("ingredient", INGREDIENTS, "steak"),
        "days": choice("days", [_EVERY_DAY, *WEEKDAYS]),
        "rival": choice("rival model", _MODELS[1:], "normal"),
    }
    return Explorer(draw, "The restaurant's demand with two fitted models.", controls)


def plot_disasters(dates: Floats, change: float) -> Picture:
    with Picture(
        f"The running total of coal-mine disasters. It climbs steeply until about {change:g} "
        "(dashed) and more slowly afterwards."
    ) as picture:
        (ax,) = picture.axes
        ax.step(dates, np.arange(1, dates.size + 1), where="post")
        ax.axvline(change, color=GREY, linestyle="--")
        ax.set(xlabel="year", ylabel="disasters so far")
    return picture


def _expected_costs(pmf: Floats, shortage: float, overage: float) -> Floats:
    """The newsvendor's cost at each stock from 0 to len(pmf) - 1."""
    n = np.arange(pmf.size)
    left_over = np.cumsum(np.cumsum(pmf)) - np.cumsum(pmf)
    return np.asarray(overage * left_over + shortage * (left_over + n @ pmf - n))


def explore_newsvendor() -> Explorer:
    def draw(ax: Axes, ingredient: str, shortage: float) -> str:
        counts, fits = _restaurant(_EVERY_DAY)[ingredient], _fits(ingredient, _EVERY_DAY)
        days = np.bincount(counts.astype(np.intp), minlength=120)
        costs = _expected_costs(days / counts.size, shortage, 1)
        orders = {name: fits[name].quantile(shortage / (shortage + 1)) for name in _MODELS[:2]}
        shown = np.flatnonzero(costs <= 1.9 * max(costs[order] for order in orders.values()))
        ax.plot(shown, costs[shown], ".-", color=GREY, label="cost on the real days")
        for (name, order), marker, colour in zip(orders.items(), "os", COLOURS, strict=False):
            ax.plot(order, costs[order], marker, color=colour, ms=10, label=f"{name} order")
        ax.set(xlabel="portions prepared", ylabel="average cost (€ a day)", ylim=(0, None))
        ax.locator_params(axis="x", integer=True, nbins=7)
        ax.legend(loc="lower left", ncols=3)
        results = "; ".join(f"{name}: {q} portions, €{costs[q]:.2f}" for name, q in orders.items())
        best = costs.round(9).argmin()
        return f"{results}. Best in hindsight: {best} portions, €{costs[best]:.2f}."

    controls = {
        "ingredient": choice("ingredient", INGREDIENTS, "steak"),
        "shortage": slider("shortage cost (€)", 0.25, 30.0, 9.0, 0.25),
    }
    return Explorer(draw, "The cost of each order when a spare portion costs €1.", controls)


def plot_sum(ms: Sequence[float], cv: float, totals: Floats) -> Picture:
    """The density of a sum beside simulated totals and the single tBISA with m = Σ ms."""
    x = np.linspace(np.quantile(totals, 1e-5), np.quantile(totals, 1 - 1e-4), 301)
    with Picture(
        f"The total of {len(ms)} tBISA counts. The sum density follows the simulated histogram; "
        "a single tBISA for the whole stretch does not."
    ) as picture:
        (ax,) = picture.axes
        ax.hist(totals, x[::5].tolist(), density=True, color=PALE, label="simulated totals")
        ax.plot(x, sum_pdf(x, ms, cv), label="sum density")
        ax.plot(x, tbisa(sum(ms), cv).pdf(x), "--", label=f"one tBISA with m = {sum(ms):g}")
        ax.set(xlabel="total count", ylabel="density")
        ax.legend()
    return picture


def explore_delivery_lag() -> Explorer:
    """Order-up-to levels from the sum density, costed against exact gamma counts."""

    def draw(ax: Axes, lag: int, m: int, cv: float, shortage: int) -> str:
        day = gamma_count_pmf(np.arange(3 * m + 120), m, shape=1 / cv**2, scale=cv**2)
        total = day
        for _ in range(lag):
            total = np.convolve(total, day)
        costs = _expected_costs(total, shortage, 1)
        level = round(order_up_to([m] * (lag + 1), cv, shortage=shortage, overage=1))
        best = costs.argmin()
        shown = np.flatnonzero(costs <= 2.5 * costs[level])
        ax.plot(shown, costs[shown], color=INK, linewidth=1.2, label="exact cost")
        ax.plot(best, costs[best], "o", color=GREEN, ms=12, label="best level")
        ax.plot(level, costs[level], "s", color=RED, ms=7, label="from the sum density")
        ax.set(xlabel="order-up-to level (units)", ylabel="cost (€ a day)", ylim=(0, None))
        ax.locator_params(axis="x", integer=True, nbins=7)
        ax.legend(loc="lower left", ncols=3)
        return (
            f"The sum density gives {level} units and the exact optimum is {best}. "
            f"The approximation adds {costs[level] / costs[best] - 1:.2%} to the cost."
        )

    controls = {
        "lag": slider("delivery lag (days)", 0, 6, 3),
        "m": slider("m = T/μ", 2, 50, 25),
        "cv": slider("c = σ/μ", 0.3, 2.5, 1.0, 0.1),
        "shortage": slider("shortage cost (€)", 1, 30, 9),
    }
    return Explorer(draw, "The exact cost of each order-up-to level.", controls)
