"""A sparse matrix as compiled code takes it: in compressed columns."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers


class Columns(NamedTuple):
    """Column `n` has the entries from `first[n]` up to `first[n + 1]` of `row` and `value`."""

    first: Integers
    row: Integers
    value: Floats


def columns(matrix: Any, first_row: int = 0) -> Columns:
    """Copy a matrix into columns, with its rows numbered from `first_row`.

    It is a copy since Ray's arrays are read-only, and for those Numba would compile again.
    """
    compressed = sparse.csc_array(matrix)
    return Columns(
        first=compressed.indptr.astype(np.int64),
        row=compressed.indices.astype(np.int64) + first_row,
        value=compressed.data.astype(float),
    )
