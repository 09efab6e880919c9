"""The conversions, the chain and the unimodal bounds."""

import math
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import optimize

from lesson_lib import moments
from tests.moments.oracles import dot, powers


def test_moments_and_their_transforms_match_the_definitions():
    rng = random.Random(0)
    for _ in range(20):
        counts, orders = [rng.randint(1, 9) for _ in range(12)], range(rng.randint(1, 15))
        pmf = [Fraction(count, sum(counts)) for count in counts]
        mu = tuple(dot(row, pmf) for row in powers(range(12), orders))
        binomials = tuple(dot([math.comb(z, k) for z in range(12)], pmf) for k in orders)
        assert moments.moments_of(range(12), pmf, orders) == mu
        assert moments.power_moments(binomials) == mu
        root = moments.moments_of(range(12), pmf, [0, Fraction(1, 3)])[1]
        assert root == pytest.approx(dot(np.cbrt(range(12)), pmf))


@pytest.mark.parametrize("p", [0, Fraction(2, 7), 1])
@pytest.mark.parametrize(("units", "length"), [(1, 1), (8, 1), (9, 2), (9, 3), (5, 5)])
def test_chain_matches_every_pattern_of_breaks(units, length, p):
    expected = [0] * (units // length + 1)
    for bonds in product("-|", repeat=units - 1):
        count = [len(piece) + 1 for piece in "".join(bonds).split("|")].count(length)
        expected[count] += p ** bonds.count("|") * (1 - p) ** bonds.count("-")
    assert list(moments.chain_pmf(units, p, length)) == expected


def test_unimodal_bounds_match_one_linear_programme_for_each_peak():
    rng = np.random.default_rng(0)
    for _ in range(15):
        n, top = 7, rng.integers(8)
        counts = [
            *sorted(rng.integers(1, 30, top)),
            30,
            *sorted(rng.integers(1, 30, n - top))[::-1],
        ]
        pmf = [Fraction(int(count), int(sum(counts))) for count in counts]
        rows, f = powers(range(n + 1), range(rng.integers(1, 5))), rng.integers(-3, 4, n + 1)
        mu, values = [dot(row, pmf) for row in rows], []
        for peak, sign in product(range(n + 1), (1, -1)):
            slopes = np.diff(np.eye(n + 1), axis=0) * np.where(np.arange(n) < peak, -1, 1)[:, None]
            found = optimize.linprog(sign * f, slopes, np.zeros(n), rows, np.array(mu, float))
            values += [sign * found.fun] if found.success else []
        assert moments.unimodal_bounds(mu, f) == pytest.approx((min(values), max(values)), abs=1e-7)


def test_unimodal_bounds_on_one_point():
    assert moments.unimodal_bounds([1, 0, 0], [4]) == (4, 4)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (moments.moments_of, ([0, 1], [1.5, -0.5], [0, 1]), "probabilities must not be negative"),
        (moments.moments_of, ([0, 1], [0.5, 0.4], [0, 1]), "must sum to 1, got 0.9"),
        (moments.moments_of, ([0, 1], [1], [0, 1]), "each of the 2 support points, got 1"),
        (moments.moments_of, ([1, 0], [0.5, 0.5], [0, 1]), "support must be strictly increasing"),
        (moments.moments_of, ([0, 1e300], [0.5, 0.5], [0, 2]), "too large for floats"),
        (moments.power_moments, ([3, 1],), "total mass 1"),
        (moments.chain_pmf, (40, 1.2, 2), "p must lie between 0 and 1"),
        (moments.chain_pmf, (40, 0.5, 41), "length must lie between 1 and 40"),
        (moments.chain_pmf, (10**6, 0.5, 2), "units must lie between 1 and 200"),
        (moments.unimodal_bounds, ([1, 2, 8], [0, 0, 0, 0, 1]), "on 0..4 with one peak"),
        (moments.unimodal_bounds, ([1, 2], range(102)), "between 1 and 101"),
        (moments.unimodal_bounds, ([1] * 14, range(20)), "the limit is 13"),
    ],
)
def test_bad_input_names_its_cause(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
