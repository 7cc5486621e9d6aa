"""Linear and integer programs as arrays, solved by HiGHS with no modelling layer between."""

import copy
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from staffing.model.core.arrays import Floats, Integers

# HiGHS keeps the thread count of a process's first solve.
OPTIONS = {"threads": 1, "output_flag": False}

_BY_ROWS = 2  # HiGHS's code for the format of a matrix
_MINIMISE = 1  # and for the sense of an objective
_FEWEST_IN_A_PART = 100  # variables
_FAR_FROM_BOUND = 0.05  # of the cost
_STATUS = highspy.HighsModelStatus
_BASIS_STATUSES = np.array([highspy.HighsBasisStatus(number) for number in range(5)], dtype=object)


def forget_thread_count() -> None:
    """HiGHS does not start if the calling program has run it with more threads, until this."""
    highspy.Highs.resetGlobalScheduler(True)


@dataclass(frozen=True)
class Solution:
    """The values of a program's variables, and their cost."""

    values: Floats
    cost: float
    bound: float  # no solution costs less
    duals: Floats | None = None  # of the rows of a linear program
    basis: tuple[Any, Any] | None = None  # the status of each variable and row, if asked for

    @property
    def is_far_from_bound(self) -> bool:
        """Whether a much cheaper solution may exist."""
        return self.cost - self.bound > _FAR_FROM_BOUND * abs(self.cost)

    def whole(self, variables: Integers) -> Integers:
        """Return these variables' values as integers."""
        return np.round(self.values[variables]).astype(np.int64)


class Program:
    """Minimise `cost @ x` with `lower <= x <= upper` and `low <= matrix @ x <= high`.

    Attributes
    ----------
    seconds
        The time after which branching ends, if a solution is known. It makes plans depend on the
        machine, so only a job with a budget in time sets it.
    """

    def __init__(self) -> None:
        self.seconds = np.inf
        self.cost = np.empty(0)
        self.lower = np.empty(0)
        self.upper = np.empty(0)
        self.is_whole = np.empty(0, dtype=bool)
        self.low = np.empty(0)
        self.high = np.empty(0)
        self._entries: list[tuple[Any, Any, Any]] = [(np.empty(0, int), np.empty(0, int), [])]

    def variables(
        self, cost: Any, lower: Any = 0, upper: Any = np.inf, whole: Any = False
    ) -> Integers:
        """Add a variable for each cost, and return their numbers. `whole` makes them integers."""
        first = len(self.cost)
        count = len(cost)
        self.cost = _extended(self.cost, cost, count)
        self.lower = _extended(self.lower, lower, count)
        self.upper = _extended(self.upper, upper, count)
        self.is_whole = _extended(self.is_whole, whole, count)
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
                entries = matrix.tocsr()
                count = matrix.shape[0]
                row = np.repeat(np.arange(count), np.diff(entries.indptr))
                column = entries.indices
                weight = entries.data
            elif np.ndim(matrix) == 2:
                row, column = np.nonzero(matrix)
                count = len(matrix)
                weight = matrix[row, column]
            else:
                count = len(variables)
                row = column = np.arange(count)
                weight = np.full(count, matrix)
            self._entries.append((first + row, variables[column], weight))
        self.low = _extended(self.low, low, count)
        self.high = _extended(self.high, high, count)
        return np.arange(first, first + count)

    def matrix(self) -> Any:
        """Return the weights of all rows, as a sparse array [row, variable]."""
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
        """Return the best solution found, or None if the program has none.

        Parameters
        ----------
        relaxed
            Let whole variables take fractions.
        gap
            The share of the cost by which the solution may miss the optimum.
        nodes
            How many nodes to branch on. It is raised until there is a solution.
        basis
            That of an earlier solution, to start from.
        keeps_basis
            Return the final basis of a linear program too.
        **options
            More options for HiGHS.
        """
        is_whole = self.is_whole & (not relaxed)
        effort = {"mip_rel_gap": gap, "mip_max_nodes": nodes}
        if is_whole.any():
            effort["time_limit"] = self.seconds
        highs = self._loaded(is_whole, effort | options)
        if basis:
            start = highspy.HighsBasis()
            start.col_status = _BASIS_STATUSES[basis[0]].tolist()
            start.row_status = _BASIS_STATUSES[basis[1]].tolist()
            highs.setBasis(start)
        highs.run()
        if highs.getModelStatus() == _STATUS.kNotset:
            forget_thread_count()
            highs.run()
        status = highs.getModelStatus()
        info = highs.getInfo()
        found = highs.getSolution()
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return None
        if status not in (_STATUS.kOptimal, _STATUS.kSolutionLimit, _STATUS.kTimeLimit):
            raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
        if not found.value_valid:
            options["time_limit"] = 3 * (effort | options)["time_limit"]
            return self.solve(relaxed, gap, 10 * nodes, **options)
        values = np.array(found.col_value)
        cost = info.objective_function_value
        if is_whole.any():
            solution = Solution(values, cost, info.mip_dual_bound)
            if status == _STATUS.kTimeLimit and solution.is_far_from_bound:
                return self._or_rounded_fractions(solution, effort | options)
            return solution
        if keeps_basis:
            end = highs.getBasis()
            basis = np.array(end.col_status, dtype=np.int8), np.array(end.row_status, dtype=np.int8)
        return Solution(values, cost, cost, np.array(found.row_dual), basis)

    def solve_in_parts(self, **effort: Any) -> Floats | None:
        """Solve apart the sets of variables that no row ties together, which is much quicker.

        Returns the variables' values, or None if there is no solution. `effort` is as for `solve`.
        """
        matrix = self.matrix()
        graph = sparse.block_array([[None, matrix.T], [matrix, None]])
        component = csgraph.connected_components(graph, directed=False)[1]
        of_variable, of_row = np.split(component, [len(self.cost)])
        # Tiny sets go together, as each solve takes a while to set up.
        sizes = np.bincount(of_variable, minlength=component.max() + 1)
        part_of = (np.cumsum(sizes) - sizes) // _FEWEST_IN_A_PART
        values = np.zeros(len(self.cost))
        for number in np.unique(part_of[of_variable]):
            columns = np.flatnonzero(part_of[of_variable] == number)
            rows = np.flatnonzero(part_of[of_row] == number)
            part = Program()
            part.seconds = self.seconds * len(columns) / len(self.cost)
            bounds = self.lower[columns], self.upper[columns]
            variables = part.variables(self.cost[columns], *bounds, self.is_whole[columns])
            part.rows(
                (variables, matrix[rows][:, columns]), low=self.low[rows], high=self.high[rows]
            )
            if (solution := part.solve(**effort)) is None:
                return None
            values[columns] = solution.values
        return values

    def solved(self, **effort: Any) -> Solution:
        """Solve a program that is known to have a solution, with the arguments of `solve`."""
        solution = self.solve(**effort)
        assert solution is not None
        return solution

    def _or_rounded_fractions(self, solution: Solution, options: dict[str, Any]) -> Solution:
        """HiGHS's first solutions can cost double. Rounding the best fractions is quick."""
        fractions = self.solved(relaxed=True)
        near = copy.copy(self)
        near.lower = np.where(self.is_whole, np.floor(fractions.values + 1e-6), self.lower)
        near.upper = np.where(self.is_whole, np.ceil(fractions.values - 1e-6), self.upper)
        highs = near._loaded(self.is_whole, options)
        highs.run()
        found = highs.getSolution()
        cost = highs.getInfo().objective_function_value
        if not found.value_valid or cost >= solution.cost:
            return solution
        return Solution(np.array(found.col_value), cost, max(fractions.cost, solution.bound))

    def _loaded(self, is_whole: Any, options: dict[str, Any]) -> highspy.Highs:
        """Return a solver that holds this program."""
        highs = highspy.Highs()
        matrix = self.matrix()
        for name, value in (OPTIONS | options).items():
            highs.setOptionValue(name, value)
        highs.passModel(
            len(self.cost), len(self.low), matrix.nnz, _BY_ROWS, _MINIMISE, 0.0,
            self.cost, self.lower, self.upper, self.low, self.high,
            matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
            is_whole.astype(np.int32),
        )  # fmt: skip
        return highs


def _extended(array: Any, values: Any, count: int) -> Any:
    """Append `count` values, or one so many times. `np.append` would slow tiny programs down."""
    longer = np.empty(len(array) + count, array.dtype)
    longer[: len(array)] = array
    longer[len(array) :] = values
    return longer
