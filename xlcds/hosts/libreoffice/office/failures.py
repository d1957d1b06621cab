"""Calc keeps an error's code and drops its reason. This remembers the reasons, for XLCDS_WHY."""

from __future__ import annotations

import struct
from collections import OrderedDict
from collections.abc import Container, Iterable
from typing import Any

from .formulas import Call, find_calls
from .sheets import array_around, could_be, referred_cells

_NUMBERS = {"#NUM!": 503, "#VALUE!": 519, "#NULL!": 521, "#REF!": 524, "#NAME?": 525, "#DIV/0!": 532, "#N/A": 0x7FFF}
_CODES = {number: code for code, number in _NUMBERS.items()}
_QUIET_NAN = 0x7FF8000000000000
_ERROR_RESULTS = 4
_MOST_FAILURES = 2000
_LONGEST_CHAIN = 50


def as_calc_error(code: str) -> float:
    """Calc's form of an error: a NaN that carries the error's number."""
    number: float = struct.unpack("d", struct.pack("Q", _QUIET_NAN | _number(code)))[0]
    return number


def _number(code: str) -> int:
    return _NUMBERS.get(code, _NUMBERS["#VALUE!"])


class FailureLog:
    """The latest calls whose results held an error."""

    def __init__(self, names: Container[str]) -> None:
        self._names = names
        self._failures: OrderedDict[tuple[str, str], tuple[list[Any], list[list[Any]]]] = OrderedDict()

    def record(self, name: str, arguments: list[Any], result: Any) -> None:
        rows = result if isinstance(result, list) else [[result]]
        key = (name, repr(arguments))
        self._failures.pop(key, None)
        if any(isinstance(cell, dict) for row in rows for cell in row):
            self._failures[key] = (arguments, rows)
            if len(self._failures) > _MOST_FAILURES:
                self._failures.popitem(last=False)

    def contents(self, document: Any, cells: Any) -> list[list[Any]]:
        """The values of a range, each error with its reason."""
        rows = [list(row) for row in cells.getDataArray()]
        corner = cells.RangeAddress
        for cell in cells.queryFormulaCells(_ERROR_RESULTS).Cells:
            at = cell.CellAddress
            rows[at.Row - corner.StartRow][at.Column - corner.StartColumn] = self._error(document, cell)
        return rows

    def _error(self, document: Any, cell: Any) -> dict[str, str]:
        code = _CODES.get(cell.getError(), "#VALUE!")
        for _ in range(_LONGEST_CHAIN):
            reason, cell = self._cause(document, cell)
            if cell is None:
                break
        return {"code": code, "reason": reason}

    def _cause(self, document: Any, cell: Any) -> tuple[str, Any]:
        """The reason for a cell's error, or else the cell that it took the error from."""
        sheet, corner = cell.Spreadsheet, array_around(cell).RangeAddress
        row, column = cell.CellAddress.Row - corner.StartRow, cell.CellAddress.Column - corner.StartColumn
        for call in find_calls(cell.Formula, self._names):
            source = _first_error(referred_cells(document, sheet, text) for text in call.arguments)
            if source is not None:
                return "", source
            reason = self._reason(document, sheet, call, (row, column), cell.getError())
            if reason:
                return reason, None
        anchor = sheet.getCellByPosition(corner.StartColumn, corner.StartRow)
        precedents = anchor.queryPrecedents(False)
        precedents.removeRangeAddress(anchor.RangeAddress)
        source = _first_error([precedents])
        if source is None and cell.getError() not in _CODES:
            return f"Calc stopped with Err:{cell.getError()}: look for a skipped argument, or a circle of cells.", None
        return "", source

    def _reason(self, document: Any, sheet: Any, call: Call, offset: tuple[int, int], number: int) -> str:
        (row, column), reasons = offset, []
        for (name, _), (arguments, rows) in reversed(list(self._failures.items())):
            if name == call.name and could_be(document, sheet, call, arguments, read_formulas=True):
                # Calc repeats a single row or column across a larger array formula.
                line = rows[min(row, len(rows) - 1)]
                cell = line[min(column, len(line) - 1)]
                reasons += [cell["reason"]] if isinstance(cell, dict) and _number(cell["code"]) == number else []
            if len(set(reasons)) > 1:
                return f'{reasons[0]} (That may be a similar formula\'s reason: add "output=why" to this one.)'
        return reasons[0] if reasons else ""


def _first_error(ranges: Iterable[Any]) -> Any:
    for cells in ranges:
        errors = None if cells is None else cells.queryFormulaCells(_ERROR_RESULTS)
        if errors is not None and errors.Count:
            return errors.getByIndex(0).getCellByPosition(0, 0)
    return None
