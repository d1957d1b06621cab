"""Where the engine's handling of numbers differs from Excel's: comparing them, joining them to text, and TEXT."""

import re
from collections.abc import Callable

from xlcds.hosts.embedded.engine import Scalar, Value

_LONGEST_PLAIN_NUMBER = 20
_LITERAL = r'"[^"]*"|\\.'
_NUMBER_FORMAT = re.compile(r"(?:#,##|#*)0+(?:\.0+#*)?%?")
_DATE_FORMAT = re.compile(r"(?:d{1,4}|m{1,4}|yyyy|yy)(?:[-/ .,]+(?:d{1,4}|m{1,4}|yyyy|yy))*", re.IGNORECASE)


def compared(value: Value) -> Value:
    """Numbers at the 15 digits to which Excel compares them, so that 0.1+0.2=0.3."""
    return _each_number(value, lambda number: float(f"{number:.15g}"))


def joined(value: Value) -> Value:
    """Numbers as the text that `&` makes of them."""
    return _each_number(value, number_text)


def number_text(number: float) -> str:
    """A number to 15 digits, with an exponent only where it would be very long without."""
    text = f"{number + 0.0:.15G}"
    mantissa, _, exponent = text.partition("E")
    if not exponent:
        return text
    power, sign = int(exponent), "-" * (number < 0)
    digits = mantissa.lstrip("-").replace(".", "")
    plain = digits.ljust(power + 1, "0") if power > 0 else "0." + "0" * (-power - 1) + digits
    return sign + plain if len(plain) <= _LONGEST_PLAIN_NUMBER else text


def is_reliable_format(pattern: Value) -> bool:
    """Whether TEXT gives what Excel does with this format. The engine ignores the parts of others that it lacks."""
    return isinstance(pattern, str) and bool(_NUMBER_FORMAT.fullmatch(pattern) or _DATE_FORMAT.fullmatch(pattern))


def _each_number(value: Value, convert: Callable[[float], Scalar]) -> Value:
    if isinstance(value, list):
        return [[convert(cell) if isinstance(cell, float) else cell for cell in row] for row in value]
    return convert(value) if isinstance(value, float) else value
