"""Refreshes the copy of its data that a chart carries, from which previews draw it."""

import re

from lxml import etree

from xlcds.cells.values import Cell, CellError
from xlcds.hosts.embedded.book import Unevaluable
from xlcds.hosts.embedded.grid import Grid
from xlcds.hosts.embedded.numbers import number_text
from xlcds.hosts.embedded.package import Element, Package, escape, serialised, sibling_tag
from xlcds.hosts.embedded.references import Place, areas_of
from xlcds.hosts.embedded.syntax import parse
from xlcds.hosts.embedded.writer import exact_text

MAX_POINTS = 100_000

_CHART_PART = re.compile(r".*/charts/chart[^/]*\.xml")


def changed_charts(package: Package, grid: Grid) -> dict[str, bytes]:
    """The new XML of each chart whose data has changed. A series is refreshed if it is one row or column."""
    parts = {}
    for part in filter(_CHART_PART.fullmatch, package.parts()):
        root = package.xml(part)
        before = serialised(root)
        for series in list(root.iter("{*}numRef", "{*}strRef")):
            if cells := _cells(series.findtext("{*}f") or "", grid):
                _refresh(series, cells)
        if (after := serialised(root)) != before:
            parts[part] = after
    return parts


def _cells(formula: str, grid: Grid) -> list[Cell | None]:
    try:
        nodes = parse(formula)
        areas = areas_of(grid.book, nodes[0], Place(0, (1, 1))) if len(nodes) == 1 else None
    except (Unevaluable, RecursionError):
        return []
    if not areas or len(areas) > 1 or 1 not in areas[0].shape or areas[0].size > MAX_POINTS:
        return []
    return [grid.values[areas[0].sheet].get(position) for position in areas[0].positions()]


def _refresh(series: Element, cells: list[Cell | None]) -> None:
    holds_numbers = series.tag.endswith("numRef")
    if holds_numbers and any(isinstance(cell, str) and cell for cell in cells) and _holds_labels(series):
        # A writer that did not know the values took text categories for numbers.
        series.tag, holds_numbers = sibling_tag(series, "strRef"), False
    number_format = series.findtext("{*}numCache/{*}formatCode")
    for old in list(series.iterchildren("{*}numCache", "{*}strCache")):
        series.remove(old)
    cache = _add(series, "numCache" if holds_numbers else "strCache")
    series.insert(1, cache)
    if holds_numbers:
        _add(cache, "formatCode").text = number_format or "General"
    _add(cache, "ptCount").set("val", str(len(cells)))
    for index, cell in enumerate(cells):
        if (text := _point(cell, holds_numbers)) is not None:
            point = _add(cache, "pt")
            point.set("idx", str(index))
            _add(point, "v").text = text


def _holds_labels(series: Element) -> bool:
    return any(parent.tag.endswith("}cat") for parent in series.iterancestors())


def _point(cell: Cell | None, holds_numbers: bool) -> str | None:
    if isinstance(cell, float):
        return exact_text(cell) if holds_numbers else number_text(cell)
    if holds_numbers or cell is None or isinstance(cell, CellError):
        return None
    return escape(cell) if isinstance(cell, str) else str(cell).upper()


def _add(parent: Element, name: str) -> Element:
    return etree.SubElement(parent, sibling_tag(parent, name))
