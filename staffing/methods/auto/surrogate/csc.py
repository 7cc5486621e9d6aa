"""A sparse matrix as compiled code takes it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers


class Columns(NamedTuple):
    first: Integers
    row: Integers
    value: Floats


def columns(matrix: Any, first_row: int = 0) -> Columns:
    """A copy, since Ray's arrays are read-only, and for those Numba would compile again."""
    own = sparse.csc_array(matrix)
    first, row = own.indptr.astype(np.int64), own.indices.astype(np.int64) + first_row
    return Columns(first, row, own.data.real.astype(float))
