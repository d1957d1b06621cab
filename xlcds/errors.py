"""The errors that xlcds raises for bad input."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike


class XlcdsError(ValueError):
    """Input that cannot be priced. The message names the cause and what to do."""


class ElementErrors(XlcdsError):
    """Some elements of an array call are bad. `reasons` maps each flat position to its message."""

    def __init__(self, reasons: Mapping[int, str]) -> None:
        super().__init__(next(iter(reasons.values())))
        self.reasons = dict(reasons)


def refuse(bad: ArrayLike, reason: Callable[[int], str]) -> None:
    """Raise `ElementErrors` if any element of `bad` is true; `reason` words the message for a flat position."""
    positions = np.flatnonzero(bad)
    if positions.size:
        raise ElementErrors({int(i): reason(int(i)) for i in positions})
