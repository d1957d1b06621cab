"""Array types that the whole package shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

BASIS_POINT = 1e-4


def floats(values: ArrayLike) -> Floats:
    """`values` as an array of floats."""
    return np.asarray(values, dtype=np.float64)
