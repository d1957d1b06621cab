"""The parameters of the market models, and their factor loadings on a grid of periods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlcds.arrays import Floats, Ints, floats
from xlcds.errors import XlcdsError
from xlcds.spread_model.correlation import check_correlation, cut_to_factors, decaying_correlation
from xlcds.spread_model.settings import MAX_PERIODS, Rates


@dataclass(frozen=True, init=False)
class SpreadModel:
    """Lognormal forward spreads.

    `vols` is one number, or one for each coupon period: from today, or from the first exercise. `correlation` is a
    matrix of the same periods, or one number for periods a year apart. `factors` keeps only so many of its principal
    components, which raises the correlations; `rescale` then lowers the vols to keep the European's Black vol.
    """

    vols: tuple[float, ...]
    correlation: float | tuple[tuple[float, ...], ...]
    rates: Rates
    factors: int | None
    rescale: bool

    def __init__(
        self,
        vols: ArrayLike,
        correlation: ArrayLike,
        *,
        rates: Rates | str = Rates.ONE_PERIOD,
        factors: int | None = None,
        rescale: bool = False,
    ) -> None:
        if factors is not None and factors < 1:
            raise XlcdsError(f"factors is {factors}; it must be 1 or more.")
        if rescale and (factors is None or Rates(rates) is Rates.COTERMINAL):
            raise XlcdsError("rescale has an effect only with factors=, in the one-period model. Remove it.")
        settled = (_checked_vols(floats(vols)), _checked_correlation(floats(correlation)), Rates(rates))
        for name, value in zip(self.__dataclass_fields__, (*settled, factors, rescale), strict=True):
            object.__setattr__(self, name, value)

    def covariances(self, starts: Floats, parents: Ints) -> tuple[Floats, Floats]:
        """The covariance rates on a grid: as given, and as cut to `factors`.

        `starts` are the vol times at which the coupon periods start. `parents` names the coupon period that holds each
        period of the grid, and whose vol and correlations it shares.
        """
        count, needed = len(starts), len(starts) - parents[0]
        if isinstance(self.correlation, tuple):
            matrix = floats(self.correlation)
        else:
            matrix = decaying_correlation(self.correlation, starts)
        vols = np.full(count, self.vols[0]) if len(self.vols) == 1 else floats(self.vols)
        for name, size in (("vols", len(vols)), ("correlation", len(matrix))):
            if size not in (count, needed):
                later = f", or for the {needed} from the first exercise" if needed < count else ""
                raise XlcdsError(
                    f"{name} is for {size} periods. Give it for the {count} from today that CDS_PERIOD_SPREADS "
                    f"lists{later}, or as one number."
                )
        if self.rates is Rates.COTERMINAL:
            matrix = matrix[-needed:, -needed:]
        rows = parents - count
        scale, grid = np.outer(vols[rows], vols[rows]), np.ix_(rows, rows)
        return scale * cut_to_factors(matrix, None)[grid], scale * cut_to_factors(matrix, self.factors)[grid]


def _checked_vols(vols: Floats) -> tuple[float, ...]:
    if np.squeeze(vols).ndim > 1 or not 0 < vols.size <= MAX_PERIODS:
        raise XlcdsError(f"vols must be one number, or one row or column of at most {MAX_PERIODS}.")
    for vol in vols[~(np.isfinite(vols) & (vols >= 0))][:1]:
        raise XlcdsError(f"vols holds {vol:g}; each must be zero or more.")
    return tuple(vols.ravel().tolist())


def _checked_correlation(matrix: Floats) -> float | tuple[tuple[float, ...], ...]:
    if matrix.size == 1:
        if not 0 <= matrix.item() <= 1:
            raise XlcdsError(
                f"correlation is {matrix.item():g}. As one number it is that of periods a year apart, from 0 to 1, "
                "such as 0.9."
            )
        return float(matrix.item())
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not 0 < len(matrix) <= MAX_PERIODS:
        shape = " by ".join(map(str, matrix.shape))
        raise XlcdsError(f"correlation is {shape}; it must be one number, or square and at most {MAX_PERIODS} wide.")
    check_correlation(matrix)
    return tuple(map(tuple, matrix.tolist()))
