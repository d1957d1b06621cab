"""Passalacqua's (2006, section 7) smooth spread by rating: exp(alpha0 + alpha1 * notch^q)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import Floats
from xlcds.errors import XlcdsError

_MOODYS = ("Aaa", *(grade + step for grade in ("Aa", "A", "Baa", "Ba", "B", "Caa") for step in "123"), "Ca", "C")
_LETTERS = (
    "AAA",
    *(grade + step for grade in ("AA", "A", "BBB", "BB", "B", "CCC") for step in ("+", "", "-")),
    "CC",
    "C",
)
_NOTCHES = {name.upper(): notch for scale in (_MOODYS, _LETTERS) for notch, name in enumerate(scale, start=1)}
_NOTCHES |= {"BAA": _NOTCHES["BAA2"], "BA": _NOTCHES["BA2"], "CAA": _NOTCHES["CAA2"]}
_DASHES = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "---")
_POWERS = (0.05, 5.0)


def rating_notch(rating: str | float) -> int:
    """A rating's place on the scale, from 1 for Aaa or AAA to 21 for C. A whole number is its own place."""
    name = "".join(rating.split()).translate(_DASHES).upper() if isinstance(rating, str) else f"{rating:g}"
    if name in _NOTCHES:
        return _NOTCHES[name]
    if name.isdecimal() and 1 <= int(name) <= len(_LETTERS):
        return int(name)
    raise XlcdsError(f'"{rating}" is not a rating: write it as Baa2, as BBB, or as a notch from 1 (AAA) to 21 (C).')


def rating_scale(ratings: Sequence[str | float]) -> Sequence[str | float]:
    """Every notch, best first, spelt as these ratings are."""
    names = [rating.strip() for rating in ratings if isinstance(rating, str) and not rating.strip().isdecimal()]
    if not names:
        return [float(notch) for notch in range(1, len(_LETTERS) + 1)]
    return _MOODYS if any(name[-1].isdecimal() or name in ("Aaa", "Aa", "Baa", "Ba") for name in names) else _LETTERS


@dataclass(frozen=True)
class RatingCurve:
    """The fitted function, the root mean square of its errors in log spread, and what to beware of."""

    alpha0: float
    alpha1: float
    q: float
    log_error: float
    warnings: tuple[str, ...]

    def spread(self, rating: str | float) -> float:
        """The smooth spread of a rating."""
        return float(np.exp(self.alpha0 + self.alpha1 * rating_notch(rating) ** self.q))


def fit_rating_spreads(ratings: Sequence[str | float], spreads: ArrayLike) -> RatingCurve:
    """Fit one spread a bond, by least squares in the logarithm. A rating may occur many times."""
    from scipy.optimize import minimize_scalar

    notches = np.array([rating_notch(rating) for rating in ratings], dtype=float)
    observed = np.asarray(spreads, dtype=float).ravel()
    if len(observed) != len(notches):
        raise XlcdsError(f"there are {len(notches)} ratings and {len(observed)} spreads: give one spread a rating.")
    bad = observed[~(np.isfinite(observed) & (observed > 0))]
    if bad.size:
        raise XlcdsError(f"a spread is {bad[0]:g}: the fit is in logarithms, so leave out any that is not positive.")
    if len(set(notches)) < 3:
        raise XlcdsError(f"there are {len(set(notches))} different ratings: three parameters need at least three.")

    def regress(q: float) -> tuple[Floats, float]:
        design = np.column_stack([np.ones_like(notches), notches**q])
        alphas = np.linalg.lstsq(design, np.log(observed), rcond=None)[0]
        return alphas, float(np.mean((design @ alphas - np.log(observed)) ** 2))

    scan = np.geomspace(*_POWERS, 41)
    best = int(np.argmin([regress(q)[1] for q in scan]))
    bounds = scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]
    q = float(minimize_scalar(lambda q: regress(q)[1], bounds=bounds, options={"xatol": 1e-10}).x)
    (alpha0, alpha1), variance = regress(q)
    warnings = ("The fitted spread falls as the rating worsens: check the data.",) if alpha1 < 0 else ()
    return RatingCurve(float(alpha0), float(alpha1), q, variance**0.5, warnings)
