"""The Python functions that translated formulas call. `calculation.py` defines them."""

from enum import StrEnum


class Hook(StrEnum):
    """A name in the engine, with its arguments. `formula` is the number of the formula that makes the call."""

    START = "XLCDS.START"  # (formula)
    RESULT = "XLCDS.RESULT"  # (formula, its value)
    CALL = "XLCDS.CALL"  # (formula, the number of its call of an xlcds function, arguments...)
    TARGET = "XLCDS.TARGET"  # (formula, INDIRECT's arguments...)
    EXTENT = "XLCDS.EXTENT"  # (formula, 0 for rows or 1 for columns, a spill's sheet, row, column and first cell)
    LAST_ROW = "XLCDS.LASTROW"  # ()
    EACH = "XLCDS.EACH"  # (the name of an Excel function, arguments...)
    ONE = "XLCDS.ONE"  # (formula, a value that must not be an array)
    FORMAT = "XLCDS.FORMAT"  # (formula, TEXT's format)
    CRITERION = "XLCDS.CRITERION"  # (formula, a criterion of SUMIF or its kin)
    SPELT = "XLCDS.SPELT"  # (the range that such a criterion tests)
    ALIKE = "XLCDS.ALIKE"  # (the name of a lookup function, the value sought, the table)
    NEAREST = "XLCDS.NEAREST"  # (the value sought, the keys, XLOOKUP's match mode)
    LOOKUP = "XLCDS.LOOKUP"  # (LOOKUP's arguments...)
    COMPARED = "XLCDS.COMPARED"  # (value)
    SUMMED = "XLCDS.SUMMED"  # (value)
    JOINED = "XLCDS.JOINED"  # (value)
