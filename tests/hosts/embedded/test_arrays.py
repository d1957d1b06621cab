"""Dynamic and fixed array formulas."""

import math
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from xlcds.cells.values import CellError
from xlcds.hosts.embedded import grid, recalculate

NA = CellError("#N/A")
DISCOUNTS = 'RATE_DISCOUNT(RATE_CURVE("years",0.02),C1:C3)'
EXPECTED = [[pytest.approx(math.exp(-0.02 * years))] for years in (1, 2, 3)]


def saved(tmp_path, **options):
    return openpyxl.load_workbook(tmp_path / "out.xlsx", **options)["S"]


def scripted(tmp_path, cells):
    """Recalculate into out.xlsx a workbook that openpyxl wrote."""
    book = openpyxl.Workbook()
    book.active.title = "S"
    for cell, content in {"C1": 1, "C2": 2, "C3": 3, **cells}.items():
        book.active[cell] = content
    book.save(tmp_path / "book.xlsx")
    return recalculate(tmp_path / "book.xlsx", tmp_path / "out.xlsx")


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


@pytest.mark.parametrize("formula", ["TRIM(A2)", 'SUBSTITUTE(A2,"x","")', "MID(A2,1,9)", "IF(COUNT(UPPER(A2)),1,A2)"])
def test_any_function_can_read_the_inside_of_a_fixed_array(calculate, formula):
    outcome = calculate({"A1:B2": '{=CIR_MODEL(0.05,0.1,0.05,0.05,"output=all")}', "D1": f"={formula}"})
    assert (outcome.value("S", "D1"), outcome.failures) == ("kappa", ())


@pytest.mark.parametrize(("formula", "stored"), [(DISCOUNTS, 0.5), ("LINEST(C1:C3)", 0)])
def test_a_plain_formula_with_a_stored_result_or_an_old_function_shows_its_first_value(calculate, formula, stored):
    outcome = calculate({"A1": (f"={formula}", stored), "C1": [1, 2, 3]})
    assert (outcome.value("S", "A2"), outcome.value("S", "B1"), outcome.failures) == (None, None, ())
    assert "only its first value" in outcome.notes[0].text


@pytest.mark.parametrize("cover", [None, "A1", "A1:A2"])
def test_a_formula_from_openpyxl_spills_and_is_saved_as_a_dynamic_array(tmp_path, cover):
    formula = ArrayFormula(cover, f"={DISCOUNTS}") if cover else f"={DISCOUNTS}"
    outcome = scripted(tmp_path, {"A1": formula, "E1": "=COUNT(A:A)"})
    assert (outcome.rows("S", "A1:A3"), outcome.value("S", "E1")) == (EXPECTED, 3)
    assert not outcome.failures and not outcome.notes
    assert [[cell.value] for cell in saved(tmp_path, data_only=True)["A"]] == EXPECTED
    assert saved(tmp_path)["A1"].value.ref == "A1:A3"
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b'cm="1"' in archive.read("xl/worksheets/sheet1.xml")
        assert b'fDynamic="1"' in archive.read("xl/metadata.xml")
        assert all(b"metadata.xml" in archive.read(p) for p in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"))
    recalculate(tmp_path / "out.xlsx", tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == (tmp_path / "out.xlsx").read_bytes()


def test_a_plain_formula_that_spills_takes_its_ranges_whole_and_feeds_others(tmp_path):
    cells = {"A1": f"={DISCOUNTS}*C1:C3/C1:C3", "B1": f"={DISCOUNTS}*C1:C3", "D1": "=A1#", "E1": f"=@{DISCOUNTS}"}
    outcome = scripted(tmp_path, cells)
    assert outcome.rows("S", "D1:D3") == EXPECTED
    assert outcome.value("S", "B3") == pytest.approx(3 * math.exp(-0.06))
    assert outcome.rows("S", "E1:E2") == [EXPECTED[0], [None]]


def test_a_plain_formula_spills_beside_dynamic_arrays_and_prices_once(calculate, calls, tmp_path):
    assert calculate({"A1": f"={DISCOUNTS}", "C1": [1, 2, 3], "E1#": "={1;2}"}).rows("S", "A1:A3") == EXPECTED
    assert len(calls) == 2
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert archive.read("xl/worksheets/sheet1.xml").count(b'cm="1"') == 2
        assert archive.read("xl/_rels/workbook.xml.rels").count(b"metadata.xml") == 1


def test_a_formula_from_openpyxl_never_spills_over_a_filled_cell(tmp_path):
    cells = {"A1": f"={DISCOUNTS}", "A3": "mine", "B1": ArrayFormula("B1:B2", f"={DISCOUNTS}"), "B3": "=7"}
    outcome = scripted(tmp_path, cells)
    assert [(failure.cell, failure.code) for failure in outcome.failures] == [("A1", "#SPILL!")]
    assert "covers B1:B2" in outcome.notes[0].text
    assert [cell.value for cell in saved(tmp_path)[3][:2]] == ["mine", "=7"]


def test_a_scripts_formula_that_takes_one_cell_of_a_range_is_noted(tmp_path):
    outcome = scripted(tmp_path, {"A1": "=SUM(C1:C3*2)", "A2": "=@C1:C3", "A3": "=SUMPRODUCT(C1:C3*2)"})
    assert outcome.rows("S", "A1:A3") == [[2], [2], [12]]
    (note,) = outcome.notes
    assert note.cell == "A1" and "only the cell of C1:C3" in note.text


def test_a_second_recalculation_changes_no_byte(calculate, tmp_path):
    calculate({"A1#": "=_xlfn.SEQUENCE(3,2)/7", "D1:D3": '{={"a";TRUE}&""}', "F1": "=1/0"})
    recalculate(tmp_path / "out.xlsx", tmp_path / "again.xlsx")
    assert (tmp_path / "again.xlsx").read_bytes() == (tmp_path / "out.xlsx").read_bytes()
