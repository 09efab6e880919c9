"""What `help()` and the book's reference promise a learner, in every package."""

import importlib
import inspect
import re

import pytest

from tests.chapters import CHAPTERS, ROOT, sections

TOPICS = sorted(path.parent.name for path in ROOT.glob("lesson_lib/*/figures.py"))
PACKAGES = [*TOPICS, "classroom", "data"]
PARTS = {
    f"{int(path.name[:2])}.{found[1]}"
    for path in CHAPTERS
    for title in sections(path)
    if (found := re.match(r"Part (\d+)\.", title))
}
LONGEST_SIGNATURE = 600  # characters


def exported(package):
    module = importlib.import_module(f"lesson_lib.{package}")
    return {name: getattr(module, name) for name in module.__all__}


def public_functions(package):
    """The package's functions and methods, and those of its proofs, figures or style."""
    values = list(exported(package).values())
    for part in ("proofs", "figures", "style"):
        if (ROOT / "lesson_lib" / package / f"{part}.py").exists():
            module = importlib.import_module(f"lesson_lib.{package}.{part}")
            public = [value for name, value in vars(module).items() if name[0] != "_"]
            values += [value for value in public if inspect.getmodule(value) is module]
    for owner in list(filter(inspect.isclass, values)):
        values += [v for name, v in vars(owner).items() if name[0] != "_" or name == "__init__"]
    return [f for f in values if inspect.isfunction(f) and f.__module__.startswith("lesson_lib")]


def omissions(function):
    text = inspect.getdoc(function) or ""
    parameters = inspect.signature(function).parameters
    lacking = [name for name in parameters if f"`{name}`" not in text]
    if function.__name__.startswith("read_"):  # a file's reader is not a model
        return lacking
    named = re.findall(r"\b[Pp]arts?\s+(\d+\.\d+)", text)
    if not re.search(r"Taught\s+in\s+parts?\s+\d+\.\d+", text) or not set(named) <= PARTS:
        lacking.append("a part that exists")
    if ">>> " not in text:
        lacking.append("an example")
    return lacking


@pytest.mark.parametrize("package", PACKAGES)
def test_help_opens_with_a_short_signature(package):
    """Without `from __future__ import annotations`, help() spells out each of NumPy's types."""
    shown = {f.__qualname__: str(inspect.signature(f)) for f in public_functions(package)}
    assert shown
    assert [name for name, text in shown.items() if "numpy." in text] == []
    assert [name for name, text in shown.items() if len(text) > LONGEST_SIGNATURE] == []


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_says_where_to_start(package):
    paragraphs = importlib.import_module(f"lesson_lib.{package}").__doc__.split("\n\n")
    listed = paragraphs[paragraphs.index("Start with:") + 1]
    names = re.findall(r"^- `(\w+)`: \S", listed, flags=re.M)
    assert 3 <= len(names) <= 6
    assert set(names) <= set(exported(package))


@pytest.mark.parametrize("topic", TOPICS)
def test_a_model_explains_its_arguments_and_has_a_part_and_an_example(topic):
    models = filter(inspect.isfunction, exported(topic).values())
    assert {f.__name__: lacking for f in models if (lacking := omissions(f))} == {}


def test_each_omission_is_noticed():
    def model(n, q):
        """The chance for `n` units. Taught in part 6.99."""

    assert omissions(model) == ["q", "a part that exists", "an example"]
