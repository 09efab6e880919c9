"""The pictures and explorers of chapter 3."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy import special, stats

from lesson_lib._arguments import Floats, Integers
from lesson_lib.classroom import Explorer, Picture, choice, slider
from lesson_lib.classroom.style import BLUE, GREEN, GREY, INK, RED, SKY, bars, curves
from lesson_lib.logconcavity.compound import compound_poisson_pmf
from lesson_lib.logconcavity.gamma_claims import GammaClaims
from lesson_lib.logconcavity.portfolio import cheapest_plan, reliable_plan
from lesson_lib.logconcavity.sequences import ROUNDING, is_log_concave


def _turan_ratios(a: Floats) -> Floats:
    """a_n² / (a_(n-1) a_(n+1)) for n = 1, 2, …, along the first axis."""
    return np.asarray((a[1:-1] / a[:-2]) * (a[1:-1] / a[2:]))


def _failures(a: Floats) -> Integers:
    return np.flatnonzero(_turan_ratios(a) < 1 - ROUNDING) + 1


def _cross(ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "fails") -> None:
    ax.plot(x, y, "x", color=RED, markersize=7, markeredgewidth=2, label=label)


def _runs(indices: Integers) -> str:
    """Whole numbers in words, as in "1, 5 to 8"."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if run.size > 1 else f"{run[0]}" for run in runs)


def plot_futures(futures: Floats, budgets: ArrayLike) -> Picture:
    """Simulated claims in thousands of euros, a row for each future, against the yearly budgets."""
    budgets = np.asarray(budgets)
    years, short = np.arange(1, budgets.size + 1), futures > budgets
    with Picture(
        f"Each year's claims in {len(futures)} simulated futures, with its budget as a black line. "
        f"In {short.any(axis=1).sum()} of the futures at least one year is over budget."
    ) as picture:
        (ax,) = picture.axes
        x = years + np.linspace(-0.3, 0.3, len(futures))[:, None]
        ax.plot(x[~short], futures[~short], ".", color=SKY, markersize=4, label="within budget")
        ax.plot(x[short], futures[short], "x", color=RED, markersize=4, label="over budget")
        ax.hlines(budgets, years - 0.38, years + 0.38, color=INK)
        ax.set(xlabel="year", ylabel="claims (€ thousand)", xticks=years)
        ax.legend(loc="upper right", markerscale=1.8)
    return picture


def plot_safe_budgets(shapes: Mapping[str, float], rate: float, reliability: float) -> Picture:
    """The reliable pairs of budgets for two years, for gamma claims of mean 10 and each shape."""
    budgets = 10 * (rate + math.sqrt(rate) * np.linspace(0.4, 3, 400))
    with Picture(
        f"The pairs of budgets that cover two years with probability {reliability:.0%}, given a "
        "claim in each. Varied claims give a convex region; nearly equal ones give a staircase.",
        panels=len(shapes),
    ) as picture:
        for ax, (name, shape) in zip(picture.axes, shapes.items(), strict=True):
            cdf = GammaClaims(rate, shape, 10 / shape).cdf(budgets)
            ax.contourf(budgets, budgets, np.outer(cdf, cdf), [reliability, 2], colors=[SKY])
            ax.text(0.72, 0.72, "safe", ha="center", transform=ax.transAxes)
            ax.set(xlabel="first budget (€ thousand)", ylabel="second budget (€ thousand)")
            ax.set_title(name)
    return picture


def plot_sequences(sequences: Mapping[str, Floats]) -> Picture:
    """Positive sequences on an ordinary scale and a logarithmic one."""
    with Picture(
        "The same probabilities on an ordinary scale and a logarithmic one. On the right, a "
        "log-concave sequence never bends upwards; crosses mark where a sequence does.",
        panels=2,
    ) as picture:
        for ax in picture.axes:
            for (name, a), colour, marker in zip(
                sequences.items(), (BLUE, GREEN, INK), "os^", strict=False
            ):
                ax.plot(a, marker=marker, color=colour, markersize=3.5, linewidth=1, label=name)
            ax.set(xlabel="n", ylabel="probability")
            ax.locator_params(axis="x", integer=True)
        plain, logarithmic = picture.axes
        for name, a in sequences.items():
            _cross(logarithmic, _failures(a), a[_failures(a)], f"{name} fails")
        plain.legend()
        logarithmic.set(yscale="log", ylabel="probability (log scale)")
    return picture


def plot_tails(panjer: Floats, fourier: Floats) -> Picture:
    with Picture(
        "One compound Poisson distribution on a logarithmic scale. The recursion gives a smooth "
        "arch. The Fourier transform follows its top, and then levels off in rounding noise."
    ) as picture:
        (ax,) = picture.axes
        ax.semilogy(np.abs(fourier), ".", color=RED, ms=2, label="Fourier transform, sign dropped")
        ax.semilogy(panjer, color=BLUE, label="Panjer's recursion, rescaled")
        seen = np.flatnonzero(panjer > 1e-60)
        ax.set(xlabel="total n", ylabel="probability (log scale)", ylim=(1e-50, 10))
        ax.set_xlim(seen[0], seen[-1])
        ax.legend(loc="lower center", markerscale=4)
    return picture


def explore_hansen() -> Explorer:
    """Compound Poisson totals of terms on 1, 2 and 3."""
    laws = {
        "0.5, 0.3, 0.2": [0, 0.5, 0.3, 0.2],
        "0.25, 0.5, 0.25": [0, 0.25, 0.5, 0.25],
        "0.1, 0.1, 0.8": [0, 0.1, 0.1, 0.8],
    }

    def draw(ax: Axes, rate: float, terms: str) -> str:
        q = np.array(laws[terms])
        h, mean = rate * (np.arange(4) * q)[1:], rate * np.arange(4) @ q
        pmf = compound_poisson_pmf(rate, q, int(mean + 6 * math.sqrt(mean)) + 6)
        failures = _failures(pmf)
        bars(ax, np.arange(pmf.size), pmf, label="probability")
        _cross(ax, failures, pmf[failures])
        ax.set(xlabel="total n", ylabel="probability")
        ax.locator_params(axis="x", integer=True)
        verdict = f"fails at n = {_runs(failures[:8])}" if failures.size else "holds throughout"
        return (
            f"h is {'' if is_log_concave(h) else 'not '}log-concave, with h₀² = {h[0] ** 2:.2f} "
            f"and h₁ = {h[1]:.2f}. In the range drawn, the inequality {verdict}"
            f"{' and more' * (failures.size > 8)}."
        )

    controls = {
        "rate": slider("rate λ", 0.2, 25.0, 1.0, 0.2),
        "terms": choice("chances of 1, 2, 3", laws),
    }
    return Explorer(draw, "A compound Poisson total. Crosses mark where it fails.", controls)


def plot_pair_weights(n: int, m: int, count_pmf: Floats) -> Picture:
    """The two factors in the coefficient of x^m in D_n, for geometric terms."""
    i = np.arange(1, m)
    below, at, above = (special.binom(i + v - 1, v) for v in (n - 1, n, n + 1))
    weights = 2 * at * at[::-1] - below * above[::-1] - above * below[::-1]
    with Picture(
        f"Pairs of counts with i + j = {m}, for n = {n}. Their weights sum to zero and are positive "
        "in the middle. That is also where a log-concave count has its largest products.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        colours = np.where(weights > 0, BLUE, RED)
        left.bar(i, weights, color=colours)
        left.axhline(0, color=INK, linewidth=0.8)
        right.bar(i, count_pmf[i] * count_pmf[m - i], color=colours)
        left.set(xlabel="count i", ylabel="weight $W(i, j)$", xticks=i)
        right.set(xlabel="count i", ylabel="product $f_i f_j$", xticks=i)
    return picture


def explore_poisson_terms() -> Explorer:
    """Theorem 7: a Poisson number of Poisson terms, from n = 1 on."""

    def draw(left: Axes, right: Axes, rate: float, mu: float) -> str:
        n = np.arange(max(16, int(rate * mu + 2.5 * math.sqrt(rate * mu * (1 + mu)) + mu)))
        pmf = compound_poisson_pmf(rate, stats.poisson.pmf(n, mu), n[-1])
        ratios, failures = _turan_ratios(pmf[1:]), _failures(pmf[1:]) + 1
        bars(left, n[1:], pmf[1:], label="probability")
        _cross(left, failures, pmf[failures])
        right.plot(n[2:-1], ratios, ".-", linewidth=1, label="ratio")
        right.axhline(1, color=GREY, linewidth=1, zorder=0)
        _cross(right, failures, ratios[failures - 2])
        left.set(xlabel="total n", ylabel="probability")
        right.set(
            xlabel="total n", ylabel="Turán ratio", ylim=(0.8, 1.5), yticks=[0.8, 1, 1.2, 1.4]
        )
        left.locator_params(axis="y", nbins=4)
        for ax in (left, right):
            ax.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        start = f"x = λ exp(−μ) = {rate * math.exp(-mu):.3g}. "
        if not failures.size:
            return f"{start}The inequality holds from n = 2 to {n[-2]}."
        return f"{start}It fails at n = {_runs(failures)}; the lowest ratio is {ratios.min():.4f}."

    controls = {
        "rate": slider("mean count λ", 0.2, 8.0, 1.0, 0.2),
        "mu": slider("mean term μ", 0.2, 12.0, 2.0, 0.2),
    }
    description = "A Poisson number of Poisson terms. Crosses mark a Turán ratio below 1."
    return Explorer(draw, description, controls, panels=2)


def _bell_ratios(x: Floats) -> Floats:
    """The Turán ratios of B_n(x) / n! for n = 2 to 40, along a new first axis."""
    n = np.arange(1, 42)[:, None]
    coefficients = special.stirling2(n, n.T, exact=True).astype(float) / special.factorial(n)
    return _turan_ratios(np.tensordot(coefficients, x[..., None] ** n.ravel(), (1, -1)))


def plot_failure_map() -> Picture:
    with Picture(
        "Where Poisson terms fail, for n from 2 to 40. Left: the failing n for each x; the rightmost "
        "failure is at n = 7. Right: the same boundary for the two means.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        x = np.geomspace(1e-5, 0.2, 1200)
        rows, columns = np.nonzero(_bell_ratios(x) < 1)
        left.plot(x[columns], rows + 2, "|", color=RED, markersize=3.5, label="fails")
        left.set(xscale="log", xlabel="x = λ exp(−μ)", ylabel="n", xlim=(1e-5, 0.2), ylim=(1, 41))
        edge, rates = x[columns.max()], np.linspace(0.05, 8, 200)
        left.axvline(edge, color=INK, linestyle="--", linewidth=1)
        right.plot(rates, np.log(rates / edge), "--", color=INK, linewidth=1, label="boundary")
        right.fill_between(rates, np.log(rates / edge), 8, color=RED, alpha=0.35, linewidth=0)
        right.fill_between(rates, -4, np.log(rates), color=SKY, alpha=0.6, linewidth=0)
        for height, words in [
            (6.4, "fails"),
            (3, "none up to n = 40"),
            (0.45, "holds for every n"),
        ]:
            right.text(5.2, height, words, ha="center")
        right.set(xlabel="mean count λ", ylabel="mean term μ", xlim=(0, 8), ylim=(0, 8))
    return picture


def plot_legendre(degrees: Sequence[int]) -> Picture:
    x = np.linspace(-1, 1, 401)
    with Picture(
        "Legendre polynomials (left) change sign again and again. Their Turán differences (right) "
        "are positive between −1 and 1.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        p = special.eval_legendre(np.arange(max(degrees) + 2)[:, None], x)
        curves(left, x, {f"n = {n}": p[n] for n in degrees})
        curves(right, x, {f"n = {n}": p[n] ** 2 - p[n - 1] * p[n + 1] for n in degrees})
        left.axhline(0, color=GREY, linewidth=1, zorder=0)
        left.set(xlabel="x", ylabel="$P_n(x)$")
        right.set(xlabel="x", ylabel="Turán difference $D_n$")
        right.set_ylim(0, 1.2 * right.get_ylim()[1])
        right.legend(ncols=3, loc="upper center", columnspacing=1)
    return picture


def plot_hypergeometric(degrees: Sequence[int]) -> Picture:
    """Turán ratios of Σ_k C(rk + n - 1, n) x^k / k! for r = 1 and 2, summed from the series."""
    x, k = np.geomspace(0.01, 30, 200), np.arange(1, 150)
    chances = stats.poisson.pmf(k, x[:, None])
    with Picture(
        "Turán ratios of the two families of special functions. All lie above 1, and they approach "
        "it as n grows.",
        panels=2,
    ) as picture:
        titles = ["r = 1: Laguerre and ${}_1F_1$", "r = 2: ${}_2F_2$"]
        for ax, r, title in zip(picture.axes, (1, 2), titles, strict=True):
            sums = [chances @ special.binom(r * k + m - 1, m) for m in range(max(degrees) + 2)]
            ratios = _turan_ratios(np.array(sums))
            curves(ax, x, {f"n = {n}": ratios[n - 1] for n in degrees})
            ax.axhline(1, color=GREY, linewidth=1, zorder=0)
            ax.set(xlabel="x", ylabel="Turán ratio", title=title, xscale="log", ylim=(0.97, 1.5))
        picture.axes[0].legend(loc="upper left")
    return picture


def explore_gamma_terms() -> Explorer:
    """Theorems 9 and 10: the density of a sum of gamma terms, each of mean 1."""
    k, y = np.arange(1, 61), np.linspace(0.01, 6, 600)
    counts = {"Poisson": stats.poisson.logpmf(k, 2), "geometric": stats.geom.logpmf(k + 1, 1 / 3)}

    def draw(ax: Axes, shape: float, count: str) -> str:
        a, u = k * shape, shape * y[:, None]
        parts = shape * np.exp(counts[count] + (a - 1) * np.log(u) - u - special.gammaln(a))
        density = parts.sum(axis=1)
        given_total = parts / density[:, None]
        mean = given_total @ a
        fails = given_total @ a**2 - mean**2 > mean - 1 + ROUNDING
        ax.plot(y, np.log(density), label="log density")
        ax.plot(y, np.where(fails, np.log(density), np.nan), color=RED, linewidth=5, label="fails")
        ax.set(xlabel="total, in mean claims", ylabel="ln(density)", ylim=(-4.5, 0.5))
        if not fails.any():
            return "The curve never bends upwards in the range drawn."
        first = np.split(y[fails], np.flatnonzero(np.diff(np.flatnonzero(fails)) > 1) + 1)[0]
        return f"The curve first bends upwards between {first[0]:.2f} and {first[-1]:.2f}."

    controls = {
        "shape": slider("shape θ", 0.5, 20.0, 2.0, 0.1),
        "count": choice("count, of mean 2", counts),
    }
    description = "The log density of a total of gamma claims, thick where it is not concave."
    return Explorer(draw, description, controls)


def plot_tangents(claims: GammaClaims) -> Picture:
    """ln F with three tangents, beside the same for the cdf that counts years without a claim."""
    budgets = np.linspace(0, 2 * claims.mean, 400)[1:]
    empty = math.exp(-claims.rate)
    with Picture(
        "Left: given a claim, the logarithm of the cdf is concave and lies below its tangents. "
        "Right: with the claim-free years counted, it starts by bending upwards.",
        panels=2,
    ) as picture:
        left, right = picture.axes
        left.plot(budgets, np.log(claims.cdf(budgets)), label="given a claim")
        for b in claims.mean * np.array([0.15, 0.5, 1.2]):
            height, slope = np.log(claims.cdf(b)), claims.pdf(b) / claims.cdf(b)
            left.plot(budgets, height + slope * (budgets - b), "--", color=INK, linewidth=0.8)
            left.plot(b, height, "o", color=INK, markersize=4)
        left.set(xlabel="budget b (€ thousand)", ylabel="ln P(S ≤ b | S > 0)", ylim=(-5, 0.5))
        near = np.linspace(0, claims.mean / 3, 200)
        right.plot(near, np.log(empty + (1 - empty) * claims.cdf(near)), label="all years")
        right.set(xlabel="budget b (€ thousand), magnified", ylabel="ln P(S ≤ b)")
    return picture


def explore_portfolio(
    prices: ArrayLike, cash_flows: ArrayLike, claims: Sequence[GammaClaims], interest: float
) -> Explorer:
    """The best plan as the reliability changes, or the same mean is split into more claims."""
    reliabilities = {"50%": 0.5, "95%": 0.95, "99%": 0.99, "99.9%": 0.999}
    splits = {"as given": 1, "16× as many, 1/16 the size": 16}
    years, means = np.arange(1, len(claims) + 1), [law.mean for law in claims]
    base = cheapest_plan(prices, cash_flows, means, interest=interest).cost
    # Solved ahead, so that the controls answer at once.
    plans = {
        (level, split): reliable_plan(
            prices,
            cash_flows,
            [GammaClaims(law.rate * parts, law.shape, law.scale / parts) for law in claims],
            reliability,
            interest=interest,
        )
        for level, reliability in reliabilities.items()
        for split, parts in splits.items()
    }
    top = 1.05 * max(plan.budgets.max() for plan in plans.values())

    def draw(ax: Axes, level: str, split: str) -> str:
        plan = plans[level, split]
        bars(ax, years, means, label="mean claims")
        ax.plot(years, plan.budgets, "o-", color=INK, label="best budgets")
        ax.set(xlabel="year", ylabel="€ thousand", ylim=(0, top), xticks=years)
        ax.legend(loc="upper right")
        return (
            f"The plan costs €{plan.cost:,.0f} thousand, which is {plan.cost / base - 1:.0%} more "
            "than the plan for mean claims."
        )

    controls = {
        "level": choice("reliability α", reliabilities, "95%"),
        "split": choice("claims", splits),
    }
    return Explorer(draw, "The cheapest reliable budgets, above the mean claims.", controls)
