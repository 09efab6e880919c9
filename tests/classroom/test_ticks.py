"""A tick is given to true chains, and to nothing else."""

import itertools
import math
import random

import pytest
import sympy as sp
from scipy import integrate
from sympy import Derivative, Integral, Limit, Piecewise, Sum, exp, log, oo, sin, sqrt

from lesson_lib.classroom import Bracket, Phi, StepError, derive, factors, terms
from lesson_lib.classroom._checker import proving, steps

x, y, b = sp.symbols("x y b", real=True)
a, p, q, s, t, lam = sp.symbols("a p q s t lambda", positive=True)
n, i, N = sp.symbols("n i N", integer=True, positive=True)
k, j = sp.symbols("k j", integer=True)
g, F = sp.Function("g"), sp.Function("F", positive=True)
A = sp.IndexedBase("A")
JUMP = Piecewise((0, x < 0), (1, True))


def step(first, relation, second, **options):
    return derive("Demo", "f", (first, "start"), (relation, second, "step"), **options)


def cases(*rows):
    return [pytest.param(*row[:3], *(row[3:] or [{}]), id=str(row[:3])[:70]) for row in rows]


TRUE = cases(
    (Limit(n * p * q, n, oo), "=", lam, {"where": {p: lam / n, q: 1 - p}}),
    (g(n + 1), "=", (n + 1) ** 2, {"where": {g(n): a, a: n**2}}),
    (g(k), "=", 3 * k, {"where": {g(x): Sum(x * k, (k, 1, 2))}}),
    (Limit(JUMP, x, 0, "-"), "=", 0),
    (Limit(JUMP, x, 0, "+"), "=", 1),
    (Limit((1 + x / n) ** n, n, oo), "=", exp(x)),
    (Limit((1 - sp.cos(x)) / x**2, x, 0, "+-"), "=", sp.S.Half),
    (Limit(1 / log(t), t, oo), "=", 0),
    (Limit(log(t), t, oo), "=", oo),
    (Limit(sin(t) / t, t, oo), "=", 0),
    (Limit(t * log(t), t, 0), "=", 0),
    (Limit(p**n, n, oo), "=", 0, {"given": [p < 1]}),
    (Limit(1 / (1 - p**n), n, oo), "=", 1, {"given": [p < 1]}),
    (Integral(1 / (x - p) ** 2, (x, 0, 1)), "=", 1 / (p * (p - 1)), {"given": [p > 1]}),
    (Integral(exp((b - 1) * t), (t, 0, oo)), "=", 1 / (1 - b), {"given": [b < 1]}),
    (Integral(exp(-((x - b) ** 2) / a), (x, -oo, oo)), "=", sqrt(sp.pi * a)),
    (Integral(t ** (a - 1) * exp(-t), (t, 0, oo)), "=", sp.gamma(a)),
    (Integral(sin(t) / t, (t, 0, oo)), "=", sp.pi / 2),
    (Integral(log(t), (t, 0, 1)), "=", -1),
    (Integral(exp(-t / 10**40), (t, 0, oo)), "=", 10**40),
    (Integral(1 / t, (t, 1, oo)), "=", oo),
    (Integral(x * y, (y, 0, x), (x, 0, a)), "=", a**4 / 8),
    (Integral(sp.Abs(x), (x, -1, 2)), "=", sp.Rational(5, 2)),
    (Integral(2 * x, x), "=", x**2),
    (Integral(Derivative(x**3, x), (x, 1, 2)), "=", 7),
    (sp.factorial(Sum(k, (k, 1, 3))), "=", 720),
    (Sum(1 / k**2, (k, 1, oo)), "=", sp.pi**2 / 6),
    (Sum((-1) ** k / k, (k, 1, oo)), "=", -log(2)),
    (Sum(1 / k, (k, 1, oo)), "=", oo),
    (Sum(p**k, (k, 0, oo)), "=", 1 / (1 - p), {"given": [p < 1]}),
    (Sum(k, (k, 1, n)), "=", n * (n + 1) / 2),
    (sp.Product(k, (k, 1, n)), "=", sp.factorial(n)),
    (Derivative(g(x) ** 2, x), "=", 2 * g(x) * Derivative(g(x), x)),
    (p**2, "<", p, {"given": [p < 1]}),
    (sp.Symbol("z") ** 2 + 1, ">", 0),
    (Integral(sp.tan(x), (x, 0, sp.pi / 4)), "=", log(2) / 2),
    (Integral(exp(x) / (1 + exp(x)) ** 2, (x, -oo, oo)), "=", 1),
    (Derivative(n**2, n), "=", 2 * n),
    (a + 1 / p, "=", sqrt((a - 1 / p) ** 2 + 4 * a / p)),
    (Sum(A[1] * k, (k, 1, 3)), "=", 6 * A[1]),
    (Sum(A[k] - A[k + 1], (k, 1, n)), "=", A[1] - A[n + 1]),
    (Integral(abs(sin(x)), (x, 0, sp.pi)), "=", 2),
    (p**2, "<=", p, {"given": [p <= 1]}),
    (x * (1 - x), ">=", 0, {"given": [x >= 0, x <= 1]}),
    (i / N, "<", 1, {"given": [i < N]}),
    (i + 1, "<=", N, {"given": [i < N]}),
    (q**i * (1 - q) ** 2, ">", 0, {"given": [q < 1]}),
    (q ** (i + 1), "<", q**i, {"given": [q < 1]}),
    (1 - q**n, ">", 0, {"given": [q < 1]}),
    (p * (1 - exp(-p)), "<=", p**2),
    (exp(x), ">=", 1 + x),
    (sp.Abs(1 + x - exp(x)), "=", exp(x) - 1 - x),
    (log(1 + a), "<", a),
    (sp.Abs(x - y), "=", x - y, {"given": [x > y]}),
    (sp.Abs(x - 1000), "<", 1, {"given": [x > 1000, x < sp.Rational(100001, 100)]}),
    (p * x + q * x, "=", x, {"given": [sp.Eq(p + q, 1)]}),
    ((x - 1) ** 2, ">", 0, {"given": [sp.Ne(x, 1)]}),
    (p * q, ">", 0, {"where": {p: 1 - q}, "given": [q < 1]}),
    (a * exp(x), ">", 2 * a, {"given": [exp(x) > 2]}),
    (terms(1, x) * factors(2, 3) / Bracket(a) ** 2, "=", 6 * (x + 1) / a**2),
)
FALSE = cases(
    (Limit(n * p * q, n, oo), "=", lam * q, {"where": {p: lam / n, q: 1 - p}}),
    (Limit(JUMP, x, 0, "-"), "=", 1),
    (g(a) * Limit(JUMP, x, 0, "-"), "=", g(a)),
    (Bracket(Limit(JUMP, x, 0, "-")), "=", 1),
    (Integral(1 / (x - p) ** 2, (x, 0, 1)), "=", 1 / (p * (p - 1))),
    (Integral(1 / (x - p) ** 2, (x, 900, 901)), "=", 1 / ((p - 900) * (p - 901))),
    (Integral(exp((b - 1) * t), (t, 0, oo)), "=", 1 / (1 - b)),
    (Integral(sp.Abs(y), (t, -1, 1)), "=", 0, {"where": {y: t}}),
    (Sum(p**k, (k, 0, oo)), "=", 1 / (1 - p)),
    (Limit(p**n, n, oo), "=", 0, {"given": [p <= 1]}),
    (p**2, "<", p, {"given": [p <= 1]}),
    (i / N, "<", 1, {"given": [i <= N]}),
    (x**3, ">", 0),
    (sp.Abs(x - 100), "=", 100 - x),
    (sp.Min(a, 10**6), "=", a),
    (Piecewise((1, sp.Eq(x, sp.Rational(1, 3))), (0, True)), "=", 0),
    (x, "<", x),
)


@pytest.mark.parametrize(("first", "relation", "second", "options"), TRUE)
def test_a_true_step_passes(first, relation, second, options):
    assert step(first, relation, second, **options).relation == relation


@pytest.mark.parametrize(("first", "relation", "second", "options"), FALSE)
def test_a_false_step_is_shown_to_be_false(first, relation, second, options):
    with pytest.raises(StepError, match=r'line 2 \("step"\) is false.*line 1 is .* line 2 is '):
        step(first, relation, second, **options)


@pytest.mark.parametrize(
    "line",
    [
        Limit(sin(y), y, oo),
        Limit((-1) ** n, n, oo),
        Limit(JUMP, x, 0, "+-"),
        Limit(g(x), x, 0),
        Limit(sin(sp.pi * n, evaluate=False) / (n - 1), n, 1),
        Limit(Piecewise((0, x < b), (1, True)), x, 70, "-"),
        Sum((-1) ** k, (k, 0, oo)),
        Integral(sin(t), (t, 0, oo)),
        Integral(1 / (x - p), (x, 0, 1)),
        Integral(x / (1 + x**2), (x, -oo, oo)),
        Sum(k, (k, 5, 2)),
    ],
    ids=str,
)
def test_a_line_without_a_value_does_not_even_equal_itself(line):
    with pytest.raises(StepError, match=r"line 1 .* is (undefined|undecided)"):
        step(line, "=", line)


@pytest.mark.parametrize(
    ("first", "second", "options", "message"),
    [
        (sp.Subs(Derivative((q + p * s) ** n, sp.Symbol("s")), s, 1), 0, {}, "both print as s"),
        (sp.Symbol("x_1") - sp.Symbol("x1"), 0, {}, "both print as"),
        (Derivative(sp.pi, sp.Symbol("pi")), 0, {}, "both print as"),
        (x, sp.Symbol("2"), {"where": {sp.Symbol("2"): x}}, "prints like a number"),
        (g(x), sp.Function("g", positive=True)(x), {}, "functions both print as g"),
        (p, q, {"where": {p: 1 - q, q: 1 - p}}, "cycle"),
        (g(n), n, {"where": {g(n): g(n - 1) + 1}}, "cycle"),
        (Derivative(p**2, p), 2 * p, {"where": {p: 1 - q}}, "where replaces p"),
        (1, 2, {"where": {1: 2}}, "where cannot define"),
        (g(t), t, {"where": {g(2 * t): 2 * t}}, "where cannot define"),
        (g(x), g(x), {"given": [g(x) > 0]}, "Declare its sign"),
        (sp.Symbol("pi"), 3, {"where": {sp.Symbol("pi"): 3}}, "gives pi a new value"),
        (Derivative(y, x), 0, {"given": [sp.Eq(y, x**2)]}, "ties the variable"),
        (sp.Symbol("x^2") - x**2, 0, {}, "a symbol and a power"),
        (y * sp.Symbol("x+1"), 0, {}, "prints like a formula"),
        (sp.bell(n), sp.bernoulli(n + 1), {}, "both print as B"),
        (sp.Function("sin")(x), 0, {}, "prints like the standard one"),
        (1 + Sum(1 / (k - 377) - 1 / (k - 376), (k, 1, oo)) / 10**30, 1, {}, "cannot be typeset"),
        (x, 7, {"given": [x > 1, x < 0]}, "no rational numbers"),
        (p, 7, {"given": [p < 0]}, "make false"),
        (p, 1, {"given": [p == 1]}, "SymPy relations"),
        (p, p, {"given": "p < 1"}, "SymPy relations"),
        (p, p, {"given": [p < 0.5]}, "float"),
        (p, p, {"model": lambda r: r}, "model takes r"),
        (p, p, {"model": p}, "model must be a function"),
        (p, p, {"premise": "obvious"}, "premise must be"),
    ],
)
def test_notation_that_could_mislead_is_refused(first, second, options, message):
    with pytest.raises(ValueError, match=message):
        step(first, "=", second, **options)


def banner(*arguments, **options):
    return step(*arguments, **options)._repr_markdown_().splitlines()[0]


def test_the_banner_shows_the_conditions_that_were_used_and_not_the_free_text():
    text = banner(a**3, ">", 0, scope="for all real $a$")
    assert r"If line 1 holds, then $\displaystyle f \gt 0$ for $a \gt 0$." in text
    assert text.endswith("not checked: for all real $a$.")
    text = banner(p * i / N, "<", 1, given=[p < 1, i < N], premise="definition")
    assert r"for whole $N, i \ge 1$; $0 \lt p \lt 1$; $i \lt N$. Line 1 is a definition." in text
    assert "for $c = 0$" in banner(sp.Symbol("c", zero=True) + 1, "=", 1)
    assert r"for $a \gt 0$" in banner(sp.sign(y), "=", 1, where={y: a})


@pytest.mark.parametrize(
    ("first", "second", "options", "proviso"),
    [
        ((x**2 - 1) / (x - 1), x + 1, {}, "no denominator is 0"),
        ((x**4 - 4) / (x**2 - 2), x**2 + 2, {}, "no denominator is 0"),
        (y / x, 1, {"where": {y: x}}, "no denominator is 0"),
        (Sum(1, (k, 1, j)), j, {}, "no sum or product runs backwards"),
        (Derivative(sp.Abs(x), x), sp.sign(x), {}, "each derivative exists"),
    ],
)
def test_the_banner_names_the_points_that_were_left_out(first, second, options, proviso):
    assert f"provided that {proviso}." in banner(first, "=", second, **options)
    assert "provided" not in banner(first, "=", second, given=[x > 2, j > 0], **options)


@pytest.mark.parametrize(
    ("first", "second", "proviso"),
    [
        (sp.Abs(F(x), evaluate=False), F(x), "$F$ is positive"),
        (Derivative(g(x) ** 2, x), 2 * g(x) * Derivative(g(x), x), "$g$ is smooth"),
        (sp.binomial(j * k + 1000, j * k + 1000), 1, r"$j k + 1000 \ge 0$"),
        (Limit(sin(sp.pi * n, evaluate=False), n, oo), 0, "$n$ runs over whole numbers"),
        (sp.gamma(1001 - n), sp.factorial(1000 - n), r"$1001 - n \gt 0$"),
        (Sum(1, (k, n, 100)), 101 - n, "no sum or product runs backwards"),
        (x**n * x ** (100 - n), x**100, r"$x \ne 0$"),
        (Limit(sin(t) / (t + x), t, 0) + x ** (n - 20), x ** (n - 20), r"$x \ne 0$"),
    ],
)
def test_the_banner_says_what_was_taken_for_granted(first, second, proviso):
    assert f"provided that {proviso}" in banner(first, "=", second)


@pytest.mark.parametrize(
    ("first", "second", "doubt"),
    [
        (Limit(x / (x + b**2 - 2), x, 0), 0, "may divide by 0"),
        (Limit((x - 1) / (x - 1 + sin(p)), x, 1), 0, "may divide by 0"),
        (Limit(1 / (1 + t * (exp(b) - 3) ** 2), t, oo), 0, "has no finite value"),
        (Limit(x / (x + j**2 + N**2 - 1009), x, 0), 0, "may divide by 0"),
        (
            Derivative(Piecewise((2, sp.Eq(x**2, 2)), (x**2, True)), x),
            Piecewise((0, sp.Eq(x**2, 2)), (2 * x, True)),
            "has cases that the conditions do not settle",
        ),
        (Limit(sp.floor(exp(x) / 1000 - t), t, 0), sp.floor(exp(x) / 1000), "is not among"),
        (Sum(p**k / 9**k, (k, 0, oo)), Sum(p**k / 9**k, (k, 0, oo)), "has no finite value"),
        (Sum(1 / k / log(k), (k, 2, oo)), Sum(1 / k / log(k), (k, 2, oo)), "has no finite value"),
        (
            Derivative(Integral(g(x, t), (x, 0, oo)), t),
            Integral(Derivative(g(x, t), t), (x, 0, oo)),
            "has no finite value",
        ),
        (Integral(sin(t) / t, (t, 0, oo)), sp.pi / 2, "has no finite value"),
        (Limit(sp.sign(x**2 - 2), x, y), sp.sign(y**2 - 2), "is not among"),
        (Limit(sp.floor(x / 100), x, n, "-"), sp.floor(n / 100), "is not among"),
        (sp.tan(x) * sp.cos(x), sin(x), "is not among"),
        (Integral(2 * x, x), x**2, "has no ends"),
    ],
)
def test_a_step_that_rests_on_sympys_word_is_shown_as_not_proved(first, second, doubt):
    derivation = step(first, "=", second, label="exact")
    assert doubt in derivation.doubt
    assert derivation._repr_markdown_().startswith("? **Not proved: Demo.** No counterexample")
    assert repr(derivation).startswith("Not proved: Demo")


@pytest.mark.parametrize(
    ("line", "doubt"),
    [
        (sp.Symbol("A_1") - A[1], "reads like something else"),
        (sp.Symbol("xy") - x * y, "reads like something else"),
        (sp.Symbol("λ") - lam, "reads like something else"),
        (Sum(sp.Symbol("c_k"), (k, 1, 3)), "seems to change with a running variable"),
        (sp.Function("Gamma")(p) - sp.gamma(p), "reads like another function"),
        (sp.Function("max")(x, y) - sp.Max(x, y), "reads like another function"),
        (sp.Function("gamma")(p, q) - sp.lowergamma(p, q), "reads like another function"),
        (sp.Function("erf")(x), "reads like another function"),
        (sp.Function("g'")(x) - g(x), "reads like another function"),
        (sp.Symbol(r"\sqrt{4}"), "is not a letter or a word"),
        (sp.Symbol("\N{CYRILLIC SMALL LETTER HA}") - x, "is not a letter or a word"),
    ],
)
def test_a_name_that_could_be_misread_costs_the_tick(line, doubt):
    assert doubt in step(line, "=", line).doubt


@pytest.mark.parametrize(
    "name", ["cost", "mubar", "sigma_L", "C_FF", "x'", "E[X]", "λ", r"\hat{p}"]
)
def test_an_ordinary_name_does_not(name):
    assert not step(sp.Symbol(name) + x, "=", sp.Symbol(name) + x).doubt


@pytest.mark.parametrize(
    ("line", "look"),
    [
        (Sum(1, (k, 1, 3), (j, 1, k)), r"\sum_{j=1}^{k} \sum_{k=1}^{3} 1"),
        (terms(Sum(k, (k, 1, 3)), 1), r"\left(\sum_{k=1}^{3} k\right) + 1"),
        (x * sp.Subs(x, x, 1), r"x \left(\left. x"),
        (sp.Subs(x**2, x, 1) ** 3, r"x=1 }}\right)^{3}"),
        (sp.factorial(sp.Subs(x**2, x, 1)), r"x=1 }}\right)!"),
        (sp.Determinant(sp.Matrix([[x]])), r"\det"),
        (Phi(x) ** terms(-1), r"\left(\Phi{\left(x \right)}\right)^{-1}"),
    ],
)
def test_a_line_is_typeset_so_that_it_has_one_reading(line, look):
    assert look in banner(line, "=", line)


def test_an_integral_that_barely_converges_is_not_called_infinite():
    small = b**3 - 7 * b + 1
    with pytest.raises(StepError, match="no counterexample was found"):
        step(Integral(x ** (-1 - small**2), (x, 1, oo)), "=", 1 / small**2)


def test_one_doubtful_step_costs_the_whole_chain_its_tick():
    lines = [sp.tan(x) * sp.cos(x), sin(x), 2 * sin(x / 2) * sp.cos(x / 2)]
    assert build(lines, []).doubt
    assert not build(lines[1:], []).doubt


SIGNED = Sum((-1) ** k * k * sp.binomial(n, k), (k, 0, n))  # which is -1 at n = 1
ENDLESS, TINY = Sum(1 / sqrt(n), (n, 1, oo)), sp.Rational(1, 10**6)


@pytest.mark.parametrize(
    ("first", "relation", "second", "options"),
    cases(
        (Integral(1 / (1 + sp.cos(x)), (x, 0, p)), "=", sp.tan(p / 2)),
        (Integral(1 / (1 + sp.cos(x)), (x, 0, 4)), "<", 0),
        (Integral(g(n), (n, 0, 1)), "=", 1, {"where": {g(x): sp.cos(2 * sp.pi * x)}}),
        (Derivative(g(n), n), "=", 0, {"where": {g(x): sin(sp.pi * x)}}),
        (Integral(sp.floor(n, evaluate=False), (n, 0, 3)), "=", sp.Rational(9, 2)),
        (Integral(g(p), (p, -TINY, 1)), "=", (1 - TINY**2) / 2, {"where": {g(x): abs(x)}}),
        (Integral(abs(sin(x)), (x, 0, 50 * sp.pi)), "=", 4),
        (Integral(abs(sin(x)), x), "=", sp.integrate(abs(sin(x)), x)),
        (SIGNED * sp.binomial(N, 37), "=", 0),
        (SIGNED + 10**30, "=", 10**30),
        (Sum(A[1] * SIGNED.function, (k, 0, n)), "=", 0),
        (Limit(A[1] * x / (A[1] * x + 1), x, oo), "=", 1),
        (Derivative(Sum(A[k], (k, 1, n)), A[k]), "=", n),
        (Integral(exp(sp.I * x * (n - N - 20)), (x, 0, 2 * sp.pi)), "=", 0),
        (Integral(x * sp.cos(x * (n - 37)), (x, 0, 2 * sp.pi)), "=", 0),
        (Limit(1 / (1 + n * x**2), n, oo), "=", 0, {"given": [x + y > 1000]}),
        (SIGNED, "=", 0, {"given": [n * N >= 30]}),
        (Sum((-1) ** k * sp.binomial((n - 20) ** 2, k), (k, 0, (n - 20) ** 2)), "=", 0),
        (Sum(g(k) / (k + 1) - g(k + 1) / (k + 2), (k, 0, oo)), "=", g(0)),
        (Sum(A[k] / (k + 1) - A[k + 1] / (k + 2), (k, 0, oo)), "=", A[0]),
        (Derivative(exp(x), (x, n)), "=", 0),
        (Limit(exp(-x) / (1 + sin(x) + exp(-x)), x, oo), "=", 0),
        (Limit(exp(-1 / x) * sp.tan(1 / x), x, 0), "=", 0),
        (Limit(sp.floor(sp.erf(x)), x, oo), "=", 1),
        (sp.floor(Phi(25)), "=", 1),
        (ENDLESS + 1, ">", ENDLESS),
        (terms(ENDLESS, -ENDLESS), "=", 0),
    ),
)
def test_a_false_step_that_sympy_believes_gets_no_tick(first, relation, second, options):
    with pytest.raises(StepError, match=r"is (undecided|false)"):
        step(first, relation, second, **options)


def has_a_tick(*arguments, **options):
    try:
        return banner(*arguments, **options).startswith("✓")
    except StepError:
        return False


M = sp.Symbol("M", integer=True, nonnegative=True)
U = sp.Symbol("U", nonnegative=True)
HIDDEN = 100 + n / 2  # which no k equals if n is odd


@pytest.mark.parametrize(
    ("first", "relation", "second", "options"),
    cases(
        (sp.floor(sp.erf(y)), "=", 1, {"where": {y: 30}}),
        (Limit(log(sin(x) ** 2 + exp(-x)) / x, x, oo), "=", 0),
        (Sum(2**-k * sp.KroneckerDelta(k, HIDDEN), (k, 0, oo)), "=", 2**-HIDDEN),
        (sp.atan(M) ** 2, ">", 0),
        (U**M, ">", 0),
        (exp(-U) * U**M / sp.factorial(M), ">", 0),
        (1 + U**M / 10**30, ">", 1),
        (sp.atan((M - 1009) ** 2 + (j**2 - 49) ** 2) ** 2, ">", 0),
        (sp.erf(y), ">=", 1, {"where": {y: 30}}),
        (sp.Abs(sp.erf(y) - 1), "=", sp.erf(y) - 1, {"where": {y: 30}}),
    ),
)
def test_a_falsehood_that_numbers_can_hardly_see_gets_no_tick(first, relation, second, options):
    assert not has_a_tick(first, relation, second, **options)


def test_a_parabola_is_proved_positive_only_if_it_has_no_real_root():
    rng = random.Random(0)
    for _ in range(40):
        top, middle, last = rng.choice([-2, -1, 1, 2]), rng.randint(-4, 4), rng.randint(-4, 4)
        parabola, discriminant = top * x**2 + middle * x + last, middle**2 - 4 * top * last
        for relation, expected in [("<", discriminant < 0), ("<=", discriminant <= 0)]:
            assert proving.follows(sp.S.Zero, relation, parabola, []) == (top > 0 and expected)


def test_a_wrapper_that_has_no_number_does_not_hide_a_pole():
    first, second = Integral(1 / (x - b) ** 2, (x, 0, 1)), 1 / (b * (b - 1))
    for wrap in (lambda entry: sp.Matrix([entry]), lambda entry: entry + Integral(y, y)):
        with pytest.raises(StepError, match="line 2"):
            step(wrap(first), "=", wrap(second))


def test_a_sympy_that_breaks_or_never_finishes_leaves_the_step_undecided(monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr(steps, "PATIENCE", 1)
    for follows in (lambda *_: 1 / 0, endless):
        monkeypatch.setattr(proving, "follows", follows)
        with pytest.raises(StepError, match=r"line 2 .* undecided"):
            step(x, "=", x)


def mean_of_tosses(n, p):
    outcomes = itertools.product([0, 1], repeat=n)
    return sum(sum(o) * p ** sum(o) * (1 - p) ** (n - sum(o)) for o in outcomes)


def mean_square_wait(lam):
    return integrate.quad(lambda u: u**2 * lam * math.exp(-lam * u), 0, math.inf)[0]


def heads_then_tails(p, i):
    return math.prod([p] * i) * (1 - p)


CHAINS = [
    (mean_of_tosses, [p < 1], [sp.Subs(Derivative((1 - p + p * s) ** n, s), s, 1), n * p]),
    (mean_square_wait, [], [Integral(2 * t * exp(-lam * t), (t, 0, oo)), 2 / lam**2]),
    (heads_then_tails, [p < 1], [p**i - p ** (i + 1), p**i * (1 - p), terms(1, -p) * p**i]),
]


def build(lines, given, model=None):
    return derive("Demo", "f", *((line, "why") for line in lines), given=given, model=model)


@pytest.mark.parametrize(("model", "given", "lines"), CHAINS)
@pytest.mark.parametrize("seed", range(4))
def test_damaged_chains_are_refused(model, given, lines, seed):
    rng = random.Random(seed)
    assert "Line 1 agrees with an independent calculation" in repr(build(lines, given, model))
    symbol = rng.choice(sorted(lines[-1].free_symbols, key=str))
    slip = sp.Rational(rng.choice([1, -1]), rng.choice([1, 7, 1000]))
    place = rng.randrange(1, len(lines))
    damages = [
        lines[place] + slip,
        lines[place] * (1 + slip / 2),
        lines[place].xreplace({symbol: symbol + 1}),
        lines[place] + sp.Max(p - sp.Rational(99, 100) if symbol == p else symbol - 20, 0),
    ]
    for damaged in damages:
        with pytest.raises(StepError, match=f"line {place + 1} .* is false at"):
            build([*lines[:place], damaged, *lines[place + 1 :]], given, model)

    shifted = [line + slip for line in lines]
    assert "which the machine did not check" in repr(build(shifted, given))
    with pytest.raises(StepError, match=r"line 1 .* is false at .* the model gives"):
        build(shifted, given, model)


def test_a_model_checks_a_first_line_that_is_a_bound():
    lines = ("<=", p**i, "drop a factor"), ("<", 1, "p is below 1")
    found = derive("Demo", "f", *lines, given=[p < 1], model=("multiplying", heads_then_tails))
    assert "Line 1 agrees with multiplying at" in repr(found)
    with pytest.raises(StepError, match=r"line 1 .* false"):
        derive("Demo", "f", *lines, given=[p < 1], model=lambda p: p)


@pytest.mark.parametrize("model", [lambda: None, lambda: 1 / 0, lambda: math.nan])
def test_a_model_that_gives_no_number_earns_no_tick(model):
    with pytest.raises(StepError, match="line 1"):
        step(p, "=", p, model=model)
