"""Stores calculated values in a sheet's own XML, changing nothing else."""

from bisect import bisect_left
from collections.abc import Set

from lxml import etree

from xlcds.cells.values import Cell, CellError
from xlcds.hosts.embedded.addresses import Area, Position, cell_name, parse_area
from xlcds.hosts.embedded.book import Formula
from xlcds.hosts.embedded.grid import Grid, same
from xlcds.hosts.embedded.metadata import dynamic_array_parts
from xlcds.hosts.embedded.package import (
    Element,
    Package,
    escape,
    is_set,
    numbered_rows,
    placed_cells,
    serialised,
    sibling_tag,
)

_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def changed_parts(package: Package, grid: Grid, made_dynamic: Set[Formula]) -> dict[str, bytes]:
    """The new XML of each sheet in which a value or the size of a spill has changed, and what new spills need."""
    made_dynamic &= grid.extents.keys()
    metadata = dynamic_array_parts(package) if made_dynamic else None
    parts = dict(metadata or {})
    for index, sheet in enumerate(grid.book.sheets):
        values = grid.values[index]
        changes = {
            p: values.get(p)
            for p in values.keys() | sheet.values.keys()
            if not same(values.get(p), sheet.values.get(p))
        }
        spills = [f for f in sheet.formulas.values() if f in made_dynamic or grid.extents.get(f, f.area) != f.area]
        if changes or spills:
            root = package.xml(sheet.part)
            editor = _SheetEditor(root)
            for position in sorted(changes):
                _store(editor.cell(position), changes[position])
            for formula in spills:
                editor.set_array(grid.extents[formula])
                if formula in made_dynamic and metadata is not None:
                    editor.cell(formula.area.corner).set("cm", "1")
            _widen_dimension(root, [grid.extents[f] for f in sheet.formulas.values() if f in grid.extents])
            parts[sheet.part] = serialised(root)
    return parts


def exact_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def _store(cell: Element, value: Cell | None) -> None:
    for child in list(cell.iterchildren("{*}v", "{*}is")):
        cell.remove(child)
    # `vm` points at a description of the old value.
    for attribute in ("t", "vm"):
        cell.attrib.pop(attribute, "")
    if value is None:
        return
    stored = etree.SubElement(cell, sibling_tag(cell, "v"))
    cell.insert(len(cell.findall("{*}f")), stored)
    if isinstance(value, CellError):
        cell.set("t", "e")
        stored.text = value.code
    elif isinstance(value, bool):
        cell.set("t", "b")
        stored.text = str(int(value))
    elif isinstance(value, str):
        cell.set("t", "str")
        stored.text = escape(value)
        if value != value.strip():
            stored.set(_SPACE, "preserve")
    else:
        stored.text = exact_text(value)


def _widen_dimension(root: Element, results: list[Area]) -> None:
    """Streaming readers stop at the range that a sheet declares."""
    for dimension in root.iterfind("{*}dimension"):
        if declared := parse_area(dimension.get("ref", "")):
            _, tops, lefts, bottoms, rights = zip(declared, *results, strict=True)
            dimension.set("ref", Area(0, min(tops), min(lefts), max(bottoms), max(rights)).name)


class _SheetEditor:
    """Finds a sheet's cells, and adds in their proper order those that a spill reaches for the first time."""

    def __init__(self, root: Element) -> None:
        self._root = root
        self._rows = dict(numbered_rows(root))
        self._numbers = sorted(self._rows)
        self._cells: dict[int, dict[int, Element]] = {}
        spans = [(col.get("min", ""), col.get("max", ""), col.get("style")) for col in root.iterfind("{*}cols/{*}col")]
        self._column_styles = [(int(a), int(b), style) for a, b, style in spans if a.isdecimal() and b.isdecimal()]

    def cell(self, position: Position) -> Element:
        number, column = position
        row = self._rows[number] if number in self._rows else self._add_row(number)
        if number not in self._cells:
            self._cells[number] = {place[1]: cell for place, cell in placed_cells(number, row)}
        if column not in self._cells[number]:
            self._add_cell(row, position)
        return self._cells[number][column]

    def set_array(self, area: Area) -> None:
        for formula in self.cell(area.corner).iterfind("{*}f"):
            formula.set("t", "array")
            formula.set("ref", area.name)

    def _add_row(self, number: int) -> Element:
        # A result lies below its formula, so an earlier row exists.
        place = bisect_left(self._numbers, number)
        row = self._root.makeelement(sibling_tag(self._root, "row"), {"r": str(number)})
        self._rows[self._numbers[place - 1]].addnext(row)
        self._numbers.insert(place, number)
        self._rows[number] = row
        return row

    def _add_cell(self, row: Element, position: Position) -> None:
        cells = self._cells[position[0]]
        cell = row.makeelement(sibling_tag(row, "c"), {"r": cell_name(position)})
        if style := self._empty_style(row, position[1]):
            cell.set("s", style)
        before = next((cells[column] for column in range(position[1] - 1, 0, -1) if column in cells), None)
        if before is None:
            row.insert(0, cell)
        else:
            before.addnext(cell)
        cells[position[1]] = cell
        row.attrib.pop("spans", "")

    def _empty_style(self, row: Element, column: int) -> str | None:
        """The format that a cell had while it was empty: its row's, or else its column's."""
        if is_set(row, "customFormat"):
            return row.get("s")
        return next((style for first, last, style in self._column_styles if first <= column <= last), None)
