"""Linear and integer programs as arrays, solved by HiGHS with no modelling layer between."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from staffing.model.core.arrays import Floats, Integers

# HiGHS keeps the thread count of a process's first solve, and time limits would make plans
# depend on the machine.
OPTIONS = {"threads": 1, "output_flag": False}

_STATUS = highspy.HighsModelStatus
_PLACES = np.array([highspy.HighsBasisStatus(number) for number in range(5)], dtype=object)


@dataclass(frozen=True)
class Solution:
    values: Floats
    cost: float
    bound: float
    duals: Floats | None = None  # of the rows of a linear program
    basis: tuple[Any, Any] | None = None  # the status of each variable and row, if asked for

    def whole(self, variables: Integers) -> Integers:
        return np.round(self.values[variables]).astype(np.int64)


class Program:
    """Minimise `cost @ x` with `lower <= x <= upper` and `low <= matrix @ x <= high`."""

    def __init__(self) -> None:
        self.cost, self.lower, self.upper = np.empty(0), np.empty(0), np.empty(0)
        self.is_whole = np.empty(0, dtype=bool)
        self.low, self.high = np.empty(0), np.empty(0)
        self._entries: list[tuple[Any, Any, Any]] = [(np.empty(0, int), np.empty(0, int), [])]

    def variables(
        self, cost: Any, lower: Any = 0, upper: Any = np.inf, whole: Any = False
    ) -> Integers:
        """Add one for each cost, and return their numbers."""
        first, count = len(self.cost), len(cost)
        self.cost = np.append(self.cost, cost)
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.is_whole = np.append(self.is_whole, np.broadcast_to(whole, count))
        return np.arange(first, first + count)

    def rows(
        self, *terms: tuple[Integers, Any], low: Any = -np.inf, high: Any = np.inf
    ) -> Integers:
        """Add `low <= sum(matrix @ x[variables]) <= high`, and return the rows' numbers.

        A term is (variables, matrix). A number or a vector stands for a diagonal matrix.
        """
        first = len(self.low)
        for variables, matrix in terms:
            if sparse.issparse(matrix):
                entries = matrix.tocoo()
                count, row, column, weight = matrix.shape[0], entries.row, entries.col, entries.data
            elif np.ndim(matrix) == 2:
                row, column = np.nonzero(matrix)
                count, weight = len(matrix), matrix[row, column]
            else:
                count = len(variables)
                row = column = np.arange(count)
                weight = np.broadcast_to(matrix, count)
            self._entries.append((first + row, variables[column], weight))
        self.low = np.append(self.low, np.broadcast_to(low, count))
        self.high = np.append(self.high, np.broadcast_to(high, count))
        return np.arange(first, first + count)

    def matrix(self) -> Any:
        row, column, weight = map(np.concatenate, zip(*self._entries, strict=True))
        return sparse.csr_array((weight, (row, column)), shape=(len(self.low), len(self.cost)))

    def solve(
        self,
        relaxed: bool = False,
        gap: float = 1e-6,
        nodes: int = 2_000,
        basis: tuple[Any, Any] | None = None,
        keeps_basis: bool = False,
        **options: Any,
    ) -> Solution | None:
        """The best solution within `nodes`, or None if there is none."""
        highs, matrix = highspy.Highs(), self.matrix()
        is_whole = self.is_whole & (not relaxed)
        for name, value in (
            OPTIONS | {"mip_rel_gap": gap, "mip_max_nodes": nodes} | options
        ).items():
            highs.setOptionValue(name, value)
        highs.passModel(
            len(self.cost), len(self.low), matrix.nnz, 2, 1, 0.0,
            self.cost, self.lower, self.upper, self.low, self.high,
            matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
            is_whole.astype(np.int32),
        )  # fmt: skip
        if basis:
            start = highspy.HighsBasis()
            start.col_status, start.row_status = (_PLACES[own].tolist() for own in basis)
            highs.setBasis(start)
        highs.run()
        status, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        if status not in (_STATUS.kOptimal, _STATUS.kSolutionLimit):
            raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        if not found.value_valid:
            return self.solve(relaxed, gap, 10 * nodes, **options)
        values, cost = np.array(found.col_value), info.objective_function_value
        if is_whole.any():
            return Solution(values, cost, info.mip_dual_bound)
        if keeps_basis:
            end = highs.getBasis()
            basis = np.array(end.col_status, dtype=np.int8), np.array(end.row_status, dtype=np.int8)
        return Solution(values, cost, cost, np.array(found.row_dual), basis)

    def solved(self, **effort: Any) -> Solution:
        """For a program that is known to have a solution."""
        solution = self.solve(**effort)
        assert solution is not None
        return solution
