"""Applies one of Excel's functions to each element of an array, as in `EXP(-A1:A5)`.

For most functions the engine does not: it takes the first element, or gives an error that IFERROR would hide.
"""

from xlcds.cells.values import NA, NUM, CellError
from xlcds.hosts.embedded.addresses import Area, Position
from xlcds.hosts.embedded.catalogue import takes_one_value
from xlcds.hosts.embedded.engine import Engine, Scalar, Value, reference

MAX_ELEMENTS = 200_000


def for_each(name: str, arguments: tuple[Value, ...], *, date1904: bool) -> Value:
    """`name(*arguments)`, with the arguments that take one value broadcast against each other."""
    tables = [argument if isinstance(argument, list) else [[argument]] for argument in arguments]
    lifted = [takes_one_value(name, index) for index in range(len(tables))]
    height = max(len(table) for table, is_lifted in zip(tables, lifted, strict=True) if is_lifted)
    width = max(len(table[0]) for table, is_lifted in zip(tables, lifted, strict=True) if is_lifted)
    if height * width > MAX_ELEMENTS:
        return CellError(NUM, f"{name} is applied to {height * width:,} values; the limit is {MAX_ELEMENTS:,}.")
    # A second engine holds each argument on a sheet of its own, and the results on the last.
    engine = Engine(len(tables) + 1, date1904=date1904)
    areas = [Area(sheet, 1, 1, len(table), len(table[0])) for sheet, table in enumerate(tables)]
    for area, table in zip(areas, tables, strict=True):
        engine.set_values(area.sheet, dict(zip(area.positions(), (cell for row in table for cell in row), strict=True)))
    cells = [[Area(len(tables), i, j, i, j) for j in range(1, width + 1)] for i in range(1, height + 1)]
    for cell in (cell for row in cells for cell in row):
        texts = (_element(area, cell) if one else reference(area) for area, one in zip(areas, lifted, strict=True))
        engine.set_formula(cell, f"{name}({','.join(texts)})")
    engine.calculate()
    rows = [[_with_reason(engine.value(cell), cell, tables) for cell in row] for row in cells]
    return rows[0][0] if height == width == 1 else rows


def _facing(shape: tuple[int, int], result: Area) -> Position | None:
    """The element of an argument that faces one cell of the result. A single row or column repeats."""
    row, column = (place if size > 1 else 1 for place, size in zip(result.corner, shape, strict=True))
    return (row, column) if row <= shape[0] and column <= shape[1] else None


def _element(argument: Area, result: Area) -> str:
    position = _facing(argument.shape, result)
    return reference(Area(argument.sheet, *position, *position)) if position else NA


def _with_reason(value: Scalar, result: Area, tables: list[list[list[Scalar]]]) -> Scalar:
    """An error that came in with an argument gets back the reason that the engine dropped."""
    for table in tables if isinstance(value, CellError) else ():
        position = _facing((len(table), len(table[0])), result)
        if position and (given := table[position[0] - 1][position[1] - 1]) == value:
            return given
    return value
