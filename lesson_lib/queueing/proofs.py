"""The counterexample to Theorem 2.1 as one derivation. The chapter builds it step by step.

The *alarm* here is the chapter's coin, and its rate is the chapter's a.
"""

from __future__ import annotations

import sympy as sp

from lesson_lib.classroom import Derivation, derive

# Five patients of each class, with unit costs.
_WAITING, _ALPHA, _KNOWN = 5, sp.Rational(1, 10), sp.Rational(8, 5)
_SLOW, _FAST = sp.Rational(1, 2), sp.Rational(5, 2)
_FIRST_ALARM, _LATER_ALARM = sp.Integer(10), sp.Rational(1, 2)
_PSI = sp.Symbol("psi", positive=True)


def _step(present: int, rate: sp.Expr, after: sp.Expr, alarm: sp.Expr, leave: sp.Expr) -> sp.Expr:
    """The cost, in periods of a clock of rate ψ, until a completion or the alarm, and onwards.

    The alarm is a coin tossed before each period. Its chance does not use the unknown rate.
    """
    beta, mu, rings = _PSI / (_PSI + _ALPHA), rate / _PSI, alarm / (_PSI + _ALPHA + alarm)
    period = present / (_PSI + _ALPHA) + beta * mu * after
    return sp.cancel((rings * leave + (1 - rings) * period) / (1 - (1 - rings) * beta * (1 - mu)))


def _class_1_first(rate: sp.Expr, left: int) -> sp.Expr:
    """The cost of clearing class 1 and then `left` patients of class 2."""
    cost = sp.S.Zero
    for present, serving in enumerate([rate] * left + [_KNOWN] * _WAITING, 1):
        cost = _step(present, serving, cost, sp.S.Zero, sp.S.Zero)
    return cost


def _trial(rate: sp.Expr) -> sp.Expr:
    """The cost of serving class 2 until the alarm rings, given its true rate."""
    cost = _class_1_first(rate, 0)
    for left in range(1, _WAITING + 1):
        alarm = _FIRST_ALARM if left == _WAITING else _LATER_ALARM
        cost = _step(_WAITING + left, rate, cost, alarm, _class_1_first(rate, left))
    return cost


def alarm_beats_ecmu() -> Derivation:
    """Two policies from whose costs ψ cancels, with a fixed gap between them."""
    gap = sum(_class_1_first(rate, _WAITING) - _trial(rate) for rate in (_SLOW, _FAST)) / 2
    return derive(
        "A trial of class 2 beats Ecμ",
        r"\text{cost of Ec}\mu - \text{cost of the trial}",
        (gap, r"each cost in periods, from which $\psi$ cancels for $\psi \gt 2.5$"),
        (">", sp.Rational(7, 100), "exact fractions"),
        scope=r"before each period the trial ends with chance $a/(\psi + \alpha + a)$, "
        "where $a$ is the rate of the alarm",
        label="exact",
    )
