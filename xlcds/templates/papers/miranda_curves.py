"""Miranda (2017), Tables 3.4, B.1 and B.2: discount factors and survival probabilities at each coupon date."""

from xlcds.templates.kit import Book, Column, styles
from xlcds.templates.papers.comparison import Check, Comparison, PaperSheet
from xlcds.templates.papers.miranda import INTENSITY, LAST_DIGIT, curve_name, figures_of
from xlcds.templates.papers.printed import Figure

_TABLES = {"3.4": "2%", "B.1": "0.5% to 4%", "B.2": "6% and 8%"}
_LABELS = {
    "discount": "discount factor",
    "survival": "survival",
    "risky_discount": "risky discount factor",
    "accrual": "accrual fraction",
}


def write(book: Book) -> list[Comparison]:
    page = PaperSheet(
        book,
        "Miranda curves",
        "Miranda (2017): Tables 3.4, B.1 and B.2",
        "Discount factors and survival probabilities at each coupon date, from the curves on the sheet Miranda.",
        converged=False,
    )
    checks = {table: [_check(table, one) for one in figures_of(table)] for table in _TABLES}
    # One block, so that its header can stay in view over some 400 rows.
    keys = [Column("Table and quantity"), INTENSITY, Column("Date", styles.DATE)]
    block = page.write_checks(page.sheet.at("B3"), keys, [check for rows in checks.values() for check in rows])
    page.sheet.freeze("A4")
    page.sheet.worksheet.repeat_rows(block.whole.top)
    comparisons, first = [], 0
    for table, intensities in _TABLES.items():
        count, subject = len(checks[table]), f"Curves at an intensity of {intensities}"
        verdicts = block["Verdict"].rows(first, count)
        comparisons.append(Comparison(f"Table {table}", subject, LAST_DIGIT, block.body.cell(first), verdicts))
        first += count
    return comparisons


def _check(table: str, figure: Figure) -> Check:
    quantity, day = figure["quantity"], figure.day("date")
    intensity = figure.number("lambda0") if figure["lambda0"] else None
    keys = (f"{table}: {_LABELS[quantity]}", intensity, day)
    discount = "RATE_DISCOUNT(miranda_rates,[Date])"
    if intensity is None:
        # The first period starts today, less than a quarter before its end.
        accrual = f"([Date]-MAX(miranda_today,DATE({day.year},{day.month}-3,{day.day})))/365"
        return Check(figure, keys, figure.last_digit, discount if quantity == "discount" else accrual)
    survival = f"CDS_SURVIVAL({curve_name(intensity)},[Date])"
    return Check(figure, keys, figure.last_digit, survival if quantity == "survival" else f"{discount}*{survival}")
