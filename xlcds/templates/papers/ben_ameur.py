"""Ben-Ameur, Brigo and Errais (2006): Ford's credit curves, and Bermudan CDS options by dynamic programming."""

from datetime import date

from xlcds.templates.kit import Book, Column, Field, Live, styles
from xlcds.templates.papers.comparison import Check, Comparison, PaperSheet
from xlcds.templates.papers.printed import Figure, read_figures

_PAPER = "ben-ameur-2006"
_QUOTE_TOLERANCE, _INTENSITY_TOLERANCE, _SURVIVAL_TOLERANCE, _SHIFT_TOLERANCE = 1.0, 0.06, 0.001, 0.0006
_PROTECTION_TOLERANCE, _OPTION_TOLERANCE = 2e-6, 0.07

# The day, the table of its quotes and the table of its curve.
_DAYS = {"march": (date(2004, 3, 10), "1", "2"), "september": (date(2004, 9, 8), "3", "4")}
_CONTRACT = "convention=brigo-2005; payoff=running; step_in=today; hazard=constant"
_GRID = '"method=linear; nodes="&ford_nodes&"; top="&ford_top'
_EXERCISES = {
    "quarterly": ("Bermudan, quarterly (bp)", "every=3M"),
    "annual": ("Bermudan, yearly (bp)", "every=1Y"),
    "european": ("European (bp)", "style=european"),
}
_OPTION_TABLES = {
    "8": ("One-year options by strike", "Expiry 1 year, intensity 600 bp."),
    "9": ("Five-year options by strike", "Expiry 5 years, intensity 600 bp."),
    "10": ("Quarterly against yearly exercise", "Expiry 5 years, intensity 600 bp."),
    "11": ("By maturity, from a high intensity", "Expiry a year before maturity, intensity 800 bp."),
    "12": ("By maturity, from a low intensity", "Expiry a year before maturity, intensity 200 bp."),
}


def write(book: Book) -> list[Comparison]:
    page = PaperSheet(
        book,
        "Ben-Ameur",
        "Ben-Ameur, Brigo and Errais (2006): CDS options by dynamic programming",
        "Computed is the paper's own scheme (method=linear), whose grid error the printed prices carry. Converged is "
        "the default method. The options are knock-out payers on a CDS with no premium accrued on default, although "
        "the text includes it. Change a blue cell and every verdict follows. Quotes and curves are at the foot.",
    )
    _write_inputs(page)
    for month in _DAYS:
        _write_curve_checks(page, month)
    _write_shifts(page)
    _write_protection(page)
    for table, (subject, caption) in _OPTION_TABLES.items():
        keys = [Column("Option"), Column("Maturity", styles.WHOLE), Column("Strike (bp)", styles.WHOLE)]
        checks = [_option_check(one) for one in _figures(table)]
        page.compare(f"Table {table}", subject, f"{_OPTION_TOLERANCE} bp", caption, keys, checks)
    for month in _DAYS:
        _write_market(page, month)
    _write_models(page)
    return page.comparisons


def _figures(table: str) -> list[Figure]:
    return read_figures(_PAPER, f"table_{table}")


def _name(kind: str, intensity: float) -> str:
    return f"ford_{kind}_{intensity * 10_000:.0f}"


def _write_inputs(page: PaperSheet) -> None:
    top = page.section(
        "Inputs", "Table 5 is an input here. It was estimated from a history of spreads that is not published."
    )
    fields = page.sheet.fields(
        top,
        [
            Field("Recovery", 0.4, styles.PERCENT, "ford_recovery"),
            Field("Rate, Tables 7 to 12", 0.02, styles.PERCENT, "ford_rate"),
            Field("Rate, Tables 1 to 6 (assumed)", 0.03, styles.PERCENT, "ford_assumed_rate"),
            Field("Nodes, Tables 8 to 12", 1000, styles.WHOLE, "ford_nodes"),
            Field("Top of the grid", 3, styles.WHOLE, "ford_top"),
        ],
    )
    estimates, look = _figures("5"), styles.decimals(7)
    columns = [
        Column("Table 5", styles.RIGHT, is_label=True),
        Column("Estimate", look),
        Column("Standard error", look, is_label=True),
    ]
    rows = [(one["parameter"], float(one.printed), one.number("error")) for one in estimates]
    table = page.sheet.table(fields.beside(1), columns, rows, inputs=True)
    for row, one in enumerate(estimates):
        page.sheet.define(f"ford_{one['parameter']}", table["Estimate"].cell(row))
    page.close(table.whole)


def _write_curve_checks(page: PaperSheet, month: str) -> None:
    today, quotes, curve = _DAYS[month]
    keys, day = [Column("Quantity"), Column("Maturity", styles.DATE)], f"{today.day} {today:%B %Y}"
    implied = f"10000*CDS_PARSPREAD(ford_{month}_printed,[Maturity])"
    page.compare(
        f"Table {quotes}",
        f"Ford's quotes of {day}",
        f"{_QUOTE_TOLERANCE:g} bp; no rates are given",
        f"The mid quotes against the spreads that Table {curve}'s printed intensities imply. The paper gives no "
        "discount curve, so a flat rate is assumed and the tolerance is wide.",
        keys,
        [Check(one, ("Mid quote (bp)", one.day("maturity")), _QUOTE_TOLERANCE, implied) for one in _figures(quotes)],
    )
    ways = {
        "intensity": ("Intensity (%)", _INTENSITY_TOLERANCE, f"100*CDS_HAZARD(ford_{month}_stripped,[Maturity])"),
        "survival": ("Survival (%)", _SURVIVAL_TOLERANCE, f"100*CDS_SURVIVAL(ford_{month}_printed,[Maturity])"),
    }
    checks = []
    for one in _figures(curve):
        label, tolerance, formula = ways[one["quantity"]]
        checks.append(Check(one, (label, one.day("maturity")), tolerance, formula))
    page.compare(
        f"Table {curve}",
        f"The curve of {day}",
        f"{_INTENSITY_TOLERANCE} points of intensity, {_SURVIVAL_TOLERANCE} of survival",
        f"Intensities are stripped from Table {quotes}, with any misprint corrected; the last digits depend on the "
        "discount curve that is not given. Survival follows from the printed intensities.",
        keys,
        checks,
    )


def _write_shifts(page: PaperSheet) -> None:
    figures = _figures("6")
    starts = [_DAYS["september"][0], *(one.day("maturity") for one in figures[:-1])]
    end, start = (f'CIR_SHIFT(ford_september_stripped,ford_model,[{key}],"output=integral")' for key in ("To", "From"))
    page.compare(
        "Table 6",
        "The CIR++ shift",
        f"{_SHIFT_TOLERANCE}, as the intensities",
        "The constant shift of each interval that fits Table 3's quotes with Table 5's model. The first must be "
        "negative: with no shift and y0 = 0 the 1-year spread is already 41 bp.",
        [Column("Quantity"), Column("From", styles.DATE), Column("To", styles.DATE)],
        [
            Check(one, ("Shift psi", day, one.day("maturity")), _SHIFT_TOLERANCE, f"({end}-{start})*360/([To]-[From])")
            for one, day in zip(figures, starts, strict=True)
        ],
    )


def _protection_check(figure: Figure) -> Check:
    intensity = figure.number("lambda0")
    curve = _name("curve", intensity)
    exact = f'CDS_PARSPREAD({curve},5,"payoff=postponed; output=protection")'
    if figure["nodes"] == "closed":
        return Check(figure, ("Closed form", None, intensity), _PROTECTION_TOLERANCE, exact)
    rolled = f'CDS_PROTECTION_DP({curve},5,{_name("model", intensity)},"nodes={figure["nodes"]}; top="&ford_top)'
    return Check(figure, ("On the grid", figure.number("nodes"), intensity), _PROTECTION_TOLERANCE, rolled, exact)


def _write_protection(page: PaperSheet) -> None:
    page.compare(
        "Table 7",
        "The upfront CDS by grid size",
        "2e-6 of notional",
        "A five-year postponed upfront CDS, per unit notional. Payments are quarterly; the caption says yearly.",
        [Column("Method"), Column("Nodes", styles.WHOLE), Column("Intensity", styles.number("0%"))],
        [_protection_check(one) for one in _figures("7")],
    )


def _option_check(figure: Figure) -> Check:
    intensity, (label, exercise) = figure.number("lambda0"), _EXERCISES[figure["exercise"]]
    contract = f'{figure["expiry"]},{figure["maturity"]},[Strike (bp)]/10000,"payer"'
    price = f"10000*CDS_OPTION_DP({_name('curve', intensity)},{contract},{_name('model', intensity)},"
    keys = (label, figure.number("maturity"), figure.number("strike"))
    return Check(figure, keys, _OPTION_TOLERANCE, f'{price}{_GRID}&"; {exercise}")', f'{price}"{exercise}")')


def _write_market(page: PaperSheet, month: str) -> None:
    sheet, (today, quotes, curve) = page.sheet, _DAYS[month]
    top = page.section(
        f"Curves of {month.title()} 2004", f"From Table {quotes}'s quotes and Table {curve}'s intensities."
    )
    maturity = Column("Maturity", styles.DATE)
    rows = [(one.day("maturity"), float(one.meant)) for one in _figures(quotes)]
    spreads = sheet.table(top.cell(0, 3), [maturity, Column("Spread (bp)", styles.decimals(2))], rows, inputs=True)
    rows = [(one.day("maturity"), float(one.printed)) for one in _figures(curve) if one["quantity"] == "intensity"]
    hazards = sheet.table(
        spreads.whole.beside(), [maturity, Column("Hazard (%)", styles.decimals(3))], rows, inputs=True
    )
    rates = f"RATE_CURVE(ford_{month}_today,ford_assumed_rate)"
    fields = [Field("Today", today, styles.DATE, f"ford_{month}_today")]
    for kind, table in (("stripped", spreads), ("printed", hazards)):
        token = Live(f'CDS_CURVE({rates},{table.whole},ford_recovery,"{_CONTRACT}")')
        fields.append(Field(f"Curve, {kind}", token, styles.TOKEN, f"ford_{month}_{kind}"))
    sheet.fields(top, fields)
    page.close(spreads.whole)


def _write_models(page: PaperSheet) -> None:
    sheet = page.sheet
    top = page.section(
        "Models", "Table 5's model, then the same from each initial intensity, with the curve it implies."
    )
    dynamics = "ford_kappa,ford_theta,ford_sigma"
    fitted = sheet.fields(
        top, [Field("Model of Table 5", Live(f"CIR_MODEL(ford_y0,{dynamics})"), styles.TOKEN, "ford_model")]
    )
    intensities = sorted({one.number("lambda0") for table in ("7", *_OPTION_TABLES) for one in _figures(table)})
    columns = [Column("Intensity", styles.number("0%") | styles.LEFT), Column("Model"), Column("Curve")]
    table, look = sheet.table(fitted.below(1), columns, [[one] for one in intensities]), styles.BODY | styles.TOKEN
    for row, intensity in enumerate(intensities):
        start, model, curve = (table.body.cell(row, column) for column in range(3))
        sheet.put(model, Live(f"CIR_MODEL({start.relative},{dynamics})"), look, name=_name("model", intensity))
        implied = f'CIR_CURVE(RATE_CURVE("years",ford_rate),{model.relative},ford_recovery,"payoff=no_accrual")'
        sheet.put(curve, Live(implied), look, name=_name("curve", intensity))
    page.close(table.whole)
