"""The pictures and explorers of chapter 4. The explorers all show the chapter's broken chain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from lesson_lib._arguments import Floats
from lesson_lib.classroom import Explorer, Picture, choice, slider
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
from lesson_lib.moments._exact import Number, cleared
from lesson_lib.moments._system import System
from lesson_lib.moments.chains import chain_pmf
from lesson_lib.moments.conversions import moments_of, power_moments
from lesson_lib.moments.sharp import Bounds, Step, bounds, dual_steps

_Z = np.arange(21)
_LIMIT = 10
_REJECTED = _Z >= _LIMIT
_COUNT = "two-unit fragments, z"
_EVENTS = {"X ≥ r": np.greater_equal, "X = r": np.equal}


@cache
def _moments(m: int, spacing: float = 1) -> tuple[Number, ...]:
    return moments_of(_Z, chain_pmf(40, Fraction(76, 100), 2), [spacing * k for k in range(m + 1)])


def _curve(
    z: NDArray[Any], certificate: Sequence[Number], exponents: Sequence[Any] | None = None
) -> tuple[Floats, Floats]:
    """A certificate across the support. The terms of a polynomial cancel, so it is summed exactly."""
    x = np.unique(np.linspace(z[0], z[-1], 401))
    if exponents is not None:
        powers = x[:, None] ** np.array(exponents, dtype=float)
        return x, powers @ np.array(certificate, dtype=float)
    system = System([Fraction(value) for value in x], range(len(certificate)))
    y, unit = cleared([Fraction(c) / s for c, s in zip(certificate, system.scales, strict=True)])
    return x, np.array(system.at(y) / unit, dtype=float)


def _draw_objective(ax: Axes, z: NDArray[Any], f: ArrayLike, xlabel: str = _COUNT) -> None:
    f = np.asarray(f, dtype=float)
    ax.plot(z, f, "o", color=INK, markersize=4 if z.size <= 60 else 1.5, zorder=3, label="f")
    margin = 0.6 * (np.ptp(f) or 1)
    ax.set(xlabel=xlabel, ylabel="f(z) and q(z)", ylim=(f.min() - margin, f.max() + margin))
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])


def _ring(ax: Axes, z: ArrayLike, f: ArrayLike, colour: str, size: int, label: str = "") -> None:
    ax.plot(z, f, "o", color=colour, markersize=size, markerfacecolor="none", label=label)


def _draw_certificates(
    ax: Axes,
    z: NDArray[Any],
    f: NDArray[Any],
    result: Bounds,
    exponents: Sequence[Any] | None = None,
) -> None:
    sides = [
        ("q above f", result.upper_certificate, result.upper_distribution, RED, "-", 13),
        ("q below f", result.lower_certificate, result.lower_distribution, BLUE, "--", 9),
    ]
    for label, certificate, pmf, colour, dashes, size in sides:
        ax.plot(*_curve(z, certificate, exponents), color=colour, linestyle=dashes, label=label)
        used = np.flatnonzero(np.array(pmf))
        _ring(ax, z[used], f[used], colour, size)
    legend_above(ax)


def plot_certificates(
    support: Iterable[Any],
    moments: Iterable[Any],
    objective: Iterable[Any],
    *,
    exponents: Sequence[Any] | None = None,
    binomial: bool = False,
) -> Picture:
    """Both certificates of any problem, which is given as for `bounds`."""
    support, moments, objective = (
        list(x) if isinstance(x, Iterator) else x for x in (support, moments, objective)
    )
    result = bounds(support, moments, objective, exponents=exponents, binomial=binomial)
    if binomial:
        result = bounds(support, power_moments(moments), objective)
    z, f = np.array(list(support), dtype=float), np.array(list(objective), dtype=float)
    with Picture(
        f"The objective (dots) between two certificates, which put its mean between "
        f"{float(result.lower):.4g} and {float(result.upper):.4g}. Rings mark where each extreme "
        "distribution puts its mass."
    ) as picture:
        _draw_objective(picture.axes[0], z, f, "value z")
        _draw_certificates(picture.axes[0], z, f, result, exponents)
    return picture


def plot_extremes(result: Bounds, limit: int) -> Picture:
    """The two extreme distributions for P(X ≥ limit) on 0, 1, 2, ..., beside a normal curve."""
    pmfs = np.array([result.lower_distribution, result.upper_distribution], dtype=float)
    z = np.arange(pmfs.shape[1])
    mean, x = z @ pmfs[0], np.linspace(0, z[-1], 200)
    normal = stats.norm.pdf(x, mean, np.sqrt((z - mean) ** 2 @ pmfs[0]))
    with Picture(
        "Two distributions (bars) with the same mean and variance as the normal curve. The shaded "
        f"values are {limit} or more.",
        panels=2,
    ) as picture:
        for ax, pmf in zip(picture.axes, pmfs, strict=True):
            ax.axvspan(limit - 0.5, z[-1] + 0.5, color="#EEEEEE")
            bars(ax, z, pmf, label="distribution")
            ax.plot(x, normal, color=RED, label="normal")
            ax.set(xlabel=_COUNT, ylabel="probability", ylim=(0, 1.1 * pmfs.max()), xticks=z[::5])
            ax.set_title(f"P(X ≥ {limit}) = {pmf[limit:].sum():.1%}")
        picture.axes[1].legend(loc="upper right")
    return picture


def explore_parabola() -> Explorer:
    """Choose the roots of a parabola, and see whether it is a certificate (part 4.1)."""

    def draw(ax: Axes, a: float, b: float) -> str:
        y = np.array([a * b, -a - b, 1]) / ((_LIMIT - a) * (_LIMIT - b))
        _draw_objective(ax, _Z, _REJECTED)
        ax.plot(*_curve(_Z, y.tolist()), color=RED, label="q")
        wrong = _Z[(_Z - a) * (_Z - b) < 0]
        if wrong.size:
            ax.plot(wrong, _REJECTED[wrong], "x", color=RED, markersize=11, label="q is below f")
        legend_above(ax)
        mean = f"The mean of q is {y @ np.array(_moments(2), dtype=float):.4f}"
        if wrong.size:
            return f"{mean}, but this proves nothing: q is below f at z = {wrong[0]}."
        return f"{mean}. It is on or above every dot, so this is an upper bound."

    controls = {
        "a": slider("root a", 0.0, 9.0, 1.0, 0.5),
        "b": slider("root b", 0.0, 9.0, 1.0, 0.5),
    }
    return Explorer(draw, "A parabola with roots a and b that equals 1 at z = 10.", controls)


def explore_certificates() -> Explorer:
    """The best polynomial on each side of a step or a spike, for m moments (part 4.2)."""

    def draw(ax: Axes, m: int, r: int, event: str) -> str:
        f = _EVENTS[event](_Z, r)
        result = bounds(_Z, _moments(m), f)
        _draw_objective(ax, _Z, f)
        _draw_certificates(ax, _Z, f, result)
        return (
            f"{float(result.lower):.4f} ≤ P({event.replace('r', str(r))}) ≤ "
            f"{float(result.upper):.4f}. The worst case lives on "
            f"{', '.join(map(str, np.flatnonzero(np.array(result.upper_distribution))))}."
        )

    controls = {
        "m": slider("moments, m", 1, 10, 4),
        "r": slider("r", 1, 15, _LIMIT),
        "event": choice("event", _EVENTS),
    }
    return Explorer(draw, "The best polynomials above and below the objective.", controls)


def plot_bases(panels: Mapping[str, Sequence[Sequence[int]]], last: int) -> Picture:
    """For each title, a list of bases on 0..last: one row of dots for each."""
    with Picture(
        "Each row of blue dots is one dual feasible basis. Apart from the ends and at most one "
        "special point, the dots come in pairs of neighbours.",
        panels=len(panels),
    ) as picture:
        for ax, (title, bases) in zip(picture.axes, panels.items(), strict=True):
            rows = np.arange(1, len(bases) + 1)
            ax.hlines(rows, 0, last, color=GREY, linewidth=0.8)
            ax.plot(np.ravel(bases), rows.repeat(len(bases[0])), "o", color=BLUE, label="basis")
            ax.set(title=title, xlabel="value z", ylabel="basis number", xticks=range(last + 1))
            ax.set(yticks=rows[:: 1 + rows.size // 8], ylim=(rows.size + 0.7, 0.3))
    return picture


@cache
def _steps(m: int, upper: bool) -> list[Step]:
    return dual_steps(_Z, _moments(m), _REJECTED, upper=upper)


def explore_pivots() -> Explorer:
    """The dual algorithm's basis, weights and certificate after each pivot (part 4.2)."""

    def draw(ax: Axes, pivots: int, m: int, side: str) -> str:
        steps = _steps(m, side == "upper")
        done = min(pivots, len(steps) - 1)
        step = steps[done]
        points, weights = np.array(step.points, dtype=int), np.array(step.weights, dtype=float)
        _draw_objective(ax, _Z, _REJECTED)
        ax.plot(*_curve(_Z, step.certificate), color=GREEN, label="q")
        ax.axhline(0, color=GREY, linewidth=0.8, zorder=0)
        ax.vlines(points, 0, weights, colors=np.where(weights < 0, RED, SKY).tolist(), linewidth=9)
        _ring(ax, points, _REJECTED[points], INK, 12, "basis, with its weights as bars")
        ax.set(ylim=(-2, 2.5), ylabel="f(z), q(z) and weight")
        legend_above(ax)
        listed = ", ".join(f"{w:.2f} at {i}" for i, w in zip(points, weights, strict=True))
        state = f"Pivot {done}: weights {listed}. The {side} bound is {float(step.bound):.4f}"
        if done == len(steps) - 1:
            return f"{state}, and sharp: no weight is negative."
        (leaving,) = set(step.points) - set(steps[done + 1].points)
        (entering,) = set(steps[done + 1].points) - set(step.points)
        return f"{state}. Next, {leaving} leaves and {entering} enters."

    controls = {
        "pivots": slider("pivots", 0, 18, 0),
        "m": slider("moments, m", 2, 4, 2),
        "side": choice("bound", ["upper", "lower"]),
    }
    return Explorer(draw, "The dual algorithm for P(X ≥ 10), one pivot at a time.", controls)


def plot_amplification(factors: Mapping[str, Mapping[int, Number]], tolerance: float) -> Picture:
    """For each named problem, how much an error in the moments is magnified at each order."""
    with Picture(
        "The factor by which an error in the scaled moments can move the bound. It grows "
        "geometrically with the number of moments, and faster on a larger support."
    ) as picture:
        (ax,) = picture.axes
        for (name, row), colour, dashes in zip(factors.items(), COLOURS, DASHES, strict=False):
            values = [float(value) for value in row.values()]
            ax.semilogy(list(row), values, marker="o", color=colour, linestyle=dashes, label=name)
        ax.axhline(1 / tolerance, color=GREY, zorder=0, label="the solver's tolerance is worth 1")
        ax.set(xlabel="moments, m", ylabel="magnification")
        ax.legend(loc="upper left")
    return picture


def plot_chains(broken: ArrayLike, length: int) -> Picture:
    """One chain for each row of broken bonds, with the fragments of this length picked out."""
    bonds = np.asarray(broken, dtype=bool)
    with Picture(
        "Chains after degradation. Dots are units and lines are surviving bonds. "
        f"Fragments of exactly {length} units are red, and counted on the right."
    ) as picture:
        (ax,) = picture.axes
        picture.figure.set_figheight(2.3)
        units = np.arange(1, bonds.shape[1] + 2)
        for number, row in enumerate(bonds, 1):
            fragments = np.split(units, np.flatnonzero(row) + 1)
            for piece in fragments:
                colour = RED if piece.size == length else GREY
                ax.plot(piece, [number] * piece.size, "o-", color=colour, ms=6, linewidth=3)
            count = sum(piece.size == length for piece in fragments)
            ax.text(units.size + 1.2, number, f"X = {count}", va="center")
        ax.set(xlabel="unit", ylabel="chain", yticks=range(1, len(bonds) + 1))
        ax.set(xlim=(0, units.size + 4.5), ylim=(len(bonds) + 0.6, 0.4))
    return picture


def plot_intervals(
    intervals: Mapping[str, Mapping[int, tuple[Number, Number]]], truth: Number, promise: float
) -> Picture:
    """For each named method, its lower and upper bound at each number of moments."""
    with Picture(
        "Each bar runs from a lower to an upper bound. All contain the true probability, and they "
        "shrink as moments are added."
    ) as picture:
        (ax,) = picture.axes
        for index, (name, row) in enumerate(intervals.items()):
            x = np.array(list(row)) + 0.26 * (index - (len(intervals) - 1) / 2)
            low, high = np.array(list(row.values()), dtype=float).T
            ax.vlines(x, low, high, color=(SKY, BLUE, GREEN)[index % 3], linewidth=10, label=name)
        ax.axhline(promise, color=RED, linestyle="--", linewidth=1.4, label="the promise")
        ax.axhline(float(truth), color=INK, linewidth=1.2, label="the truth")
        ax.set(xlabel="moments, m", ylabel="probability", ylim=(0, None))
        ax.legend(loc="upper right")
    return picture


def explore_exponents() -> Explorer:
    """The best certificate from evenly spaced exponents, beside the polynomial one (part 4.7)."""

    def draw(ax: Axes, spacing: float, m: int) -> str:
        exponents = [spacing * k for k in range(m + 1)]
        result = bounds(_Z, _moments(m, spacing), _REJECTED, exponents=exponents)
        whole = bounds(_Z, _moments(m), _REJECTED)
        _draw_objective(ax, _Z, _REJECTED)
        x, q = _curve(_Z, result.upper_certificate, exponents)
        ax.plot(x, q, color=RED, label="q with these exponents")
        ax.plot(*_curve(_Z, whole.upper_certificate), "--", color=BLUE, label="polynomial q")
        legend_above(ax)
        return (
            f"The exponents {', '.join(f'{a:g}' for a in exponents)} give an upper bound of "
            f"{float(result.upper):.4f}. The exponents 0 to {m} give {float(whole.upper):.4f}."
        )

    controls = {
        "spacing": slider("exponent spacing", 0.25, 3.5, 0.5, 0.25),
        "m": slider("moments, m", 1, 4, 2),
    }
    return Explorer(draw, "Upper certificates for P(X ≥ 10) from two sets of exponents.", controls)
