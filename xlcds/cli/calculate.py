"""`xlcds recalc` and `xlcds eval`: formulas with no spreadsheet program."""

from pathlib import Path
from typing import Annotated

import typer

from xlcds.cells.values import Cell, CellError
from xlcds.cli.terminal import count, printable, progress_bar, say
from xlcds.errors import XlcdsError
from xlcds.hosts import embedded

SOME_CELLS_FAILED = 1


def register(app: typer.Typer) -> None:
    app.command("recalc")(recalc)
    # A formula may begin with a minus sign.
    app.command("eval", context_settings={"ignore_unknown_options": True})(evaluate)


def recalc(
    book: Annotated[Path, typer.Argument(help="An .xlsx or .xlsm workbook.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Where to save the calculated copy.")] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Save the values in the workbook itself.")] = False,
    refresh_charts: Annotated[
        bool, typer.Option("--refresh-charts", help="Also renew the data that charts carry for previews.")
    ] = False,
) -> None:
    """Recalculate a workbook and list the cells that fail. Exits with 1 if any does."""
    if in_place and output:
        raise XlcdsError("--output and --in-place both say where to save. Give one of them.")
    target = book if in_place else output
    with progress_bar("Calculating") as progress:
        outcome = embedded.recalculate(book, target, progress=progress, refresh_charts=refresh_charts)
    for note in outcome.notes:
        say(f"Note: {note}")
    for failure in outcome.failures:
        say(str(failure))
    saved = f"Saved {target}." if target else "Nothing was saved: give -o FILE or --in-place."
    failed = f"{count(len(outcome.failures), 'cell')} failed" if outcome.failures else "no errors"
    say(f"{count(outcome.formulas, 'formula')}, {failed}. {saved}")
    if outcome.failures:
        raise typer.Exit(SOME_CELLS_FAILED)


def evaluate(formula: Annotated[str, typer.Argument(help="A formula as typed in a cell; the = is optional.")]) -> None:
    """Print the result of one formula, a table as tab-separated rows. Exits with 1 if it holds an error."""
    result = embedded.evaluate_formula(formula)
    rows = result if isinstance(result, list) else [[result]]
    reasons = []
    for i, row in enumerate(rows, 1):
        typer.echo("\t".join(printable(_text(cell)) for cell in row))
        for j, cell in enumerate(row, 1):
            if isinstance(cell, CellError):
                reasons.append(f"Row {i}, column {j}: {cell.reason}" if isinstance(result, list) else cell.reason)
    for reason in reasons:
        typer.echo(printable(reason), err=True)
    if reasons:
        raise typer.Exit(SOME_CELLS_FAILED)


def _text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
