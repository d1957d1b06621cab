"""The engine agrees with Python on every function's documented example."""

import pytest

from xlcds import XlcdsError
from xlcds.cells.values import CellError, as_rows
from xlcds.functions import all_functions, run
from xlcds.hosts.embedded import evaluate_formula


@pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)
def test_the_example_gives_the_same_result_in_the_engine_as_in_python(function):
    assert as_rows(evaluate_formula(function.example.text())) == as_rows(run(function.example))


def test_one_value_comes_back_bare_and_a_table_as_rows():
    assert evaluate_formula("1+1") == 2
    assert evaluate_formula(' ={1,"a";TRUE,#N/A} ') == [[1, "a"], [True, CellError("#N/A")]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("B2*2", "no cells here"),
        ("CDS_PARSPREAD(1,5Y)", "double quotes"),
        ("RATE_CURVE(years,0.02)", "double quotes"),
        ("RATE_CURVE(\u201cyears\u201d,0.02)", "cannot be read from"),
        ("{1,2;3}", "cannot parse"),
        ("1" * 60_000, "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_formula_that_cannot_be_evaluated_raises_with_the_cause(text, cause):
    with pytest.raises(XlcdsError, match=cause):
        evaluate_formula(text)
