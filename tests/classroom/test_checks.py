import sys

import numpy as np
import pytest
import sympy as sp

from lesson_lib.classroom import (
    CheckFailed,
    check_expression,
    check_function,
    check_sealed,
    check_that,
    check_values,
    seal,
)

n, p = sp.symbols("n p", positive=True)


def failure(check, *arguments, **options):
    with pytest.raises(CheckFailed) as caught:
        check(*arguments, hint="Think.", **options)
    return str(caught.value)


def test_failure_names_the_input_and_hints_but_keeps_the_answer():
    def square(x):
        return 2 * x

    message = failure(check_function, square, [((2,), 4), ((13,), 169)])
    assert message == "square(13) returned 26, which is too small.\nHint: Think."


@pytest.mark.parametrize(
    ("function", "expected", "message"),
    [
        (lambda: None, 1, "returned None"),
        (lambda: 1 / 0, 1, "raised ZeroDivisionError"),
        (lambda: "1", 1, "is not a number"),
        (lambda: np.nan, 1, "is not a number"),
        (lambda: 1, [1, 1], "is not a sequence of 2"),
        (lambda: [1, 5], [1, 1], "wrong at position 1"),
        (lambda: 0, 1e-30, "too small"),
        (3, 3, "should be a function"),
    ],
)
def test_every_kind_of_wrong_result_is_explained(function, expected, message):
    assert message in failure(check_function, function, [((), expected)])


def test_a_noisy_right_answer_leaves_stderr_and_the_cases_alone(capsys, recwarn):
    def total(values):
        print("debugging", file=sys.stderr)
        np.log(0.0)
        return values.pop() + values.pop()

    cases = [(([1, 2],), 3)]
    assert check_function(total, cases, hint="") is None
    assert (capsys.readouterr().err, list(recwarn), cases) == ("", [], [(([1, 2],), 3)])


def test_a_check_without_cases_is_refused():
    with pytest.raises(ValueError, match="cases is empty"):
        check_function(abs, [], hint="")


@pytest.mark.parametrize(
    "answer",
    [
        n * p - n * p**2,
        n * (0.25 - (p - 0.5) ** 2),
        1 / 3 * n * (3 * p - 3 * p**2),
        sp.Symbol("n") * sp.Symbol("p") * (1 - sp.Symbol("p")),
        n * p * (sp.sin(p) ** 2 + sp.cos(p) ** 2 - p),
        n * sp.Integral(1 - 2 * sp.Symbol("t"), (sp.Symbol("t"), 0, p)),
    ],
)
def test_equivalent_forms_pass(answer):
    assert check_expression(answer, n * p * (1 - p), hint="") is None
    assert check_values(answer, (n, p), [((10, 0.3), 2.1)], hint="") is None


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (n * p, "wrong at n = "),
        (n * p * (1 - p) * (1 + 1e-6), "wrong at"),
        (n * p * (1 - p) * (1 + sp.Rational(1, 10**9)), "wrong at"),
        (n * p * sp.Symbol("q"), "contains q; write it in n, p only"),
        ("n*p*(1-p)", "should be a SymPy expression"),
        (sp.nan, "undefined"),
        (sp.Function("f")(n), "could not be evaluated"),
        (..., "Not answered yet"),
    ],
)
def test_other_expressions_fail(answer, message):
    assert message in failure(check_expression, answer, n * p * (1 - p))


def test_values_name_the_failing_point():
    message = failure(check_values, n * p, (n, p), [((10, 0), 0), ((10, 1), 0)])
    assert message.startswith("At n = 10, p = 1 your expression gives 10")
    assert "not a number" in failure(check_values, 1 / p, (n, p), [((10, 0), 0)])


def test_a_property_explains_a_malformed_answer():
    assert "3 does not work: it is odd." in failure(
        check_that, 3, lambda x: x % 2 == 0, "it is odd"
    )
    assert "3 cannot be used" in failure(check_that, 3, len, "it is empty")


def test_sealed_answers():
    for answer in (12, 12.0, np.int64(12), sp.Integer(12)):
        assert check_sealed("order", answer, seal(12), hint="") is None
    assert check_sealed("cost", 3.14159, seal(3.1, decimals=1), decimals=1, hint="") is None
    assert seal(-0.01) == seal(0)
    assert "whole number" in failure(check_sealed, "order", 12.3, seal(12))
    assert "one number" in failure(check_sealed, "order", [12], seal(12))
    assert failure(check_sealed, "order", 11, seal(12), mistakes={11: "Up."}).endswith("Hint: Up.")
    assert failure(check_sealed, "order", 10, seal(12), mistakes={11: "Up."}).endswith("Think.")


@pytest.mark.parametrize("cap", [2, 100, 1000])
def test_an_expression_is_compared_at_large_values(cap):
    assert "wrong at" in failure(check_expression, sp.Min(p, cap), p)


def test_an_expression_is_compared_only_where_the_question_applies():
    answer = sp.floor(n) * sp.Min(p, 1)
    assert check_expression(answer, n * p, whole=[n], given=[p <= 1], hint="") is None
    assert "wrong at" in failure(check_expression, answer, n * p, whole=[n])
    assert "wrong at" in failure(check_expression, answer, n * p, given=[p <= 1])
    with pytest.raises(ValueError, match="could not fail"):
        check_expression(0, sp.Symbol("t", irrational=True), hint="")


def test_rounding_and_a_wrong_type_are_named_as_such():
    assert "did you round?" in failure(check_function, lambda: 0.333333, [((), 1 / 3)])
    assert "Think" not in failure(check_function, lambda: "1", [((), 1)])


def test_positions_leave_the_other_entries_out():
    cases = [((), [1, 2, 3])]
    assert check_function(lambda: [0, 2, 3], cases, positions=range(1, 3), hint="") is None
    assert "position 0" in failure(check_function, lambda: [0, 2, 3], cases, positions=range(2))


@pytest.mark.parametrize(
    ("answer", "decimals", "message"),
    [
        (0.69, 3, "not right to 3 decimal places.\nHint: It is close"),
        (0.68, 3, "not right to 3 decimal places.\nHint: Think"),
        (0.99997, 0, "whole number.\nHint: If it comes from a numerical search"),
    ],
)
def test_a_rounding_slip_is_not_blamed_on_the_method(answer, decimals, message):
    sealed = seal(9 / 13, decimals=decimals)
    with pytest.raises(CheckFailed, match=message):
        check_sealed("chance", answer, sealed, decimals=decimals, hint="Think.")
    with pytest.raises(CheckFailed, match="did you round"):
        check_function(lambda: 0.69, [((), 9 / 13)], hint="Think.")
