"""The number X of patients who have reached a site: Poisson, or negative binomial (part 5.8).

A rate that is gamma with coefficient of variation `cv` has the shape k = 1/cv². It makes X negative
binomial with the same mean. Every function here reads cv = 0 as a known rate.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lesson_lib._arguments import Floats, Integers

NEGLIGIBLE = 1e-20


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Each site's mean rate and opening day, and the uncertainty of the rates."""

    rates: Floats
    opens: Floats
    cv: float

    @property
    def plain(self) -> bool:
        """Whether the rates are known and every site is open from the start."""
        return not (self.cv or self.opens[self.rates > 0].any())

    def means(self, time: float) -> Floats:
        """Each site's x: the patients that it expects by this time."""
        # Every site has sold out long before the cap, which keeps the product finite.
        return self.rates * np.clip(time - self.opens, 0, 1e100)

    def time_to_expect(self, patients: float) -> float:
        """The time by which this many arrivals are expected in all."""
        order = np.argsort(self.opens[self.rates > 0])
        rates, opens = self.rates[self.rates > 0][order], self.opens[self.rates > 0][order]
        # The expected total is the greatest of straight lines, one for each opening.
        return float(((patients + np.cumsum(rates * opens)) / np.cumsum(rates)).min())

    def at(self, sites: NDArray[np.bool_]) -> "Arrivals":
        return Arrivals(self.rates[sites], self.opens[sites], self.cv)


def exactly(counts: Integers, means: Floats, cv: float = 0) -> Floats:
    """P(X = n) for each count n and mean x, by way of its logarithm. -1e4 stands for ln 0.

    The Poisson is ways × xⁿ × exp(-x), and the negative binomial is ways × xⁿ / (1 + x/k)^(n + k).
    Searches spend most of their time here, so `ways`, which is 1/n! for the Poisson, is looked up.
    """
    log_means = np.log(means, out=np.full(np.shape(means), -1e4), where=means > 0)
    logs = _log_ways(int(counts.max(initial=0)).bit_length(), cv)[counts] + counts * log_means
    return np.asarray(np.exp(logs - ((counts + cv**-2) * np.log1p(means * cv**2) if cv else means)))


@lru_cache(maxsize=32)
def _log_ways(bits: int, cv: float) -> Floats:
    """ln[Γ(k + n) / (Γ(k) kⁿ n!)] for n < 2^bits, as a sum: the gammas cancel if k is large."""
    n = np.arange(2**bits)
    return np.asarray(np.append(0, np.log1p(n[:-1] * cv**2).cumsum()) - special.gammaln(n + 1))


def at_least(counts: ArrayLike, means: Floats, cv: float = 0) -> Floats:
    """P(X ≥ count)."""
    if not cv:
        tail = special.gammainc(counts, means)
    else:
        # The incomplete beta function needs whichever of its two arguments is not close to 1.
        n, k = np.asarray(counts), cv**-2
        late = means > n + k
        first, second = np.where(late, k, n), np.where(late, n, k)
        tail = special.betainc(first, second, np.where(late, k, means) / (means + k))
        tail = np.where(late, 1 - tail, tail)
    return np.where(np.equal(counts, 0), 1.0, tail)


@lru_cache(maxsize=16)
def rate_range(cv: float) -> tuple[float, float]:
    """The least and greatest ratio of a rate to its mean, but for a negligible chance."""
    if not cv:
        return 1.0, 1.0
    # A very slow site holds the trial up for very long, so that side needs far more room.
    k = cv**-2
    return special.gammaincinv(k, NEGLIGIBLE**5) / k, special.gammainccinv(k, NEGLIGIBLE) / k


def likely_range(means: Floats, stock: Integers, cv: float = 0) -> tuple[Integers, Integers]:
    """Each site's fewest and most recruits, but for a negligible chance (Bernstein's bound)."""
    low, high = (means * ratio for ratio in rate_range(cv))
    # NEGLIGIBLE is exp(-46), and the bound's margins are √(2 × 46 x) and a further 2 × 46 / 3.
    ends = [low - 9.6 * np.sqrt(low), high + 9.6 * np.sqrt(high) + 31 * (means > 0)]
    fewest, most = np.clip(ends, 0, stock).astype(np.int64)
    return fewest, most
