"""The options workbook's spread history, and what is estimated from it."""

import math
import random
from datetime import timedelta
from statistics import NormalDist

from xlcds.templates.kit import Book, Column, Field, Live, Sheet, Value, styles
from xlcds.templates.trading import market, parts

_HISTORY_ROWS, _MOST_PERIODS, _ESTIMATE_ROWS = 520, 44, 22
_TENORS = (1, 3, 5)
_WEEKS = 52
_PARAMETERS = {
    "Intensity today": "x0",
    "Mean reversion": "kappa",
    "Long-run mean": "theta",
    "Sigma": "sigma",
}


def add_history(book: Book) -> None:
    """The workbook must define Rates, Curve, Recovery and Maturity."""
    sheet = book.sheet(
        "History",
        "Estimates from history",
        "Add a day's par spreads on any empty yellow row, in any order. The estimates are for comparison: nothing on "
        f"the other sheets depends on them. {parts.INVENTED}",
        [13, 9, 9, 9, 2, 20, 12, 11, 2, 12, 12, *[12] * 3, 9, 9, 9, 2, 23, 10, 40],
    )
    columns = [Column("Date", styles.DATE), *(Column(f"{years}Y (bp)", styles.decimals(1)) for years in _TENORS)]
    sheet.table("B4", columns, _invented_spreads(), name="History", inputs=True, spare=_HISTORY_ROWS - _WEEKS)
    _estimate(sheet)
    height = _MOST_PERIODS + 1
    periods = sheet.array(
        sheet.at("K4").sized(height, 7),
        f'CDS_PERIOD_SPREADS(Curve,Maturity,"rows={height}")',
        [styles.DATE, styles.DATE, *[parts.RATE] * 3, parts.PRICE],
        header=True,
    )
    vols = sheet.table(periods.beside(), [Column("Historical vol", styles.PERCENT)], [], spare=_MOST_PERIODS).body
    formula = f'CDS_PERIOD_VOLS(Rates,History,Maturity,Recovery,"output=vols; rows={_MOST_PERIODS}")'
    sheet.array(vols, formula, [styles.PERCENT], name="PeriodVols")
    parts.status_line(sheet, ["Rates", "Curve", "EstimateCorner", str(periods.cell()), str(vols.cell())])
    sheet.freeze("A5")


def _estimate(sheet: Sheet) -> None:
    def stderr(name: str) -> str:
        return parts.unless_failed("EstimateCorner", f'IFERROR({parts.looked_up("Estimate", f"{name}_stderr")},"none")')

    rows = [
        (label, parts.PRICE, parts.looked_up("Estimate", name), stderr(name)) for label, name in _PARAMETERS.items()
    ]
    table = parts.figures(sheet, "G4", ("CIR, risk-neutral", "Estimate", "Std. error"), rows)
    parameters = ",".join(map(str, table["Estimate"].cells()))
    fields = [
        parts.token("Its credit curve", f"CIR_CURVE(Rates,CIR_MODEL({parameters}),Recovery)", "EstimatedCurve"),
        Field("Its par spread (bp)", Live("10000*CDS_PARSPREAD(EstimatedCurve,Maturity)"), parts.BP),
        Field("The market's (bp)", Live("10000*CDS_PARSPREAD(Curve,Maturity)"), parts.BP),
    ]
    sheet.fields(table.whole.below(1), fields)
    formula = f'CIR_ESTIMATE(Rates,History,"{_TENORS[-1]}Y",Recovery,"output=all; rows={_ESTIMATE_ROWS}")'
    top = sheet.section("T4", "The estimate in full, with any warnings")
    parts.all_outputs(sheet, top.below(), formula, _ESTIMATE_ROWS, "Estimate")


def _invented_spreads() -> list[list[Value]]:
    """Weekly spreads that end near the sample curve. One factor moves them, the short tenors most, as under CIR."""
    draws, normal, factor = random.Random(4), NormalDist(), 0.0
    rows: list[list[Value]] = []
    for week in range(_WEEKS):
        spreads = (
            market.SPREADS[f"{years}Y"]
            + 75 * math.expm1(factor) * -math.expm1(-0.3 * years) / (0.3 * years)
            + 0.8 * normal.inv_cdf(draws.random()) * (week > 0)
            for years in _TENORS
        )
        rows.append([market.AS_OF - timedelta(weeks=week), *(round(spread, 1) for spread in spreads)])
        factor += 0.05 * (0.3 - factor) + 0.13 * normal.inv_cdf(draws.random())
    return rows[::-1]
