"""A trial with a given stock at each site, and its exact measures of performance."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import (
    Floats,
    aligned,
    finite_array,
    non_negative,
    one_each,
    size_limit,
    vector,
    whole,
    whole_array,
)
from lesson_lib.recruitment import _duration, _recruits, _rejections
from lesson_lib.recruitment._arrivals import Arrivals

MAX_SITES = 1_000
MAX_TARGET = 10_000
MAX_LISTED_STOCK = 50_000
SLOWEST, FASTEST = 1e-12, 1e12
LATEST_OPENING = 1e12
MAX_RATE_CV = 2


class Trial:
    """Sites with arrival `rates` λ_i and `stock` s_i, which recruit until they have `target` H.

    By time t site i has had X_i(t) arrivals, which are Poisson with mean λ_i t. The recruits number

        N(t) = Σ min(X_i(t), s_i).

    The trial ends at the time T when N reaches H, having turned R patients away.

    - `rates`: λ_i, one for each site, in patients a day (or any other unit of time).
    - `stock`: s_i, one whole number for each site, in packs.
    - `target`: H, a whole number of patients.
    - `opens`: o_i, one for each site, in days. It sees nobody until then (part 5.8).
    - `rate_cv`: c, one number from 0 to 2. Each site's rate is drawn once, independently of the
      others, from a gamma distribution with mean λ_i and standard deviation c λ_i (part 5.8).

    Taught in part 5.1.

    With `opens` or `rate_cv`, the methods about R raise ValueError: their formulas no longer hold.

    A site with no stock turns away everyone who comes; to close it, leave it out. The limits are
    1,000 sites and a target of 10,000. Nothing is simulated: times and probabilities are right to
    about ten significant digits, except where a method says otherwise.

    One pack at each of two sites: the first patient takes 1/2 a day, and the other site 1 more:

    >>> round(Trial([1, 1], [1, 1], target=2).expected_time(), 9)
    1.5

    Ninh's small case (section 4.5.1):

    >>> trial = Trial([0.2] * 5, [10] * 5, target=30)
    >>> round(trial.expected_time(), 4), round(trial.type1_service(), 4)
    (30.2488, 0.8724)
    >>> trial.rejection_pmf(2).round(4).tolist()
    [0.8724, 0.0635, 0.0332]
    >>> round(Trial([0.2] * 5, [10] * 5, target=30, rate_cv=0.3).expected_time(), 4)
    31.405
    """

    def __init__(
        self,
        rates: ArrayLike,
        stock: ArrayLike,
        target: int,
        *,
        opens: ArrayLike | None = None,
        rate_cv: float = 0,
    ) -> None:
        rates, stock, opens = aligned(rates=rates, stock=stock, opens=opens)
        arrivals = checked_arrivals(rates, opens, rate_cv)
        self.rates, self.opens, self.rate_cv = arrivals.rates, arrivals.opens, arrivals.cv
        self.stock = whole_array("stock", _none_missing("stock", stock))
        one_each("stock", self.stock, self.rates.size, "rates")
        self.target = whole("target", target, least=1, most=MAX_TARGET)
        self._require_enough_stock()
        self.rates.flags.writeable = self.stock.flags.writeable = self.opens.flags.writeable = False

    @property
    def _arrivals(self) -> Arrivals:
        return Arrivals(self.rates, self.opens, self.rate_cv)

    def _require_enough_stock(self) -> None:
        usable = int(self.stock[self.rates > 0].sum())
        if self.target > usable:
            where = "" if usable == self.stock.sum() else " at sites with a positive rate"
            raise ValueError(
                f"target {self.target:,} is above the stock of {usable:,} packs{where}, "
                "so the trial could never finish"
            )

    def __repr__(self) -> str:
        options = f", opens={self.opens.tolist()}" * bool(self.opens.any())
        options += f", rate_cv={self.rate_cv}" * bool(self.rate_cv)
        return f"Trial({self.rates.tolist()}, {self.stock.tolist()}, {self.target}{options})"

    def recruits_pmf(self, time: float) -> Floats:
        """P(N(t) = 0, ..., S), were the sites to recruit past the target. S is at most 50,000.

        It is the convolution of the sites' pmfs, each a Poisson pmf whose tail is piled up at s_i.

        - `time`: t, one number, in days.

        Taught in part 5.1.

        Two sites each expect one patient, so nobody has come with chance 0.368 × 0.368:

        >>> Trial([1, 1], [1, 3], target=4).recruits_pmf(1).round(3).tolist()
        [0.135, 0.368, 0.3, 0.146, 0.051]
        """
        means = self._arrivals.means(non_negative("time", time))
        if self.stock.sum() > MAX_LISTED_STOCK:
            raise ValueError(f"stock must total at most {MAX_LISTED_STOCK:,} to list this pmf")
        return _recruits.recruits_pmf(means, self.stock, self.rate_cv)

    def time_cdf(self, times: ArrayLike) -> Floats:
        """P(T ≤ t) = P(N(t) ≥ H) at each time (equation 4.4), to an absolute error near 1e-12.

        - `times`: t, in days: one number, or an array whose shape the result takes.

        Taught in part 5.4.

        Both sites have had their one patient by day 1 with chance 0.632 × 0.865:

        >>> round(float(Trial([1, 2], [1, 1], target=2).time_cdf(1)), 3)
        0.547
        """
        array = finite_array("times", *aligned(times=times))
        chances = [
            _recruits.running_and_finished(means, self.stock, self.target, self.rate_cv)[1]
            for means in map(self._arrivals.means, array.flat)
        ]
        return np.reshape(chances, array.shape)[()]

    def expected_time(self) -> float:
        """E[T] = ∫ P(N(t) < H) dt, in days: the area under the survival curve (equation 4.76).

        It can be infinite if `rate_cv` is 1 or more, since a rate may then be very near 0. That is
        so when `rate_cv`² sites, or fewer, hold more than the spare packs between them.

        Taught in part 5.4.

        Here P(T > t) = exp(-t) + exp(-2t) - exp(-3t), whose area is 1 + 1/2 - 1/3:

        >>> round(Trial([1, 2], [1, 1], target=2).expected_time(), 4)
        1.1667
        """
        return _duration.expected_time(self._arrivals, self.stock, self.target)

    def expected_rejections(self) -> float:
        """E[R] = Λ E[T] - H, in patients: Wald's identity, with the total rate Λ (equation 4.8).

        This is the Type II measure. Its error is about 1e-13 H.

        Taught in part 5.4.

        Here it is 3 × 7/6 - 2:

        >>> round(Trial([1, 2], [1, 1], target=2).expected_rejections(), 9)
        1.5
        """
        require_plain(self, "expected_rejections")
        return max(self.expected_time() * float(self.rates.sum()) - self.target, 0.0)

    def type1_service(self) -> float:
        """P(R = 0), the chance that the first H arrivals all find a pack (equation 4.43).

        Each arrival is at site i with chance λ_i/Λ, so this is a multinomial rectangle.

        Taught in part 5.2.

        Only the words AAA and BBB fail, which leaves 1 - 1/27 - 8/27:

        >>> round(Trial([1, 2], [2, 2], target=3).type1_service(), 4)
        0.6667
        """
        require_plain(self, "type1_service")
        return float(self.rejection_pmf(0)[0])

    def rejection_pmf(self, r_max: int) -> Floats:
        """P(R = 0, ..., r_max). Probabilities below 1e-100 may come back as 0.

        By the relaxation theorem, P(R = r) adds up the chances of the counts of H + r arrivals that
        overflow by r, each times (H - s_K)/(H + r). Here s_K is the stock of the overflowing sites.

        - `r_max`: a whole number of patients. It is at most 1,000, and less for big trials with
          much spare stock: about 65 for 6,000 patients and 12,000 packs.

        Taught in part 5.3.

        One is turned away in the words BBBA and AAAB, whose chances are 8/81 and 2/81:

        >>> (81 * Trial([1, 2], [2, 2], target=3).rejection_pmf(1)).round(9).tolist()
        [54.0, 10.0]
        """
        require_plain(self, "rejection_pmf")
        r_max = whole("r_max", r_max, most=_rejections.MAX_REJECTIONS)
        return _rejections.rejection_pmf(self.rates, self.stock, self.target, r_max)


def require_plain(trial: Trial, figure: str) -> None:
    """Refuse a figure whose formula needs known, constant rates."""
    if not trial._arrivals.plain:
        option = "rate_cv" if trial.rate_cv else "opens"
        raise ValueError(
            f"{figure} needs known rates and every site open from day 0, but this trial has "
            f"{option}. Leave {option} out, or use expected_time, time_cdf or recruits_pmf"
        )


def site_rates(rates: ArrayLike) -> Floats:
    """A checked copy of the rates. A site may have rate 0, provided that some other has not."""
    (rates,) = aligned(rates=rates)
    array = vector("rates", _none_missing("rates", rates)).copy()
    size_limit("rates", array.size, "sites", MAX_SITES)
    if not array.any():
        raise ValueError("rates are all 0, so no patient would ever arrive")
    if (extreme := array[(array > 0) & ((array < SLOWEST) | (array > FASTEST))]).size:
        raise ValueError(f"rates must be 0 or lie between 1e-12 and 1e12, got {extreme[0]:g}")
    return array


def checked_arrivals(rates: ArrayLike, opens: ArrayLike | None, rate_cv: float) -> Arrivals:
    rates, opens = aligned(rates=rates, opens=opens)
    rates = site_rates(rates)
    days = np.zeros_like(rates) if opens is None else vector("opens", _none_missing("opens", opens))
    one_each("opens", days, rates.size, "rates")
    if days.max() > LATEST_OPENING:
        raise ValueError(f"opens must count days from the start, up to 1e12, got {days.max():g}")
    cv = non_negative("rate_cv", rate_cv)
    if cv > MAX_RATE_CV:
        raise ValueError(f"rate_cv must be at most {MAX_RATE_CV}, got {rate_cv}; write 30% as 0.3")
    # Anything smaller changes no digit of any result.
    return Arrivals(rates, days.copy(), cv if cv > 1e-9 else 0.0)


def _none_missing(name: str, values: ArrayLike) -> ArrayLike:
    if isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim == 1):
        for number, value in enumerate(values[:MAX_SITES], 1):
            if value is None or (isinstance(value, float) and np.isnan(value)):
                raise ValueError(f"{name} is missing a value for site {number}, got {value}")
    return values
