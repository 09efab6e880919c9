"""LaTeX for derivations: SymPy's own, adjusted to read as a person would write it."""

from __future__ import annotations

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

SIGNS = {"<=": r"\le", ">=": r"\ge", "<": r"\lt", ">": r"\gt", "=": "=", "==": "=", "!=": r"\ne"}
_SERIES = (sp.Sum, sp.Product)
_OPERATORS = (*_SERIES, sp.Limit, sp.Derivative)


class Bracket(sp.Function):  # type: ignore[misc]
    """Keeps a term or a factor in one piece on the page."""

    def doit(self, **hints: object) -> sp.Expr:
        return self.args[0].doit(**hints)

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        return _raised(rf"\left[{printer._print(self.args[0])}\right]", exp)


class terms(sp.Function):  # type: ignore[misc]
    """A sum that is typeset in the order written, where SymPy would sort and merge its terms."""

    precedence = PRECEDENCE["Add"]

    def doit(self, **hints: object) -> sp.Expr:
        return sp.Add(*(term.doit(**hints) for term in self.args))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        texts = [_grouped(printer, term) for term in self.args]
        for place, term in enumerate(self.args[:-1]):
            if _runs_on(term, self.args[place + 1]) and not texts[place].endswith(r"\right)"):
                texts[place] = rf"\left({texts[place]}\right)"
        text = " ".join([texts[0], *(x if x[0] == "-" else f"+ {x}" for x in texts[1:])])
        return _raised(rf"\left({text}\right)", exp) if exp else text


class factors(sp.Function):  # type: ignore[misc]
    """A product that is typeset in the order written."""

    precedence = PRECEDENCE["Mul"]

    def doit(self, **hints: object) -> sp.Expr:
        return sp.Mul(*(factor.doit(**hints) for factor in self.args))

    def _latex(self, printer: LatexPrinter, exp: str | None = None) -> str:
        text = ""
        for place, factor in enumerate(self.args, 1):
            piece = _grouped(printer, factor)
            # Without brackets a sign would read as a subtraction, and an operator would run on.
            runs_on = place < len(self.args) and factor.has(*_OPERATORS)
            if (text and piece[0] == "-") or (runs_on and not piece.startswith(r"\left(")):
                piece = rf"\left({piece}\right)"
            dot = piece[0].isdigit() or piece.startswith(r"\frac")
            text += (r" \cdot " if dot else r" \, ") * bool(text) + piece
        return _raised(rf"\left({text}\right)", exp) if exp else text


def _grouped(printer: LatexPrinter, part: sp.Expr) -> str:
    text = printer._print(part)
    return rf"\left({text}\right)" if isinstance(part, sp.Add | terms | sp.Limit) else str(text)


def _runs_on(term: sp.Expr, following: sp.Expr) -> bool:
    """Whether a Σ in the term could seem to cover the next term too."""
    parts = term.args if isinstance(term, sp.Mul | factors) else [term]
    is_open = any(isinstance(part, _SERIES) for part in parts) and sp.denom(term) == 1
    return is_open and not following.has(*_SERIES)


def _raised(text: str, exponent: str | None) -> str:
    return f"{text}^{{{exponent}}}" if exponent else text


class _Printer(LatexPrinter):  # type: ignore[misc]
    def __init__(self, whole: sp.Expr) -> None:
        super().__init__({"ln_notation": True, "fold_frac_powers": True})
        self.loose = _loose_symbols(whole)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """Write y - m rather than -m + y."""
        terms = super()._as_ordered_terms(expr, order)
        return sorted(terms, key=lambda term: term.could_extract_minus_sign())

    def _needs_mul_brackets(self, expr: sp.Expr, first: bool = False, last: bool = False) -> bool:
        """An operator would seem to cover the factors after it, and a number to join the one before."""
        if isinstance(expr, terms | factors) or (isinstance(expr, _OPERATORS) and not last):
            return True
        return bool(super()._needs_mul_brackets(expr, first, last))

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        ordered = self._as_ordered_terms(expr, order)
        if any(map(_runs_on, ordered, ordered[1:])):
            return str(self._print(terms(*ordered)))
        return str(super()._print_Add(expr, order))

    def _needs_add_brackets(self, expr: sp.Expr) -> bool:
        return isinstance(expr, terms | sp.Limit) or bool(super()._needs_add_brackets(expr))

    def _print_Mod(self, expr: sp.Mod, exp: str | None = None) -> str:
        return _raised(rf"\left({super()._print_Mod(expr)}\right)", exp)

    def _print_log(self, expr: sp.log, exp: str | None = None) -> str:
        if len(expr.args) == 1:
            return str(super()._print_log(expr, exp))
        inside, base = map(self._print, expr.args)
        return _raised(rf"\log_{{{base}}}{{\left({inside} \right)}}", exp)

    def _print_RisingFactorial(self, expr: sp.Expr, exp: str | None = None) -> str:
        """By name, since the usual signs for these could be read as a power or a factorial."""
        inside = ", ".join(map(self._print, expr.args))
        return _raised(rf"\operatorname{{{expr.func.__name__}}}\left({inside}\right)", exp)

    _print_FallingFactorial = _print_subfactorial = _print_RisingFactorial

    def _print_Subs(self, expr: sp.Subs) -> str:
        is_one_piece = isinstance(expr.expr, sp.Derivative | sp.Symbol | AppliedUndef | Bracket)
        body = expr.expr if is_one_piece else Bracket(expr.expr)
        text = super()._print_Subs(sp.Subs(body, expr.variables, expr.point))
        # The bar has no left edge, so it could seem to act on what comes before.
        return rf"\left({text}\right)" if self.loose & set(expr.variables) else str(text)

    def parenthesize(self, item: sp.Expr, level: int, *flags: bool, **options: bool) -> str:
        """An exponent after the bar would read as an upper end."""
        if isinstance(item, sp.Subs) and level >= PRECEDENCE["Pow"]:
            return rf"\left({self._print(item)}\right)"
        return str(super().parenthesize(item, level, *flags, **options))

    def _print_Determinant(self, expr: sp.Determinant) -> str:
        """Bars round a single entry would read as an absolute value."""
        if expr.arg.shape == (1, 1):
            return rf"\det{self._print(expr.arg)}"
        return str(super()._print_Determinant(expr))

    def _print_Pow(self, expr: sp.Pow) -> str:
        """An exponent on a function's name could read as an inverse or a derivative."""
        is_call = expr.base.is_Function and not isinstance(expr.base, Bracket | terms | factors)
        if is_call and not expr.exp.is_Atom:
            return rf"\left({self._print(expr.base)}\right)^{{{self._print(expr.exp)}}}"
        return str(super()._print_Pow(expr))

    def _print_UnevaluatedExpr(self, expr: sp.UnevaluatedExpr) -> str:
        (inside,) = expr.args
        text = self._print(inside)
        is_loose = isinstance(inside, sp.Add | sp.exp | sp.Subs | terms | factors) or text[0] == "-"
        return rf"\left({text}\right)" if is_loose else str(text)

    def _print_Mul(self, expr: sp.Expr) -> str:
        if len(expr.args) == 2 and expr.args[0] == -1 and isinstance(expr.args[1], terms | factors):
            text = _grouped(self, expr.args[1])
            return rf"- \left({text}\right)" if text[0] == "-" else f"- {text}"
        return str(super()._print_Mul(expr))

    def _print_ExpBase(self, expr: sp.Expr, exp: str | None = None) -> str:
        """A fraction is too small to read in an exponent."""
        power = self._print(expr.args[0])
        if exp is None and r"\frac" in power:
            return rf"\exp\left({power}\right)"
        return str(super()._print_ExpBase(expr, exp))

    def _print_Sum(self, expr: sp.Sum) -> str:
        if len(expr.limits) > 1:
            return self._nested(r"\sum", expr)
        return str(super()._print_Sum(_fenced(expr)))

    def _print_Product(self, expr: sp.Product) -> str:
        if len(expr.limits) > 1:
            return self._nested(r"\prod", expr)
        return str(super()._print_Product(_fenced(expr)))

    def _nested(self, sign: str, expr: sp.Sum | sp.Product) -> str:
        """One sign for each range, since their order matters."""
        *inner, last = expr.limits
        index, low, high = map(self._print, last)
        return (
            f"{sign}_{{{index}={low}}}^{{{high}}} {self._print(expr.func(expr.function, *inner))}"
        )

    def _print_Limit(self, expr: sp.Limit) -> str:
        return str(super()._print_Limit(_fenced(expr)))

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        """Bracket a product, so that the derivative is seen to act on all of it."""
        if not isinstance(expr.expr, sp.Mul | factors | terms):
            return str(super()._print_Derivative(expr))
        stand_in = sp.Symbol("@")
        outer = super()._print_Derivative(sp.Derivative(stand_in, *expr.variable_count))
        return str(outer.replace("@", rf"\left[{self._print(expr.expr)}\right]"))


def _fenced(operator: sp.Expr) -> sp.Expr:
    """SymPy brackets the sum that an operator acts on, but does not know that `terms` is one."""
    body, *rest = operator.args
    return operator.func(Bracket(body), *rest) if isinstance(body, terms) else operator


def _loose_symbols(node: sp.Basic) -> set[sp.Symbol]:
    """The symbols that occur anywhere without a bar that puts a value in for them."""
    if isinstance(node, sp.Subs):
        inside = _loose_symbols(node.expr)
        is_nested = node.expr.has(sp.Subs)
        return (inside if is_nested else inside - set(node.variables)) | _loose_symbols(node.point)
    return {node} if node.is_Symbol else set().union(*map(_loose_symbols, node.args))


def typeset(expression: sp.Expr) -> str:
    latex = _Printer(sp.sympify(expression)).doprint(expression)
    # A bare bar would end the cell of a Markdown table.
    return str(latex).replace("|", r"\vert ")
