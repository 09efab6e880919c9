"""Chapter 2: counts of arrivals, the tBISA approximation, and the orders that follow from it.

Start with:

- `tbisa`: the chapter's distribution for counts
- `fit_moments`: its m and c, from a sample's mean and variance
- `order_quantity`: the best order under it
- `rank_orders`: the orders of several methods, ranked by their cost on held-out periods
- `read_counts`: counts from a file of your own

The source is Fox, Gavish and Semple, *A General Approximation for the Distribution of Count Data*.
Gaps between arrivals have mean μ and standard deviation σ, and the period has length T. Throughout,
`m` is T/μ and `cv` is c = σ/μ.

To read the code, follow the chapter: renewal.py (part 2.1), approximation.py (2.2), fitting.py
(2.3), ordering.py (2.4), comparison.py and ranking.py (2.5), and sums.py (2.7).
"""

from lesson_lib.counts.approximation import tbisa
from lesson_lib.counts.comparison import Fit, compare_fits
from lesson_lib.counts.fitting import fit_gaps, fit_likelihood, fit_moments
from lesson_lib.counts.ordering import order_quantity, order_up_to
from lesson_lib.counts.ranking import Candidate, rank_orders
from lesson_lib.counts.reading import read_counts
from lesson_lib.counts.renewal import gamma_count_pmf, uniform_count_pmf
from lesson_lib.counts.sums import sum_pdf

__all__ = [
    "Candidate",
    "Fit",
    "compare_fits",
    "fit_gaps",
    "fit_likelihood",
    "fit_moments",
    "gamma_count_pmf",
    "order_quantity",
    "order_up_to",
    "rank_orders",
    "read_counts",
    "sum_pdf",
    "tbisa",
    "uniform_count_pmf",
]
