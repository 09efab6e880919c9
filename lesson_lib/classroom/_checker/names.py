"""Names that a reader could take for something else. A chain that has one gets no tick."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.core.alphabets import greeks
from sympy.core.function import Application, AppliedUndef

from lesson_lib.classroom._checker.notation import variables
from lesson_lib.classroom._typeset import factors, terms, typeset

_GREEK = rf"\\(?:var)?(?i:{'|'.join(greeks)}|ell)"
_LETTER = rf"(?:{_GREEK}|[A-Za-z])"
_ACCENT = r"\\(?:bar|hat|tilde|overline|widehat|widetilde|mathbb|mathcal|mathbf)"
_LABEL = rf"(?:{_LETTER}|[0-9,])+"
_STEM = rf"{_ACCENT}{_LETTER}|{_LETTER}+"
_PLAIN = re.compile(rf"({_STEM})((?:_{_LABEL})?(?:'+|\^\*)?(?:\[{_LABEL}\]|\({_LABEL}\))?)")

_STANDARD = {r"\Gamma", "erf", "erfc", "max", "min", "det"}
_NAMELESS = (AppliedUndef, terms, factors, sp.factorial)  # which print no standard name first


def misleading(expressions: Sequence[sp.Basic]) -> Iterator[str]:
    """Each reason, in words that follow "but"."""
    parts = {part for whole in expressions for part in sp.preorder_traversal(whole)}
    sides = {limit.args[3] for limit in parts if isinstance(limit, sp.Limit)}
    symbols = {x for x in parts - sides if isinstance(x, sp.Symbol)}
    functions = {sp.Symbol(call.name) for call in parts if isinstance(call, AppliedUndef)}
    formulas = {_look(x) for x in parts if isinstance(x, sp.Indexed | sp.Function | sp.Mul)}
    running = {_look(x) for whole in expressions for x in variables(whole)}
    looks = list({x.name: _look(x) for x in symbols}.values())
    calls = (x for x in parts if isinstance(x, Application) and not isinstance(x, _NAMELESS))
    taken = _STANDARD | {_look(call).partition("(")[0] for call in calls}
    taken |= {_look(x) + "'" * order for x in functions for order in (1, 2, 3)}
    for x in sorted((x for x in functions if _look(x) in taken), key=str):
        yield f"the name ${typeset(x)}$ reads like another function"
    for x in sorted(symbols | functions, key=sp.srepr):
        look, name = _look(x), f"the name ${typeset(x)}$"
        if not (match := _PLAIN.fullmatch(look)):
            yield f"{name} is not a letter or a word, with at most an accent and a subscript"
            continue
        stem, label = (re.findall(_LETTER, piece) for piece in match.groups())
        is_product = stem[1:] and match[1] == "".join(stem) and set(stem) <= set(looks)
        if look in formulas or looks.count(look) > 1 or is_product:
            yield f"{name} reads like something else in the chain"
        elif running & set(label):
            yield f"{name} seems to change with a running variable, and does not. Use IndexedBase"


def _look(expression: sp.Expr) -> str:
    """Its LaTeX, without what a reader cannot see."""
    text = re.sub("[α-ωΑ-Ω]", _command, typeset(expression))
    text = re.sub(r"\\left|\\right|\\operatorname|\\mathit|\\mathrm|\\[,;!]", "", text)
    return re.sub(r"[{}\s]", "", text)


def _command(letter: re.Match[str]) -> str:
    name = unicodedata.name(letter[0], "?").split()[-1].lower().replace("lamda", "lambda")
    return typeset(sp.Symbol(name.title() if letter[0].isupper() else name))
