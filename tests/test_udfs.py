import inspect
import subprocess
import sys
from decimal import Decimal
from types import SimpleNamespace

import pytest

from tests.hosts.examples import assert_same, every_function, expected, through
from xlcds import udfs
from xlcds.cells.values import MAX_SPILLED_TEXT, NA, REF, CellError
from xlcds.functions import all_functions

FLAT = udfs.RATE_CURVE("years", 0.05)


@every_function
def test_example_gives_what_python_gives(function):
    assert_same(through(lambda name, arguments: getattr(udfs, name)(*arguments), function.example), expected(function))


def test_a_udf_has_its_help_and_takes_its_arguments_by_name():
    assert str(inspect.signature(udfs.RATE_DISCOUNT)) == "(rates, time, options=None)"
    assert "discount" in udfs.RATE_DISCOUNT.__doc__.lower()
    assert udfs.RATE_DISCOUNT(time=0, rates=FLAT) == 1


def test_a_failure_is_text_that_the_next_function_reads_as_an_error():
    curve = udfs.CDS_CURVE(FLAT, 0.01, "most")
    assert curve.startswith('#VALUE! xlcds: CDS_CURVE: recovery is "most"')
    spread = udfs.CDS_PARSPREAD(curve, 5)
    assert spread.startswith("#VALUE! xlcds: CDS_PARSPREAD")
    assert 'recovery is "most"' in udfs.XLCDS_WHY(spread)


def test_a_failure_inside_a_spill_is_short_enough_for_vba():
    [[good], [bad]] = udfs.RATE_DISCOUNT(FLAT, [[0], [CellError(NA, "long " * 100)]])
    assert (good, bad[:12], len(bad)) == (1, "#N/A xlcds: ", MAX_SPILLED_TEXT)


def test_dates_count_from_1904_when_the_calling_workbook_does(monkeypatch):
    monkeypatch.setitem(sys.modules, "xlwings._xlwindows", SimpleNamespace(BOOK_CALLER=SimpleNamespace(Date1904=True)))
    assert udfs.CDS_MATURITY(46083 - 1462, "5Y") == 47837 - 1462


@pytest.mark.parametrize(("areas", "wanted"), [(1, [[1.5, None, CellError(NA), None]]), (2, CellError(REF))])
def test_a_range_is_read_by_value2_with_its_blanks_and_errors(areas, wanted):
    cells = SimpleNamespace(
        Value2=((Decimal("1.5"), None, -2146826246, -2147352572),), Areas=SimpleNamespace(Count=areas)
    )
    context = SimpleNamespace(range=SimpleNamespace(api=cells), value=None)
    udfs._Value2.reader({})(context)
    assert context.value == wanted


def test_the_module_lists_exactly_the_functions_of_the_registry():
    assert dir(udfs) == udfs.__all__ == [function.name for function in all_functions()]
    assert not hasattr(udfs, "CDS_NOTHING")


def in_a_new_python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout


def test_a_first_price_imports_no_option_model_scipy_or_file_library():
    loaded = in_a_new_python(
        "import sys, xlwings; before = set(sys.modules); from xlcds import udfs;"
        "assert udfs.CDS_PARSPREAD(udfs.CDS_CURVE(udfs.RATE_CURVE(46083, 0.04), 0.01, 0.4), '5Y') > 0;"
        "print(*set(sys.modules) - before)"
    ).split()
    assert "xlcds.udfs" in loaded
    assert not {"xlcds.cir", "xlcds.cheyette", "scipy", "openpyxl", "xlsxwriter", "pyopenvba", "holidays"} & set(loaded)


def test_a_first_price_may_be_on_the_token_of_a_model_that_is_not_yet_imported():
    curve = udfs.CIR_CURVE(FLAT, udfs.CIR_MODEL(0.02, 0.5, 0.02, 0.1), 0.4)
    found = in_a_new_python(f"from xlcds import udfs; print(udfs.CDS_PARSPREAD({curve!r}, 5))")
    assert float(found) == udfs.CDS_PARSPREAD(curve, 5)
