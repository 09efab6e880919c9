"""Bonds that pay for future claims (part 3.8, and Ninh's problems 2.97 and 2.98).

A plan is a list of decisions: the holdings x of each bond, and then the cash z taken into each
period. Its cost and its budgets are linear in those, and `_Market` holds the coefficients. Budgets
are fixed in advance, and what a period leaves unspent is not passed on.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from lesson_lib._arguments import Floats, aligned, finite, is_pandas, non_negative_array, vector
from lesson_lib.logconcavity.gamma_claims import GammaClaims

MAX_PERIODS, MAX_BONDS = 60, 500
_GAP, _ROUNDS = 1e-9, 30  # a loop stops at this relative error, or after this many tries


@dataclass(frozen=True, eq=False)
class BondPlan:
    """What to buy and what it provides: the result of `cheapest_plan` and `reliable_plan`.

    - `holdings`: x, the units of each bond
    - `cash`: z, the money taken into each period; the first entry is part of the cost
    - `budgets`: b, the money available for each period's claims
    - `cost`: what the plan costs today
    - `lower_bound`: the floor; no plan that does the job costs less
    """

    holdings: Floats
    cash: Floats
    budgets: Floats
    cost: float
    lower_bound: float


class _Market(NamedTuple):
    """A plan costs `costs @ decisions`, and its budgets are `payouts @ decisions`.

    The solver drops tiny coefficients, so bonds are counted in lots whose largest payment is 1.
    """

    costs: Floats  # of one unit of each decision
    payouts: Floats  # what it adds to each budget, with a row for each period
    lots: Floats  # the number of bonds in each lot

    def plan(self, decisions: Floats, floor: float) -> BondPlan:
        decisions, bonds = np.maximum(decisions, 0), self.lots.size
        holdings, cash = self.lots * decisions[:bonds], decisions[bonds:]
        cost = float(self.costs @ decisions)
        return BondPlan(holdings, cash, self.payouts @ decisions, cost, min(float(floor), cost))


def cheapest_plan(
    prices: ArrayLike, cash_flows: ArrayLike, budgets: ArrayLike, *, interest: float = 0.0
) -> BondPlan:
    """The cheapest bonds and cash that provide at least the given budgets.

    Buy x_k ≥ 0 units of bond k, and take cash z_i ≥ 0 into period i. The linear programme is

        minimise    Σ π_k x_k + z_1
        subject to  Σ a_ik x_k + (1 + ρ) z_i - z_(i+1) ≥ b_i  in each period i,

    with no cash carried past the end. Taught in part 3.8.

    - `prices`: π, a vector with the price of one unit of each bond, for up to 500 bonds
    - `cash_flows`: a, what one unit pays, with a row for each period and a column for each bond
    - `budgets`: b, a vector with the money needed in each period, for up to 60 periods
    - `interest`: ρ, what cash earns in one period, from -0.2 to 0.5; 0.02 is 2%

    Prices, payments and budgets are in the same money.

    By hand: the one bond pays 1 in the first period. We need 10 then, and 21/1.05 = 20 more to
    carry over. So buy 30, at 0.9 each.

    >>> plan = cheapest_plan([0.9], [[1], [0]], budgets=[10, 21], interest=0.05)
    >>> print(f"{plan.holdings[0]:.0f} bonds for {plan.cost:.0f}")
    30 bonds for 27
    """
    needs = vector("budgets", _labelled_as_flows("budgets", budgets, cash_flows, axis=0))
    market = _market(prices, cash_flows, interest, needs.size, "budgets")
    decisions, floor = _provide(market, needs)
    # The solver overlooks a budget that is tiny beside the largest, so buy what is missing.
    for _ in range(_ROUNDS):
        missing = needs - market.payouts @ decisions
        short = (missing > _GAP * needs) & (needs > 0)
        if not short.any():
            break
        decisions = decisions + _provide(market, np.where(short, missing, 0))[0]
    if ((market.payouts @ decisions < (1 - 1e-4) * needs) & (needs > 0)).any():
        raise ValueError(
            "budgets differ too much in size: the smallest is lost in the rounding of the cash "
            "carried past it, so round it to 0 or plan for it separately"
        )
    return market.plan(decisions, floor)


def reliable_plan(
    prices: ArrayLike,
    cash_flows: ArrayLike,
    claims: Sequence[GammaClaims],
    reliability: float,
    *,
    interest: float = 0.0,
) -> BondPlan:
    """The cheapest bonds and cash that cover the claims of every period with a given chance.

    With the decisions x and z of `cheapest_plan`, and the budgets b that they provide,

        minimise    Σ π_k x_k + z_1
        subject to  F_1(b_1) F_2(b_2) … ≥ α.

    Each ln F_i is concave, so a linear programme with tangents in its place gives a floor under the
    cost. Tangents are added until a safe plan meets the floor to about nine digits.
    Taught in part 3.8.

    - `prices`, `cash_flows`, `interest`: π, a and ρ, as in `cheapest_plan`
    - `claims`: a list with a `GammaClaims` for each period, of shape 1 to 4, whose cdf is F_i
    - `reliability`: α, from 0.01 to 0.999999

    Each F_i assumes a claim in its period. A warning says so if claims are so rare that the plan
    runs less than half the risk allowed.

    By hand: two like periods with like bonds share the risk equally, so each is covered with
    chance √0.81 = 0.9.

    >>> year = GammaClaims(rate=10, shape=2, scale=5)
    >>> plan = reliable_plan([0.9, 0.9], np.eye(2), [year, year], reliability=0.81)
    >>> year.cdf(plan.budgets).round(3)
    array([0.9, 0.9])
    """
    if not isinstance(claims, Sequence) or not all(isinstance(c, GammaClaims) for c in claims):
        raise ValueError("claims must be a list with one GammaClaims for each period")
    if shapes := [law.shape for law in claims if not 1 <= law.shape <= 4]:
        raise ValueError(
            f"claims must have shapes from 1 to 4, where the problem is known to be convex, "
            f"got {shapes[0]:g}"
        )
    if not 0.01 <= finite("reliability", reliability) <= 0.999999:
        raise ValueError(f"reliability must lie between 0.01 and 0.999999, got {reliability}")
    market = _market(prices, cash_flows, interest, len(claims), "claims")
    plan = _add_tangents_until_best(market, claims, allowed=-math.log(reliability))
    _warn_if_claims_are_rare(claims, plan.budgets, float(reliability))
    return plan


def _add_tangents_until_best(
    market: _Market, claims: Sequence[GammaClaims], allowed: float
) -> BondPlan:
    """Part 3.8's loop: find a floor, make its plan safe, and add tangents until the two costs meet.

    Call -ln F_i(b_i) a period's *risk*. A plan is safe if its risks add up to `allowed` = -ln α or
    less. The minus sign turns the chapter's lowest tangent of ln F into the highest of the risk.
    """
    # No period can take more than the whole risk, so it has a least budget.
    least = np.array([_budget_at(law, allowed) for law in claims])
    # The first 17 tangents run evenly from there to a budget that leaves almost no risk.
    widths = np.array([_budget_at(law, allowed * 1e-6) for law in claims]) - least
    tangents_at = least[:, None] + np.outer(widths, np.linspace(0, 1, 17))  # a row for each period
    for attempt in range(_ROUNDS):
        # The linear programme's cost is a floor. Its plan may be unsafe, so buy a little more.
        decisions, floor = _tangent_bound(market, claims, tangents_at, least, allowed)
        budgets = market.payouts @ decisions
        safe = market.plan(decisions * _scale_up(claims, budgets, allowed), floor)
        if safe.cost - safe.lower_bound <= _GAP * safe.cost:
            break
        # Add 9 tangents at and around each budget that it chose, 4 times closer in each round.
        nearby = budgets[:, None] + np.outer(widths / 16 / 4**attempt, np.linspace(-1, 1, 9))
        tangents_at = np.hstack([tangents_at, np.maximum(nearby, least[:, None])])
    return safe


def _warn_if_claims_are_rare(
    claims: Sequence[GammaClaims], budgets: Floats, reliability: float
) -> None:
    # A period falls short only if it has a claim, which has chance 1 - exp(-λ) = -expm1(-λ).
    covered = math.prod(
        1 + math.expm1(-law.rate) * float(law.sf(budget))
        for law, budget in zip(claims, budgets, strict=True)
    )
    no_claim = math.exp(-sum(law.rate for law in claims))
    if 1 - covered < (1 - reliability) / 2 or no_claim >= reliability:
        warnings.warn(
            f"reliability assumes a claim in every period, but these claims are rare. Counting "
            f"the periods without one, this plan is {100 * covered:.6g}% safe, and buying nothing "
            f"is {100 * no_claim:.3g}% safe. Ask for a lower reliability to get a cheaper plan.",
            stacklevel=3,
        )


def _market(
    prices: ArrayLike, cash_flows: ArrayLike, interest: float, periods: int, source: str
) -> _Market:
    """Check the arguments. `source` names the one that sets the number of periods."""
    prices = vector("prices", _labelled_as_flows("prices", prices, cash_flows, axis=1))
    bare = np.asarray(cash_flows) if is_pandas(cash_flows, "DataFrame") else cash_flows
    flows = non_negative_array("cash_flows", bare)
    if not 1 <= periods <= MAX_PERIODS:
        raise ValueError(f"{source} must cover 1 to {MAX_PERIODS} periods, got {periods}")
    if prices.size > MAX_BONDS or not prices.all():
        raise ValueError(f"prices must hold at most {MAX_BONDS} numbers, all of them positive")
    if flows.shape != (periods, prices.size):
        raise ValueError(
            f"cash_flows needs a row for each of the {periods} periods in {source} and a column "
            f"for each of the {prices.size} prices, got shape {flows.shape}"
        )
    if not -0.2 <= finite("interest", interest) <= 0.5:
        raise ValueError(f"interest must lie between -0.2 and 0.5 (0.02 is 2%), got {interest}")
    carried = (1 + float(interest)) * np.eye(periods) - np.eye(periods, k=1)  # in, less out
    lots = 1 / np.where(flows.any(axis=0), flows.max(axis=0), prices)
    if (prices * lots).min() < 1e-6:
        raise ValueError(
            "prices and cash_flows must be in the same money, but a bond pays over a million "
            "times its price"
        )
    costs = np.append(prices * lots, np.eye(periods)[0])  # of the cash, only z_1 is paid today
    return _Market(costs, np.hstack([flows * lots, carried]), lots)


def _labelled_as_flows(name: str, values: Any, cash_flows: Any, axis: int) -> Any:
    """Drop any pandas labels, once they match the rows (axis 0) or columns of `cash_flows`."""
    along = cash_flows.count(axis=1 - axis) if is_pandas(cash_flows, "DataFrame") else None
    return aligned(**{name: values, "cash_flows": along})[0]


def _provide(market: _Market, needs: Floats) -> tuple[Floats, float]:
    """The cheapest decisions that meet the needs, and their cost."""
    unit = needs.max() or 1.0
    result = _solve(market.costs, -market.payouts, -needs / unit)
    return unit * np.maximum(result.x, 0), unit * result.fun


def _risk(law: GammaClaims, budget: ArrayLike) -> Floats:
    """-ln F(budget), capped where F underflows."""
    return np.asarray(-np.log1p(-np.minimum(law.sf(budget), 1 - 1e-15)))


def _budget_at(law: GammaClaims, risk: float) -> float:
    """The budget that leaves a period with this risk."""
    high = law.mean + law.scale
    while _risk(law, high) > risk:
        high *= 2
    return float(optimize.brentq(lambda b: _risk(law, b) - risk, 0, high, xtol=1e-14 * high))


def _tangent_bound(
    market: _Market, claims: Sequence[GammaClaims], points: Floats, least: Floats, allowed: float
) -> tuple[Floats, float]:
    """The best decisions, and their cost, if each risk were the highest of its tangents at points.

    The linear programme has three groups of variables: the decisions, each budget as a multiple of
    its least value, and each period's share of the allowed risk. These units keep the solver's
    tolerances meaningful for any currency. With b for a period's budget, it asks that

        b ≤ what the decisions provide,    b ≥ least,
        allowed × share ≥ risk(p) - fall(p) (b - p)  at each of the period's points p,

    and that the shares add up to at most 1. `rows` has a line for each of these four, rearranged as
    "… ≤ limit", and a column for each group of variables. None is a block of zeros.
    """
    periods, unit = len(claims), least.max()  # the decisions are counted in this unit
    risks = np.array([_risk(law, row) for law, row in zip(claims, points, strict=True)])
    densities = np.array([law.pdf(row) for law, row in zip(claims, points, strict=True)])
    falls = densities * np.exp(risks)  # a risk falls with slope g/F
    each = sparse.eye(periods)
    # A row for each tangent, with a 1 in its own period's column.
    own = sparse.kron(each, np.ones((points.shape[1], 1)))
    slopes = sparse.diags((falls * least[:, None]).ravel() / allowed)
    rows = [
        [-market.payouts * unit / least[:, None], each, None],  # the decisions provide the budgets
        [None, -each, None],  # which reach their least values
        [None, -slopes @ own, -own],  # each share is above its tangents
        [None, None, np.ones((1, periods))],  # and the shares sum to at most 1
    ]
    heights = (risks + falls * points).ravel() / allowed  # of the tangents, at a budget of 0
    limits = np.concatenate([np.zeros(periods), -np.ones(periods), -heights, [1]])
    result = _solve(np.pad(market.costs, (0, 2 * periods)), sparse.bmat(rows), limits)
    return unit * result.x[: market.costs.size], unit * result.fun


def _scale_up(claims: Sequence[GammaClaims], budgets: Floats, allowed: float) -> float:
    """The least factor on the whole plan that brings its risk down to the allowed one."""

    def excess(factor: float) -> float:
        risks = (_risk(law, factor * budget) for law, budget in zip(claims, budgets, strict=True))
        return math.fsum(risks) - allowed

    if excess(1) <= 0:
        return 1.0
    step = 1e-4
    while excess(1 + step) > 0:
        step *= 10
    # The last term keeps rounding from leaving the plan just short.
    return float(optimize.brentq(excess, 1, 1 + step, xtol=1e-13)) + 1e-12


def _solve(costs: Floats, rows: Any, limits: Floats) -> Any:
    """Minimise costs · v over v ≥ 0, with rows @ v ≤ limits."""
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    result = optimize.linprog(costs, rows, limits, options=tight)
    if not result.success:
        raise ValueError(
            f"prices, cash_flows and the amounts to pay differ too much in size: {result.message}"
        )
    return result
