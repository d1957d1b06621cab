from datetime import date

import openpyxl
import pytest

from xlcds.hosts.embedded import recalculate
from xlcds.templates.kit import Book, Column, Field, Live, Range, styles


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.mark.parametrize("text", ["=1+1", "{=SUM(A1)}", "+1", "@A1", "007", "https://example.com"])
def test_text_stays_text(path, text):
    with Book(path, "") as book:
        book.sheet("S", "", "", [20]).table("B4", [Column(text)], [[text]])
    sheet = openpyxl.load_workbook(path)["S"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for (cell,) in sheet["B4:B5"]] == [(text, "s", None)] * 2


def test_named_inputs_feed_an_array_formula_on_another_sheet(path):
    with Book(path, "") as book:
        inputs = book.sheet("My inputs", "", "", [20, 12])
        inputs.fields("B4", [Field("Today", date(2024, 1, 5), styles.DATE, "today"), Field("Rate", 0.0, name="level")])
        times = inputs.table("B7", [Column("Years")], [[1], [2]])["Years"]
        formula = f"RATE_DISCOUNT(RATE_CURVE(today,level),{times.external})"
        book.sheet("Out", "", "", [12]).array("B4:B5", formula, [styles.decimals(4)])
    assert recalculate(path).rows("Out", "B4:B5") == [[1.0], [1.0]]


def test_only_a_call_of_xlcds_becomes_an_array_formula(path):
    with Book(path, "") as book:
        sheet = book.sheet("S", "", "", [20])
        sheet.put("B4", Live("XLCDS_VERSION()"))
        sheet.put("B5", Live("LEN(B4)"))
    sheet = openpyxl.load_workbook(path)["S"]
    assert (sheet["B4"].value.ref, sheet["B5"].value) == ("B4", "=LEN(B4)")


def test_a_tables_name_and_drop_down_cover_its_spare_rows(path):
    with Book(path, "") as book:
        columns = [Column("Side", choices=["buy", "sell"])]
        book.sheet("S", "", "", [20]).table("B4", columns, [["buy"]], name="trades", inputs=True, spare=3)
    book = openpyxl.load_workbook(path)
    (rule,) = book["S"].data_validations.dataValidation
    assert (book.defined_names["trades"].attr_text, str(rule.sqref)) == ("S!$B$4:$B$8", "B5:B8")


def test_a_long_paragraph_gets_a_taller_row(path):
    with Book(path, "") as book:
        book.sheet("S", "", "word " * 40, [20, 20])
    assert openpyxl.load_workbook(path)["S"].row_dimensions[2].height > 4 * 13


def test_a_failed_build_writes_no_file(path):
    with pytest.raises(ZeroDivisionError), Book(path, "") as book:
        book.sheet("S", "", "", [20]).put("B4", 1 / 0)
    assert not path.exists()


def test_a_range_knows_its_neighbours():
    block = Range.parse("Bob's", "B5:D9")
    assert (str(block), block.external) == ("$B$5:$D$9", "'Bob''s'!$B$5:$D$9")
    assert [one.relative for one in (block.below(1), block.beside(), block.column(1))] == ["B11", "E5", "C5:C9"]
