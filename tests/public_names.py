"""What programs may rely on: public names, their parameters, and the command's arguments.

`python -m tests.public_names` adds whatever is new to public_names.txt. It never removes a line.
"""

import argparse
import ast
import contextlib
import importlib
import inspect
import pkgutil
import re
from inspect import Parameter
from pathlib import Path

import sympy as sp

import lesson_lib
from lesson_lib.course import cli

RECORD = Path(__file__).with_suffix(".txt")
PROTOCOLS = ["__call__", "__getitem__", "__iter__", "__len__"]
BY_POSITION = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
BY_NAME = (Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY)


def recorded():
    lines = RECORD.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def present():
    """The lines that describe today's library and command."""
    lines = []
    for package in pkgutil.iter_modules(lesson_lib.__path__, "lesson_lib."):
        if package.ispkg:
            module = importlib.import_module(package.name)
            names = [f"{package.name}:{name}" for name in getattr(module, "__all__", [])]
            for inner in pkgutil.iter_modules(module.__path__, f"{package.name}."):
                if inner.name.endswith((".proofs", ".figures")):
                    names += [f"{inner.name}:{name}" for name in _defined_in(inner.name)]
            for name in names:
                lines += [member + parameters for member, parameters in _describe(name).items()]
    return lines + list(_usage(cli._parser()))


def lost(lines):
    """Those of the lines on which a program can no longer rely."""
    usage, today = set(_usage(cli._parser())), {}
    usage |= {re.sub(r"[][]", "", line) for line in usage}  # what was required may become optional
    for owner in {match[0] for line in lines if (match := re.match(r"[\w.]+:\w+", line))}:
        with contextlib.suppress(ImportError, AttributeError):
            today |= _describe(owner)

    def holds(line):
        name, parameters = re.fullmatch(r"([^(]*)(.*)", line).groups()
        return name in today and still_accepts(parameters, today[name])

    return [line for line in lines if line not in usage and not holds(line)]


def still_accepts(before, after):
    """Whether each call that fits `before`, such as "(a, b=...)", means the same to `after`."""
    if before == after or not (before and after):
        return before == after
    old, new = (inspect.signature(eval(f"lambda {x[1:-1]}: 0")).parameters for x in (before, after))
    in_order, matched = list(new.values()), set()
    for place, was in enumerate(old.values()):
        if was.kind in BY_NAME:
            same = [now for now in in_order if now.name == was.name and now.kind in BY_NAME]
        elif was.kind in BY_POSITION:
            same = in_order
        else:
            same = [now for now in in_order if now.kind == was.kind]
        if was.kind in BY_POSITION:
            same = [x for x in in_order[place : place + 1] if x in same and x.kind in BY_POSITION]
        if not same or (_required(same[0]) and not _required(was)):
            return False
        matched.add(same[0].name)
    return not any(_required(now) for now in in_order if now.name not in matched)


def _required(parameter):
    return parameter.kind in BY_POSITION + BY_NAME and parameter.default is Parameter.empty


def _defined_in(module_name):
    """A module's own public names, without those that it merely imports."""
    module = importlib.import_module(module_name)
    imported = {
        (alias.asname or alias.name).partition(".")[0]
        for node in ast.walk(ast.parse(inspect.getsource(module)))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    own = {name for name in vars(module) if not name.startswith("_")} - imported
    return sorted(own | set(getattr(module, "__all__", [])))


def _describe(name):
    """The parameters of an object, and of a class's members, by name. A plain value has ""."""
    value = pkgutil.resolve_name(name)
    found = {name: _parameters(value)}
    if inspect.isclass(value) and not issubclass(value, sp.Basic):  # whose members are SymPy's
        for member in _members(value):
            attribute = getattr(value, member, None)
            parameters = "" if member in PROTOCOLS[1:] else _parameters(attribute)
            if inspect.isfunction(inspect.getattr_static(value, member, None)):
                parameters = _without_self(parameters)
            found[f"{name}.{member}"] = parameters
    return found


def _members(cls):
    """Public methods, properties, fields and attributes, without those of other libraries."""
    names = set()
    for base in filter(_is_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        names |= {
            node.attr
            for node in ast.walk(ast.parse(inspect.getsource(base)))
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if ast.unparse(node.value) == "self"
        }
    public = sorted(name for name in names if not name.startswith("_"))
    return public + [name for name in PROTOCOLS if name in dir(cls)]


def _is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("lesson_lib")


def _parameters(value):
    """As in "(a, *, b=...)". Defaults and annotations are left out."""
    if inspect.isclass(value) and _is_ours(value.__init__):
        parameters = _without_self(_parameters(value.__init__))
        return "" if ", _" in parameters else parameters  # private ones: only the library makes it
    is_record = inspect.isclass(value) and issubclass(value, tuple)
    if not (is_record or (inspect.isroutine(value) and _is_ours(value))):
        return ""
    plain = [
        Parameter(x.name, x.kind, default=x.empty if x.default is x.empty else ...)
        for x in inspect.signature(value).parameters.values()
    ]
    return str(inspect.Signature(plain)).replace("=Ellipsis", "=...")


def _without_self(parameters):
    return re.sub(r"^\(self(, /)?(, )?", "(", parameters)


def _usage(parser):
    """A line for each subcommand, argument, flag and choice. Brackets mean optional."""
    yield parser.prog
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _usage(command)
        elif not isinstance(action, argparse._HelpAction):
            values = action.choices or [{0: "", "+": "VALUE..."}.get(action.nargs, "VALUE")]
            for flag in action.option_strings or [""]:
                for value in values:
                    words = f"{flag} {value}".strip()
                    yield f"{parser.prog} {words if action.required else f'[{words}]'}"


if __name__ == "__main__":
    known = set(recorded())
    new = [line for line in present() if line not in known]
    with RECORD.open("a", encoding="utf-8") as record:
        record.writelines(f"{line}\n" for line in new)
    print(f"Added {len(new)} lines to {RECORD.name}.")
