"""What the add-in's VBA does to a workbook that is opened."""

import pytest
from pyopenvba import ExcelFile

from tests.hosts.vba import Excel, LocalWindows

FROM_CALC = "=ORG.XLCDS.ADDIN.RATE_DISCOUNT(A1,1)"
BARE = "=RATE_DISCOUNT(A1,1)"


@pytest.fixture
def excel(addin):
    return Excel(addin, LocalWindows())


@pytest.mark.parametrize(
    ("written", "rebound"),
    [
        (BARE, BARE),
        (FROM_CALC, BARE),
        ("=_xludf.rate_discount(A1,1)", BARE),
        ("=xlcds.xlam!RATE_DISCOUNT(A1,1)", BARE),
        (r"='C:\Users\O''Neil (UK)\XLSTART\XLCDS.xlam'!RATE_DISCOUNT(A1,1)", BARE),
        (
            "='My sheet'!A1+'https://desk.example/xlcds.xlam'!CDS_PV(xlcds.xlam!CDS_CURVE())",
            "='My sheet'!A1+CDS_PV(CDS_CURVE())",
        ),
        ('=XLCDS_HELP("xlcds.xlam!CDS_PV(""")', '=XLCDS_HELP("xlcds.xlam!CDS_PV(""")'),
        ('="CDS_PV(1)"', ""),
        ("=MY_CDS_PV(1)+CDS_PV2(1)+CDS_PV", ""),
        (r"=oldxlcds.xlam!CDS_PV(1)+'C:\my xlcds.xlam'!CDS_PV(1)", ""),
    ],
)
def test_only_our_functions_get_their_bare_names(excel, written, rebound):
    assert excel.run("XlcdsRebound", written) == rebound


def test_formulas_arrays_and_names_are_entered_again_and_settings_are_kept(excel):
    book, sheet = excel.model.workbook, excel.model.sheet(1)
    excel.range("B1:B2").vba_set("Formula2", "=ORG.XLCDS.ADDIN.RATE_DISCOUNT($A$1,1)")
    excel.range("D1:D3").vba_set("FormulaArray", FROM_CALC)
    excel.range("F9").vba_set("Formula2", FROM_CALC)
    excel.put("G1", FROM_CALC)
    excel.model.evaluate('ActiveWorkbook.Names.Add("version", "=ORG.XLCDS.ADDIN.XLCDS_VERSION()").Name')
    book.vba_set("Saved", True)
    assert excel.run("XlcdsRebind", book) == 0
    assert [sheet.formula(cell) for cell in ("B2", "D3", "F9")] == ["=RATE_DISCOUNT($A$1,1)", BARE, BARE]
    assert sheet.value("G1") == FROM_CALC
    assert excel.model.evaluate('Range("D2").CurrentArray.Address') == "$D$1:$D$3"
    assert excel.model.evaluate('ActiveWorkbook.Names("version").RefersTo') == "=XLCDS_VERSION()"
    assert excel.model.evaluate("Application.Calculation = xlCalculationAutomatic And Application.EnableEvents")
    assert book.vba_get("Saved")


def test_only_links_to_another_copy_of_the_addin_are_repaired(excel):
    excel.links = [r"C:\Users\Zoë\XLSTART\Xlcds.xlam", r"C:\desk\prices.xlsx", r"C:\desk\notxlcds.xlam"]
    excel.run("XlcdsRebind", excel.model.workbook)
    assert excel.changed_links == [(excel.links[0], excel.model.evaluate("ThisWorkbook.FullName"))]


def test_formulas_on_a_protected_sheet_are_counted_as_refused(excel):
    excel.range("B1").vba_set("Formula2", FROM_CALC)
    excel.model.sheet(1).sheet.vba_get("Protect")
    assert excel.run("XlcdsRebind", excel.model.workbook) == 1


def test_an_empty_workbook_is_left_alone(excel):
    assert excel.run("XlcdsRebind", excel.model.workbook) == 0
    assert excel.model.sheet(1).rows() == []


def test_the_handlers_for_excels_start_and_for_an_opened_workbook_rebind(excel, addin):
    with ExcelFile(addin) as book:
        handlers = book.get_module("ThisWorkbook").replace("WithEvents ", "")  # The interpreter raises no events.
    excel.model.add_module(handlers, name="ThisWorkbook", kind="document")
    for handler, arguments in (("Workbook_Open", []), ("excelEvents_WorkbookOpen", [excel.model.workbook])):
        excel.range("B1").vba_set("Formula2", FROM_CALC)
        excel.run(f"ThisWorkbook.{handler}", *arguments)
        assert excel.model.sheet(1).formula("B1") == BARE
    assert excel.descriptions
