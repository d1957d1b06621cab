"""Why a cell holds an error. The engine drops an error's reason when it stores it, so we follow the references."""

from collections.abc import Iterable, Iterator

from xlcds.cells.values import DIV0, NA, NAME, NUM, REF, VALUE, CellError
from xlcds.hosts.embedded.addresses import Area
from xlcds.hosts.embedded.engine import CALC, Value
from xlcds.hosts.embedded.grid import Grid

_PASSED_ON = "From "
_MEANINGS = {
    DIV0: "The formula divides by zero or by a blank.",
    NA: "The formula finds no match, or calls NA().",
    NAME: "The formula uses an unknown name.",
    NUM: "A number is outside what a function accepts, or the result is too large.",
    REF: "The formula refers to a cell that was deleted or does not exist.",
    VALUE: "The formula is given the wrong kind of value, such as text for a number or a range for one cell.",
    CALC: "The result is an empty array.",
}


def with_reasons(value: Value, reads: list[Area], grid: Grid, *, verbatim: bool = False) -> Value:
    """A value that was worked out from the areas `reads`, with a reason on each error.

    A reason that is taken from another cell names that cell, unless it is wanted `verbatim`.
    """
    if isinstance(value, CellError):
        return _explained(value, reads, grid, verbatim)
    if not isinstance(value, list):
        return value
    shape = len(value), len(value[0])
    for i, row in enumerate(value):
        for j, cell in enumerate(row):
            if isinstance(cell, CellError):
                # Ranges of the result's own shape feed it cell by cell.
                facing = [_cell_of(area, i, j) for area in reads if area.shape == shape]
                others = [area for area in reads if area.shape != shape]
                row[j] = _explained(cell, facing if any(_sources(cell.code, facing, grid)) else others, grid, verbatim)
    return value


def traced(error: CellError, results: Iterable[Value]) -> CellError:
    """The first error of the same kind among the results of a formula's calls: it has the reason."""
    cells = (cell for value in results for row in (value if isinstance(value, list) else [[value]]) for cell in row)
    return next((cell for cell in cells if isinstance(cell, CellError) and cell.code == error.code), error)


def _cell_of(area: Area, i: int, j: int) -> Area:
    return Area(area.sheet, area.top + i, area.left + j, area.top + i, area.left + j)


def _explained(error: CellError, reads: list[Area], grid: Grid, verbatim: bool) -> CellError:
    if error.reason:
        return error
    sources = _sources(error.code, reads, grid)
    first = next(sources, None)
    if first is None:
        return CellError(error.code, _MEANINGS.get(error.code, f"The formula gives {error.code}."))
    address, reason = first
    other = next((source for source, _ in sources if source != address), None)
    if other:
        return CellError(error.code, f"{_PASSED_ON}one of several cells, among them {address} and {other}.")
    if verbatim or reason.startswith(_PASSED_ON):
        return CellError(error.code, reason)
    # Only the first cause is kept, so that a reason does not grow along a chain of cells.
    _, is_passed_on, origin = reason.rpartition(f": {_PASSED_ON}")
    return CellError(error.code, _PASSED_ON + (origin if is_passed_on else f"{address}: {reason}"))


def _sources(code: str, reads: list[Area], grid: Grid) -> Iterator[tuple[str, str]]:
    for area in reads:
        for position, error in grid.errors_in(area):
            if error.code == code:
                yield grid.book.address(area.sheet, position), error.reason or f"It holds {code} as a constant."
