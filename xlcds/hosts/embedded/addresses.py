"""Cells and rectangles, and their A1 names. Rows and columns count from 1, sheets from 0."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

MAX_ROW, MAX_COLUMN = 1_048_576, 16_384

Position: TypeAlias = tuple[int, int]

_CORNER = re.compile(r"(?:(\$?)([A-Za-z]{1,3}))?(?:(\$?)([0-9]{1,7}))?")


class Area(NamedTuple):
    """A rectangle of cells, both ends included."""

    sheet: int
    top: int
    left: int
    bottom: int
    right: int

    @property
    def corner(self) -> Position:
        return self.top, self.left

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def name(self) -> str:
        """`B2` or `B2:C5`, without the sheet."""
        first = cell_name(self.corner)
        return first if self.size == 1 else f"{first}:{cell_name((self.bottom, self.right))}"

    def positions(self) -> Iterator[Position]:
        """Every cell, row by row."""
        return product(range(self.top, self.bottom + 1), range(self.left, self.right + 1))

    def holds(self, position: Position) -> bool:
        return self.top <= position[0] <= self.bottom and self.left <= position[1] <= self.right

    def overlaps(self, other: Area) -> bool:
        rows_meet = self.top <= other.bottom and other.top <= self.bottom
        return self.sheet == other.sheet and rows_meet and self.left <= other.right and other.left <= self.right

    def resized(self, height: int, width: int) -> Area:
        return Area(self.sheet, self.top, self.left, self.top + height - 1, self.left + width - 1)

    def sized_like(self, other: Area) -> Area:
        """From this corner, another area's shape or as much of it as the sheet has room for."""
        area = self.resized(*other.shape)
        return area._replace(bottom=min(area.bottom, MAX_ROW), right=min(area.right, MAX_COLUMN))


def whole_sheet(sheet: int) -> Area:
    return Area(sheet, 1, 1, MAX_ROW, MAX_COLUMN)


@lru_cache(maxsize=MAX_COLUMN)
def column_name(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (column_name(rest) if rest else "") + chr(ord("A") + last)


@lru_cache(maxsize=MAX_COLUMN)
def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def cell_name(position: Position) -> str:
    return f"{column_name(position[1])}{position[0]}"


def qualified_name(sheet: str, cell: str) -> str:
    """`Sheet!A1`, with the sheet's name in quotes unless it is one plain word."""
    if re.fullmatch(r"[^\W\d]\w*", sheet) and parse_area(sheet) is None:
        return f"{sheet}!{cell}"
    return "'{}'!{}".format(sheet.replace("'", "''"), cell)


def parse_area(text: str, sheet: int = 0, shift: Position = (0, 0)) -> Area | None:
    """The area that `B2`, `$B$2:C5`, `B:C` or `2:5` names, or None. `shift` moves the parts that have no `$`."""
    first, colon, last = text.partition(":")
    start = _corner(first, shift)
    end = _corner(last, shift) if colon else start
    if start is None or end is None or (not colon and 0 in start):
        return None
    if (start[0] == 0, start[1] == 0) != (end[0] == 0, end[1] == 0):
        return None
    top, bottom = sorted((start[0], end[0])) if start[0] else (1, MAX_ROW)
    left, right = sorted((start[1], end[1])) if start[1] else (1, MAX_COLUMN)
    return Area(sheet, top, left, bottom, right)


def _corner(text: str, shift: Position) -> Position | None:
    """A row and a column; either is 0 if absent."""
    match = _CORNER.fullmatch(text)
    if not text or match is None:
        return None
    fixed_column, letters, fixed_row, digits = match.groups()
    row, column = int(digits or 0), column_number(letters or "")
    if row > MAX_ROW or column > MAX_COLUMN or (digits and not row):
        return None
    # A defined name stores "the cell above" as A1048576, so shifts wrap round the sheet.
    if row and not fixed_row:
        row = (row + shift[0] - 1) % MAX_ROW + 1
    if column and not fixed_column:
        column = (column + shift[1] - 1) % MAX_COLUMN + 1
    return row, column
