"""Why a cell holds an error. The engine drops an error's reason when it stores it, so we follow the references."""

from collections.abc import Iterator

from xlcds.cells.values import DIV0, NA, NAME, NUM, REF, VALUE, CellError
from xlcds.hosts.embedded.addresses import Area
from xlcds.hosts.embedded.engine import CALC, Value
from xlcds.hosts.embedded.grid import Grid

_PASSED_ON = "The error comes from "
_MEANINGS = {
    DIV0: "The formula divides by zero or by a blank.",
    NA: "The formula finds no match, or calls NA().",
    NAME: "The formula uses an unknown name.",
    NUM: "A number is outside what a function accepts, or the result is too large.",
    REF: "The formula refers to a cell that was deleted or does not exist.",
    VALUE: "The formula is given the wrong kind of value, such as text for a number or a range for one cell.",
    CALC: "The result is an empty array.",
}


def with_reasons(value: Value, reads: list[Area], grid: Grid) -> Value:
    """A value that was worked out from the areas `reads`, with a reason on each error."""
    if isinstance(value, CellError):
        return _explained(value, reads, grid)
    if not isinstance(value, list):
        return value
    shape = len(value), len(value[0])
    for i, row in enumerate(value):
        for j, cell in enumerate(row):
            if isinstance(cell, CellError):
                # Ranges of the result's own shape feed it cell by cell.
                facing = [_cell_of(area, i, j) for area in reads if area.shape == shape]
                is_facing = any(_sources(cell.code, facing, grid))
                row[j] = _explained(cell, facing if is_facing else [a for a in reads if a.shape != shape], grid)
    return value


def _cell_of(area: Area, i: int, j: int) -> Area:
    return Area(area.sheet, area.top + i, area.left + j, area.top + i, area.left + j)


def _explained(error: CellError, reads: list[Area], grid: Grid) -> CellError:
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
    return CellError(error.code, reason if reason.startswith(_PASSED_ON) else f"{_PASSED_ON}{address}: {reason}")


def _sources(code: str, reads: list[Area], grid: Grid) -> Iterator[tuple[str, str]]:
    for area in reads:
        for position, error in grid.errors_in(area):
            if error.code == code:
                yield grid.book.address(area.sheet, position), error.reason or f"It holds {code} as a constant."
