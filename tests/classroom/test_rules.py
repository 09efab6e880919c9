"""The rules that earn a tick: they reach everyday results, and what they find is right.

The seeded tests bypass the checker's own search for counterexamples, and compare with mpmath.
"""

import itertools
import random

import mpmath
import pytest
import sympy as sp
from sympy import Derivative, Integral, Limit, Sum, binomial, exp, factorial, log, oo

from lesson_lib.classroom import Phi, derive, phi
from lesson_lib.classroom._checker import proving
from lesson_lib.classroom._checker.calculus import Unsure
from lesson_lib.classroom._checker.conditions import Conditions
from lesson_lib.classroom._checker.rules.lines import Doubt, Rules

x, b = sp.symbols("x b", real=True)
a, p, t, lam = sp.symbols("a p t lambda", positive=True)
n = sp.Symbol("n", integer=True, positive=True)
m = sp.Symbol("m", integer=True, nonnegative=True)
k = sp.Symbol("k", integer=True)
HALF = sp.S.Half
POISSON = exp(-lam) * lam**k / factorial(k)
BINOMIAL = binomial(n, k) * p**k * (1 - p) ** (n - k)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Sum(k**2 * POISSON, (k, 0, oo)), lam + lam**2),
        (Sum(POISSON, (k, 1, oo)), 1 - exp(-lam)),
        (Sum(k * BINOMIAL, (k, 0, n)), n * p),
        (Sum(k * p * (1 - p) ** (k - 1), (k, 1, oo)), 1 / p),
        (Sum(p**k, (k, 0, n)), (1 - p ** (n + 1)) / (1 - p)),
        (Sum(p**k, (k, 0, n)).doit(), (1 - p ** (n + 1)) / (1 - p)),
        (Sum(p**k, (k, 0, oo)).doit(), 1 / (1 - p)),
        (Sum(1 / (k * (k + 1)), (k, 1, oo)), 1),
        (Integral(t**a * exp(-lam * t), (t, 0, oo)), sp.gamma(a + 1) / lam ** (a + 1)),
        (Integral(sp.Max(t - a, 0) * lam * exp(-lam * t), (t, 0, oo)), exp(-lam * a) / lam),
        (Integral((x - b) * phi(x), (x, b, oo)), phi(b) - b * (1 - Phi(b))),
        (Integral(sp.Abs(x - p), (x, 0, 1)), (p**2 + (1 - p) ** 2) / 2),
        (Limit((1 - lam / n) ** n, n, oo), exp(-lam)),
        (Limit(a * Integral((1 + t) ** (-1 - a), (t, 0, x)), x, oo), 1),
        (Limit(n * p**n, n, oo), 0),
        (Limit((exp(a * x) - 1) / x, x, 0, "+-"), a),
        (
            sp.Determinant(sp.Matrix([[x, 1, 1, 2], [1, x, 1, 3], [1, 1, x, 4], [0, 0, 0, 1]])),
            (x - 1) ** 2 * (x + 2),
        ),
        (Derivative(Phi(x / a), x), phi(x / a) / a),
    ],
    ids=lambda line: str(line)[:50],
)
def test_an_everyday_result_gets_a_tick(first, second):
    derivation = derive("Demo", "f", (first, "start"), (second, "step"), given=[p < 1])
    assert derivation._repr_markdown_().startswith("✓ **Proved")


def formula(rng, leaves, depth):
    """A random expression that is real wherever it has a value."""
    if depth == 0:
        return sp.sympify(rng.choice(leaves))
    u, v = formula(rng, leaves, depth - 1), formula(rng, leaves, rng.randrange(depth))
    odd = rng.choice([sp.atan, sp.tanh, sp.sin])
    return rng.choice([u + v, u - v, u * v, u / v, u**2, exp(u), log(1 + u**2), abs(u), odd(u)])


VALUES = {
    a: [sp.Rational(1, 100), 1, 3],
    b: [-2, -1, 0, HALF, 1, 2],
    p: [sp.Rational(1, 10), HALF, sp.Rational(9, 10)],
    m: [0, 1, 2, 5],
}


def grid(expression):
    symbols = sorted(expression.free_symbols & VALUES.keys(), key=str)
    for values in itertools.product(*(VALUES[symbol] for symbol in symbols)):
        yield dict(zip(symbols, map(sp.S, values), strict=True))


def proved_signs(seed):
    """Check each sign that is proved of some random formulas, and count them."""
    rng, count = random.Random(seed), 0
    for _ in range(25):
        body = formula(rng, [a, b, p, m, 1, 2], 2)
        if body.has(sp.zoo, sp.nan):
            continue
        for side, sign in itertools.product([body, -body], [">", ">="]):
            try:
                if not proving.has_sign(side, sign, [p < 1]):
                    continue
            except Unsure:
                continue
            count += 1
            for point in grid(side):
                value = side.subs(point).evalf(30)
                if value.is_finite:
                    assert value > 0 if sign == ">" else value > -1e-25, (side, sign, point)
    return count


def test_a_proved_sign_holds_on_a_grid_that_has_zeros_and_ties():
    assert proved_signs(0) >= 10


def closed_form(line):
    """What the rules make of a line, or None if they doubt it or need a proviso."""
    rules = Rules({}, Conditions(tuple(VALUES), (p < 1,)), [p < 1])
    try:
        value = rules.formula(line)
    except Doubt:
        return None
    return None if rules.provisos else value


def random_sum(rng):
    weight = rng.choice([1, k, k**2 - b, 2 * k + a])
    ratio = rng.choice([p, -p, b, a, HALF, -1, 1 - p, p - a])
    top = rng.choice([m, m + 2, oo])
    kind = rng.choice([1, 1 / factorial(k), 1 / factorial(k + 1), 1 / ((k + 1) * (k + 2))])
    if top != oo and rng.random() < 0.5:
        kind = binomial(top, k) * rng.choice([1, 1 - p, b]) ** (top - k)
    return Sum(weight * ratio**k * kind, (k, rng.choice([0, 0, 1]), top))


def random_integral(rng):
    weight = rng.choice([1, x, x**2 - b, abs(x - b), sp.Max(x - a, 0), sp.Min(x, p)])
    shape = rng.choice([1, exp(-a * x), exp(b * x), exp(-a * x**2), 1 / (x + a), 1 / (x - b) ** 2])
    ends = rng.choice([(0, 1), (0, oo), (-1, a), (p, a), (b, 2), (-oo, b), (1, oo)])
    return Integral(weight * shape, (x, *ends))


def random_limit(rng):
    target = rng.choice([0, 1, oo])
    leaves = [x, x, x - 1, a * x, b, 1]
    return Limit(formula(rng, leaves, 2) / formula(rng, leaves, 1), x, target)


def by_numbers(line, point):
    """Partial sums, quadrature, or a value very near the target."""
    body = line.args[0].subs(point)
    if isinstance(line, Limit):
        target = line.args[2]
        near = mpmath.mpf(10) ** 14 if target == oo else int(target) + mpmath.mpf(10) ** -14
        return sp.lambdify(x, body, "mpmath")(near)
    variable, low, high = (part.subs(point) for part in line.limits[0])
    term = sp.lambdify(variable, body, "mpmath")
    if isinstance(line, Sum):
        if high == oo and body.is_rational_function(k):
            return mpmath.nsum(term, [int(low), mpmath.inf])
        return sum(term(mpmath.mpf(i)) for i in range(low, 4000 if high == oo else high + 1))
    cuts = {cut for cut in (*point.values(), 0, 100, -100) if min(low, high) < cut < max(low, high)}
    places = sorted({low, high} | cuts, reverse=bool(low > high))
    return mpmath.quad(term, [mpmath.mpf(sp.N(place, 50)._to_mpmath(200)) for place in places])


def checked_closed_forms(make, seed, tries):
    rng, count = random.Random(seed), 0
    for _ in range(tries):
        line = make(rng)
        if line.has(sp.zoo, sp.nan) or (closed := closed_form(line)) is None:
            continue
        count += 1
        points = list(grid(line))
        for point in rng.sample(points, min(3, len(points))):
            with mpmath.workdps(80 if isinstance(line, Limit) else 25):
                expected = float(by_numbers(line, point))
            found = float(closed.subs(point))
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-6), (line, point)
    return count


@pytest.mark.parametrize("make", [random_sum, random_integral, random_limit])
def test_a_closed_form_agrees_with_numbers(make):
    assert checked_closed_forms(make, seed=0, tries=16) >= 4
