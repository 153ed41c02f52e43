"""A linear program for HiGHS, stated a block of variables or of rows at a time."""

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ruralnet.model.records import Floats, Ints

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows of a block, the variable in each, and its factor there. They are broadcast together."""


class LinearProgram:
    """It minimises. No variable is negative. Rows may be added after a solve, and the next starts from it."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._whole: list[Ints] = []

    def __len__(self) -> int:
        return self._highs.getNumCol()

    def variables(self, prices: Floats, most: float = 1.0, whole: bool = False) -> Ints:
        """Only `branched` and `improved` keep those that are `whole` to whole numbers."""
        first = len(self)
        count = len(prices)
        numbers = np.arange(first, first + count, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), np.full(count, most))
        self._highs.changeColsCost(count, numbers, prices)
        if whole:
            self._whole.append(numbers.astype(np.int64))
        return numbers.astype(np.int64)

    def require(self, count: int, *terms: Term, least: float = 0.0, most: Floats | float = np.inf) -> Ints:
        """Add `count` rows, each the sum of its `terms`, and return their numbers."""
        first = self._highs.getNumRow()
        entries = [[each.ravel() for each in np.broadcast_arrays(*term)] for term in terms]
        row, variable, factor = map(np.concatenate, zip(*entries, strict=True))
        matrix = csr_array((factor.astype(float), (row, variable)), (count, len(self)))
        limits = np.full(count, least, np.float64), np.full(count, most, np.float64)
        starts = matrix.indptr[:-1].astype(np.int32)
        self._highs.addRows(count, *limits, matrix.nnz, starts, matrix.indices.astype(np.int32), matrix.data)
        return np.arange(first, first + count)

    def solve(self) -> tuple[float, Floats, Floats] | None:
        """The minimum, each variable's value and each row's price; None if HiGHS did not reach it."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = self._highs.getSolution()
        return self._highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual)

    def turn(self, row: int, most: float) -> None:
        """Minimise the negative of a row's sum. What was minimised before is held to `most`."""
        highs = self._highs
        every = np.arange(len(self), dtype=np.int32)
        self.require(1, (0, every, highs.getLp().col_cost_), least=-np.inf, most=most)
        _, variables, factors = highs.getRowEntries(row)
        highs.changeColsCost(
            len(every), every, -np.bincount(variables, factors, len(every)).astype(np.float64)
        )

    def branched(self, nodes: int) -> float:
        """A lower bound in whole numbers, after so many nodes of branching at most."""
        self._keep_whole(nodes)
        highs = self._highs
        highs.run()
        ended = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit
        return highs.getInfo().mip_dual_bound if highs.getModelStatus() in ended else -np.inf

    def improved(self, start: Floats, nodes: int, gap: float) -> Floats:
        """The best values that so many nodes find, or the first that are within a `gap` of their bound."""
        self._keep_whole(nodes)
        highs = self._highs
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.run()
        is_found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return np.array(highs.getSolution().col_value) if is_found else start

    def _keep_whole(self, nodes: int) -> None:
        whole = np.concatenate(self._whole).astype(np.int32)
        self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        self._highs.setOptionValue("mip_max_nodes", nodes)
