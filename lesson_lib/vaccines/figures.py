"""The pictures and explorers of chapter 8."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike
from scipy import stats

from lesson_lib._arguments import Floats
from lesson_lib.classroom import Explorer, Picture, slider
from lesson_lib.classroom.style import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    GREY,
    INK,
    PALE,
    RED,
    SKY,
    curves,
    legend_above,
    plain,
)
from lesson_lib.vaccines._checks import checked_products, column
from lesson_lib.vaccines.bihar import outreach_table
from lesson_lib.vaccines.nature import best_reply, spending, worst_case
from lesson_lib.vaccines.ordering import Order, best_plan, robust_order, two_passes
from lesson_lib.vaccines.product import Product
from lesson_lib.vaccines.space import Limit
from lesson_lib.vaccines.study import Outcome
from lesson_lib.vaccines.tables import VaccineTable, in_order

_BCG = Product(mean=220, sd=40, underage=1, overage=0.75)  # the source's running example
_POLICIES = {"fixed rule": (RED, "s"), "newsvendor": (GREEN, "^"), "robust": (BLUE, "o")}
_MOST_BARS = 12


def _products(table: VaccineTable) -> list[Product]:
    return checked_products(
        table.mean, table.sd, table.underage, table.overage, table.volume, table.stock
    )


def plot_costs(table: VaccineTable, levels: ArrayLike) -> Picture:
    """Each product's expected cost under the forecast, split into waste and missed doses."""
    outcome = table.worst_case(levels, eta=0)
    waste, missed = table.overage * outcome.leftover, table.underage * outcome.shortfall
    names = [plain(name) for name in table.names]
    with Picture(
        "The expected cost of each product, from unused and from missed doses."
    ) as picture:
        (ax,) = picture.axes
        ax.bar(names, waste, color=SKY, label="unused doses")
        ax.bar(names, missed, bottom=waste, color=RED, label="missed doses")
        ax.set(xlabel="product", ylabel="cost ($ a session)")
        ax.legend(loc="upper left")
    return picture


def _draw_benefits(
    ax: Axes, names: Sequence[str], products: Sequence[Product], order: Order, doses: Floats
) -> None:
    styles = zip((*COLOURS, INK), (*DASHES, "-"), strict=True)
    for name, product, (colour, dashes) in zip(names, products, styles, strict=False):
        curve = [product.marginal_benefit(x, order.alpha) for x in doses.tolist()]
        ax.plot(doses, curve, color=colour, ls=dashes, linewidth=1.6, label=plain(name))
    held = zip(products, order.levels.tolist(), strict=True)
    chosen = [product.marginal_benefit(level, order.alpha) for product, level in held]
    ax.plot(order.levels, chosen, "o", color=INK, mfc="white", clip_on=False, label="best level")
    ax.set(xlabel="level (doses)", ylabel="marginal benefit ($ per cm³)")


def explore_carrier() -> Explorer:
    table = outreach_table()

    def draw(ax: Axes, carrier: int, penta: float) -> str:
        underage = np.where(np.array(table.names) == "Penta", penta, table.underage)
        columns = table.mean, table.sd, underage, table.overage, table.volume
        order = robust_order(*columns, eta=0, carrier=carrier)
        ax.plot([0, 86], [order.carrier_price] * 2, color=GREY, linewidth=3, label="price of space")
        _draw_benefits(ax, table.names, checked_products(*columns), order, np.linspace(0, 86, 58))
        ax.set(xlim=(0, 115), ylim=(-0.06, 0.53), xticks=range(0, 81, 20))
        ax.legend(loc="center right")
        levels = ", ".join(f"{n} {x:.0f}" for n, x in zip(table.names, order.levels, strict=True))
        return (
            f"Price ${order.carrier_price:.3f} per cm³. Levels: {levels}. Cost ${order.cost:.2f}."
        )

    controls = {
        "carrier": slider("carrier (cm³)", 400, 1300, 1000, 50),
        "penta": slider("missed Penta ($)", 0.5, 4.0, 1.0, 0.5),
    }
    return Explorer(draw, "What one more cm³ saves, for each outreach product.", controls)


def plot_rivals(rivals: Mapping[str, tuple[float, float]]) -> Picture:
    """The BCG forecast beside other normal densities, each given by its mean and sd."""
    demand = np.linspace(40, 420, 381)
    with Picture("The forecast for BCG, and other normal densities near it.") as picture:
        (ax,) = picture.axes
        forecast = stats.norm.pdf(demand, _BCG.mean, _BCG.sd)
        ax.fill_between(demand, forecast, color=PALE, label="forecast")
        curves(ax, demand, {name: stats.norm.pdf(demand, *law) for name, law in rivals.items()})
        ax.set(xlabel="demand (doses)", ylabel="density", ylim=(0, None))
        ax.legend(loc="upper right")
    return picture


def plot_dual(alphas: Floats, bounds: ArrayLike, attained: float) -> Picture:
    with Picture(
        "Every α gives an upper bound G on Nature's cost. The lowest of them touches the cost "
        "that Nature can reach."
    ) as picture:
        (ax,) = picture.axes
        ax.plot(alphas, bounds, label="upper bound G")
        ax.axhline(attained, color=RED, ls="--", label="Nature's best, by direct search")
        ax.set(xlabel="α ($ per unit of divergence)", ylabel="expected cost ($)")
        ax.set_ylim(bottom=0.92 * attained)
        ax.legend(loc="upper center")
    return picture


def explore_nature() -> Explorer:
    demand = np.linspace(0, 500, 501)
    forecast = stats.norm.pdf(demand, _BCG.mean, _BCG.sd)

    def draw(ax: Axes, eta: float, overage: float, extra: int) -> str:
        columns = [_BCG.mean], [_BCG.sd], [_BCG.underage], [overage]
        level = robust_order(*columns, [1], eta=eta).levels[0] + extra
        worst = worst_case([level], *columns, eta=eta)
        ax.fill_between(demand, forecast, color=PALE, label="forecast")
        ax.plot(demand, worst.density(demand)[0], color=RED, label="Nature's density")
        ax.axvline(level, color=INK, ls=":", label="our level")
        ax.set(xlabel="demand (doses)", ylabel="density", xlim=(0, 500), ylim=(0, 0.011))
        ax.legend(loc="upper right")
        mean = level + worst.shortfall[0] - worst.leftover[0]
        return (
            f"At a level of {level:.0f} the worst cost is ${worst.cost:.2f}. Nature's mean demand "
            f"is {mean:.0f}, and we run out with chance {worst.short_chance[0]:.0%}."
        )

    controls = {
        "eta": slider("ambiguity η", 0.0, 3.0, 0.1, 0.1),
        "overage": slider("overage cost h ($)", 0.25, 1.5, 0.75, 0.25),
        "extra": slider("doses above the best", -40, 40, 0, 5),
    }
    return Explorer(draw, "Nature's worst case for BCG, when a missed dose costs $1.", controls)


def plot_bounds() -> Picture:
    """The best BCG level at each α, between the bounds of Proposition 3.2."""
    mean, sd, u, h, *_ = _BCG
    alphas = np.geomspace(5, 2000, 120)
    plain_level = stats.norm.ppf(u / (u + h), mean, sd)
    even = mean + (u - h) * sd**2 / (2 * alphas)
    upper = np.minimum(even + alphas * math.log(u / h) / (u + h), plain_level + u * sd**2 / alphas)
    with Picture(
        "The best level for BCG lies between its bounds, and falls to the newsvendor's as α grows."
    ) as picture:
        (ax,) = picture.axes
        ax.plot(alphas, upper, "--", color=RED, label="upper bound")
        best = [_BCG.level(alpha, math.log(u / h)) for alpha in alphas.tolist()]
        ax.plot(alphas, best, color=BLUE, label="best level")
        ax.plot(alphas, np.maximum(even, plain_level), ":", color=GREEN, label="lower bound")
        ax.set(xlabel="α (more ambiguity to the left)", ylabel="level (doses)", xscale="log")
        ax.set_xticks([5, 20, 100, 500, 2000], ["5", "20", "100", "500", "2000"])
        ax.legend(loc="upper right")
    return picture


def plot_benefits(table: VaccineTable, order: Order) -> Picture:
    """Robust marginal benefits near the best levels, for up to six products."""
    doses = np.linspace(0.6 * order.levels.min(), 1.25 * order.levels.max(), 150)
    with Picture(
        "Robust marginal benefits. Each product is ordered until its benefit falls to the price "
        "of the space that it uses."
    ) as picture:
        (ax,) = picture.axes
        ax.axhline(order.carrier_price, color=GREY, linewidth=3, label="carrier's price")
        both = order.carrier_price + order.fridge_price
        ax.axhline(both, color=GREY, linewidth=3, ls=":", label="plus the fridge's")
        _draw_benefits(ax, table.names, _products(table), order, doses)
        picture.figure.legend(loc="outside right center")
    return picture


def explore_orders() -> Explorer:
    """The experiments of the source's Figures 3.5 and 3.6, drawn against η."""
    fridge, carrier = Limit([2, 3], 1950), Limit([0, 1, 2, 3], 4200)
    names = ["1 (changed)", "2", "3 (changed, cold)", "4 (cold)"]

    def draw(ax: Axes, sd: int, underage: float, overage: float, volume: float) -> str:
        changed, usual = (sd, underage, overage, volume), (40, 1, 0.75, 4.4)
        rows = zip((230, 245, 200, 215), (changed, usual) * 2, strict=True)
        products = [Product(mean, *row) for mean, row in rows]
        # Each α is best for the η that it spends, so the curves need no search for α.
        scale = math.hypot(*(p.sd * p.underage for p in products))
        alphas = (scale * np.geomspace(9, 0.03, 20)).tolist()
        plans = [two_passes(products, fridge, carrier, alpha) for alpha in alphas]
        etas = [spending(products, plan.levels, plan.alpha) for plan in plans]
        levels = np.transpose([plan.levels for plan in plans])
        curves(ax, np.log10(etas), dict(zip(names, levels, strict=True)))
        ax.set(xlabel="ambiguity η (logarithmic scale)", ylabel="level (doses)", xlim=(-2, 2))
        ax.set_xticks(range(-2, 3), ["0.01", "0.1", "1", "10", "100"])
        legend_above(ax)
        first, second = (
            ", ".join(f"{x:.0f}" for x in best_plan(products, fridge, carrier, eta).levels)
            for eta in (1, 100)
        )
        return f"The levels are {first} at η = 1, and {second} at η = 100."

    controls = {
        "sd": slider("σ of 1 and 3", 20, 60, 40, 5),
        "underage": slider("u of 1 and 3 ($)", 0.8, 1.5, 1.0, 0.1),
        "overage": slider("h of 1 and 3 ($)", 0.25, 0.75, 0.75, 0.25),
        "volume": slider("w of 1 and 3 (cm³)", 3.6, 5.2, 4.4, 0.2),
    }
    return Explorer(draw, "Four robust levels as the ambiguity grows.", controls)


def explore_price() -> Explorer:
    """What a plan made for one η costs when Nature has another."""
    truths, site = np.linspace(0, 2, 11) ** 2, outreach_table(waste=1)
    fridge, carrier = Limit(), Limit(range(6), 1300)

    @cache
    def costs(waste: float, planned: float | None, etas: tuple[float, ...]) -> list[float]:
        """Worst costs of the order for the ambiguity `planned`, or for None of the fixed rule."""
        products = _products(replace(site, overage=site.overage * waste))
        rule = (1.33 * site.mean).tolist()
        levels = rule if planned is None else best_plan(products, fridge, carrier, planned).levels
        return [best_reply(products, levels, eta).cost for eta in etas]

    def draw(ax: Axes, eta: float, waste: float) -> str:
        for policy, planned, dashes in zip(
            _POLICIES, (None, 0, eta), (":", "--", "-"), strict=True
        ):
            curve = costs(waste, planned, tuple(truths.tolist()))
            ax.plot(truths, curve, color=_POLICIES[policy][0], ls=dashes, label=policy)
        ax.set(xlabel="the η that Nature really has", ylabel="worst cost ($ a session)")
        ax.set(xlim=(0, 4), ylim=(0, None), xticks=range(5))
        ax.legend(loc="lower right", ncols=3)
        right, worst = np.subtract(costs(waste, eta, (0, eta)), costs(waste, 0, (0, eta)))
        return (
            f"Against the newsvendor, the robust plan costs ${right:.2f} more if the forecast is "
            f"right, and ${-worst:.2f} less if Nature has the η that we planned for."
        )

    controls = {
        "eta": slider("η that we plan for", 0.1, 4.0, 1.0, 0.1),
        "waste": slider("waste ÷ price", 0.05, 0.5, 0.25, 0.05),
    }
    return Explorer(draw, "Three outreach plans against a stronger and stronger Nature.", controls)


def plot_forecast(demand: Floats, predicted: Floats, fixed: float) -> Picture:
    with Picture(
        "Demand for Penta, its forecast one session ahead, and the fixed rule's level."
    ) as picture:
        (ax,) = picture.axes
        sessions = np.arange(1, len(demand) + 1)
        ax.axhline(fixed, color=RED, ls="--", label="fixed rule")
        ax.plot(sessions, demand, "o", color=INK, ms=4, label="demand")
        ax.plot(sessions, predicted, color=BLUE, label="forecast")
        ax.set(xlabel="session", ylabel="doses of Penta")
        legend_above(ax)
    return picture


def plot_study(studies: Mapping[float, Mapping[str, Outcome]], period: str) -> Picture:
    """The results of `compare_policies` for several values of η."""
    with Picture(
        "Cost and coverage of three policies, under Nature's worst case (solid) and if the "
        "forecast is right (dotted).",
        panels=2,
    ) as picture:
        left, right = picture.axes
        for policy, (colour, marker) in _POLICIES.items():
            outcomes = [study[policy] for study in studies.values()]
            worst: dict[str, Any] = {"color": colour, "marker": marker, "label": policy}
            left.plot(list(studies), [o.worst_cost for o in outcomes], **worst)
            right.plot(list(studies), [100 * o.worst_coverage for o in outcomes], **worst)
            kind: dict[str, Any] = worst | {"label": None, "ls": ":", "mfc": "white", "lw": 1.4}
            left.plot(list(studies), [o.cost for o in outcomes], **kind)
            right.plot(list(studies), [100 * o.coverage for o in outcomes], **kind)
        left.set(xlabel="ambiguity η", ylabel=plain(f"cost ($ a {period})"), ylim=(0, None))
        right.set(xlabel="ambiguity η", ylabel="coverage (%)")
        dotted = Line2D([], [], color=INK, ls=":", linewidth=1.4, label="if the forecast is right")
        handles = [*left.get_legend_handles_labels()[0], dotted]
        picture.figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return picture


def plot_order(table: VaccineTable, levels: ArrayLike) -> Picture:
    """Stock and order beside the forecast, for the first twelve products."""
    size, levels = len(table.names), in_order(levels, table.names)
    added, shown = column("levels", levels, size) - table.stock, slice(_MOST_BARS)
    rows = np.arange(size)[shown]
    part = f" These are the first {_MOST_BARS} of {size} products." * (size > _MOST_BARS)
    with Picture(f"The stock and the order of each vaccine, beside its forecast.{part}") as picture:
        (ax,) = picture.axes
        ax.barh(rows, table.stock[shown], color=GREY, label="in stock")
        ax.barh(rows, added[shown], left=table.stock[shown], color=SKY, label="to order")
        spread: dict[str, Any] = {"xerr": table.sd[shown], "color": INK, "linewidth": 1.2, "ms": 4}
        ax.errorbar(table.mean[shown], rows, fmt="o", label="mean demand ± 1 sd", **spread)
        names = [textwrap.wrap(name, 28)[0] for name in table.names[shown]]
        ax.set_yticks(rows, [plain(name) for name in names])
        ax.set(xlabel="doses", ylabel="vaccine", xlim=(0, None))
        ax.invert_yaxis()
        picture.figure.legend(loc="outside upper center", ncols=3)
    return picture
