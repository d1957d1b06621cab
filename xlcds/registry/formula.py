"""A call written down as data, so that one example serves the help, the manual and every host's tests."""

from datetime import date
from typing import Any

from xlcds.cells.times import serial
from xlcds.cells.values import as_rows, is_range


class Formula:
    """A worksheet function with its arguments: numbers, text, dates, lists of rows, or other formulas."""

    def __init__(self, name: str, *args: Any) -> None:
        self.name, self.args = name, args

    def text(self) -> str:
        """The formula as it is typed in Excel, without the equals sign."""
        return f"{self.name}({', '.join(map(_argument, self.args))})"

    def __repr__(self) -> str:
        return self.text()


def _argument(value: Any) -> str:
    if isinstance(value, Formula):
        return value.text()
    if isinstance(value, date):
        return f"DATE({value.year},{value.month},{value.day})"
    if is_range(value):
        return "{" + ";".join(",".join(map(_constant, row)) for row in as_rows(value)) + "}"
    return "" if value is None else _constant(value)


def _constant(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str) or value is None:
        return '"' + (value or "").replace('"', '""') + '"'
    return repr(serial(value) if isinstance(value, date) else float(value)).removesuffix(".0").upper()
