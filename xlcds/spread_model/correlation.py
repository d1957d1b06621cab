"""From vols and correlations to factor loadings."""

import numpy as np

from xlcds.arrays import Floats, floats
from xlcds.errors import XlcdsError

# A matrix copied with three decimals is this far from symmetric, and this far (times its size) from semi-definite.
_ROUNDING = 1e-3
_NEGLIGIBLE_VARIANCE = 1e-12


def decaying_correlation(year_apart: float, starts: Floats) -> Floats:
    """The correlation of periods that start at `starts`, falling geometrically with the years between them."""
    return floats(year_apart ** np.abs(starts[:, None] - starts))


def check_correlation(matrix: Floats) -> None:
    """Refuse a square matrix that is not a correlation matrix, up to the rounding of its entries."""
    problems = {
        "is not between -1 and 1": ~(np.abs(matrix) <= 1 + _ROUNDING),
        "is on the diagonal, which must be 1": np.diag(np.abs(np.diag(matrix) - 1) > _ROUNDING),
        "differs from its mirror image: the matrix must be symmetric": np.abs(matrix - matrix.T) > _ROUNDING,
    }
    for complaint, bad in problems.items():
        for row, column in np.argwhere(bad)[:1]:
            raise XlcdsError(f"correlation {matrix[row, column]:g} in row {row + 1}, column {column + 1} {complaint}")
    lowest = np.linalg.eigvalsh(matrix)[0]
    if lowest < -_ROUNDING * len(matrix) / 2:
        raise XlcdsError(
            f"correlation has an eigenvalue of {lowest:.3g}, so no spreads can be correlated like this: "
            "estimate every entry from the same dates, or give one number"
        )


def principal_loadings(covariance: Floats) -> Floats:
    """A square root of `covariance` with a column for each principal component that matters, the largest first."""
    variances, directions = np.linalg.eigh((covariance + covariance.T) / 2)
    count = max(1, int((variances > _NEGLIGIBLE_VARIANCE * variances[-1]).sum()))
    loadings = (directions * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :count]
    # LAPACK's signs are arbitrary. Fixed, they give a bumped input the same paths.
    return floats(loadings * np.where(np.linspace(2, 1, len(loadings)) ** 2 @ loadings < 0, -1, 1))


def cut_to_factors(matrix: Floats, factors: int | None) -> Floats:
    """The correlation matrix of the first `factors` principal components (all, for None), its diagonal back at 1."""
    loadings = principal_loadings(matrix)[:, :factors]
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True)
    if lengths.min() < _ROUNDING:
        raise XlcdsError(f"factors={factors} leaves a period with no variance at this correlation: use more factors.")
    return floats((loadings / lengths) @ (loadings / lengths).T)
