"""Miranda (2017): payer options on a recombining tree of the Cheyette intensity model."""

from datetime import date
from functools import partial

from xlcds.templates.kit import Book, Column, Field, Live, styles
from xlcds.templates.papers.comparison import Check, Comparison, PaperSheet
from xlcds.templates.papers.printed import Figure, read_figures

PAPER = "miranda-2017"
LAST_DIGIT = "one unit of the last digit"
INTENSITY = Column("Intensity", styles.number("0.0%"))

_INTENSITIES = (0.005, 0.01, 0.015, 0.02, 0.04, 0.06, 0.08)
# Sigma, reversion, steps and points of phi.
_SETTINGS = {
    "small": ("Tables 3.2, 3.3", 0.94, -0.1, 3, 3),
    "first": ("Tables 4.3, 4.7", 0.94, -0.1, 200, 25),
    "third": ("Table 4.16", 1.39, 0.01, 64, 25),
}
_EXPIRIES = {"2008-12-20": "miranda_expiry", "2009-03-20": "miranda_later_expiry"}
_SMALL_TREE_ROWS = 16
# Tables 3.2 and 3.3 drop trailing zeros, so the tolerance is never wider than their sixth significant digit.
_NODE_QUANTITIES = {
    "intensity": ("Intensity", 1e-7, ""),
    "phi": ("Phi", 1e-9, ""),
    "value": ("Value (bp)", 1e-3, "10000*"),
}
_PRICE_LABELS = {"price": "Price (bp)", "vol_bisection": "Vol by bisection (%)", "vol_newton": "Vol by Newton (%)"}


def write(book: Book) -> list[Comparison]:
    page = PaperSheet(
        book,
        "Miranda",
        "Miranda (2017): CDS options on a Cheyette tree",
        "Knock-out payer options. Computed is the thesis's tree (method=lrs), whose lattice error the printed prices "
        "carry. Converged is the default method. The thesis's tables of parameters are the inputs here; change a blue "
        "cell and every verdict follows. The curves and the small tree are at the foot of the sheet.",
    )
    _write_inputs(page)
    _write_nodes(page, "3.2", "Intensity and phi in a tree of three steps")
    _write_nodes(page, "3.3", "Option values in that tree")
    _write_prices(page, "4.3", "Prices and implied vols by strike", "first")
    _write_forwards(page, "4.6")
    _write_prices(page, "4.7", "Prices by intensity, example 1", "first")
    _write_forwards(page, "4.15")
    _write_prices(page, "4.16", "Prices by intensity, example 3", "third")
    _write_text(page)
    _write_curves(page)
    _write_small_tree(page)
    return page.comparisons


def curve_name(intensity: float) -> str:
    """The name of the cell that holds the curve of this flat intensity."""
    return f"miranda_curve_{intensity * 10_000:.0f}"


def figures_of(table: str) -> list[Figure]:
    return read_figures(PAPER, f"table_{table.replace('.', '_')}")


def payer(intensity: float, strike_bp: str, model: str, options: str = "", expiry: str = "miranda_expiry") -> str:
    """A call of CHEYETTE_TREE. `model` is its sigma and reversion, with a comma between."""
    terms = f'{curve_name(intensity)},{expiry},miranda_maturity,{strike_bp}/10000,"payer",{model}'
    return f"CHEYETTE_TREE({terms},{options})" if options else f"CHEYETTE_TREE({terms})"


def _tree(setting: str) -> tuple[str, str]:
    """The model's arguments, and the tree's options, from a row of the inputs."""
    name = f"miranda_{setting}"
    return f"{name}_sigma,{name}_reversion", f'"method=lrs; steps="&{name}_steps&"; phi_points="&{name}_points'


def _write_inputs(page: PaperSheet) -> None:
    sheet = page.sheet
    fields = sheet.fields(
        page.section("Inputs"),
        [
            Field("Today", date(2008, 10, 17), styles.DATE, "miranda_today"),
            Field("Expiry", date(2008, 12, 20), styles.DATE, "miranda_expiry"),
            Field("Expiry of example 2", date(2009, 3, 20), styles.DATE, "miranda_later_expiry"),
            Field("CDS maturity", date(2013, 12, 20), styles.DATE, "miranda_maturity"),
            Field("Rate", 0.01, styles.PERCENT, "miranda_rate"),
            Field("Recovery", 0.4, styles.PERCENT, "miranda_recovery"),
        ],
    )
    columns = [
        Column("For", styles.RIGHT, is_label=True),
        Column("Sigma", styles.CENTS),
        Column("Reversion", styles.CENTS),
    ]
    columns += [Column("Steps", styles.WHOLE), Column("Phi points", styles.WHOLE)]
    table = sheet.table(fields.beside(1), columns, list(_SETTINGS.values()), inputs=True)
    for row, setting in enumerate(_SETTINGS):
        for column, term in enumerate(("sigma", "reversion", "steps", "points"), 1):
            sheet.define(f"miranda_{setting}_{term}", table.body.cell(row, column))
    page.close(fields)


def _node_check(figure: Figure) -> Check:
    quantity, step, node, point = (figure[term] for term in ("quantity", "step", "node", "point"))
    label, sixth_digit, scale = _NODE_QUANTITIES[quantity]
    place = f"miranda_node_step,{step},miranda_node_node,{node},miranda_node_point,{point}"
    keys = (label if quantity == "intensity" else f"{label}, point {point}", float(step), float(node))
    converged = f"10000*{payer(0.02, '100', _tree('small')[0])}" if (quantity, step) == ("value", "0") else ""
    formula = f"{scale}AVERAGEIFS(miranda_node_{quantity},{place})"
    return Check(figure, keys, min(figure.last_digit, sixth_digit), formula, converged)


def _write_nodes(page: PaperSheet, table: str, subject: str) -> None:
    page.compare(
        f"Table {table}",
        subject,
        LAST_DIGIT,
        "Intensity 2%, strike 100 bp. Node 0 is the highest; point 1 is a node's least phi and point 3 its greatest.",
        [Column("Quantity"), Column("Step", styles.WHOLE), Column("Node", styles.WHOLE)],
        [_node_check(one) for one in figures_of(table)],
    )


def _option_formulas(
    quantity: str, intensity: float, strike: str, model: str, tree: str, expiry: str = "miranda_expiry"
) -> tuple[str, str]:
    """A price in bp or a vol in percent, on the tree and converged."""
    call = partial(payer, intensity, strike, model, expiry=expiry)
    if quantity == "price":
        return f"10000*{call(tree)}", f"10000*{call()}"
    return "100*" + call(f'{tree}&"; output=implied_vol"'), "100*" + call('"output=implied_vol"')


def _write_prices(page: PaperSheet, table: str, subject: str, setting: str) -> None:
    checks = [
        Check(
            one,
            (_PRICE_LABELS[one["quantity"]], one.number("lambda0"), one.number("strike")),
            one.last_digit,
            *_option_formulas(one["quantity"], one.number("lambda0"), "[Strike (bp)]", *_tree(setting)),
        )
        for one in figures_of(table)
    ]
    keys = [Column("Quantity"), INTENSITY, Column("Strike (bp)", styles.WHOLE)]
    page.compare(f"Table {table}", subject, LAST_DIGIT, "", keys, checks)


def _forward_check(figure: Figure) -> Check:
    intensity = figure.number("lambda0")
    terms = f"{curve_name(intensity)},miranda_expiry,miranda_maturity"
    if figure["quantity"] == "annuity":
        return Check(figure, ("Annuity", intensity), figure.last_digit, f'CDS_FORWARD({terms},"output=annuity")')
    return Check(figure, ("Forward spread (bp)", intensity), figure.last_digit, f"10000*CDS_FORWARD({terms})")


def _write_forwards(page: PaperSheet, table: str) -> None:
    checks = [_forward_check(one) for one in figures_of(table)]
    page.compare(
        f"Table {table}", "Annuities and forward spreads", LAST_DIGIT, "", [Column("Quantity"), INTENSITY], checks
    )


def _text_check(figure: Figure) -> Check:
    quantity, strike, steps, points = (figure[term] for term in ("quantity", "strike", "steps", "points"))
    unit = "bp" if quantity == "price" else "%"
    label = f"{figure['section']}: {quantity} ({unit}) at {strike} bp\n{steps} steps, {points} points"
    model, tree = f"{figure['sigma']},{figure['reversion']}", f'"method=lrs; steps={steps}; phi_points={points}"'
    formulas = _option_formulas(quantity, figure.number("lambda0"), strike, model, tree, _EXPIRIES[figure["expiry"]])
    keys = (label, figure.number("sigma"), figure.number("reversion"))
    return Check(figure, keys, figure.number("tolerance"), *formulas)


def _write_text(page: PaperSheet) -> None:
    page.compare(
        "Chapter 4",
        "Prices and vols quoted in the text",
        "one unit of the last digit, or the stated range; vols to 0.01 at best",
        "The intensity is 2% in sections 4.1 and 4.2 and 8% in 4.3; section 4.2 has the later expiry. The thesis "
        "inverts rounded prices, which leaves its vols good to 0.01 points.",
        [
            Column("Section and case", styles.WRAP),
            Column("Sigma", styles.CENTS),
            Column("Reversion", styles.decimals(3)),
        ],
        [_text_check(one) for one in read_figures(PAPER, "text")],
    )


def _write_curves(page: PaperSheet) -> None:
    sheet, top = page.sheet, page.section("Curves", "The rates, and a credit curve for each flat intensity.")
    rates = Field("Rate curve", Live("RATE_CURVE(miranda_today,miranda_rate)"), styles.TOKEN, "miranda_rates")
    columns = [Column("Intensity", INTENSITY.style | styles.LEFT), Column("Curve")]
    table = sheet.table(sheet.fields(top, [rates]).below(1), columns, [[one] for one in _INTENSITIES])
    for row, intensity in enumerate(_INTENSITIES):
        hazard, cell = table.body.cell(row), table["Curve"].cell(row)
        token = f'CDS_CURVE(miranda_rates,{hazard.relative},miranda_recovery,"quote=hazard; convention={PAPER}")'
        sheet.put(cell, Live(token), styles.BODY | styles.TOKEN, name=curve_name(intensity))
    page.close(table.whole)


def _write_small_tree(page: PaperSheet) -> None:
    top = page.section(
        "The tree of Tables 3.2 and 3.3", "One formula, with output=nodes. Values are per unit notional."
    )
    looks = {"step": 0, "node": 0, "point": 0, "years": 6, "intensity": 7, "phi": 10, "value": 7}
    model, tree = _tree("small")
    formula = payer(0.02, "100", model, f'{tree}&"; output=nodes"')
    cells = top.sized(1 + _SMALL_TREE_ROWS, len(looks))
    page.sheet.array(cells, formula, [styles.decimals(places) for places in looks.values()], header=True)
    for column, name in enumerate(looks):
        page.sheet.define(f"miranda_node_{name}", cells.rows(1, _SMALL_TREE_ROWS).column(column))
    page.close(cells)
