"""Integrals by the fundamental theorem of calculus, and Euler's integral for the gamma function."""

from contextlib import suppress

import sympy as sp

from lesson_lib.classroom._checker.rules.domains import around, regular
from lesson_lib.classroom._checker.rules.facts import Between, NoRule, put
from lesson_lib.classroom._checker.rules.limits import NO_VALUE, Eventually, limit, spread


def integral(body: sp.Expr, span: Between) -> sp.Expr:
    """The integral of a body that is known to be smooth strictly inside its range."""
    x, known, rest = span.x, sp.S.Zero, []
    for term in spread(sp.expand_power_base(sp.expand_log(body)), x):
        if (value := _euler(term, span)) is None:
            rest.append(term)
        else:
            known += value
    antiderivative = regular(sp.Add(*(_suggested(term, span) for term in rest)), span)
    if not span.is_zero(antiderivative.diff(x) - sp.Add(*rest)):
        raise NoRule(NO_VALUE)
    top, bottom = _at(antiderivative, span.high, -1, span), _at(antiderivative, span.low, 1, span)
    return known + top - bottom


def crossing(line: sp.Expr, span: Between) -> sp.Expr | None:
    """Where a straight line is 0, unless that is an end of the range."""
    x = span.x
    if not line.is_polynomial(x) or sp.degree(line, x) != 1:
        return None
    slope, start = sp.Poly(line, x).all_coeffs()
    cut = sp.cancel(-start / slope)
    is_usable = cut.atoms(sp.Dummy) <= span.outer.variables and cut not in (span.low, span.high)
    return regular(cut, span.outer) if is_usable else None


def generic_case(expression: sp.Expr) -> sp.Expr:
    """One of SymPy's cases, to be checked like any other suggestion."""

    def chosen(*cases: sp.Tuple) -> sp.Expr:
        return next((value for value, condition in cases if not condition.has(sp.Eq)), cases[-1][0])

    return expression.replace(sp.Piecewise, chosen)


def _at(antiderivative: sp.Expr, end: sp.Expr, inwards: int, span: Between) -> sp.Expr:
    if not end.is_infinite:
        with suppress(NoRule):
            smooth, near = around(antiderivative, span.x, end, span.outer)
            return near.there(smooth)
        length = span.high - span.low
        if not (length.has(sp.oo) or span.outer.holds(length, ">")):
            raise NoRule(NO_VALUE)
    far = Eventually(span.outer, span.x.name)
    return limit(put(antiderivative, span.x, far.towards(end, inwards)), far)


def _shape(term: sp.Expr, x: sp.Dummy) -> tuple[sp.Expr, sp.Expr, list[sp.Expr]] | None:
    """c, p and the coefficients of a polynomial q, if the term is c · x^p · exp(q)."""
    scale, power, exponent = sp.S.One, sp.S.Zero, sp.S.Zero
    for factor in sp.Mul.make_args(term):
        base, raised = factor.as_base_exp()
        if not factor.has(x):
            scale *= factor
        elif base == x and not raised.has(x):
            power += raised
        elif base is sp.E and raised.is_polynomial(x):
            exponent += raised
        else:
            return None
    return scale, power, sp.Poly(exponent, x).all_coeffs()


def _euler(term: sp.Expr, span: Between) -> sp.Expr | None:
    match _shape(term, span.x):
        case scale, power, [slope, start] if (span.low, span.high) == (0, sp.oo):
            if span.holds(-slope, ">") and span.holds(power + 1, ">"):
                return scale * sp.exp(start) * sp.gamma(power + 1) / (-slope) ** (power + 1)
    return None


def _suggested(term: sp.Expr, span: Between) -> sp.Expr:
    """A guess at an antiderivative. Nothing rests on its being right."""
    x = span.x
    match _shape(term, x):
        case scale, power, [a, b, c] if power.is_Integer and power >= 0:
            y, centre = sp.Dummy(real=True), sp.factor(-b / (2 * a))
            weights = reversed(sp.Poly((y + centre) ** power, y).all_coeffs())
            shifted = sum(weight * _gaussian(j, -a, x - centre) for j, weight in enumerate(weights))
            return scale * sp.exp(sp.expand(c - a * centre**2)) * shifted
    if not term.has(x):
        return term * x
    # For a power or an exponential of a straight line, this is a straight line too.
    reach = sp.factor(1 / sp.factor_terms(sp.expand_mul(term.diff(x) / term)))
    if reach.is_polynomial(x) and not (slope := sp.cancel(reach.diff(x))).has(x) and slope != -1:
        return term * sp.factor(reach / (1 + slope))
    found = generic_case(sp.integrate(term, x, meijerg=False))
    return found.replace(sp.log, lambda u: sp.log(-u if span.holds(-u, ">") else u))


def _gaussian(power: int, rate: sp.Expr, y: sp.Expr) -> sp.Expr:
    """An antiderivative of y^power · exp(-rate · y²), by parts."""
    if power == 0:
        return sp.sqrt(sp.pi) * sp.erf(sp.sqrt(rate) * y) / (2 * sp.sqrt(rate))
    lower = (power - 1) * _gaussian(power - 2, rate, y) if power > 1 else 0
    return (lower - y ** (power - 1) * sp.exp(-rate * y**2)) / (2 * rate)
