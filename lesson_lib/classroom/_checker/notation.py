"""Making sure that the page and the check mean the same: abbreviations, and symbols' names."""

import graphlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.printing.latex import accepted_latex_functions

from lesson_lib.classroom._normal import Phi, phi
from lesson_lib.classroom._typeset import Bracket, factors, terms, typeset

Where = Mapping[sp.Expr, sp.Expr]

_DOCUMENTED = (terms, factors, Bracket, phi, Phi)


def variables(expression: sp.Basic, *, derivatives: bool = True) -> set[sp.Symbol]:
    """The symbols over which the expression sums, integrates, takes a limit or differentiates."""
    found = {limit.args[1] for limit in expression.atoms(sp.Limit)}
    if derivatives:
        found |= {x for node in expression.atoms(sp.Derivative) for x, _ in node.variable_count}
    return found.union(*(node.variables for node in expression.atoms(ExprWithLimits, sp.Subs)))


def parameters(short: sp.Expr) -> set[sp.Symbol]:
    """The x of an abbreviation f(x)."""
    return set(short.args) if isinstance(short, AppliedUndef) else set()


def refuse_malformed(where: Where) -> None:
    for short in where:
        names = list(short.args) if isinstance(short, AppliedUndef) else []
        if not short.free_symbols or len({x for x in names if x.is_Symbol}) < len(names):
            raise ValueError(f"where cannot define {short}; use a symbol, or a function as in f(x)")
        if typeset(short) in (r"\pi", "e") and where[short].is_number:
            raise ValueError(f"where gives {short} a new value; rename it")
    if len({_head(short) for short in where}) < len(where):
        raise ValueError("where defines one function twice")


def resolved(where: Where) -> Where:
    """The same abbreviations, with none left inside the meaning of another."""
    uses = {
        short: [x for x in where if meaning.has(_head(x)) and x not in parameters(short)]
        for short, meaning in where.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        cycle = " → ".join(map(str, reversed(error.args[1])))
        raise ValueError(f"where goes round in a cycle: {cycle}") from None
    done: dict[sp.Expr, sp.Expr] = {}
    for short in order:
        done[short] = written_out(where[short], {x: done[x] for x in uses[short]})
    return done


def is_custom(node: sp.Basic) -> bool:
    """Whether it is a function, such as Φ, whose own `doit` says what it means."""
    own = isinstance(node, sp.Function) and not isinstance(node, AppliedUndef)
    return own and not type(node).__module__.startswith("sympy.")


def definitions(expressions: Sequence[sp.Basic]) -> Where:
    """An author's own function classes as abbreviations, so that the banner can state them."""
    used = {x.name for expression in expressions for x in expression.atoms(sp.Symbol)}
    calls = {x for expression in expressions for x in expression.find(is_custom)}
    found = {}
    for call in sorted((x for x in calls if type(x) not in _DOCUMENTED), key=sp.default_sort_key):
        taken = used | {x.name for x in call.doit().atoms(sp.Symbol)}
        names = [name for name in "kjmuvwxyz" if name not in taken][: len(call.args)]
        short = call.func(*map(sp.Symbol, names))
        if short.func is call.func and not short.doit().has(call.func):
            found[call.func] = short, short.doit()
    return dict(found.values())


def written_out(expression: Any, where: Where) -> Any:
    """The expression without abbreviations. `where` must have been `resolved`."""
    functions = {short.func: short for short in where if isinstance(short, AppliedUndef)}
    others = {short: x for short, x in where.items() if not isinstance(short, AppliedUndef)}
    for short in others:
        if expression.has(short) and short.free_symbols & variables(expression):
            raise ValueError(
                f"where replaces {short}, the variable of a sum, integral, limit or derivative"
            )
    # Not subs, which would evaluate a derivative before its terms are written out.
    return expression.xreplace(others).replace(
        lambda node: node.func in functions,
        lambda call: _called(call, functions[call.func], where[functions[call.func]]),
    )


def _called(call: sp.Expr, short: sp.Expr, meaning: sp.Expr) -> sp.Expr:
    if len(call.args) != len(short.args):
        raise ValueError(f"where defines {short}, which does not fit {call}")
    # In f(k), with f(x) a sum over k, the two k's must stay apart.
    inner = variables(meaning, derivatives=False) & call.free_symbols - parameters(short)
    if inner & meaning.free_symbols:
        raise ValueError(f"where uses one symbol both inside and outside a sum in {short}")
    meaning = meaning.xreplace({x: sp.Symbol(f"{x}'", **x.assumptions0) for x in inner})
    changed = {x: value for x, value in zip(short.args, call.args, strict=True) if x != value}
    if variables(meaning) & changed.keys():
        return sp.Subs(meaning, list(changed), list(changed.values()))
    return meaning.xreplace(changed)


def without_subscripts(expression: sp.Expr) -> sp.Expr:
    """Turn a[1] and w(1) into symbols, and a[k] inside a sum into a(k), to be tried at numbers."""
    running = variables(expression)
    swaps = {}
    for x in expression.atoms(sp.Indexed, AppliedUndef):
        facts = {fact: True for fact in ("positive", "integer") if getattr(x, f"is_{fact}")}
        if not x.free_symbols & running and (facts.get("integer") or isinstance(x, sp.Indexed)):
            swaps[x] = sp.Symbol(str(x), real=True, **facts)
        elif isinstance(x, sp.Indexed):
            swaps[x] = sp.Function(str(x.base))(*x.indices)
    return expression.xreplace(swaps)


def _head(short: sp.Expr) -> Any:
    return short.func if isinstance(short, AppliedUndef) else short


def refuse_lookalikes(expressions: Sequence[sp.Basic], where: Where) -> None:
    """Raise ValueError if two different things would look the same on the page."""
    kinds = sp.Symbol, sp.NumberSymbol, sp.core.numbers.ImaginaryUnit, sp.Function
    sides = set(sp.symbols(["+", "-", "+-"]))  # of a limit, which SymPy stores as symbols
    things = set().union(*(expression.atoms(*kinds) for expression in expressions))
    for short, meaning in where.items():
        own = parameters(short)
        _refuse_twins(own | meaning.atoms(sp.Symbol) - sides)
        things |= (short.atoms(*kinds) | meaning.atoms(*kinds)) - own
    if any(isinstance(thing, sp.exp) for thing in things):
        things.add(sp.E)
    _refuse_twins({thing for thing in things if thing.is_Atom} - sides)
    powers = {typeset(x) for expression in expressions for x in expression.atoms(sp.Pow)}
    if twins := powers & {typeset(thing) for thing in things if thing.is_Symbol}:
        raise ValueError(f"a symbol and a power both print as {twins.pop()}; rename the symbol")
    names: dict[str, Any] = {}
    for call in (thing for thing in things if not thing.is_Atom):
        name = call.func.__name__
        if isinstance(call, AppliedUndef) and name in accepted_latex_functions:
            raise ValueError(f"the function {name} prints like the standard one; rename it")
        letter = re.match(r"\\?[A-Za-z]+(?=_)", typeset(call))  # as in B_n
        by_name = typeset(call) == typeset(sp.Function(name)(*call.args))
        if letter and str(call.func.__module__).startswith("sympy.functions"):
            name, by_name = letter[0], True
        if by_name and names.setdefault(name, call.func) != call.func:
            raise ValueError(f"two different functions both print as {name}")


def _refuse_twins(atoms: set[sp.Expr]) -> None:
    seen: dict[str, sp.Expr] = {}
    for atom in sorted(atoms, key=sp.srepr):
        look = re.sub(r"[{}\s]|\\[,;!]|\\mathit", "", typeset(atom))
        if re.match(r"[-+\d.]|\\infty|$", look):
            raise ValueError(f"the symbol {atom.name!r} prints like a number; rename it")
        if re.search(r"[-+=<>/]", re.sub(r"\{.*\}|\(.*\)|\[.*\]", "", typeset(atom))):
            raise ValueError(f"the symbol {atom.name!r} prints like a formula; rename it")
        for key in {look, getattr(atom, "name", look)}:
            if seen.setdefault(key, atom) != atom:
                raise ValueError(
                    f"two different symbols both print as {look}: {sp.srepr(seen[key])} and "
                    f"{sp.srepr(atom)}. Use one of them throughout, or rename the other"
                )
