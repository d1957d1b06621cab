"""Formulas mean what they mean in Excel, however a program has spelt them."""

import math
import time

import pytest

from xlcds.cells.values import CellError

RATES = {"A1": '=RATE_CURVE("years",0.02)'}
NUMBERS = {"A1": [1, 2, 3], "B1": [10, 20, 30]}


@pytest.mark.parametrize(
    "name",
    [
        "rate_discount",
        "_xll.RATE_DISCOUNT",
        "_xludf.Rate_Discount",
        "_xldudf_XLCDS_RATE_DISCOUNT",
        "[1]!RATE_DISCOUNT",
        "xlcds.xlam!RATE_DISCOUNT",
        r"'C:\Users\O''Neil\XLSTART\xlcds.xlam'!RATE_DISCOUNT",
        "ORG.XLCDS.ADDIN.RATE_DISCOUNT",
        "@RATE_DISCOUNT",
    ],
)
def test_a_function_is_found_under_every_spelling(calculate, name):
    outcome = calculate({**RATES, "A2": f"=1*{name}( a1,\n5 )"})
    assert outcome.value("S", "A2") == pytest.approx(math.exp(-0.1))
    assert not outcome.failures


def test_text_that_looks_like_a_formula_is_left_alone(calculate):
    outcome = calculate({"A1": '="[1]!CDS_PV(A1,,""x"")"'})
    assert outcome.value("S", "A1") == '[1]!CDS_PV(A1,,"x")'


def test_a_skipped_or_blank_argument_is_never_zero(calculate, calls):
    outcome = calculate({"A1": '=RATE_CURVE("years",,)', "A2": '=RATE_CURVE("years",Z9)'})
    assert sorted(repr(arguments[1]) for _, arguments, _ in calls) == ["''", "None"]
    assert [failure.cell for failure in outcome.failures] == ["A1", "A2"]


@pytest.mark.parametrize("name", ["It's a (test)", "Données", "2026", "A1", "x!y,z", 'say "hi"', "old.xlsx"])
def test_any_sheet_name_can_be_read_in_any_case(calculate, name):
    quoted = name.upper().replace("'", "''")
    outcome = calculate({"A1": f"='{quoted}'!b2*2"}, more=lambda book, _: book.add_worksheet(name).write("B2", 21))
    assert outcome.value("S", "A1") == 42


def test_names_may_be_ranges_constants_formulas_and_lambdas(calculate):
    names = {
        "times": "=S!$A$1:$A$3",
        "rate": "=0.02",
        "rates": '=RATE_CURVE("years",rate)',
        "twice": "=_xlfn.LAMBDA(_xlpm.rate,_xlpm.rate*2)",
        "total": "=1+2",
    }
    cells = ["=SUM(RATE_DISCOUNT(Rates,TIMES))", "=twice(4)", "=total*2", '=SUM(INDIRECT("times"))']
    outcome = calculate({**NUMBERS, "D1": [*cells, "=LET(rate,5,x,rate+1,rate*x)+rate"]}, names)
    discounts = sum(math.exp(-0.02 * years) for years in (1, 2, 3))
    assert outcome.rows("S", "D1:D5") == [[pytest.approx(discounts)], [8], [6], [6], [30.02]]


def test_a_sheets_own_name_hides_the_workbooks(calculate):
    def more(book, _):
        book.add_chartsheet("Chart").set_chart(chart := book.add_chart({"type": "line"}))
        chart.add_series({"values": "=S!$A$1:$A$2"})
        book.add_worksheet("T").write_column("A1", ["=rate", "=[0]!rate"])

    outcome = calculate({"A1": ["=rate", "=T!rate"]}, {"rate": "=1", "T!rate": "=2"}, more)
    assert (outcome.rows("S"), outcome.rows("T")) == ([[1], [2]], [[2], [1]])


def test_a_relative_name_moves_with_the_cell_that_uses_it(calculate):
    outcome = calculate({**NUMBERS, "C3": "=beside+above"}, {"beside": "=S!XFD1", "above": "=S!$A1048576"})
    assert outcome.value("S", "C3") == 32


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=A1:A3*B1:B3", 40),
        ("=A:A", 2),
        ("=ABS(-A1:A3)", 2),
        ("=SUM(A1:A3)", 6),
        ("=SUM(A1:A3*B1:B3)", 40),
        ("=SUMPRODUCT(A1:A3*B1:B3)", 140),
        ("=SUM(IF(TRUE,A1:A3))", 6),
        ("=VLOOKUP(A1:A3,A1:B3,2,FALSE)", 20),
        ("=SUMPRODUCT(_xlfn.SINGLE(A1:A3))", 2),
        ("=A5:A9", CellError("#VALUE!")),
        ("{=SUM(A1:A3*B1:B3)}", 140),
    ],
)
def test_a_plain_formula_takes_the_cell_in_its_own_row_where_one_value_belongs(calculate, formula, expected):
    assert calculate({**NUMBERS, "D2": formula}).value("S", "D2") == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=0.1+0.2=0.3", True),
        ("=0.1+0.2>0.3", False),
        ('=0.0117*10000&"bp"', "117bp"),
        ('=1/3&""', "0.333333333333333"),
        ('=-0.00001&"|"&1E+15&"|"&1E+25', "-0.00001|1000000000000000|1E+25"),
        ('=Z9&"a"&TRUE', "aTRUE"),
        ('=AND(Z9="",Z9=0)', True),
        ("=Z9", 0),
        ("=ROWS(D$1:D2)+ROW(D2)", 4),
        ("=SUM(A1:INDEX(A1:A3,2))", 3),
        ("=SUM(OFFSET(A1,1,1,2))", 50),
        ("=SUM(1:1)", 11),
        ("=SUM(S:T!A1)", 101),
        ('=INDIRECT("t!A"&1)', 100),
        ("=S!#REF!", CellError("#REF!")),
        ("=+A1%", 0.01),
        ("=_xlfn.DROP(A1:A3,3)", CellError("#CALC!")),
    ],
)
def test_operators_and_references_follow_excel(calculate, formula, expected):
    outcome = calculate({**NUMBERS, "D2": formula}, more=lambda book, _: book.add_worksheet("T").write("A1", 100))
    assert outcome.value("S", "D2") == expected


def test_tables_are_read_by_column_row_and_whole(calculate):
    def more(_, sheet):
        columns = [{"header": "Years"}, {"header": "Size [#]"}, {"header": "Twice", "formula": "=[@Years]*2"}]
        sheet.add_table("A1:C3", {"name": "Trades", "columns": columns, "data": [[1, 10], [2, 20]]})

    formulas = ["=SUM(Trades[Twice])", "=SUM(trades)", "=ROWS(Trades[#All])", "=SUM(Trades[[Years]:[Size '['#']]])"]
    outcome = calculate({"E1": formulas}, more=more)
    assert outcome.rows("S", "E1:E4") == [[6], [39], [3], [33]]


def test_a_1904_workbook_has_its_own_dates(calculate, calls):
    outcome = calculate({"A1": "=DATE(2020,1,1)", "A2": "=RATE_CURVE(A1,0.02)", "A3": "=YEAR(A1)"}, date_1904=True)
    assert (outcome.value("S", "A1"), outcome.value("S", "A3")) == (43831 - 1462, 2020)
    assert calls == [("RATE_CURVE", [43831 - 1462, 0.02], {"date1904": True})]


# Each is wrong in the engine alone. LibreOffice Calc 7.4 gives the same figures.
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=SUMPRODUCT(--ISNUMBER(A1:A9))", 3),
        ("=SUMPRODUCT(LEN(C1:C3))", 4),
        ("=SUMPRODUCT(NORMSDIST(A1:A3-2))", 1.5),
        ("=SUMPRODUCT(1/COUNTIF(C1:C3,C1:C3))", 2),
        ('=SUM(SUMIF(C1:C3,{"a","bb"},B1:B3))', 60),
        ("=SUMPRODUCT(ROW(A1:A3))", 6),
        ('=SUMPRODUCT(--(C:C="a"),A:A)', 4),
        ("=SUMPRODUCT(A1:A4)", 6),
        ("=INDEX(B:B,5000)", 0),
        ("=CEILING(0.07,0.01)", 0.07),
        ("=FLOOR(0.7,0.1)", 0.7),
        ("=CEILING(-2.5,-2)", -4),
        ("=LEN(CONCATENATE(0.1+0.2))", 3),
        ("{=MAX(ABS(A1:A3-B1:B3))}", 27),
        ("{=SUM(VLOOKUP(A1:A2,A1:B3,2,FALSE))}", 30),
        ("{=SUM(POWER(A1:A3,{1,2}))}", 20),
    ],
)
def test_excels_functions_give_excels_answers(calculate, formula, expected):
    def text_number(_, sheet):
        sheet.write_string("A4", "7")

    outcome = calculate({**NUMBERS, "C1": ["a", "bb", "a"], "F1": formula}, more=text_number)
    assert outcome.value("S", "F1") == pytest.approx(expected)


def test_a_whole_column_includes_what_spills_into_it(calculate):
    outcome = calculate({"A1": "=SUMPRODUCT(--(B:B>2))", "B1#": "=_xlfn.SEQUENCE(50)"})
    assert outcome.value("S", "A1") == 48


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="cannot change the time zone")
def test_now_is_the_local_time(calculate, monkeypatch):
    def now_in(zone):
        with monkeypatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            return calculate({"A1": "=NOW()"}).value("S", "A1")

    try:
        assert now_in("JST-9") - now_in("EST5") == pytest.approx(14 / 24, abs=0.01)
    finally:
        time.tzset()
