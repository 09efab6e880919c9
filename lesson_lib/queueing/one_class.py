"""One class on its own (parts 7.2 and 7.4), and its records of s completions and f failures.

Those two counts fix the posterior, and they change only while the class is served. So the solvers
work with one table for each class, with a row for each s and a column for each f.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, softmax

from lesson_lib._arguments import Floats

# With at most 100 patients, this also keeps the number of paths to a record below 1e220.
MAX_STATES = 500_000
BLOCK = 200_000  # numbers in a working array: small enough to stay in the cache


@dataclass(frozen=True)
class OneClass:
    """A class whose service is forced to stop at `most_failures`, so that its tables end."""

    rates: Floats  # the candidates μⱼ
    prior: Floats  # their weights bⱼ
    cost: float  # c
    discount: float  # β
    waiting: int  # patients at the start
    most_failures: int

    def mean_rates(self) -> Floats:
        """The mean rate at each record. Bayes' rule weighs candidate j by bⱼ μⱼ^s (1 − μⱼ)^f."""
        rates, prior = self.rates[self.prior > 0], self.prior[self.prior > 0]
        # In logarithms, so that no weight underflows. softmax undoes them, and divides by the sum.
        failed = np.log(prior)[:, None] + np.outer(np.log1p(-rates), np.arange(self.most_failures))
        means = np.empty((self.waiting, self.most_failures))
        for s in range(self.waiting):
            means[s] = rates @ softmax(failed + s * np.log(rates)[:, None], axis=0)
        return means

    def ecmu_indices(self) -> Floats:
        """The cost times the mean rate at each record: what a minute's work earns on average."""
        return self.cost * self.mean_rates()

    def path_weights(self, s: int) -> Floats:
        """β^(s + f) μⱼ^s (1 − μⱼ)^f, with a row for each candidate j and a column for each f.

        A *path* is one order of s completions and f failures. This is its discounted chance.
        """
        return (self.discount * self.rates[:, None]) ** s * self._failure_factors

    @cached_property
    def _failure_factors(self) -> Floats:
        return np.power.outer(self.discount * (1 - self.rates), np.arange(self.most_failures))


def failures_needed(slowest: float, discount: float, waiting: int, chance: float) -> int:
    """A number of failures that is reached, before the class clears, with at most this chance.

    The chance is discounted, and is largest at the slowest rate μ. The f-th failure can follow any
    number s of completions below `waiting`, by C(s + f − 1, s) paths, so the chance is

        Σₛ C(s + f − 1, s) (βμ)^s (β(1 − μ))^f.

    Take out (β(1 − μ)/(1 − βμ))^f. What is left is a sum of negative binomial probabilities, which
    SciPy knows as `betainc`. We try 250 values of f, and take the first that is enough.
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
