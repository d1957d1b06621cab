"""Cell values as they cross COM."""

from decimal import Decimal
from typing import Any

from xlcds.cells.values import DIV0, NA, NAME, NULL, NUM, REF, VALUE, CellError

ERROR_NUMBERS = {NULL: 2000, DIV0: 2007, VALUE: 2015, REF: 2023, NAME: 2029, NUM: 2036, NA: 2042}

# Errors newer than these, such as #BUSY!, pass on as #VALUE!.
_ERROR_CODES = {number: code for code, number in ERROR_NUMBERS.items()} | {2045: "#SPILL!", 2050: "#CALC!"}

# pywin32 hands over an error cell as the integer HRESULT 0x800A0000 plus its number.
_ERROR_BASE = -2146828288
_MISSING_ARGUMENT = -2147352572


def from_com(value: Any) -> Any:
    """An argument as the functions take it. A one-dimensional array is a row, as in `{1,2,3}`."""
    if not isinstance(value, tuple):
        return _cell(value)
    rows = value if value and isinstance(value[0], tuple) else (value,)
    return [[_cell(cell) for cell in row] for row in rows]


def _cell(value: Any) -> Any:
    if type(value) is int and value == _MISSING_ARGUMENT:
        return None
    if type(value) is int and 2000 <= value - _ERROR_BASE < 2100:
        return CellError(_ERROR_CODES.get(value - _ERROR_BASE, VALUE))
    return float(value) if isinstance(value, Decimal) else value
