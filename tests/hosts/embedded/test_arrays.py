"""Dynamic and fixed array formulas."""

import math

import openpyxl
import pytest

from xlcds.cells.values import CellError
from xlcds.hosts.embedded import grid, recalculate

NA = CellError("#N/A")


def saved(tmp_path, **options):
    return openpyxl.load_workbook(tmp_path / "out.xlsx", **options)["S"]


def test_a_spill_grows_into_new_rows_and_is_read_by_earlier_cells(calculate, tmp_path):
    cells = {"A1": "=SUM(B:C)", "A2": "=C5", "A3": "=SUM(_xlfn.ANCHORARRAY(B2))", "D3": "kept"}
    outcome = calculate({**cells, "B2:B3#": "=_xlfn.SEQUENCE(4,2)"})
    rows = [[36, None, None, None], [8, 1, 2, None], [36, 3, 4, "kept"], [None, 5, 6, None], [None, 7, 8, None]]
    assert outcome.rows("S") == rows
    assert [list(row) for row in saved(tmp_path, data_only=True, read_only=True).values] == rows
    assert saved(tmp_path)["B2"].value.ref == "B2:C5"


def test_a_spill_that_shrinks_leaves_no_old_values(calculate, tmp_path):
    outcome = calculate({"A1:B4#": "=_xlfn.SEQUENCE(2)", "D1": "=COUNT(A1:B4)"})
    assert outcome.value("S", "D1") == 2
    assert [cell.value for cell in saved(tmp_path, data_only=True)["A"]] == [1, 2, None, None]
    assert saved(tmp_path)["A1"].value.ref == "A1:A2"


@pytest.mark.parametrize(
    ("cells", "more", "cause"),
    [
        ({"A3": "mine"}, None, "A3 is not empty"),
        ({"A3": '=""'}, None, "A3 is not empty"),
        ({}, lambda _, sheet: sheet.merge_range("A3:B3", ""), "A3:B3 is merged"),
        ({}, lambda _, sheet: sheet.add_table("A4:A6", {"header_row": False}), "A4:A6 is a table"),
    ],
)
def test_a_blocked_spill_overwrites_nothing_and_names_the_obstacle(calculate, tmp_path, cells, more, cause):
    outcome = calculate({"A1:A2#": "=_xlfn.SEQUENCE(4)", **cells}, more=more)
    (failure,) = outcome.failures
    assert (failure.cell, failure.code) == ("A1", "#SPILL!")
    assert f"needs A1:A4, but {cause}" in failure.reason
    assert outcome.value("S", "A2") is None
    assert saved(tmp_path)["A3"].value == cells.get("A3")


def test_of_two_spills_that_cross_only_one_is_laid(calculate):
    outcome = calculate({"B1#": "=_xlfn.SEQUENCE(3)", "A2#": "=_xlfn.SEQUENCE(1,3)"})
    assert [failure.code for failure in outcome.failures] == ["#SPILL!"]


def test_a_spill_is_laid_once_another_has_shrunk_out_of_its_way(calculate):
    outcome = calculate({"B1#": "=_xlfn.SEQUENCE(3-F2)", "A2#": "=_xlfn.SEQUENCE(1,3)+G1", "F1#": "={1;2}", "G1": "=0"})
    assert outcome.rows("S", "A1:C2") == [[None, 1, None], [1, 2, 3]]


def test_a_spill_too_large_or_off_the_sheet_is_an_error(calculate, monkeypatch):
    monkeypatch.setattr(grid, "MAX_FILLED_CELLS", 10)
    outcome = calculate({"A1#": "=_xlfn.SEQUENCE(11)", "XFD1#": "={1,2}"})
    assert "10 cells at most" in outcome.value("S", "A1").reason
    assert "off the sheet" in outcome.value("S", "XFD1").reason


def test_a_chain_of_spills_settles_and_prices_each_input_once(calculate, calls):
    cells = {"D1#": "=_xlfn.ANCHORARRAY(C1)*2", "C1#": "=RATE_DISCOUNT(A1,B1:B3)", "B1#": "=_xlfn.SEQUENCE(3)"}
    outcome = calculate({**cells, "A1": '=RATE_CURVE("years",OFFSET(A2,0,0))', "A2": 0.02})
    assert outcome.rows("S", "D1:D3") == [[pytest.approx(2 * math.exp(-0.02 * time))] for time in (1, 2, 3)]
    assert not outcome.failures
    assert [name for name, _, _ in calls].count("RATE_CURVE") == 1


def test_a_spill_that_feeds_on_itself_is_reported(calculate):
    (failure,) = calculate({"A1#": "={1;1}+A2"}).failures
    assert "circular" in failure.reason or "does not settle" in failure.reason


def test_new_cells_keep_the_format_of_their_row_or_column(calculate, tmp_path):
    def more(book, sheet):
        sheet.set_column("A:A", None, book.add_format({"num_format": "0.00%"}))
        sheet.set_row(2, None, book.add_format({"num_format": "0.0"}))

    calculate({"A1#": "=_xlfn.SEQUENCE(3)"}, more=more)
    assert [saved(tmp_path)[cell].number_format for cell in ("A2", "A3")] == ["0.00%", "0.0"]


@pytest.mark.parametrize(
    ("formula", "rows"),
    [
        ("7", [[7, 7], [7, 7], [7, 7]]),
        ("{1,2}", [[1, 2], [1, 2], [1, 2]]),
        ("{1;2}", [[1, 1], [2, 2], [NA, NA]]),
        ("{1,2,3;4,5,6;7,8,9;0,0,0}", [[1, 2], [4, 5], [7, 8]]),
    ],
)
def test_a_fixed_array_keeps_its_range(calculate, tmp_path, formula, rows):
    outcome = calculate({"A1:B3": f"{{={formula}+0}}", "D1": "=IFERROR(B2,0)"})
    assert outcome.rows("S", "A1:B3") == rows
    assert outcome.value("S", "D1") == rows[1][1]
    assert not outcome.failures
    assert len(outcome.notes) == (formula != "7")
    assert saved(tmp_path)["A1"].value.ref == "A1:B3"


def test_a_plain_formula_shows_the_first_value_and_says_so(calculate):
    outcome = calculate({"A1": '=RATE_DISCOUNT(RATE_CURVE("years",0.02),C1:C2)', "C1": [1, 2]})
    assert outcome.rows("S", "A1:A2") == [[pytest.approx(math.exp(-0.02))], [None]]
    assert "would fill A1:A2" in outcome.notes[0].text


def test_a_second_recalculation_changes_no_byte(calculate, tmp_path):
    calculate({"A1#": "=_xlfn.SEQUENCE(3,2)/7", "D1:D3": '{={"a";TRUE}&""}', "F1": "=1/0"})
    recalculate(tmp_path / "out.xlsx", tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == (tmp_path / "out.xlsx").read_bytes()
