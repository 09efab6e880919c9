"""Sums, integrals, limits and slopes of plain functions, with a test of whether each exists."""

import contextlib
import itertools
import math
from collections.abc import Callable
from typing import Any

from mpmath import mp

Number = Any  # one of mpmath's
Function = Callable[[Number], Number]

DIGITS = 30  # at any higher precision the methods also look harder, for a second opinion
_MOST_TERMS = 5000
NO_CORNER = "each derivative exists"


class Undefined(Exception):
    """A formula breaks down at this point. The message is the proviso that excludes it."""


class Diverges(Exception):
    """A sum, integral or limit has no value, finite or infinite."""


class Unsure(Exception):
    """The numerical methods cannot tell."""


def total(term: Function, low: Number, high: Number) -> Number:
    if low == -mp.inf:
        cut = min(high, 0)
        left = total(lambda k: term(-k), -cut, mp.inf)
        return _added([left, total(term, cut + 1, high)])
    if high < mp.inf:
        return mp.fsum(map(term, _indices(low, high)))
    _indices(low, low)
    if tail := _divergence(lambda k: term(mp.floor(k)), mp.inf, 1, series=True):
        return tail
    running, small = mp.zero, 0
    for k in _indices(low, low + 20 * mp.dps):
        running += (last := term(k))
        small = small + 1 if abs(last) <= 1e-16 * abs(running) else 0
        if small > 8:
            later = [k + 2**power + odd for power in range(24) for odd in (0, 1)]
            if all(abs(term(far)) <= 1e-14 * abs(running) for far in later):
                return running
            small = -100
    # Extrapolation gives a number even when it should not, so two starting points must agree.
    first, second = (
        mp.fsum(map(term, _indices(low, start - 1))) + mp.nsum(term, [start, mp.inf], tol=1e-12)
        for start in (low + mp.dps, low + 3 * mp.dps + 1)
    )
    if not abs(first - second) <= 1e-9 * abs(second):
        raise Unsure
    return second


def product(factor: Function, low: Number, high: Number) -> Number:
    if mp.isfinite(low) and mp.isfinite(high):
        return mp.fprod(map(factor, _indices(low, high)))
    return mp.exp(total(lambda k: mp.log(factor(k)), low, high))


def _indices(low: Number, high: Number) -> list[Number]:
    if not (mp.isint(low) and mp.isint(high)):
        raise Undefined("each sum or product has whole limits")
    if high < low - 1:
        raise Undefined("no sum or product runs backwards")
    if high - low > _MOST_TERMS:
        raise Unsure
    return [low + k for k in range(int(high - low) + 1)]


def integral(function: Function, low: Number, high: Number, cuts: list[Number]) -> Number:
    """`cuts` are the points at which the function may have a pole, a jump or a corner."""
    if low >= high:
        return -integral(function, high, low, cuts) if low > high else mp.zero
    if mp.isinf(low) and mp.isinf(high):
        cuts = [*cuts, mp.zero]
    pieces = list(itertools.pairwise(sorted({low, high, *cuts})))
    ends = [_divergence(function, *end) for a, b in pieces for end in ((a, 1), (b, -1))]
    if any(ends):
        return _added(ends)
    if mp.dps > DIGITS:
        scales = [sign * mp.mpf(2) ** power for sign in (1, -1) for power in range(-6, 14)]
        inside = [x for x in scales if low < x < high]
        pieces = list(itertools.pairwise(sorted({low, high, *cuts, *inside})))
    areas, errors = zip(*(_quadrature(function, a, b) for a, b in pieces), strict=True)
    if not sum(errors) <= 1e-8 * sum(map(abs, areas)) + 1e-13:
        raise Unsure
    return mp.fsum(areas)


def _quadrature(function: Function, low: Number, high: Number) -> tuple[Number, float]:
    from scipy.integrate import quad  # slow to import, and most chains have no integral

    def height(x: float, part: Function) -> float:
        try:
            y = function(x)
        except Undefined:
            y = function(x + mp.ldexp(1 + abs(x), -40))  # one point has no area
        if isinstance(y, float) and part is mp.re:
            return y
        if part is mp.re and mp.im(y):
            parts[1:] = [mp.im]
        return float(part(y))

    parts: list[Function] = [mp.re]
    options = {"epsabs": 0, "epsrel": 1e-10, "limit": 40, "full_output": True}
    results = [quad(height, float(low), float(high), (part,), **options)[:2] for part in parts]
    areas, errors = zip(*results, strict=True)
    if not all(map(math.isfinite, areas)):
        raise Unsure
    return (mp.mpc(*areas) if areas[1:] else mp.mpf(*areas)), sum(errors)


def _divergence(function: Function, end: Number, inwards: int, *, series: bool = False) -> Number:
    """±∞ if the area near this end is infinite, as it is when height × width does not fade."""
    sizes = []
    # A second opinion goes further out, where a very slow decay has set in.
    is_second = mp.dps > DIGITS
    power = (80 if mp.isinf(end) else 20) if is_second else 8
    with mp.workdps(mp.dps + 5 * power):
        for scale in (10**power, 10 ** (power + 8)):
            stretched = [mp.mpf(scale) * k + k for k in (1, 2, 3, 7)]
            try:
                if mp.isinf(end):
                    sizes.append([x * function(mp.sign(end) * x) for x in stretched])
                else:
                    sizes.append([function(end + inwards / x) / x for x in stretched])
            except (Undefined, Unsure):
                return mp.zero  # the quadrature's own error estimate is then the only guard
    near, nearer = (max(map(abs, row)) for row in sizes)
    if not nearer or nearer < 0.99 * near:
        return mp.zero
    if is_second and nearer < (1 - 1e-12) * near:  # it fades, if only as x^(-1/1000000) does
        raise Unsure
    signs = {mp.sign(size) for row in sizes for size in row}
    if signs in ({1}, {-1}):
        return signs.pop() * mp.inf
    if nearer > 1e7 * near and (series or nearer > 1e16):  # the heights themselves do not fade
        raise Diverges if series or nearer > 1e15 * near else Unsure
    return mp.zero


def _added(parts: list[Number]) -> Number:
    if mp.isnan(result := mp.fsum(parts)):
        raise Diverges
    return result


def limit(
    function: Function, target: Callable[[], Number], sides: str, *, whole: bool, rough: bool
) -> Number:
    """`target` is a function, since it is needed to many more digits than the answer."""
    digits = mp.dps
    if rough:
        scales = [mp.mpf(digits * stretch) for stretch in (1, 2, 4)]
    else:
        scales = [mp.mpf(10) ** (digits * stretch // 2) for stretch in (1, 2, 3)]
    # Neighbours at each scale, odd and even, show up a function that never settles.
    with mp.workdps(digits if rough else 7 * digits):
        stretches = [(1, 0)] if rough else [(1, 0), (1, 1), (3 if whole else mp.e, 2)]
        far = [[scale * times + plus for times, plus in stretches] for scale in scales]
        end = target()
        if mp.isinf(end):
            paths = [[[mp.sign(end) * x for x in row] for row in far]]
        else:
            signs = [1 if side == "+" else -1 for side in sides]
            paths = [[[end + sign / x for x in row] for row in far] for sign in signs]
        try:
            tables = [[[function(x) for x in row] for row in path] for path in paths]
        except Undefined:
            raise Unsure from None
        first, *other = (_trend(*table, rough=rough) for table in tables)
    if other and first != other[0] and not mp.almosteq(first, other[0], 1e-9, 0):
        raise Diverges
    return first


def _trend(early: list[Number], middle: list[Number], late: list[Number], *, rough: bool) -> Number:
    (_, top0), (low1, top1), (low2, top2) = (
        (min(map(abs, row)), max(map(abs, row))) for row in (early, middle, late)
    )
    if top2 <= 1e-9 * top1 <= 1e-9 * top0:
        return mp.zero
    if all(x == late[0] or abs(x - late[0]) <= 1e-12 * top2 < mp.inf for x in middle + late):
        return late[0]
    if rough or top2 < 1e-100:  # which may be a rounded 0
        raise Unsure
    if low2 > 1.4 * top1 and low1 > 1.4 * top0:
        signs = {mp.sign(x) for x in middle + late}
        if signs not in ({1}, {-1}):
            raise Diverges
        return signs.pop() * mp.inf
    before, after = (max(abs(x - row[0]) for x in row) for row in (middle, late))
    raise Diverges if after > 0.1 * top2 > 0.01 * top1 and before > 0.1 * top1 else Unsure


def slope(function: Function, x: Number, *, rough: bool) -> Number:
    step = mp.mpf(10) ** -(mp.dps // 30 + 3 if rough else mp.dps // 2)
    with mp.workdps(mp.dps if rough else 2 * mp.dps):
        left, here, right = (function(x + k * step) for k in (-1, 0, 1))
        if mp.isfinite(here) and not mp.isfinite(right - left):  # the step left the domain
            raise Unsure
        result = (right - left) / (2 * step)
        corner = abs(right - 2 * here + left) / step
        if not corner <= mp.sqrt(step) * (1 + abs(here) + abs(result)):
            raise Unsure if rough else Undefined(NO_CORNER)
    return result


def polynomial_roots(coefficients: list[Number]) -> list[Number]:
    """The real roots, from the coefficients of the highest power down."""
    coefficients = list(itertools.dropwhile(lambda c: not c, coefficients))
    if len(coefficients) < 3:
        found = [-coefficients[1] / coefficients[0]] if coefficients[1:] else []
    else:
        try:
            found = mp.polyroots(coefficients, maxsteps=400, extraprec=2 * mp.prec)
        except mp.NoConvergence:
            raise Unsure from None
    return [mp.re(root) for root in found if abs(mp.im(root)) < 1e-25]


def crossings(function: Function, low: Number, high: Number) -> list[Number]:
    """The points at which a real function changes sign between the points of a coarse grid."""
    if mp.isfinite(low) and mp.isfinite(high):
        grid = mp.linspace(low, high, 33)
    else:
        spread = [sign * mp.mpf(2) ** power for sign in (1, -1) for power in range(-6, 12)]
        grid = sorted(x for x in [mp.zero, *spread] if low <= x <= high)
    signs = []
    for x in grid:
        with contextlib.suppress(Undefined, Unsure):
            signs.append((x, mp.sign(function(x))))
    found = [x for x, sign in signs if not sign]
    for (a, left), (b, right) in itertools.pairwise(signs):
        if {left, right} == {1, -1}:
            with contextlib.suppress(Undefined, Unsure, ValueError, ZeroDivisionError):
                found.append(mp.re(mp.findroot(function, (a, b), solver="anderson")))
    return found
