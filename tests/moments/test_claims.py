"""The evidence for chapter 4's rows in docs/claims.md."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
import sympy as sp

from lesson_lib import moments
from lesson_lib.moments._structure import recognise
from lesson_lib.moments._system import System
from tests.chapters import run
from tests.moments.oracles import by_enumeration, dot, dual_feasible, powers, solve

CHAPTER = "04_moment_problems"
Z, TAIL = range(21), [int(z >= 10) for z in range(21)]
PMF = moments.chain_pmf(40, Fraction(76, 100), 2)
MU = moments.moments_of(Z, PMF, range(9))


def with_spacing(m, spacing, f=TAIL):
    exponents = [spacing * k for k in range(m + 1)]
    return moments.bounds(Z, moments.moments_of(Z, PMF, exponents), f, exponents=exponents)


def paired(basis, loners):
    """Whether a basis is these loners and pairs of neighbours."""
    rest = sorted(set(basis) - set(loners))
    pairs = rest[1::2] == [i + 1 for i in rest[::2]]
    return len(rest) + len(loners) == len(basis) and pairs


def compare_with_enumeration(objective, described):
    """The patterns, and the library's own rule, against all bases of small problems."""
    for n, m in [(4, 2), (5, 1), (6, 3), (7, 4)]:
        # The uneven exponents are 0, 2/3, 1, 5/3 and 7/3 for the cubes of these points.
        for exponents, sign in product([range(m + 1), [0, 2, 3, 5, 7][: m + 1]], (1, -1)):
            for r, f in objective(n, exponents):
                f = [sign * value for value in f]
                found = dual_feasible(powers(range(n + 1), exponents), f)
                every = list(combinations(range(n + 1), m + 1))
                assert set(found) == {b for b in every if described(b, sign > 0, r, n)}
                rule = recognise(System(range(n + 1), exponents), [-value for value in f], m + 1)
                if rule is not None:
                    fitting = {b for b in every if rule.is_dual_feasible(b)}
                    assert {b for b, tied in found.items() if not tied} <= fitting <= set(found)


def test_weak_duality_and_complementary_slackness():
    rng = random.Random(0)
    for _ in range(40):
        rows, counts = powers(range(7), range(rng.randint(1, 4))), rng.choices(range(1, 9), k=7)
        pmf, f = [Fraction(c, sum(counts)) for c in counts], rng.choices(range(-9, 9), k=7)
        mu = [dot(row, pmf) for row in rows]
        result = moments.bounds(range(7), mu, f)
        assert dot(pmf, f) <= dot(result.upper_certificate, mu) == by_enumeration(rows, mu, f)[1]
        for z, p in enumerate(result.upper_distribution):
            assert p == 0 or dot(result.upper_certificate, [row[z] for row in rows]) == f[z]


def test_two_moment_bound():
    formula = run(CHAPTER).formula("Mean of the parabola", "a r mu_1 sigma")
    sd = math.sqrt(MU[2] - MU[1] ** 2)
    best = min(formula(a, 10, float(MU[1]), sd) for a in range(9))
    assert best == pytest.approx(moments.bounds(Z, MU[:3], TAIL).upper)
    for r, a in product(range(2, 21), range(-3, 19)):
        if a + 1 < r:
            assert formula(a, r, float(MU[1]), sd) >= sum(PMF[r:])


def test_newtons_remainder():
    rng = random.Random(0)
    for m in range(6):
        z, *basis = rng.sample(range(-4, 9), m + 2)
        y = solve([[b**k for k in range(m + 1)] for b in basis], [Fraction(2) ** b for b in basis])
        gap = Fraction(2) ** z - dot(y, [z**k for k in range(m + 1)])
        derivative = gap / math.prod(z - b for b in basis) * math.factorial(m + 1)
        assert min(z, *basis) < math.log2(derivative / math.log(2) ** (m + 1)) < max(z, *basis)


def test_one_moment_inequalities():
    gap = run(CHAPTER).formula("Gap to a chord", "a b z f_a f_b f_z")
    f = [2**z for z in range(11)]
    for mean in (Fraction(1, 3), Fraction(9, 2), 7):
        assert moments.bounds(range(11), [1, mean], [z >= 8 for z in range(11)]).upper * 8 == mean
        result, a = moments.bounds(range(11), [1, mean], f), math.floor(mean)
        assert result.upper == f[0] + (f[10] - f[0]) * Fraction(mean, 10)
        assert result.lower == f[a] + (f[a + 1] - f[a]) * (mean - a) >= 2**mean
        chord = dot(result.upper_certificate, [1, 4])
        assert gap(0, 10, 4, f[0], f[10], f[4]) == pytest.approx(f[4] - chord)


def test_power_and_binomial_problems_agree():
    for m in range(9):
        binomials = [dot([math.comb(z, k) for z in Z], PMF) for k in range(m + 1)]
        first = moments.bounds(Z, binomials, TAIL, binomial=True)
        second = moments.bounds(Z, MU[: m + 1], TAIL)
        assert (first.lower, first.upper) == (second.lower, second.upper)


def test_dawson_sankoff_is_sharp():
    formula = run(CHAPTER).formula("Mean of the Dawson–Sankoff parabola", "S_1 S_2 j")
    rng = random.Random(0)
    for _ in range(30):
        counts = [rng.randint(1, 9) ** 3 for _ in range(9)]
        S = [
            Fraction(dot([math.comb(z, k) for z in range(9)], counts), sum(counts))
            for k in range(3)
        ]
        result = moments.bounds(range(9), S, [z >= 1 for z in range(9)], binomial=True)
        assert formula(S[1], S[2], 1 + 2 * S[2] // S[1]) == result.lower
        assert max(formula(S[1], S[2], j) for j in range(1, 20)) == result.lower


def test_first_exponent_must_be_zero():
    # Without the total mass, a weight of 2 at z = 1 has the "moments" E √X = E X = 2.
    assert by_enumeration([[1, 2, 3], [1, 4, 9]], [2, 2], [1, 0, 0]) == (2, 2)
    with pytest.raises(ValueError, match="exponents must start with 0"):
        moments.bounds([1, 4, 9], [1, 1], [1, 0, 0], exponents=[0.5, 1])


def sixth_powers(rng, count):
    """Points whose powers 0, 1/6, ..., 1 are whole, given by their sixth roots."""
    return sorted(rng.sample(range(1, 12), count))


def test_powers_are_totally_positive():
    rng = random.Random(0)
    for size in [1, 2, 3, 4, 5] * 8:
        exponents = sorted(rng.sample(range(15), size))  # in sixths
        assert sp.Matrix(powers(sixth_powers(rng, size), exponents)).det() > 0


def test_theorem_11():
    assert sp.Matrix([[1, 2], [1 + 1, 1 + 2]]).det() == -1  # α₀ = 1, f = 1 + z, z = 1, 2
    assert sp.Matrix([[1, 1], [5, 5]]).det() == 0  # a constant is absolutely monotonic too
    rng = random.Random(0)
    for _ in range(60):
        exponents = [0, *sorted(rng.sample(range(1, 7), rng.randint(0, 3)))]
        roots = sixth_powers(rng, len(exponents) + 1)
        series = [rng.randint(0, 5), rng.randint(0, 5), rng.randint(1, 5), rng.randint(0, 5)]
        f = [dot(series, [x ** (6 * k) for k in range(4)]) for x in roots]
        assert sp.Matrix([*powers(roots, exponents), f]).det() > 0


def test_theorem_12():
    assert sp.Matrix([[0, 1], [1, sp.sqrt(2)]]).det() == -1  # t = 0, where +1 is the printed sign
    rng = random.Random(0)
    for _ in range(60):
        exponents = sorted(rng.sample(range(15), rng.randint(1, 4)))
        roots = sixth_powers(rng, len(exponents) + 1)
        zeros = rng.randint(1, len(exponents))
        step = [0] * zeros + [1] * (len(roots) - zeros)
        assert (-1) ** zeros * sp.Matrix([step, *powers(roots, exponents)]).det() > 0


def test_theorem_13():
    def described(basis, lower, _, n):
        loners = [[], [0]] if lower else [[n], [0, n]]
        return any(paired(basis, option) for option in loners)

    compare_with_enumeration(lambda n, _: [(0, [z**9 for z in range(n + 1)])], described)


def with_ends(basis, loners, n):
    inside = {i for i in loners if 0 <= i <= n}
    return any(paired(basis, inside | set(ends)) for ends in ([], [0], [n], [0, n]))


def test_theorem_14():
    def described(basis, lower, r, n):
        if lower:
            return r not in basis or with_ends(basis, [r - 1, r, r + 1], n)
        return with_ends(basis, [r], n)

    def points(n, _):
        return [(r, [int(z == r) for z in range(n + 1)]) for r in range(n + 1)]

    compare_with_enumeration(points, described)


def test_theorem_15():
    def described(basis, lower, r, n):
        trivial = basis[-1] < r if lower else basis[0] >= r
        return trivial or with_ends(basis, [r - 1 if lower else r], n)

    def tails(n, _):
        return [(r, [int(z >= r) for z in range(n + 1)]) for r in range(1, n + 1)]

    compare_with_enumeration(tails, described)
    upper = dual_feasible(powers(range(5), range(3)), [0, -1, -1, -1, -1])
    assert (0, 1, 4) in upper
    assert not any(paired((0, 1, 4), printed) for printed in ([1], [0, 1]))
    assert upper[1, 2, 3]  # a trivial basis touches elsewhere too, so it is degenerate


def test_dual_algorithm():
    z, pmf = range(9), [Fraction(math.comb(8, j) * 2**j, 3**8) for j in range(9)]
    objectives = [[2**x for x in z], [int(x == 5) for x in z], [int(x >= 6) for x in z]]
    for m, f in product(range(1, 6), objectives):
        rows = powers(z, range(m + 1))
        mu = [dot(row, pmf) for row in rows]
        last = [moments.dual_steps(z, mu, f, upper=upper)[-1] for upper in (False, True)]
        assert tuple(step.bound for step in last) == by_enumeration(rows, mu, f)
    part = run(CHAPTER).part(2)  # the chapter's own loop
    known = [Fraction(str(moment)) for moment in part["known"]]
    assert part["bound"] == by_enumeration(powers(Z, range(3)), known, TAIL)[1]


def test_bases_for_a_power_swap_roles():
    def bases(alpha):
        result = moments.bounds(Z, MU[:5], [z**alpha for z in Z])
        return [
            np.flatnonzero(p).tolist()
            for p in (result.lower_distribution, result.upper_distribution)
        ]

    assert bases(0.2) == bases(0.5) == bases(1.5)[::-1] == bases(2.5) == bases(4.5)
    assert bases(0.5)[0] != bases(0.5)[1]


def test_equation_3_15():
    n, p = 7, Fraction(2, 7)
    shapes = Counter(
        tuple(sorted(len(piece) + 1 for piece in "".join(bonds).split("|")))
        for bonds in product("-|", repeat=n - 1)
    )
    total = 0
    for shape, patterns in shapes.items():
        r = len(shape)
        orders = math.factorial(r) // math.prod(map(math.factorial, Counter(shape).values()))
        printed = (1 - p) ** n / p * orders * (p / (1 - p)) ** r
        assert printed == patterns * p ** (r - 1) * (1 - p) ** (n - r)
        total += printed
    assert total == 1


def test_mean_number_of_fragments():
    formula = run(CHAPTER).formula("Mean number of fragments", "N theta")
    for units, p in [(40, 0.76), (9, 0.3), (3, 0.5)]:
        pmf = moments.chain_pmf(units, p, 2)
        assert dot(range(len(pmf)), pmf) == pytest.approx(formula(units, p))


def test_binomial_moments_of_the_chain():
    """Against a recursion on the length of the last fragment."""
    theta, states = Fraction(76, 100), {(1, 0): 1}  # (its length, up to 3; twos so far)
    for _ in range(39):
        following = Counter()
        for (length, twos), chance in states.items():
            following[1, twos + (length == 2)] += theta * chance
            following[min(length + 1, 3), twos] += (1 - theta) * chance
        states = following
    pmf = [sum(p for (length, x), p in states.items() if x + (length == 2) == z) for z in Z]
    part = run(CHAPTER).part(5)
    assert part["pmf"] == pmf
    assert part["S"] == [dot([math.comb(z, j) for z in Z], pmf) for j in Z]


def test_allowance_for_errors():
    rng, allowed = random.Random(0), Fraction(1, 100)
    for m in [1, 2, 3, 4, 6] * 6:
        counts = [p * (1 + allowed * rng.choice([-1, 1])) for p in PMF]
        true = moments.moments_of(Z, [c / sum(counts) for c in counts], range(m + 1))
        reported = moments.bounds(Z, MU[: m + 1], TAIL)
        errors = [abs(a - b) for a, b in zip(true, MU, strict=False)]
        allowance = dot(map(abs, reported.upper_certificate), errors)
        assert moments.bounds(Z, true, TAIL).upper <= reported.upper + allowance


@pytest.mark.parametrize(
    ("m", "lower", "upper"),
    [
        (2, "0", "0.14754"),
        (4, "0", "0.06222"),
        (6, "0.000028", "0.05436"),
        (8, "0.004787", "0.04961"),
    ],
)
def test_table_3_1(m, lower, upper):
    result = moments.bounds(Z, MU[: m + 1], TAIL)
    assert (round(result.lower, 6), round(result.upper, 5)) == (Fraction(lower), Fraction(upper))
    assert result.lower < sum(PMF[10:]) < result.upper


def test_fractional_is_not_always_tighter():
    for m in (2, 4, 6, 8):
        whole = with_spacing(m, 1).upper
        assert with_spacing(m, 1.5).upper < whole < with_spacing(m, 0.5).upper
    assert with_spacing(2, 0.5).upper == pytest.approx(0.192406, abs=5e-7)
    few = [z <= 1 for z in Z]
    assert with_spacing(2, 0.5, few).upper < with_spacing(2, 1, few).upper


def test_fractional_is_not_always_more_stable():
    def magnification(m, spacing):
        known = moments.moments_of(Z, PMF, [spacing * k for k in range(m + 1)])
        return dot(map(abs, with_spacing(m, spacing).upper_certificate[1:]), known[1:])

    for m in (2, 4, 6, 8):
        assert magnification(m, 1.5) < magnification(m, 1) < magnification(m, 0.5)


def test_estimated_fractional_moments_add_nothing():
    sharp = moments.bounds(Z, MU[:5], TAIL)
    for alpha in (0.3, 0.5, 1.5, 4.5):
        f = [z**alpha for z in Z]
        estimate = moments.bounds(Z, MU[:5], f)
        assert estimate.lower < dot(sharp.upper_distribution, f) < estimate.upper


def test_one_peak():
    assert "".join("+" if step > 0 else "-" for step in np.diff(PMF)) == "+" * 5 + "-" * 15
    formula = run(CHAPTER).formula("Average of g₂ over a left block", "c t")
    assert formula(7, 3) == np.mean([(x - 6) ** 3 - (x - 7) ** 3 for x in range(3, 7)])
    for m in range(1, 9):
        lower, upper = moments.unimodal_bounds(MU[: m + 1], TAIL)
        free = moments.bounds(Z, MU[: m + 1], TAIL)
        assert free.lower <= lower < sum(PMF[10:]) < upper < free.upper
        assert (upper < 0.05, free.upper < 0.05) == (m >= 4, m >= 8)
