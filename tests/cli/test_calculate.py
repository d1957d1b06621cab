import math

import openpyxl
import pytest


def book_with(path, *formulas):
    book = openpyxl.Workbook()
    book.active.title = "My desk"
    book.active.append(formulas)
    book.save(path)
    return path


def first_value(path):
    return openpyxl.load_workbook(path, data_only=True).active["A1"].value


def test_recalc_saves_a_copy_and_leaves_the_input(xlcds, tmp_path):
    source, copy = book_with(tmp_path / "book.xlsx", "=1+1"), tmp_path / "copy.xlsx"
    assert xlcds("recalc", source, "-o", copy) == (0, f"1 formula, no errors. Saved {copy}.\n", "")
    assert (first_value(source), first_value(copy)) == (None, 2)


def test_recalc_changes_the_input_only_when_told_to(xlcds, tmp_path):
    source = book_with(tmp_path / "book.xlsx", "=1+1")
    assert "Nothing was saved" in xlcds("recalc", source)[1]
    assert xlcds("recalc", source, "--in-place", "-o", tmp_path / "copy.xlsx")[0] == 2
    assert first_value(source) is None
    assert xlcds("recalc", source, "--in-place")[0] == 0
    assert first_value(source) == 2


def test_recalc_lists_each_failed_cell_and_still_saves_the_rest(xlcds, tmp_path):
    source = book_with(tmp_path / "book.xlsx", "=1+1", '=RATE_CURVE("years","two\nlines")', "=BDP(1)")
    code, output, _ = xlcds("recalc", source, "--in-place")
    first, second, summary = output.splitlines()
    assert code == 1
    assert first.startswith("'My desk'!B1: #VALUE! RATE_CURVE")
    assert second.startswith("'My desk'!C1: Not calculated")
    assert summary.startswith("3 formulas, 2 cells failed.")
    assert first_value(source) == 2


def test_a_file_that_is_no_workbook_ends_in_one_line(xlcds, tmp_path):
    (path := tmp_path / "book.xlsx").write_text("Tenor,Spread")
    code, output, errors = xlcds("recalc", path)
    assert (code, output, errors.count("\n")) == (2, "", 1)


def test_eval_prints_every_digit(xlcds):
    code, output, _ = xlcds("eval", '=RATE_DISCOUNT(RATE_CURVE("years", 0.02), 5)')
    assert (code, float(output)) == (0, pytest.approx(math.exp(-0.1), rel=1e-15))


@pytest.mark.parametrize(("formula", "output"), [("-1+3", "2\n"), ('{1.5,"a";TRUE,""}', "1.5\ta\nTRUE\t\n")])
def test_eval_prints_tables_as_tab_separated_rows(xlcds, formula, output):
    assert xlcds("eval", formula) == (0, output, "")


def test_eval_gives_the_reason_of_an_error_and_exits_with_1(xlcds):
    code, output, errors = xlcds("eval", "1/{1,0}")
    assert (code, output) == (1, "1\t#DIV/0!\n")
    assert errors.startswith("Row 1, column 2: The formula divides by zero")
