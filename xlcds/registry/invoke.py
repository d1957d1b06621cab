"""A call to a worksheet function, from cells to cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlcds.cells.values import CellError, CellResult, as_rows, is_range
from xlcds.errors import XlcdsError
from xlcds.registry.broadcast import ArgumentError, Broadcast, Range, cell_error, unreadable
from xlcds.registry.declaration import ROWS, Argument, Role, Settings, WorksheetFunction
from xlcds.registry.results import to_cell, to_cells
from xlcds.registry.settings import asks_why, read_settings


def invoke(function: WorksheetFunction, args: Sequence[Any], date1904: bool = False) -> CellResult:
    """The result, or a `CellError` with its reason. With `output=why`, each error's reason stands in its place."""
    count = len(function.arguments)
    options = args[count] if len(args) > count else None
    try:
        if any(extra is not None for extra in args[count + 1 :]):
            raise ArgumentError(f"there are {len(args)} arguments, but it is {function.signature}.")
        result = _result(function, [*args[:count], *[None] * (count - len(args))], options, date1904)
    except XlcdsError as error:
        result = cell_error(function.name, error)
    except ArithmeticError as error:
        result = cell_error(function.name, XlcdsError(f"the inputs are too extreme to compute with ({error})."))
    if options is None or isinstance(result, float) or not asks_why(options):
        return result
    if isinstance(result, list):
        settings = Settings(function)
        return [
            [to_cell(cell.reason, settings) if isinstance(cell, CellError) else cell for cell in row] for row in result
        ]
    return result.reason if isinstance(result, CellError) else result


def _result(function: WorksheetFunction, cells: Sequence[Any], options: object, date1904: bool) -> CellResult:
    try:
        settings = read_settings(function, options, date1904)
    except XlcdsError as error:
        raise unreadable("", error) from None
    values = [_read(argument, cell, settings) for argument, cell in zip(function.arguments, cells, strict=True)]
    if any(isinstance(value, Range) for value in values):
        return _padded(Broadcast(values, settings).rows(), settings)
    args = [np.array([v]) if a.role is Role.AXIS else v for a, v in zip(function.arguments, values, strict=True)]
    return _padded(to_cells(function.body(*args, settings), settings), settings)


def _padded(result: CellResult, settings: Settings) -> CellResult:
    """A fixed array would cut a longer table short without a word, and fill out a shorter one with #N/A."""
    height = settings.given.get(ROWS.name)
    if height is None:
        return result
    if not isinstance(result, list):
        raise ArgumentError("the option rows has no effect on a single value. Remove it.")
    if len(result) > height:
        raise ArgumentError(
            f"the table has {len(result):,} rows, but rows={height}. Raise it, and make the array formula as long."
        )
    return result + [[""] * len(result[0]) for _ in range(height - len(result))]


def _read(argument: Argument, cell: Any, settings: Settings) -> Any:
    try:
        if argument.role is not Role.WHOLE and type(cell) not in (float, str) and is_range(cell):
            rows = as_rows(cell)
            if len(rows) > 1 or len(rows[0]) > 1:
                if not settings.function.broadcasts:
                    raise XlcdsError("is a range, but here it must be one cell.")
                return Range(rows)
            cell = rows[0][0]
        return argument.read(cell, settings)
    except XlcdsError as error:
        raise unreadable(f"{argument.name} ", error) from None
