"""Interpolation of -log(discount) between a curve's nodes."""

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.choices import Choice


class RateInterpolation(Choice):
    """`log_linear` holds each forward rate, the last for ever. `linear_zero` holds the zero rate beyond the nodes."""

    LOG_LINEAR = "log_linear"
    LINEAR_ZERO = "linear_zero"

    @classmethod
    def aliases(cls) -> dict[str, str]:
        return {"flat_forward": "log_linear"}

    def pieces(self, knots: Floats, integrals: Floats) -> Floats:
        """Rows a, b, c such that -log(discount) is a + b t + c t^2; column i holds up to knot i, the last beyond."""
        pieces = np.zeros((3, len(knots) + 1))
        pieces[1, 0] = integrals[0] / knots[0]
        widths = knots[1:] - knots[:-1]
        if self is RateInterpolation.LOG_LINEAR:
            pieces[1, 1:-1] = (integrals[1:] - integrals[:-1]) / widths
            pieces[1, -1] = pieces[1, -2]
            pieces[0, 1:] = integrals - pieces[1, 1:] * knots
        else:
            zeros = floats(integrals / knots)
            pieces[2, 1:-1] = (zeros[1:] - zeros[:-1]) / widths
            pieces[1, 1:] = zeros - pieces[2, 1:] * knots
        return pieces


def integral_and_rate(pieces: Floats, knots: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The value and the slope of a curve of quadratic `pieces`. At a knot the slope is that of the piece before it."""
    a, b, c = pieces.take(knots.searchsorted(times), axis=1)
    bend = c * times
    average = b + bend
    return a + average * times, average + bend
