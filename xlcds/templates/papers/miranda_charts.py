"""Live charts after Miranda (2017): the tree's price by steps, and the smile by reversion and by sigma."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlcds.templates.kit import Axis, Book, Column, Live, Range, Series, Sheet, Value, styles
from xlcds.templates.papers.miranda import payer

_STEPS = (5, 10, 20, 35, 50, 64, 100, 150, 200)
_POINTS = (5, 25)
_STRIKES = tuple(range(80, 171, 10))
_FIRST_EXAMPLE = "miranda_first_sigma,miranda_first_reversion"
_TABLE_COLUMNS, _CHART_COLUMNS, _CHART_ROWS = 5, 7, 16


@dataclass(frozen=True)
class _Example:
    title: str
    intensity: float
    strike: int
    model: str


_EXAMPLES = (
    _Example("Example 1: intensity 2%, strike 100 bp", 0.02, 100, _FIRST_EXAMPLE),
    _Example("Example 3: intensity 8%, strike 600 bp", 0.08, 600, "miranda_third_sigma,miranda_third_reversion"),
)


def write(book: Book) -> Range:
    sheet = book.sheet(
        "Miranda charts",
        "Miranda (2017): convergence and smiles",
        "With a fixed number of phi points the thesis's tree does not converge: the range of phi grows with the "
        "steps, and the points grow too sparse for it. The smiles are converged. Change a blue cell here, or an input "
        "on the sheet Miranda, and the charts follow.",
        [12] * (_TABLE_COLUMNS + 1 + _CHART_COLUMNS),
    )
    top = sheet.at("B4")
    for example in _EXAMPLES:
        top = _write_convergence(sheet, top, example)
    top = _write_smiles(sheet, top, "reversion", (-0.1, -0.01, 0.01, 0.1), "miranda_first_sigma,{}")
    _write_smiles(sheet, top, "sigma", (0.5, 0.75, 0.9), "{},miranda_first_reversion")
    return sheet.at("B1")


def _chart_area(table: Range) -> Range:
    return table.cell(0, _TABLE_COLUMNS + 1).sized(_CHART_ROWS, _CHART_COLUMNS)


def _write_convergence(sheet: Sheet, top: Range, example: _Example) -> Range:
    def price(options: str = "") -> Live:
        return Live(f"10000*{payer(example.intensity, str(example.strike), example.model, options)}")

    corner = sheet.section(top, f"Price by steps (bp). {example.title}").below()
    headers = [*(f"{points} phi points" for points in _POINTS), "Converged"]
    rows: list[Sequence[Value]] = []
    for row, steps in enumerate(_STEPS, 1):
        tree = f'"method=lrs; steps="&{corner.cell(row).relative}&"; phi_points='
        converged = price() if row == 1 else Live(str(corner.cell(1, len(headers))))
        rows.append((steps, *(price(f'{tree}{points}"') for points in _POINTS), converged))
    columns = [Column("Steps", styles.WHOLE), *(Column(header, styles.decimals(3)) for header in headers)]
    table = sheet.table(corner, columns, rows, inputs=True)
    series = [Series(header, table["Steps"], table[header], markers=True) for header in headers[:-1]]
    series.append(Series("Converged", table["Steps"], table["Converged"], dashed=True))
    chart = sheet.chart(_chart_area(corner), example.title, series, Axis("Steps"), Axis("Price (bp)", "0.0"))
    return corner.cell(chart.height + 1)


def _write_smiles(sheet: Sheet, top: Range, parameter: str, values: Sequence[float], model: str) -> Range:
    """`model` is the sigma and the reversion, with {} for the one that varies."""
    corner = sheet.section(top, f"Implied vol by {parameter}. Example 1").below()
    sheet.put(corner, parameter.title(), styles.BOLD | styles.RIGHT)
    columns = [Column("Strike (bp)", styles.WHOLE), *[Column("Vol", styles.PERCENT)] * len(values)]
    table = sheet.table(corner.below(), columns, [[strike] for strike in _STRIKES], inputs=True)
    strikes, series = table["Strike (bp)"], []
    for column, value in enumerate(values, 1):
        cell = sheet.put(corner.cell(0, column), value, styles.INPUT | styles.CENTS)
        vols = payer(0.02, str(strikes), model.format(cell), '"output=implied_vol"')
        series.append(Series(cell, strikes, sheet.array(table.body.column(column), vols, [styles.PERCENT])))
    axes = Axis("Strike (bp)", minimum=_STRIKES[0]), Axis("Implied vol", "0%")
    chart = sheet.chart(_chart_area(corner), f"The smile by {parameter}", series, *axes)
    return corner.cell(chart.height + 1)
