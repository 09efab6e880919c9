"""Sums by telescoping, by the exponential series and by the binomial theorem."""

import sympy as sp

from lesson_lib.classroom._checker.rules.domains import regular
from lesson_lib.classroom._checker.rules.facts import Between, NoRule, put
from lesson_lib.classroom._checker.rules.integrals import generic_case
from lesson_lib.classroom._checker.rules.limits import NO_VALUE, Eventually, limit, spread

_MOST_LEFT_OUT = 20  # terms at the start of a known series


def total(body: sp.Expr, span: Between) -> sp.Expr:
    """The sum of a body that is known to be defined at each whole number of its range."""
    known, rest = sp.S.Zero, sp.S.Zero
    for term in spread(body, span.x):
        value = _exponential_series(term, span)
        if value is None and (value := _binomial_theorem(term, span)) is None:
            rest += term
        else:
            known += value
    return known + _telescoped(rest, span)


def _telescoped(body: sp.Expr, span: Between) -> sp.Expr:
    k, outer = span.x, span.outer
    running = regular(_suggested(body, span), Between(outer, k, span.low, span.high + 1))
    if not span.is_zero(put(running, k, k + 1) - running - body):
        raise NoRule(NO_VALUE)
    if span.high != sp.oo:
        return put(running, k, span.high + 1) - put(running, k, span.low)
    far = Eventually(outer, k.name, whole=True)
    return limit(put(running, k, far.x), far) - put(running, k, span.low)


def _suggested(body: sp.Expr, span: Between) -> sp.Expr:
    """A guess at a running total, up to the term before k. Nothing rests on its being right."""
    k, guess, rest = span.x, sp.S.Zero, sp.S.Zero
    for term in sp.Add.make_args(body):
        shape = _powers(term, span, None)
        if shape and span.outer.holds(1 - shape[2], "!="):
            scale, degree, ratio, _ = shape
            z = sp.Dummy(positive=True)
            guess += scale * ratio**k * _moment(z**k / (ratio * z - 1), z, degree)
        else:
            rest += term
    last = sp.Dummy(integer=True, positive=True)
    found = sp.summation(rest, (k, span.low if span.low.is_Integer else 0, last))
    return guess + generic_case(found).xreplace({last: k - 1})


def _exponential_series(term: sp.Expr, span: Between) -> sp.Expr | None:
    k = span.x
    for factorial in (x for x in term.atoms(sp.factorial) if span.high == sp.oo):
        if (shift := factorial.args[0] - k).has(k):
            continue
        total = sp.S.Zero
        for part in spread(put(term * factorial, k, k - shift), k):
            if not (shape := _powers(part, span, None)):
                return None
            scale, degree, ratio, _ = shape
            z = sp.Dummy(positive=True)
            first = [j**degree * ratio**j / sp.factorial(j) for j in _left_out(span.low + shift)]
            total += scale * (_moment(sp.exp(ratio * z), z, degree) - sum(first))
        return total
    return None


def _binomial_theorem(term: sp.Expr, span: Between) -> sp.Expr | None:
    k, n = span.x, span.high
    weight = sp.binomial(n, k, evaluate=False)
    if weight not in sp.Mul.make_args(term) or not (shape := _powers(term / weight, span, n)):
        return None
    scale, degree, a, b = shape
    if a + b == 0 or not span.holds(n, ">=") or (degree and not span.holds(a + b, "!=")):
        return None
    z = sp.Dummy(positive=True)
    first = [j**degree * sp.binomial(n, j) * a**j * b ** (n - j) for j in _left_out(span.low)]
    return scale * (_moment((a * z + b) ** n, z, degree) - sum(map(sp.expand_func, first)))


def _powers(term: sp.Expr, span: Between, n: sp.Expr | None) -> tuple[sp.Expr, ...] | None:
    """c, d, a and b, if the term is c · k^d · a^k · b^(n - k). Without n, b is 1."""
    k = span.x
    scale, degree, a, b = sp.S.One, sp.S.Zero, sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term):
        base, power = factor.as_base_exp()
        slope, start = power.diff(k), put(power, k, sp.S.Zero) if power.is_polynomial(k) else None
        if not factor.has(k):
            scale *= factor
        elif base == k and power.is_Integer and power > 0:
            degree += power
        elif base.has(k) or start is None or slope.has(k):
            return None
        else:
            is_counted_down = n is not None and slope.is_negative
            rest = sp.expand(start + slope * n) if is_counted_down else start
            step = regular(base ** (-slope if is_counted_down else slope), span.outer)
            a, b = (a, b * step) if is_counted_down else (a * step, b)
            scale *= regular(base**rest, span.outer)
    return scale, degree, a, b


def _moment(generating: sp.Expr, z: sp.Dummy, degree: int) -> sp.Expr:
    """The sum of k^degree · w(k), from the sum of w(k) · z^k."""
    for _ in range(degree):
        generating = z * generating.diff(z)
    return put(generating, z, sp.S.One)


def _left_out(low: sp.Expr) -> list[sp.Integer]:
    if not (low.is_Integer and 0 <= low <= _MOST_LEFT_OUT):
        raise NoRule(NO_VALUE)
    return [sp.Integer(j) for j in range(low)]
