"""What the files of rates and of quotes share: finding their table, and reading its notation."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from xlcds.cells.columns import UnclearUnit
from xlcds.cells.files.doubts import Doubt
from xlcds.cells.files.notation import Notation, Stated, tidy
from xlcds.cells.files.sheet import Sheet
from xlcds.cells.numbers import Unit
from xlcds.cells.tables import Table
from xlcds.cells.values import is_blank, prefixed
from xlcds.errors import XlcdsError
from xlcds.reconcile.blocks import sheet_named
from xlcds.reconcile.words import TOTAL

AS_OF_HEADERS = ("valuationdate", "valdate", "asof", "asofdate", "curvedate", "tradedate", "cob", "cobdate")
CURRENCY_HEADERS = ("ccy", "currency", "curr")


@contextmanager
def blaming(kind: str) -> Iterator[None]:
    """Word an error within as one of the rates or the quotes."""
    try:
        yield
    except Doubt:
        raise
    except UnclearUnit as error:
        units = (f"{kind}={unit}" for unit in (Unit.BP, Unit.PERCENT, Unit.DECIMAL))
        raise Doubt(f"The table of {kind} {error.problem}", "unit", *units) from None
    except XlcdsError as error:
        raise prefixed(f"{kind}: ", error) from None


def find_table(
    sheets: Sequence[Sheet], kind: str, named: str | None, read: Callable[[list[list[Any]]], Table]
) -> tuple[Sheet, Table]:
    """The one sheet in which `read` finds a table, or of several the one whose name says that it is of this kind."""
    found, errors = [], []
    for sheet in [sheet_named(sheets, named)] if named else [sheet for sheet in sheets if sheet.rows]:
        try:
            found.append((sheet, _numbered(read(_without_remarks(sheet)), sheet)))
        except XlcdsError as error:
            errors.append((len(sheet.rows), error))
    if not found:
        raise max(errors, key=lambda pair: pair[0])[1] if errors else XlcdsError("the table is blank.")
    found = [pair for pair in found if not pair[0].hidden] or found
    found = [pair for pair in found if kind.removesuffix("s") in pair[0].name.lower()] or found
    if len(found) > 1:
        names = [sheet.name for sheet, _ in found]
        raise Doubt(f"The sheets {' and '.join(names)} could each hold the {kind}.", f"{kind}_sheet", *names)
    return found[0]


def _without_remarks(sheet: Sheet) -> list[list[Any]]:
    """Rows at their own numbers, with totals and lines of prose left blank."""
    rows: list[list[Any]] = [[] for _ in range(sheet.numbers[-1])]
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        given = [cell for cell in row if not is_blank(cell)]
        first = given[0].strip() if isinstance(given[0], str) else ""
        is_prose = len(given) == 1 and (" " in first or first.startswith("#") or first.isalpha())
        is_total = (
            number == sheet.numbers[-1]
            and TOTAL.fullmatch(first.rstrip(":"))
            and len(given) < max(map(len, sheet.rows))
        )
        if not (is_prose or is_total):
            rows[number - 1] = [tidy(cell) if isinstance(cell, str) else cell for cell in row]
    return rows


def _numbered(table: Table, sheet: Sheet) -> Table:
    """The table without its repeated headers. In a text file, a row with more cells than the header is refused."""
    kept = [index for index, row in enumerate(table.rows) if row != table.headers]
    width = (
        len(sheet.rows[max(sheet.numbers.index(table.row_numbers[0]) - 1, 0)])
        if kept and sheet.separator and table.row_numbers[0] in sheet.numbers
        else None
    )
    for index in kept if width else ():
        if not all(map(is_blank, table.rows[index][width:])) and all(map(is_blank, table.headers[width:])):
            raise XlcdsError(
                f"row {table.row_numbers[index]} has more cells than the header. Is a separator inside a number?"
            )
    return Table(
        table.headers, [table.rows[at] for at in kept], [table.row_numbers[at] for at in kept], table.positions
    )


def plain_columns(
    sheet: Sheet, table: Table, stated: Stated, numbers: Sequence[int], times: Sequence[int]
) -> dict[int, list[Any]]:
    """By position, the columns of numbers in plain notation, and those of times as dates, tenors or years."""
    columns = {position: table.column(position) for position in (*numbers, *times)}
    notation = Notation(sheet, stated, *([columns[position].cells for position in some] for some in (numbers, times)))
    places = {position: f'In {sheet.name}, the column "{column.header}"' for position, column in columns.items()}
    plain = {position: notation.numbers(index, places[position]) for index, position in enumerate(numbers)}
    return plain | {position: notation.times(columns[position].cells, places[position]) for position in times}


def at_own_numbers(headers: list[Any], rows: Sequence[Sequence[Any]], numbers: Sequence[int]) -> list[list[Any]]:
    """A header over rows that stand at their numbers in the file, so that a message names the right one."""
    placed: list[list[Any]] = [[] for _ in range(max(numbers, default=0) + (1 in numbers))] or [[]]
    placed[0] = headers
    for number, row in zip(numbers, rows, strict=True):
        placed[number - (1 not in numbers)] = list(row)
    return placed
