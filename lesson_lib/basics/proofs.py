"""The symbols of chapter 1, and two derivations, for readers' notebooks that import them."""

from __future__ import annotations

import sympy as sp

from lesson_lib.classroom import Bracket, Derivation, derive, terms

n, k, i, N = sp.symbols("n k i N", integer=True, positive=True)
p, q, r, s, lam = sp.symbols("p q r s lambda", positive=True)
mu, sigma, mu_L, sigma_L = sp.symbols("mu sigma mu_L sigma_L", positive=True)


def one_trial_distance() -> Derivation:
    """The distance between one trial and Poisson(p), from which Le Cam's bound follows."""
    none, one = sp.exp(-p), p * sp.exp(-p)
    gaps = terms(abs(1 - p - none), abs(p - one), Bracket(1 - none - one))
    return derive(
        "Distance for one trial",
        "d",
        (gaps / 2, "the three gaps, halved"),
        (p * (1 - none), "collect terms"),
        ("<=", p**2, r"$1 - e^{-p} \le p$"),
        given=[p <= 1],
    )


def rich_opponent(*, favourable: bool) -> Derivation:
    """The chance of never being ruined: the limit of the chance of winning as N grows."""
    theta = sp.Symbol("theta", positive=True)
    return derive(
        f"Rich opponent, {'favourable' if favourable else 'unfavourable'} bets",
        r"\lim_{N\to\infty} a_i",
        (sp.Limit((1 - r**i) / (1 - r**N), N, sp.oo), "let the goal recede"),
        (1 - r**i, r"$r^N \to 0$") if favourable else (0, r"$r^N \to \infty$"),
        where={r: sp.exp(-theta if favourable else theta)},
    )
