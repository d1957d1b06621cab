"""What the translator must know about functions: which are ours, and how Excel's own take their arguments."""

import difflib
import re
from enum import Enum, auto
from functools import lru_cache

from xlcds.functions import all_functions

_NEWER_FUNCTION = re.compile(r"^(?:_xlfn\.|_xlws\.)+", re.IGNORECASE)


class Takes(Enum):
    """What becomes of a range in a formula that is not an array formula."""

    VALUE = auto()  # It is cut to the cell in the formula's own row or column.
    RANGE = auto()  # It stays whole, unless an operator or a function of one value is applied to it.
    ARRAY = auto()  # It stays whole.


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_OF_VALUES = _names("""
    ABS CEILING CONCATENATE DATE DAY DAYS360 EXACT EXP FIND FLOOR FV INT ISBLANK ISERR ISERROR ISNA ISNUMBER ISTEXT LEFT
    LEN LN LOG LOG10 LOWER MID MOD MONTH NORM.DIST NORM.INV NORM.S.DIST NORM.S.INV NORMDIST NORMINV NORMSDIST NORMSINV
    NOT PMT POWER PV RIGHT ROUND ROUNDDOWN ROUNDUP SEARCH SIGN SQRT SUBSTITUTE TEXT TRIM TRUNC UPPER VALUE WEEKDAY YEAR
""")
_OF_RANGES = _names("AND AVERAGE COUNT COUNTA MAX MEDIAN MIN OR PRODUCT STDEV STDEV.P STDEV.S SUM SUMSQ VAR")
_CHOICES = _names("CHOOSE IF IFERROR IFNA")
_VALUE_ARGUMENTS = {
    "VLOOKUP": (0, 2),
    "HLOOKUP": (0, 2),
    "MATCH": (0,),
    "INDEX": (1, 2),
    "COUNTIF": (1,),
    "SUMIF": (1,),
    "SUMIFS": range(2, 255, 2),
    "COUNTIFS": range(1, 255, 2),
}

# Where these give several values, a plain formula shows the first.
MAKE_ARRAYS = _names("""
    FILTER FREQUENCY GROWTH HSTACK LINEST LOGEST MINVERSE MMULT SEQUENCE SORT SORTBY TRANSPOSE TREND UNIQUE VSTACK
""")
# These skip hidden rows and each other's results, of which the engine is not told.
SUBTOTALS = _names("AGGREGATE SUBTOTAL")
# The engine has these, but would describe its own copy of the workbook.
INTROSPECTIVE = _names("CELL FORMULATEXT ISFORMULA SHEET SHEETS")


def argument_takes(function: str, index: int, outer: Takes) -> Takes:
    """How one argument of an Excel function treats a range, where the call itself stands in `outer`."""
    if outer is Takes.ARRAY:
        return outer
    if function in _CHOICES:
        return outer if index else Takes.VALUE
    if function in _OF_VALUES or index in _VALUE_ARGUMENTS.get(function, ()):
        return Takes.VALUE
    return Takes.RANGE if function in _OF_RANGES else Takes.ARRAY


def excel_name(written: str) -> str:
    """A function's name as the user sees it; the file marks those newer than Excel 2007."""
    return _NEWER_FUNCTION.sub("", written).upper()


@lru_cache(maxsize=1024)
def our_name(written: str) -> str | None:
    """The xlcds function that a name stands for, without `_xll.`, `_xludf.`, `_xldudf_SPACE_` or `ORG.XLCDS.ADDIN.`."""
    last = written.upper().rpartition(".")[2]
    names = [function.name for function in all_functions()]
    if last.startswith("_XLDUDF_"):
        return max((name for name in names if last.endswith(f"_{name}")), key=len, default=None)
    return last if last in names else None


@lru_cache(maxsize=1024)
def unknown_function(name: str) -> str:
    """Why a call cannot be made, with the nearest xlcds function if it looks like a slip."""
    nearest = difflib.get_close_matches(name, [function.name for function in all_functions()], n=1, cutoff=0.75)
    return f"the engine has no function {name}" + (f" (did you mean {nearest[0]}?)" if nearest else "")
