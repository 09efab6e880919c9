"""One class on its own: the lattice of s completions and f failures.

Those two counts fix the posterior, and they change only while the class is served. That makes each
class an arm of a bandit. Serving it earns cμ a period on average, and if W is the total of these
discounted earnings, the holding cost is (c·X - βW) / (1 - β).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, softmax

from lesson_lib._arguments import Floats

# With at most 100 customers, this also keeps the number of paths to a state below 1e220.
MAX_STATES = 500_000
BLOCK = 200_000  # numbers in a working array: small enough to stay in the cache


@dataclass(frozen=True)
class Arm:
    """A class that is abandoned after `failures` failures."""

    rates: Floats
    cost: float
    discount: float
    waiting: int
    failures: int

    @cached_property
    def _failure_factors(self) -> Floats:
        return np.power.outer(self.discount * (1 - self.rates), np.arange(self.failures))

    def path_weights(self, completions: int) -> Floats:
        """The discounted probability of any one path to (s, f), by candidate rate and by f."""
        return (self.discount * self.rates[:, None]) ** completions * self._failure_factors

    def mean_rates(self, belief: Floats) -> Floats:
        """The posterior mean rate, by s and f."""
        rates, prior = self.rates[belief > 0], belief[belief > 0]
        failed = np.log(prior)[:, None] + np.outer(np.log1p(-rates), np.arange(self.failures))
        means = np.empty((self.waiting, self.failures))
        for s in range(self.waiting):
            means[s] = rates @ softmax(failed + s * np.log(rates)[:, None], axis=0)
        return means


def failures_needed(slowest: float, discount: float, waiting: int, chance: float) -> int:
    """A number of failures that is reached, before the class clears, with at most this chance.

    The chance is discounted. It is a negative binomial tail, and is largest at the slowest rate.
    """
    if waiting == 0:
        return 1
    failures = np.geomspace(1, MAX_STATES // waiting, 250).round()
    not_done = 1 - discount * slowest
    tail = (discount * (1 - slowest) / not_done) ** failures * betainc(failures, waiting, not_done)
    if tail[-1] > chance:
        raise ValueError(
            f"queue: {waiting} customers at rate {slowest:g} and discount {discount:g} need more "
            f"than the limit of {MAX_STATES:,} states; use longer periods or a shorter queue"
        )
    return int(failures[np.argmax(tail <= chance)])
