"""Ordering policies compared over many periods (part 8.6, and the source's Proposition 3.6).

Leftovers are thrown away or sent back, so every period starts empty. As in the source, the history
that feeds the forecast follows the VAR, and Nature then distorts each period's demand afresh. Only
that history is simulated. Given a period's forecast, its cost and coverage are exact expectations.
The history's mirror image about the long-run mean is just as likely, and running it too cancels
most of the luck in the averages.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lesson_lib._arguments import positive, whole
from lesson_lib.vaccines._checks import SMALLEST, budget, capacity, checked_products, cold_products
from lesson_lib.vaccines.forecasting import Forecast
from lesson_lib.vaccines.nature import best_reply
from lesson_lib.vaccines.ordering import best_plan
from lesson_lib.vaccines.space import Limit
from lesson_lib.vaccines.tables import VaccineTable

MAX_PERIODS = 5_000


@dataclass(frozen=True)
class Outcome:
    """One policy's averages for a period, from `compare_policies`.

    - `cost`, `coverage`: the cost, and the share of demand that is met, if the forecast is right
    - `worst_cost`, `worst_coverage`: the same under Nature's worst case for this policy
    """

    cost: float
    coverage: float
    worst_cost: float
    worst_coverage: float


def compare_policies(
    table: VaccineTable,
    forecast: Forecast,
    *,
    eta: float,
    rule: float,
    carrier: float = math.inf,
    fridge: float = math.inf,
    periods: int = 24,
    seed: int = 0,
) -> dict[str, Outcome]:
    """Price the "fixed rule", the "newsvendor" and the "robust" policy over many periods.

    The fixed rule always holds `rule` times the long-run mean, and is given whatever room that
    takes. The other two make a `robust_order` from each period's forecast, with η = 0 and with
    `eta`. Each order is priced twice by `worst_case`, with η = 0 and with `eta`, and the results
    are averaged over one simulated history and its mirror image. Taught in part 8.6.

    - `table`: a `VaccineTable`, for the costs, the volumes and which products are cold
    - `forecast`: a `Forecast` for the same products, used in place of the table's mean and sd
    - `eta`: η, the divergence that Nature may spend afresh in each period
    - `rule`: the fixed rule's factor, such as 1.33
    - `fridge`: the room for the cold products, in the unit of the table's volumes
    - `carrier`: the room for the others only, unlike in `robust_order`
    - `periods`: the length of the history, up to 5,000
    - `seed`: a whole number that fixes the history

    A product that is forecast without error has none in the worst case either.

    By hand: demand has mean 100, sd 10 and no memory, and both costs are 1. So the newsvendor
    stocks 100 and pays 10 √(2/π) = 7.98. The rule stocks 150, and nearly always wastes about 50.

    >>> one = VaccineTable(("BCG",), [100], [10], [1], [1], [1], [False], [0])
    >>> study = compare_policies(one, Forecast([100], [[[0]]], [[100]]), eta=0.1, rule=1.5)
    >>> round(study["newsvendor"].cost, 2), round(study["fixed rule"].cost, 2)
    (7.98, 50.0)
    """
    eta, rule = budget(eta), positive("rule", rule)
    periods = whole("periods", periods, least=1, most=MAX_PERIODS)
    if forecast.intercept.size != len(table.names):
        raise ValueError(
            f"forecast has {forecast.intercept.size} products and table has {len(table.names)}"
        )
    long_run = forecast.long_run()[0]
    sd = forecast.sd.clip(SMALLEST)
    kinds = checked_products(long_run, sd, table.underage, table.overage, table.volume)
    cold = cold_products(table.refrigerated, len(kinds))
    hardy = [i for i in range(len(kinds)) if i not in cold]
    limits = Limit(cold, capacity("fridge", fridge)), Limit(hardy, capacity("carrier", carrier))
    history = forecast.simulate(periods + len(forecast.matrices) - 1, seed=seed)
    predicted = forecast.predict(history)
    results: dict[str, list[tuple[float, ...]]] = {}
    for means in np.vstack([predicted, 2 * long_run - predicted]).tolist():  # and its mirror
        products = [kind._replace(mean=mean) for kind, mean in zip(kinds, means, strict=True)]
        plans = {
            "fixed rule": (rule * long_run).tolist(),
            "newsvendor": best_plan(products, *limits, eta=0).levels,
            "robust": best_plan(products, *limits, eta=eta).levels,
        }
        for policy, levels in plans.items():
            right, worst = best_reply(products, levels, 0), best_reply(products, levels, eta)
            row = right.cost, right.coverage, worst.cost, worst.coverage
            results.setdefault(policy, []).append(row)
    return {policy: Outcome(*np.mean(rows, axis=0).tolist()) for policy, rows in results.items()}
