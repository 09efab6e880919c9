"""The distribution of a sum of N whole-number terms, where N is itself random (part 3.2).

The count has the probabilities f_k and a term has q_j, with generating function Q. The total has
p_n, with generating function G = Σ f_k Q^k. Both routes to p only add positive numbers, so even the
smallest probabilities keep their digits. A Fourier transform would bury everything below about 1e-17
in noise of either sign.

`_compose` multiplies out G. `_panjer` is the chapter's loop, and `_many_steps` holds its formula.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from lesson_lib._arguments import Floats, at_most, non_negative, whole
from lesson_lib.logconcavity.sequences import ROUNDING, Numbers, read_sequence

MAX_TOTAL = 10**6
MAX_RATE = 10**6
MAX_PRODUCTS = 10**10  # of two floats; a few seconds' work
_BLOCK = 128  # the most steps of the recursion that are taken at once


def compound_pmf(count_pmf: Numbers, term_pmf: Numbers, n_max: int) -> list[Fraction] | Floats:
    """P(S = 0), …, P(S = n_max) for the total S = X₁ + … + X_N of a random number of terms.

    They are the coefficients of G(s) = Σ f_k Q(s)^k, where Q(s) = Σ q_j s^j. Taught in part 3.2.

    - `count_pmf`: f, a flat list whose entry k is P(N = k)
    - `term_pmf`: q, a flat list whose entry j is P(X = j)
    - `n_max`: the largest total wanted, at most a million

    If both lists hold only Fractions and whole numbers, the result is a list of exact Fractions.
    Otherwise it is an array of floats. In a pandas Series, the labels are k or j.

    Each list must sum to 1, to within 1e-9, unless its missing tail cannot affect the result. So
    `term_pmf` may stop at `n_max`, and so may `count_pmf` if no term can be 0. A case that needs
    more than 1e10 float products, or their like, is refused.

    By hand: there are 0, 1 or 2 claims, each of size 1 or 2. A total of 2 is one claim of 2 or two
    claims of 1, with chance 1/2 × 1/2 + 1/4 × 1/4 = 5/16.

    >>> half, quarter = Fraction(1, 2), Fraction(1, 4)
    >>> [str(p) for p in compound_pmf([quarter, half, quarter], [0, half, half], 4)]
    ['1/4', '1/4', '5/16', '1/8', '1/16']
    """
    n_max = whole("n_max", n_max, most=MAX_TOTAL)
    count, term = _read_pmf("count_pmf", count_pmf), _read_pmf("term_pmf", term_pmf)
    _missing_mass("term_pmf", term, may_stop=len(term) > n_max)
    _missing_mass("count_pmf", count, may_stop=len(count) > n_max and term[0] == 0)
    # If no term is 0, more than n_max of them add up to more than n_max.
    count, term = count[: n_max + 1] if term[0] == 0 else count, term[: n_max + 1]
    if isinstance(count, list) and isinstance(term, list):
        pmf = _compose_exactly(count, term, n_max)
        return pmf + [Fraction(0)] * (n_max + 1 - len(pmf))
    # NumPy's overhead for each entry is worth about 30 products.
    _limit(len(count) * _reach(len(count), len(term), n_max) * (len(term) + 30))
    floats = _compose(np.array(count, dtype=float), np.array(term, dtype=float), n_max)
    return np.pad(floats, (0, n_max + 1 - floats.size))


def compound_poisson_pmf(rate: float, term_pmf: Numbers, n_max: int) -> Floats:
    """P(S = 0), …, P(S = n_max) for the total S of a Poisson number of whole-number terms.

    Put h_j = λ (j + 1) q_(j+1). Panjer's recursion starts from p_0 = exp(-λ (1 - q_0)), and then

        (n + 1) p_(n+1) = h_0 p_n + h_1 p_(n-1) + … + h_n p_0.

    Taught in part 3.2, whose plain loop underflows from a rate of about 700. This one does not.

    - `rate`: λ, the mean number of terms, at most a million
    - `term_pmf`: q, a flat list whose entry j is P(X = j); in a pandas Series, the labels are j
    - `n_max`: the largest total wanted, at most a million

    `term_pmf` must sum to 1 unless it reaches `n_max`, and its length times `n_max` is at most 1e10.

    By hand: λ = 2 and sizes 1 or 2 give h = (1, 2). As multiples of p_0 = exp(-2), p_1 is 1, p_2 is
    (1 + 2)/2 and p_3 is (3/2 + 2)/3.

    >>> (compound_poisson_pmf(2, [0, 0.5, 0.5], 3) / np.exp(-2)).round(4)
    array([1.    , 1.    , 1.5   , 1.1667])
    >>> pmf = compound_poisson_pmf(10_000, [0, 0.5, 0.3, 0.2], 20_000)  # a term has mean 1.7
    >>> print(f"{pmf.sum():.9f} {pmf @ np.arange(20_001):.3f}")
    1.000000000 17000.000
    """
    rate = at_most("rate", non_negative("rate", rate), MAX_RATE)
    n_max = whole("n_max", n_max, most=MAX_TOTAL)
    term = _read_pmf("term_pmf", term_pmf)
    beyond = _missing_mass("term_pmf", term, may_stop=len(term) > n_max)
    q = np.array(term, dtype=float)
    h = np.trim_zeros((rate * np.arange(q.size) * q)[1 : n_max + 1], "b")
    _limit(n_max * h.size)
    scaled, powers = _panjer(h, n_max)
    # Multiply by the true p_0 = exp(-rest) / 2^halvings, which may be too small for a float.
    not_zero = math.fsum(q[1:]) + beyond  # 1 - q_0, with its digits even when most terms are 0
    halvings, rest = divmod(rate * not_zero, math.log(2))
    return np.asarray(np.ldexp(scaled * math.exp(-rest), powers - int(halvings)))


def _panjer(h: Floats, n_max: int) -> tuple[Floats, NDArray[np.int32]]:
    """Run the recursion from 1 in place of p_0. Its values are scaled · 2^powers."""
    scaled, powers = np.zeros(n_max + 1), np.zeros(n_max + 1, dtype=np.int32)
    scaled[0] = 1
    if not h.size:
        return scaled, powers
    next_values = _many_steps(h)
    recent = np.append(np.zeros(h.size - 1), 1)  # the values that the next step needs, oldest first
    n, power = 1, 0
    while n <= n_max:
        new = next_values(recent, n, n_max)
        scaled[n : n + new.size], powers[n : n + new.size] = new, power
        # If the values have passed 1, divide them by a power of 2, which loses no digit.
        halvings = max(0, math.frexp(new.max())[1])
        recent = np.ldexp(np.append(recent, new)[new.size :], -halvings)
        n, power = n + new.size, power + halvings
    return scaled, powers


def _many_steps(h: Floats) -> Callable[[Floats, int, int], Floats]:
    """A function that gives p_n and up to 127 more, from the values before them.

    One step at a time would give the same, slowly. A run of steps is a triangular system, which
    SciPy solves in one call: n p_n, less the terms in new values, equals the terms in known ones.
    For example, if p_0 to p_2 are known, the next two steps are

           3 p_3         = h_0 p_2 + h_1 p_1 + h_2 p_0,
        -h_0 p_3 + 4 p_4 = h_1 p_2 + h_2 p_1 + h_3 p_0.

    `system` holds the coefficients on the left, and `known` the sums on the right.
    """
    padded, h_sum = np.pad(h, (0, _BLOCK)), h.sum()
    # A Toeplitz matrix is constant along each diagonal: -h_0 just below the main one, then -h_1.
    system = linalg.toeplitz(np.append(0, -padded[: _BLOCK - 1]), np.zeros(_BLOCK))

    def next_values(recent: Floats, n: int, n_max: int) -> Floats:
        # A step grows by at most h_sum / n, so this run stays below exp(600) and cannot overflow.
        size = min(_BLOCK, n_max + 1 - n, int(600 / math.log(2 + h_sum / n)))
        known = np.convolve(padded[: h.size + size - 1], recent, "valid")
        np.fill_diagonal(system, np.arange(n, n + _BLOCK))
        steps = system[:size, :size]
        return np.asarray(linalg.solve_triangular(steps, known, lower=True, check_finite=False))

    return next_values


def _compose(count: NDArray[Any], term: NDArray[Any], n_max: int) -> NDArray[Any]:
    """G's coefficients up to s^n_max, from the inside of f_0 + Q (f_1 + Q (f_2 + …)) outwards."""
    total = count[-1:].copy()
    for coefficient in count[-2::-1]:
        total = np.convolve(total, term)[: n_max + 1]  # multiply by Q
        total[0] += coefficient
    return total


def _compose_exactly(count: list[Fraction], term: list[Fraction], n_max: int) -> list[Fraction]:
    """Clear the denominators first, since whole numbers multiply far faster than Fractions."""
    count_unit, term_unit = (math.lcm(*(p.denominator for p in pmf)) for pmf in (count, term))
    degree, reach = len(count) - 1, _reach(len(count), len(term), n_max)
    # Python multiplies and cancels in words of 30 bits, and a call costs about 100 float products.
    words = 1 + term_unit.bit_length() / 30
    longest = degree * term_unit.bit_length() / 30 + count_unit.bit_length() / 30
    _limit(reach * (len(count) * len(term) * (100 + words * longest) + 5 * longest**2))
    counts = [int(p * count_unit) * term_unit ** (degree - k) for k, p in enumerate(count)]
    terms = [int(p * term_unit) for p in term]
    totals = _compose(np.array(counts, dtype=object), np.array(terms, dtype=object), n_max)
    unit = count_unit * term_unit**degree
    return [Fraction(total, unit) for total in totals]


def _reach(counts: int, terms: int, n_max: int) -> int:
    """How many of the totals 0 to n_max can occur, given the lengths of the two lists."""
    return min(n_max, (counts - 1) * (terms - 1)) + 1


def _read_pmf(name: str, values: Numbers) -> list[Fraction] | Floats:
    """Probabilities in float32 sum to 1 only to seven digits, so they are rescaled."""
    pmf = read_sequence(name, values)
    if np.asarray(values).dtype == np.float32 and abs(math.fsum(pmf) - 1) < 1e-6:
        return np.asarray(np.divide(np.array(pmf), math.fsum(pmf)), dtype=float)
    return pmf


def _missing_mass(name: str, pmf: list[Fraction] | Floats, *, may_stop: bool) -> float:
    """The probability of the values beyond the end of the list."""
    if np.max(np.asarray(pmf)) > 1 + ROUNDING:
        raise ValueError(f"{name} must sum to 1, but it holds a value above 1")
    missing = 1 - math.fsum(pmf)
    if missing < -ROUNDING or (missing > ROUNDING and not may_stop):
        raise ValueError(f"{name} must sum to 1, got {1 - missing:.10g}")
    return missing if may_stop and missing > 1e-15 else 0.0


def _limit(products: float) -> None:
    if products > MAX_PRODUCTS:
        raise ValueError(
            f"n_max and the lists of probabilities are too large together: the work is about "
            f"{products:.1e} float products, and the limit is {MAX_PRODUCTS:.0e}"
        )
