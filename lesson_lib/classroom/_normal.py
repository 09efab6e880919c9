"""The standard normal density and cdf, as SymPy functions for derivations."""

from __future__ import annotations

import sympy as sp


class phi(sp.Function):  # type: ignore[misc]
    """The standard normal density. It prints as φ, and is written out when a step is checked."""

    def doit(self, **hints: object) -> sp.Expr:
        return sp.exp(-(self.args[0].doit(**hints) ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self


class Phi(sp.Function):  # type: ignore[misc]
    """The standard normal cdf. It prints as Φ, and is written out when a step is checked."""

    def doit(self, **hints: object) -> sp.Expr:
        return (1 + sp.erf(self.args[0].doit(**hints) / sp.sqrt(2))) / 2

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return phi(self.args[0])
