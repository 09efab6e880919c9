"""The tBISA against the usual models of demand, on one sample.

Each model is fitted to the sample's mean and, except for the Poisson, to its variance, so that
only their shapes compete. The continuous models are rounded to whole counts.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from lesson_lib._arguments import Floats, aligned, finite_array, probability
from lesson_lib.counts.approximation import tbisa
from lesson_lib.counts.fitting import fit_moments, most_likely, sample_of_counts


@dataclass(frozen=True)
class Fit:
    """A fitted model and its distance from the sample, from `compare_fits`.

    - `dmax`: Dmax, the largest difference between the two cdfs over all whole numbers
    - `dmax_top`: the largest in the top decile, where the sample's cdf is at least 0.9
    - `law`: the model, as a SciPy distribution
    """

    dmax: float
    dmax_top: float
    law: Any = field(repr=False)

    def cdf(self, n: ArrayLike) -> Floats:
        """P(C ≤ n) for whole n."""
        return _count_cdf(self.law, finite_array("n", *aligned(n=n)))

    def quantile(self, level: float) -> int:
        """The smallest count n with P(C ≤ n) ≥ level."""
        return max(0, math.ceil(self.law.ppf(probability("level", level, strict=True)) - 0.5))


def compare_fits(counts: ArrayLike) -> dict[str, Fit]:
    """Fit five models to a sample of counts, and measure how far each is from it.

    The result has a `Fit` under each of the names "tBISA", "Poisson", "negative binomial", "normal"
    and "lognormal". Each model gets the sample's mean and, except the Poisson, its variance. Then

        Dmax = the largest |model's P(C ≤ n) - the share of the sample that is at most n|.

    Taught in part 2.5.

    - `counts`: a flat list with one whole number for each period, in any order, each up to 10**9

    The negative binomial is left out unless the variance exceeds the mean. Where no tBISA has the
    sample's moments, it is fitted by likelihood. Lumpy demand gets a warning.

    By hand: these four days have mean 2. The Poisson gives 0 the chance exp(-2) = 0.135, but no day
    sold 0, and at no other n do the cdfs differ so much.

    >>> round(compare_fits([1, 1, 2, 4])["Poisson"].dmax, 3)
    0.135
    """
    sample = sample_of_counts(counts)
    warn_if_lumpy(sample)
    return fit_models(sample)


def warn_if_lumpy(sample: Floats) -> None:
    """Two rules of thumb for demand that comes in rare, large lots, which no model here suits."""
    zeros, size = np.mean(sample == 0), sample[sample > 0].mean()
    # The product is 1 for a geometric law, which already has a long tail, and less for a Poisson.
    if zeros >= 0.1 and zeros * size >= 2:
        sign = f"{zeros:.0%} of the counts are 0, yet the others average {size:.1f}"
    elif sample.var(ddof=1) >= 5 * (sample.mean() + 0.5) ** 2:
        sign = f"the counts average {sample.mean():.1f}, yet reach {sample.max():.0f}"
    else:
        return
    warnings.warn(
        f"Demand is lumpy: {sign}. A model can have a small Dmax and still order badly, so go by "
        "the costs from rank_orders. Leave out periods when you were closed, and bulk orders that "
        "are known in advance.",
        stacklevel=3,
    )


def fit_models(sample: Floats) -> dict[str, Fit]:
    """`compare_fits` for a checked sample, without its warning."""
    sample = np.sort(sample)
    # The sample's cdf is flat between its values, so Dmax lies at or just before one of them.
    n = np.union1d(sample, np.maximum(sample - 1, 0))
    observed = np.searchsorted(sample, n, side="right") / sample.size
    fits = {}
    for name, law in _fitted_laws(sample).items():
        differences = np.abs(_count_cdf(law, n) - observed)
        fits[name] = Fit(float(differences.max()), float(differences[observed >= 0.9].max()), law)
    return fits


def _count_cdf(law: Any, n: Floats) -> Floats:
    # The half rounds a continuous law, and makes no difference to a discrete one.
    return np.asarray(law.cdf(np.floor(n) + 0.5) * (n >= 0))


def _fitted_laws(sample: Floats) -> dict[str, Any]:
    mean, variance = float(sample.mean()), float(sample.var(ddof=1))
    try:
        m, cv = fit_moments(mean, variance)
    except ValueError:
        m, cv = most_likely(sample)
    laws = {"tBISA": tbisa(m, cv), "Poisson": stats.poisson(mean)}
    if variance > mean * (1 + 1e-9):
        laws["negative binomial"] = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    log_variance = math.log1p(variance / mean**2)
    median = mean * math.exp(-log_variance / 2)
    laws["normal"] = stats.norm(mean, math.sqrt(variance))
    laws["lognormal"] = stats.lognorm(math.sqrt(log_variance), scale=median)
    return laws
