"""No public name, parameter or flag is ever lost. public_names.txt is the record."""

import argparse

import pytest

from lesson_lib import moments
from lesson_lib.classroom import Table
from lesson_lib.course import cli
from tests.public_names import lost, present, recorded, still_accepts


def test_everything_recorded_still_works():
    gone = lost(recorded())
    assert not gone, "Programs rely on these:\n" + "\n".join(gone)


def test_a_name_that_was_exported_is_still_exported():
    """`from lesson_lib.moments import *` and the book's reference go by `__all__`."""

    def exported(lines):
        return {line.partition("(")[0] for line in lines if line.partition(":")[0].count(".") == 1}

    assert exported(recorded()) - exported(present()) == set()


def test_the_loss_of_a_name_a_method_a_parameter_or_a_flag_is_noticed(monkeypatch):
    parser = cli._parser()
    (commands,) = (x for x in parser._actions if isinstance(x, argparse._SubParsersAction))
    lab = commands.choices["lab"]
    lab._actions[:] = [x for x in lab._actions if x.dest != "copy_only"]
    monkeypatch.setattr(cli, "_parser", lambda: parser)
    monkeypatch.delattr(moments, "chain_pmf")
    monkeypatch.delattr(Table, "to_csv")
    monkeypatch.setattr(moments, "bounds", moments.moments_of)
    assert {line.partition("(")[0] for line in lost(recorded())} == {
        "lesson-lib lab [--copy-only]",
        "lesson_lib.moments:chain_pmf",
        "lesson_lib.classroom:Table.to_csv",
        "lesson_lib.moments:bounds",
    }


@pytest.mark.parametrize(
    ("before", "after", "accepted"),
    [
        ("(a, b)", "(a, b=..., c=..., *, d=...)", True),
        ("(a, *, b, c)", "(a, c, b)", True),
        ("(a, /, *rest)", "(x, *others)", True),
        ("(a, b)", "(a)", False),
        ("(a, b)", "(b, a)", False),
        ("(a, b)", "(a, c)", False),
        ("(a, b)", "(a, *, b)", False),
        ("(a, b)", "(a, b, /)", False),
        ("(a, b=...)", "(a, b)", False),
        ("(a, b=...)", "(a, c=..., b=...)", False),
        ("(a)", "(a, *, b)", False),
        ("(a, **options)", "(a)", False),
        ("", "()", False),  # a property became a method
    ],
)
def test_which_changes_of_parameters_keep_old_calls_working(before, after, accepted):
    assert still_accepts(before, after) == accepted
