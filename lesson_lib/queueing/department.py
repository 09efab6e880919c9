"""An emergency department as one doctor with a waiting room (part 7.9; appendix A.1.7).

Patients arrive as Poisson processes whose rates follow the clock. Treatment times are lognormal,
and a treatment is never interrupted. Each simulated day starts empty at midnight and draws its own
true rates, with all candidates equally likely. Thousands of days advance together, one treatment at
a time.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import (
    Floats,
    Integers,
    at_most,
    finite_array,
    non_negative,
    non_negative_array,
    positive,
    whole,
)
from lesson_lib.queueing import _classes
from lesson_lib.queueing._classes import Rows

MAX_DAYS, MAX_HOURS = 1_000_000, 10_000
MAX_PATIENTS, MAX_PATIENTS_A_DAY = 20_000_000, 20_000
_BLOCK = 150_000  # patients simulated at once

# Illustrative: patients an hour, in two-hour steps from midnight. The total is 50 a day.
_ARRIVALS = (1.2, 0.8, 0.7, 1.2, 2.4, 3.2, 3.2, 2.9, 2.8, 2.6, 2.3, 1.7)
_URGENT_SHARE = 0.35  # illustrative too
_SIMPLE_SHARE = 0.51
_FITTED_RATES = (6.8, 2.72, 10.2, 4.08)  # per two hours


class _Patients(NamedTuple):
    """Arrays by class, day and place in that class's line. Lines are padded with infinite times."""

    arrivals: Floats
    treatments: Floats


class Department:
    """One doctor, and classes of patients who keep arriving: how long do they wait under a policy?

    Taught in part 7.9. Whenever the doctor is free, she starts the waiting patient whom the policy
    ranks highest. A day costs Σ cᵢ × (the patient-hours that class i waits).

    - `arrivals`: a, a row for each class, with its patients an hour in 1 to 96 equal steps round
      the clock.
    - `rates`: μ, a list of candidates for each class. Each is 1 over a mean treatment time in hours.
    - `costs`: c, for each class, the cost of one patient waiting for one hour.
    - `sigma`: σ, the standard deviation of the logarithm of a treatment time, from 0.001 to 5.

    One patient an hour, with treatments of almost exactly half an hour, makes a load of 1/2. By
    Cobham's formula each waits (1/2 × 1/4)/(1 − 1/2) = 1/4 of an hour, which is 6 hours a day:

    >>> steady = Department(arrivals=[[1]], rates=[[2]], costs=[1], sigma=0.001)
    >>> round(steady.simulate([0], days=5000).mean())
    6
    """

    def __init__(
        self, arrivals: ArrayLike, rates: Rows, costs: ArrayLike, sigma: float = 0.5
    ) -> None:
        self.rates = _classes.candidate_rates(rates)
        self.costs = _classes.holding_costs(costs, len(self.rates))
        self.arrivals = non_negative_array("arrivals", arrivals).copy()
        shape = self.arrivals.shape
        if len(shape) != 2 or shape[0] != len(self.rates) or not 1 <= shape[1] <= 96:
            raise ValueError(
                f"arrivals needs a row of 1 to 96 rates for each of {len(self.rates)} classes, "
                f"got the shape {shape}"
            )
        self.sigma = positive("sigma", sigma)
        if not 0.001 <= self.sigma <= 5:
            raise ValueError(f"sigma must lie between 0.001 and 5, got {sigma}")

    def simulate(
        self,
        policy: str | Sequence[int],
        days: int,
        *,
        prior: Rows | None = None,
        seed: int = 0,
        hours: float = 24,
        warm_up: float = 6,
    ) -> Floats:
        """The patient-hours spent waiting, with a row for each day and a column for each class.

        Taught in part 7.9. A run may expect up to 20 million patients, and 20,000 in a day.

        - `policy`: an order of the classes such as `[1, 0]`, or "minimax", "minimin" or "ecmu".
        - `days`: the number of independent days, each of which draws its own true rates.
        - `prior`: b, in the shape of `rates`, for "ecmu" only. It starts each day from these weights,
          or else from equal ones, and applies Bayes' rule to every treatment time.
        - `seed`: a whole number. One seed gives every policy the same patients.
        - `hours`: how long waiting is counted for.
        - `warm_up`: the hours before that, from an empty department at midnight.

        Multiply by the costs, and 100 days of four classes become 100 daily costs:

        >>> department = emergency_department()
        >>> (department.simulate("minimax", days=100) @ department.costs).shape
        (100,)
        """
        days, start = whole("days", days, least=1, most=MAX_DAYS), non_negative("warm_up", warm_up)
        end = at_most("hours plus warm_up", start + positive("hours", hours), MAX_HOURS)
        per_day = self._expected_arrivals(end)[1][:, -1].sum()  # patients
        if per_day > MAX_PATIENTS_A_DAY or per_day * days > MAX_PATIENTS:
            raise ValueError(
                f"days and hours: {days:,} days of {per_day:,.0f} patients pass the limit of "
                f"{MAX_PATIENTS:,} patients in all or {MAX_PATIENTS_A_DAY:,} a day"
            )
        scores, belief = self._rule(policy, prior)
        rng, step = np.random.default_rng(whole("seed", seed)), int(_BLOCK / (per_day + 10))
        waits = []
        for done in range(0, days, step):
            patients = self._draw(min(step, days - done), end, rng)
            seen = self._treatment_starts(patients, end, scores, belief)
            # Only the part of a wait that lies between `start` and `end` counts.
            waited = np.clip(seen, start, end) - np.clip(patients.arrivals, start, end)
            waits.append(waited.sum(axis=2).T)
        return np.concatenate(waits)

    def _rule(
        self, policy: str | Sequence[int], prior: Rows | None
    ) -> tuple[Floats, list[Floats] | None]:
        """The classes' scores at midnight, and the belief if the policy learns."""
        if isinstance(policy, str) and policy == "ecmu":
            if prior is None:
                prior = [np.full(row.size, 1 / row.size) for row in self.rates]
            belief = _classes.weights("prior", prior, self.rates)
            means = [b @ row for b, row in zip(belief, self.rates, strict=True)]
            return _classes.rank(self.costs * means), belief
        if prior is not None:
            raise ValueError('prior is used only by the policy "ecmu"')
        if not isinstance(policy, str):
            return _classes.order_scores("policy", policy, len(self.rates)), None
        if policy not in _classes.EXTREMES:
            raise ValueError(
                f"policy must be ecmu, minimax, minimin or an order of classes; got {policy!r:.60}"
            )
        return _classes.extreme_scores(policy, self.costs, self.rates), None

    def _expected_arrivals(self, end: float) -> tuple[Floats, Floats]:
        """The times at which rates change, and each class's expected arrivals up to them."""
        steps = self.arrivals.shape[1]
        clock = np.append(np.arange(0, end, 24 / steps), end)
        expected = self.arrivals[:, np.arange(clock.size - 1) % steps] * np.diff(clock)
        return clock, np.pad(expected.cumsum(axis=1), ((0, 0), (1, 0)))

    def _draw(self, days: int, end: float, rng: np.random.Generator) -> _Patients:
        """The arrival time and the length of treatment of every patient in these days."""
        clock, expected = self._expected_arrivals(end)
        counts = rng.poisson(expected[:, -1:], (len(self.rates), days))
        real = np.arange(counts.max() + 1) < counts[..., None]  # patients, and not padding
        arrivals, treatments = np.full(real.shape, np.inf), np.ones(real.shape)
        for i, row in enumerate(self.rates):
            # Given their number, arrivals are independent, with a density that follows the rate.
            size = counts[i].sum()
            arrivals[i, real[i]] = np.interp(
                rng.uniform(0, expected[i, -1], size), expected[i], clock
            )
            rate = np.repeat(rng.choice(row, days), counts[i].astype(np.intp))
            treatments[i, real[i]] = rng.lognormal(-(self.sigma**2) / 2, self.sigma, size) / rate
        return _Patients(np.sort(arrivals), treatments)

    def _treatment_starts(
        self, patients: _Patients, end: float, scores: Floats, belief: list[Floats] | None
    ) -> Floats:
        """When each patient is seen. Those not seen by `end` get that time or a later one.

        Each round of the loop starts one treatment on every day. For speed the patients are
        numbered through all classes and days, so the next in a line has the next number.
        """
        classes, days, places = patients.arrivals.shape
        arrivals, treatments = patients.arrivals.ravel(), patients.treatments.ravel()
        seen, free_at = np.full(arrivals.size, np.inf), np.zeros(days)
        first_in_line = places * np.arange(classes * days).reshape(classes, days)
        score = np.tile(scores[:, None], days)  # by class and day, like first_in_line
        learner = None if belief is None else _Learner(self, belief, days)
        while True:
            # The next treatment starts when the doctor is free and somebody has come.
            comes_at = arrivals[first_in_line]
            now = np.maximum(free_at, comes_at.min(axis=0))
            day = np.flatnonzero(now < end)  # the days that are not yet over
            if not day.size:
                return seen.reshape(classes, days, places)
            # Of the classes with somebody waiting, she takes the highest score.
            chosen = np.where(comes_at <= now, score, -np.inf).argmax(axis=0)[day]
            patient = first_in_line[chosen, day]
            first_in_line[chosen, day] += 1
            seen[patient] = now[day]
            free_at[day] = now[day] + treatments[patient]
            # The length of that treatment is news about the class's rate.
            if learner is not None:
                score[chosen, day] = learner.update(chosen, day, treatments[patient])


class _Learner:
    """Ecμ's belief: the logarithms of the weights, by candidate, class and day.

    Classes with fewer candidates are padded with some that have no weight.
    """

    def __init__(self, department: Department, belief: list[Floats], days: int) -> None:
        shape = max(row.size for row in belief), len(belief)
        self.rates, prior = np.ones(shape), np.zeros(shape)
        for i, row in enumerate(belief):
            self.rates[: row.size, i], prior[: row.size, i] = department.rates[i], row
        with np.errstate(divide="ignore"):
            self.logs = np.tile(np.log(prior)[..., None], days)
        self.sigma, self.costs = department.sigma, department.costs

    def update(self, chosen: Integers, day: Integers, times: Floats) -> Floats:
        """Bayes' rule, for one treatment time on each of these days. It gives the new Ecμ scores."""
        rates = self.rates[:, chosen]
        # Under the rate μ, the logarithm of a time is normal with mean −log μ − σ²/2.
        deviations = np.log(rates * times) / self.sigma + self.sigma / 2
        logs = self.logs[:, chosen, day] - deviations**2 / 2  # multiply each weight by its density
        self.logs[:, chosen, day] = logs
        weights = np.exp(logs - logs.max(axis=0))
        mean_rates = (weights * rates).sum(axis=0) / weights.sum(axis=0)
        return _classes.rank(self.costs[chosen] * mean_rates)


def emergency_department(
    offsets: ArrayLike = (-2, -1, 0, 1, 2), costs: ArrayLike = (3.5, 4, 1.75, 2)
) -> Department:
    """The source's `Department`, with an illustrative arrival curve of 50 patients a day.

    Taught in part 7.9. The classes are urgent simple, urgent complex, non-urgent simple and
    non-urgent complex. Their fitted rates are 6.8, 2.72, 10.2 and 4.08 patients per two hours.

    - `offsets`: what each candidate adds to a fitted rate, in patients per two hours.
    - `costs`: c, four costs of one patient waiting for one hour.

    The department counts in hours, so the first class has the candidates (6.8 ± 2)/2:

    >>> emergency_department(offsets=[-2, 2]).rates[0].round(6).tolist()
    [2.4, 4.4]
    """
    shifts = finite_array("offsets", offsets)
    if shifts.ndim != 1 or shifts.size == 0 or shifts.min() <= -min(_FITTED_RATES):
        raise ValueError(f"offsets must be a flat list of numbers above -{min(_FITTED_RATES)}")
    mix = np.outer([_URGENT_SHARE, 1 - _URGENT_SHARE], [_SIMPLE_SHARE, 1 - _SIMPLE_SHARE]).ravel()
    return Department(np.outer(mix, _ARRIVALS), np.add.outer(_FITTED_RATES, shifts) / 2, costs)
