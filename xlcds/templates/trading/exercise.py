"""The options workbook's exercise boundaries, and a Bermudan on the user's own dates."""

from xlcds.templates.kit import Axis, Book, Column, Field, Live, Range, Series, Sheet, styles
from xlcds.templates.trading import parts
from xlcds.templates.trading.option_models import CHEYETTE, DP, EVERY

_MOST_DATES = 40
_OWN_DATES, _OWN_ROWS = ("4M", "8M", "1Y"), 20
# Each model, its title, and the column of its boundary that holds the spread.
_BOUNDARIES = ((DP, "CIR++", 1), (CHEYETTE, "Cheyette", 2))


def add_exercise(book: Book) -> None:
    """The workbook must define the ticket's terms and the fitted models."""
    sheet = book.sheet(
        "Exercise",
        "Early exercise",
        "The ticket's Bermudan is exercised when the spread is beyond the line: above it for a payer, below it for a "
        "receiver. To price other exercise dates, add them on any empty yellow row.",
        [15, 19, 2, 15, 15, 15, 15, *[2, 12, 9, 9] * 2],
    )
    how_to = "Workings for the Exercise sheet. A chart reads text as zero, so a row with no point repeats another."
    workings = book.sheet("Chart points", "Chart points", how_to, [14, 16, 2, 14, 16, 30], landscape=False)
    series, corners = [], []
    for index, (model, title, spread) in enumerate(_BOUNDARIES):
        table = sheet.array(
            sheet.section(sheet.at("J4").cell(0, 4 * index).sized(1, 3), title).below().sized(_MOST_DATES + 1, 3),
            model.call(f"{EVERY}; output=boundary; rows={_MOST_DATES + 1}"),
            [styles.DATE, parts.RATE],
            header=True,
        )
        body, where = table.rows(1, _MOST_DATES), workings.at("B4").cell(0, 3 * index)
        points = _chart_points(workings, where, title, body.column(0), body.column(spread))
        series.append(Series(title, points.column(0), points.column(1), markers=True))
        corners.append(str(table.cell()))
    workings.worksheet.hide()
    sheet.chart("E4:H24", "Exercise boundary", series, Axis("", "d-mmm-yy"), Axis("Spread (bp)", "#,##0"))
    _own_dates(sheet)
    parts.status_line(sheet, ["Rates", "Curve", *corners, "OwnExercise", "OwnDatesPrice"])


def _own_dates(sheet: Sheet) -> None:
    prices = [
        parts.token("Exercise", "CDS_EXERCISE(OwnDates)", "OwnExercise"),
        Field("CIR++ (bp)", Live(f"10000*{DP.call('output=price', expiry='OwnExercise')}"), parts.BP, "OwnDatesPrice"),
        Field("Cheyette (bp)", Live(f"10000*{CHEYETTE.call('output=price', expiry='OwnExercise')}"), parts.BP),
    ]
    block = parts.field_block(sheet, "B4", "The ticket on your own dates", prices)
    rows, spare = [[when] for when in _OWN_DATES], _OWN_ROWS - len(_OWN_DATES)
    sheet.table(block.below(1), [Column("Exercise date", parts.TIME)], rows, name="OwnDates", inputs=True, spare=spare)


def _chart_points(sheet: Sheet, where: Range, title: str, dates: Range, spreads: Range) -> Range:
    first = f"MATCH(TRUE,ISNUMBER({spreads.external}),0)"
    starts = (f"INDEX({dates.external},{first})", f"10000*INDEX({spreads.external},{first})")
    rows = [[Live(start, array=True) for start in starts]]
    for row in range(1, dates.height):
        when, spread = dates.cell(row).external, spreads.cell(row).external
        values = zip((when, f"10000*{spread}"), where.cell(row).sized(1, 2).cells(), strict=True)
        rows.append([Live(f"IF(ISNUMBER({spread}),{value},{above.relative})") for value, above in values])
    return sheet.table(where, [Column("Date", styles.DATE), Column(f"{title} (bp)", parts.BP)], rows).body
