"""Symbols and derivations for chapter 5, which learners' own notebooks may call.

One site has stock `s`, and its arrivals X are Poisson with mean `x` = λt.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

from lesson_lib.classroom import Bracket, Derivation, derive

x, t = sp.symbols("x t", positive=True)
s, n, j, H = sp.symbols("s n j H", positive=True, integer=True)


class f(sp.Function):  # type: ignore[misc]
    """f(k, x) = P(X = k). It prints as f_k, and is written out when a step is checked."""

    def doit(self, **hints: object) -> sp.Expr:
        count, mean = self.args
        return sp.exp(-mean) * mean**count / sp.factorial(count)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return f"f_{{{printer.doprint(self.args[0])}}}" + (f"^{{{exp}}}" if exp else "")


class F(sp.Function):  # type: ignore[misc]
    """F(k, x) = P(X ≤ k). It prints as F_k, and is written out when a step is checked."""

    def doit(self, **hints: object) -> sp.Expr:
        count, mean = self.args
        return sp.uppergamma(count + 1, mean) / sp.factorial(count)

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return -f(*self.args) if argindex == 2 else super().fdiff(argindex)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return f"F_{{{printer.doprint(self.args[0])}}}" + (f"^{{{exp}}}" if exp else "")


def top_of_the_pmf() -> Derivation:
    """The one inequality of log-concavity that the cap puts at risk (Theorem 17a)."""
    u = sp.Symbol("u", nonnegative=True)
    tail = f(s, x) / (1 - x / (s + 1))
    return derive(
        "A geometric bound on the tail is small enough",
        r"f_{s-2}\,P(X \ge s) / f_{s-1}^2",
        ("<=", f(s - 2, x) * tail / f(s - 1, x) ** 2, "bound the tail by a geometric series"),
        ((s**2 - 1) / (s * (s + 1 - x)), "cancel"),
        ("<", 1, r"the denominator is at least $s^2$"),
        given=[s >= 2],
        where={x: 1 / (1 + u)},
    )


def last_arrival() -> Derivation:
    """Given the counts, the last of n arrivals is at site i with probability n_i / n."""
    p, w = sp.symbols("p_i w", positive=True)
    count = sp.Symbol("n_i", positive=True, integer=True)

    def multinomial(total: sp.Expr, here: sp.Expr) -> sp.Expr:
        return w * sp.factorial(total) * p**here / sp.factorial(here)

    ratio = sp.Mul(
        p,
        sp.UnevaluatedExpr(multinomial(n - 1, count - 1)),
        sp.Pow(sp.UnevaluatedExpr(multinomial(n, count)), -1),
    )
    return derive(
        "The last arrival",
        r"P(\text{last is at } i \mid \text{counts})",
        (ratio, "one fewer at $i$, and then one more"),
        (count / n, "cancel"),
        scope="for any number of sites",
    )


def decomposition() -> Derivation:
    """A multinomial term is a binomial times one multinomial term for each group (Theorem 19)."""
    a, b = sp.symbols("a b", positive=True, integer=True)
    q, w_in, w_out = sp.symbols("q w_K w_L", positive=True)
    factors = (
        sp.binomial(a + b, a) * q**a * (1 - q) ** b,
        sp.factorial(a) * w_in / q**a,
        sp.factorial(b) * w_out / (1 - q) ** b,
    )
    return derive(
        "Regrouping a multinomial term",
        r"P(\text{counts})",
        (sp.factorial(a + b) * w_in * w_out, "the multinomial formula"),
        (sp.Mul(*map(Bracket, factors), evaluate=False), "within $K$, between groups, within $L$"),
        scope="the identity holds for any q; the brackets are chances when q is the share of K",
    )


def arrivals_in_erlang_time() -> Derivation:
    """A site's arrivals during an independent Erlang time are negative binomial (equation 4.72)."""
    rate, total = sp.symbols("lambda Lambda", positive=True)
    poisson = (rate * t) ** n * sp.exp(-rate * t) / sp.factorial(n)
    erlang = total**H * t ** (H - 1) * sp.exp(-total * t) / sp.factorial(H - 1)
    return derive(
        "Arrivals in an Erlang time",
        "P(X = n)",
        (sp.Integral(Bracket(poisson) * Bracket(erlang), (t, 0, sp.oo)), "condition on the time"),
        (
            sp.binomial(H + n - 1, n) * rate**n * total**H / (rate + total) ** (H + n),
            "a gamma integral",
        ),
        scope=r"for a site of rate $\lambda$",
    )
