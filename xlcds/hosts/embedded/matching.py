"""Where the engine's criteria and lookups would match other cells than Excel's."""

import re
from bisect import bisect_right
from collections.abc import Callable
from typing import Any

from xlcds.cells.values import NA, CellError
from xlcds.hosts.embedded.book import Unevaluable
from xlcds.hosts.embedded.engine import Scalar, Value

_FORMATTED_NUMBER = re.compile(r"([<>=]*) *([-+]?)\$?((?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+) *(%?)")
_ERROR = re.compile(r"(?:=|<>)?#(?:N/A|NAME\?|[A-Z/0]+!)", re.IGNORECASE)


def names_error(criterion: str) -> bool:
    """Whether a criterion is like "<>#N/A"."""
    return bool(_ERROR.fullmatch(criterion))


def criterion(value: Value) -> Value:
    """A criterion with its number written plainly: the engine takes ">1.5%" and "<1,000" for text."""
    return _each(_plain, value)


def spelt(value: Value) -> Value:
    """Errors as their codes, which a criterion such as "<>#N/A" can match."""
    return _each(lambda cell: cell.code if isinstance(cell, CellError) else cell, _rows(value))


def alike(function: str, sought: Value, table: Value) -> Value:
    """A lookup's table without the keys that are not of the sought value's type."""
    types, rows = set(map(type, _cells(sought))), _rows(table)
    # The search passes over an error, but would take a blank for 0.
    gap = CellError(NA)
    if function == "HLOOKUP" or (function == "MATCH" and len(rows[0]) > len(rows)):
        return [[key if type(key) in types else gap for key in rows[0]], *rows[1:]]
    return [[key if type(key) in types else gap, *rest] for key, *rest in rows]


def nearest(sought: Value, keys: Value, mode: Value) -> Value:
    """The key that XLOOKUP's match mode -1 or 1 settles for, or else the sought value."""
    cells = _cells(keys)

    def find(value: Scalar) -> Scalar:
        if mode not in (-1, 1) or not isinstance(value, float | str):
            return value
        candidates = [key for key in cells if type(key) is type(value)]
        if mode == 1:
            return min((key for key in candidates if _rank(key) >= _rank(value)), key=_rank, default=value)
        return max((key for key in candidates if _rank(key) <= _rank(value)), key=_rank, default=value)

    return _each(find, sought)


def lookup(sought: Value, table: Value, results: Value = None, *_: Value) -> Value:
    """LOOKUP, by bisection among the keys of the sought value's type. The engine's goes astray at any other key."""
    rows = _rows(table)
    lines = rows if len(rows[0]) > len(rows) else [list(column) for column in zip(*rows, strict=True)]
    keys, answers = lines[0], lines[-1] if results is None else _cells(results)

    def find(value: Scalar) -> Scalar:
        if isinstance(value, CellError):
            return value
        places = [place for place, key in enumerate(keys) if key is not None and type(key) is type(value)]
        count = bisect_right(places, _rank(value), key=lambda place: _rank(keys[place]))
        return answers[places[count - 1]] if count and places[count - 1] < len(answers) else CellError(NA)

    return _each(find, sought)


def _rank(key: Scalar) -> Any:
    return key.casefold() if isinstance(key, str) else key


def _each(convert: Callable[[Scalar], Scalar], value: Value) -> Value:
    return [[convert(cell) for cell in row] for row in value] if isinstance(value, list) else convert(value)


def _cells(value: Value) -> list[Scalar]:
    return [cell for row in _rows(value) for cell in row]


def _plain(cell: Scalar) -> Scalar:
    if not isinstance(cell, str):
        return cell
    if names_error(cell):
        raise Unevaluable(f'the engine can match the criterion "{cell}" only if it is written in the call')
    if not (match := _FORMATTED_NUMBER.fullmatch(cell)):
        return cell
    operator, sign, digits, percent = match.groups()
    return operator + sign + digits.replace(",", "") + ("E-2" if percent else "")


def _rows(value: Value) -> list[list[Scalar]]:
    return value if isinstance(value, list) else [[value]]
