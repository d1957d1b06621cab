"""The two xlwings functions that the add-in's VBA calls."""

from collections.abc import Callable, Sequence
from typing import Any

import xlwings

from xlcds.cells.values import VALUE, Cell, CellError
from xlcds.functions import evaluate
from xlcds.hosts.excel.com_values import ERROR_NUMBERS, from_com
from xlcds.hosts.excel.reasons import Place, ReasonLog
from xlcds.version import __version__

_reasons = ReasonLog()


def _unconverted(function: Callable[..., Any]) -> Any:
    """An xlwings function without the stock conversions, which turn errors into blanks."""
    return xlwings.func(xlwings.ret("raw")(xlwings.arg("request", "raw")(function)))


@_unconverted
def greet(request: object) -> list[list[str]]:
    """Answers once xlcds has been imported, so that a broken installation is found before any cell is priced."""
    return [[__version__]]


@_unconverted
def price(request: Sequence[Any]) -> list[list[Cell | int]]:
    """One worksheet call: the function's name, its values, where each came from, the calling cell, and Date1904."""
    name, values, origins, caller, date1904 = request
    arguments = [_argument(name, value, origin, caller) for value, origin in zip(values, origins, strict=True)]
    result = evaluate(name, arguments, date1904=bool(date1904))
    rows = result if isinstance(result, list) else [[result]]
    if caller:
        _reasons.record(Place(*caller), name, rows)
    return [[_for_vba(cell) for cell in row] for row in rows]


def _argument(name: str, value: Any, origin: Sequence[Any] | None, caller: Sequence[Any] | None) -> Any:
    value = from_com(value)
    if origin:
        return _reasons.restore(value, Place(*origin))
    if caller:
        # An error that is in no cell may come from a call nested in the same formula.
        return _reasons.restore(value, Place(*caller), unless_from=name)
    return value


def _for_vba(cell: Cell) -> Cell | int:
    # pywin32 cannot send a chosen error value. Results are floats, so an integer is free to mean one: see CVErr.
    return ERROR_NUMBERS.get(cell.code, ERROR_NUMBERS[VALUE]) if isinstance(cell, CellError) else cell
