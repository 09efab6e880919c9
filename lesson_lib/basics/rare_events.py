"""How far the binomial distribution lies from its Poisson limit.

The total-variation distance is the largest difference between the probabilities that two
distributions give to one event. Le Cam's inequality bounds it by n p² here.
"""

from __future__ import annotations

import math

from mpmath import mp

from lesson_lib._arguments import probability, whole

MAX_TRIALS = 10**7


def poisson_distance(n: int, p: float) -> float:
    """Total-variation distance between Binomial(n, p) and Poisson(n p).

    It is half the sum of the gaps between the two pmfs. Both sum to 1, so that is also

        Σ max(C(n, k) p^k (1 - p)^(n-k) - exp(-λ) λ^k / k!, 0),  where λ = n p.

    - `n`: the number of independent trials, a whole number up to 10**7.
    - `p`: each trial's chance of success.

    Taught in part 1.2.

    With one trial the binomial is the higher only at k = 1, by 0.5 - 0.5 × exp(-0.5):

    >>> round(poisson_distance(1, 0.5), 6)
    0.196735
    """
    n, p = whole("n", n, most=MAX_TRIALS), probability("p", p)
    if p == 0 or n == 0:
        return 0.0
    # The gaps are of the size of p², so a small p needs extra digits.
    with mp.workdps(30 - 2 * int(math.log10(p))):
        risk = mp.mpf(p)
        mean = n * risk
        reach = 2 * mp.sqrt(mean) + 3  # the binomial is the higher only this close to the mean
        distance = mp.mpf(0)
        for k in range(max(0, int(mean - reach)), min(n, int(mean + reach)) + 1):
            binomial = mp.binomial(n, k) * risk**k * (1 - risk) ** (n - k)
            poisson = mp.exp(-mean) * mean**k / mp.factorial(k)
            distance += max(binomial - poisson, 0)
        return float(distance)
