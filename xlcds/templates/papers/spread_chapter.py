"""The chapter on the one-period spread model. It prints no figures, so its recipe stands beside the default method."""

from datetime import date

from xlcds.templates.kit import Book, Column, Field, Live, Range, Sheet, Table, styles
from xlcds.templates.papers.brigo import curve_name

_VOLS, _SIDES = (0.5, 1.0), ("payer", "receiver")
_STANDARD_ERRORS = 4
_AGREES, _BIASED = "agrees", "biased"
# Each column's options, beside the shared ones.
_RESULTS = {
    "European (bp)": "style=european",
    "Bermudan (bp)": "every=3M",
    "Its standard error": "every=3M; output=stderr",
    "Bermudan by the chapter (bp)": "every=3M; method=thesis",
    "The chapter's standard error": "every=3M; method=thesis; output=stderr",
}
_METHODS = (
    ("Measure", "Terminal", "Spot survival, which has no heavy tail"),
    ("Steps", "Euler", "Predictor-corrector"),
    ("Par spread", "Weights frozen at today's values", "Exact weights on each path"),
    ("Exercise rule", "Three Laguerre terms in the par spread", "Par and front spreads, on paths in the money"),
)


def write(book: Book) -> Range:
    sheet = book.sheet(
        "Spread chapter",
        "The one-period spread model, by least-squares Monte Carlo",
        'The thesis chapter "Valuation Framework for CDS options" prints no table and no price, so there is nothing to '
        "reproduce. This sheet sets its recipe (method=thesis) beside the default method on a case of ours: Brigo's "
        "name C2, with quarterly exercise up to expiry. Change a blue cell and the prices follow.",
        [24, 13, 14, 14, 16, 16, 16, 14, 13],
    )
    inputs = sheet.fields(
        sheet.section("B4", "Inputs").below(),
        [
            Field("Expiry", date(2005, 6, 20), styles.DATE, "chapter_expiry"),
            Field("Strike (bp)", 100, styles.WHOLE, "chapter_strike"),
            Field("Correlation a year apart", 0.904837418, styles.decimals(4), "chapter_correlation"),
            Field("Factors", 3, styles.WHOLE, "chapter_factors"),
            Field("Paths", 16384, styles.WHOLE, "chapter_paths"),
            Field("Paths, chapter's recipe", 65536, styles.WHOLE, "chapter_recipe_paths"),
        ],
    )
    prices = _write_prices(sheet, sheet.section(inputs.below(1), "Prices").below())
    remark = (
        f"Biased means more than {_STANDARD_ERRORS} standard errors apart. A Bermudan is never worth less than "
        "the European, yet the chapter's payer can be."
    )
    note = sheet.paragraph(prices.whole.below(), remark)
    _write_methods(sheet, sheet.section(note.below(1), "The two methods").below())
    return sheet.at("B1")


def _write_prices(sheet: Sheet, top: Range) -> Table:
    look = styles.decimals(3)
    columns = [Column("Side"), Column("Vol", styles.number("0%")), *(Column(header, look) for header in _RESULTS)]
    columns += [Column("Difference (bp)", look), Column("Verdict", styles.CENTRE)]
    table = sheet.table(top, columns, [[side] for _ in _VOLS for side in _SIDES], name="chapter_prices")
    for index, vol in enumerate(_VOLS):
        block = table.body.rows(index * len(_SIDES), len(_SIDES))
        vol_cell = sheet.put(block.cell(0, 1), vol, styles.INPUT | columns[1].style)
        sheet.put(vol_cell.below(), Live(vol_cell.relative), styles.BODY | columns[1].style)
        terms = f"{curve_name('C2')},chapter_expiry,brigo_maturity,chapter_strike/10000,{block.column(0)},{vol_cell}"
        for column, options in enumerate(_RESULTS.values(), 2):
            paths = "chapter_recipe_paths" if "thesis" in options else "chapter_paths"
            shared = f'"{options}; factors="&chapter_factors&"; paths="&{paths}'
            sheet.array(block.column(column), f"10000*CDS_OPTION_LSM({terms},chapter_correlation,{shared})", [look])
    for row in range(table.body.height):
        ours, our_error, theirs, their_error, difference, verdict = table.body.cell(row, 3).sized(1, 6).cells()
        sheet.put(difference, Live(f"{theirs.relative}-{ours.relative}"), styles.BODY | look)
        noise = f"{_STANDARD_ERRORS}*SQRT({our_error.relative}^2+{their_error.relative}^2)"
        test = f'IF(ABS({difference.relative})<={noise},"{_AGREES}","{_BIASED}")'
        sheet.put(verdict, Live(test), styles.BODY | styles.CENTRE)
    sheet.highlight(table["Verdict"], {_AGREES: styles.GOOD, _BIASED: styles.BAD})
    return table


def _write_methods(sheet: Sheet, top: Range) -> None:
    for row, (aspect, theirs, ours) in enumerate([("", "The chapter", "The default"), *_METHODS]):
        look = styles.BODY if row else styles.HEADER
        sheet.put(top.cell(row), aspect or None, look)
        sheet.put(top.cell(row, 1).sized(1, 4), theirs, look | styles.LEFT)
        sheet.put(top.cell(row, 5).sized(1, 4), ours, look | styles.LEFT)
