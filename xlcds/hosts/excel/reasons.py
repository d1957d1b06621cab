"""Excel keeps an error's code and drops its reason. This remembers the reasons by cell, for XLCDS_WHY."""

from collections import OrderedDict
from typing import Any, NamedTuple

from xlcds.cells.values import CellError, Rows

_MOST_REASONS = 100_000


class Place(NamedTuple):
    """The top left cell of a range. `formula` is empty where it is not known, as in a spilled cell."""

    sheet: str
    row: int
    column: int
    formula: str


class _Failure(NamedTuple):
    error: CellError
    function: str
    formula: str


class ReasonLog:
    """The latest errors that xlcds functions put in cells."""

    def __init__(self) -> None:
        self._failures: OrderedDict[tuple[str, int, int], _Failure] = OrderedDict()

    def record(self, caller: Place, function: str, result: Rows) -> None:
        for row, cells in enumerate(result, caller.row):
            for column, cell in enumerate(cells, caller.column):
                self._failures.pop((caller.sheet, row, column), None)
                if isinstance(cell, CellError):
                    self._failures[caller.sheet, row, column] = _Failure(cell, function, caller.formula)
        while len(self._failures) > _MOST_REASONS:
            self._failures.popitem(last=False)

    def restore(self, value: Any, origin: Place, *, unless_from: str = "") -> Any:
        """An argument that came from `origin`, with the reasons of its errors put back."""

        def restored(error: CellError, row: int, column: int) -> CellError:
            failure = self._failures.get((origin.sheet, row, column))
            if failure is None or failure.error != error or failure.function == unless_from:
                return error
            # A different formula means that rows or columns have moved since.
            return failure.error if origin.formula in ("", failure.formula) else error

        if not isinstance(value, list):
            return restored(value, origin.row, origin.column) if isinstance(value, CellError) else value
        return [
            [restored(cell, i, j) if isinstance(cell, CellError) else cell for j, cell in enumerate(row, origin.column)]
            for i, row in enumerate(value, origin.row)
        ]
