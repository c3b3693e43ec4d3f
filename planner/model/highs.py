"""Linear and mixed-integer programs, on HiGHS."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from weakref import proxy

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from planner.model.budget import Budget
from planner.model.network import Floats, Ints

Columns = Sequence[int] | Ints

_STEPS_PER_BRANCH = 1000

_MIN_LAZY_ROWS = 300
_ROWS_AT_ONCE = 100
_FEASIBLE = 1e-7


class LinearProgram:
    """A program to maximise, which may be changed and solved again from where it stood."""

    def __init__(self) -> None:
        self.highs = highspy.Highs()
        self._lazy: list[LazyRows] = []
        self.set(output_flag=False, threads=1, mip_rel_gap=1e-6, mip_abs_gap=1e-7)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def set(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def columns(self, count: int, low: ArrayLike = 0, high: ArrayLike = math.inf) -> Ints:
        first = self.highs.getNumCol()
        self.highs.addVars(count, _spread(low, count), _spread(high, count))
        return np.arange(first, first + count)

    def column_in(self, rows: Columns, weights: ArrayLike) -> int:
        """Add a column that takes part in existing rows."""
        self.highs.addCol(0, 0, math.inf, len(rows), np.array(rows, np.int32), _spread(weights, len(rows)))
        return int(self.highs.getNumCol()) - 1

    def row(
        self, columns: Columns, weights: ArrayLike = 1, low: float = -math.inf, high: float = math.inf
    ) -> int:
        self.highs.addRow(
            low, high, len(columns), np.array(columns, np.int32), _spread(weights, len(columns))
        )
        return int(self.highs.getNumRow()) - 1

    def rows(self, matrix: sparse.csr_array, columns: Ints, high: Floats) -> Ints:
        first, count = self.highs.getNumRow(), matrix.shape[0]
        self.highs.addRows(
            count,
            _spread(-math.inf, count),
            high,
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            columns[matrix.indices].astype(np.int32),
            matrix.data,
        )
        return np.arange(first, first + count)

    def lazy_rows(self, matrix: sparse.csr_array, columns: Ints, high: Floats, *, eager: bool) -> "LazyRows":
        """Add rows with no negative weight. Unless `eager`, very many enter only as solutions break them."""
        rows = LazyRows(self, matrix, columns, high)
        if eager or len(high) < _MIN_LAZY_ROWS:
            rows.enter(np.arange(len(high)))
        else:
            rows.enter(np.unique(matrix.argmax(axis=0)))  # enough to bound every column
            self._lazy.append(rows)
        return rows

    def bound_column(self, column: int, low: float, high: float = math.inf) -> None:
        self.highs.changeColBounds(int(column), low, high)

    def bound_row(self, row: int, low: float = -math.inf, high: float = math.inf) -> None:
        self.highs.changeRowBounds(int(row), low, high)

    def maximise(self, columns: Columns, weights: ArrayLike = 1) -> Floats | None:
        """Return the best values found for all columns, or None if there are none that fit."""
        costs = np.zeros(self.highs.getNumCol())
        costs[np.array(columns, np.int64)] = weights
        self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        while True:
            self._run()
            if self.highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                return None
            values = np.array(self.highs.getSolution().col_value)
            if not any(rows.enter_broken(values) for rows in self._lazy):
                return values

    def _run(self) -> None:
        self.highs.run()

    @property
    def prices(self) -> Floats:
        """What raising each row's limit by one would gain."""
        return np.abs(np.array(self.highs.getSolution().row_dual, dtype=np.float64))


class LazyRows:
    """Rows of a program, of which most never limit a solution and only slow the solver down."""

    def __init__(self, program: LinearProgram, matrix: sparse.csr_array, columns: Ints, high: Floats) -> None:
        self._program, self._matrix, self._columns, self._high = proxy(program), matrix, columns, high
        self._rows = np.full(len(high), -1)

    def enter(self, chosen: Ints) -> None:
        matrix = self._matrix if len(chosen) == len(self._rows) else self._matrix[chosen]
        self._rows[chosen] = self._program.rows(matrix, self._columns, self._high[chosen])

    def enter_broken(self, values: Floats) -> bool:
        """Enter the rows that these values exceed the most, and say whether there were any."""
        excess = (self._matrix @ values[self._columns] - self._high) * (self._rows < 0)
        worst = np.argsort(-excess)[: min(_ROWS_AT_ONCE, np.count_nonzero(excess > _FEASIBLE))]
        if len(worst):
            self.enter(np.sort(worst))
        return len(worst) > 0

    def prices(self) -> Floats:
        return np.where(self._rows < 0, 0, self._program.prices[self._rows])


class IntegerProgram(LinearProgram):
    """A program with binary columns, whose every solve keeps to `budget`."""

    def __init__(self) -> None:
        super().__init__()
        self.budget = Budget()
        self.start: Floats | None = None
        """Values that fit, for the next solve to improve on."""
        self.highs.HandleUserInterrupt = True

    def binaries(self, count: int) -> Ints:
        columns = self.columns(count, 0, 1)
        self.highs.changeColsIntegrality(count, columns.astype(np.int32), np.ones(count, np.uint8))
        return columns

    def _run(self) -> None:
        self.set(time_limit=min(self.budget.left_s, self.budget.clock.give_up_in_s))
        if self.budget.steps:
            self.set(mip_max_nodes=min(1 + self.budget.steps // _STEPS_PER_BRANCH, 2**31 - 1))
        if self.start is not None:
            self.highs.setSolution(len(self.start), np.arange(len(self.start), dtype=np.int32), self.start)
        # Python sees Ctrl-C only while its main thread is outside the solver.
        with ThreadPoolExecutor(1) as pool:
            try:
                pool.submit(self.highs.run).result()
            except BaseException:
                self.highs.cancelSolve()
                raise
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            self.budget.clock.settle_for_less()

    @property
    def bound(self) -> float:
        """The most that the last objective could reach."""
        bound = float(self.highs.getInfo().mip_dual_bound)
        return bound if math.isfinite(bound) and bound > 0 else math.inf

    @property
    def finished(self) -> bool:
        """Whether the last solve proved its answer, be that an optimum or that there is none."""
        status = highspy.HighsModelStatus
        return self.highs.getModelStatus() in (status.kOptimal, status.kInfeasible)


def _spread(values: ArrayLike, count: int) -> Floats:
    spread = np.empty(count)
    spread[:] = values
    return spread
