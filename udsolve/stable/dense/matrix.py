"""A dense market as a matrix of weights, with 0 where there is no edge."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import frozen
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.stable.sides import find_sides
from udsolve.support.arrays import NONE, Amounts, Indices

DENSE_FROM_DEGREE = 64
_MOST_CELLS_AN_EDGE = 6


class Side(NamedTuple):
    """The state of the rows, or of the columns."""

    price: Amounts
    mate: Indices

    @classmethod
    def idle(cls, size: int, kind: type = np.int64) -> Side:
        return cls(np.zeros(size, kind), np.full(size, NONE, np.int32))


@dataclass(frozen=True, eq=False)
class Matrix:
    """With an odd cycle it is the double cover, in which every node has a row and a column."""

    cells: Amounts
    rows: Indices
    """The node of each row."""
    columns: Indices
    runner: Runner
    edge_steps: tuple[int, int] | None = None
    """How far apart the edges of neighbouring rows and columns are numbered, where they list the whole matrix."""

    @cached_property
    def turned(self) -> Matrix:
        """The columns as rows."""
        if self.rows is self.columns:
            return self
        steps = self.edge_steps and (self.edge_steps[1], self.edge_steps[0])
        turned = Matrix(frozen(self.cells.T), self.columns, self.rows, self.runner, steps)
        # Turning it back needs no copy.
        turned.__dict__["turned"] = Matrix(self.cells, self.rows, self.columns, self.runner, self.edge_steps)
        return turned


def is_dense(market: Market) -> bool:
    return 2 * market.edge_count > DENSE_FROM_DEGREE * market.node_count


def as_matrix(market: Market, weight: Amounts, runner: Runner) -> Matrix | None:
    """None unless the market is dense, has no capacities, and its weights fit 64 bits."""
    nodes, source, target = market.node_count, market.source, market.target
    if not is_dense(market) or market.has_capacities or weight.dtype == object:
        return None
    if (full := market.matrix) is not None:
        return Matrix(frozen(weight).reshape(len(full[0]), -1), *full, runner, (len(full[1]), 1))
    sides = find_sides(nodes, source, target, runner)
    rows, columns = np.flatnonzero(~sides.right), np.flatnonzero(sides.right)
    if sides.odd.any():
        rows = columns = np.arange(nodes)
    if len(rows) * len(columns) > _MOST_CELLS_AN_EDGE * len(source):
        return None
    row, column = np.full((2, nodes), NONE)
    row[rows], column[columns] = np.arange(len(rows)), np.arange(len(columns))
    cells = np.zeros((len(rows), len(columns)), np.int64)
    runner.prepare(_fill, 2 * len(source))(cells, frozen(source), frozen(target), frozen(weight), row, column)
    return Matrix(frozen(cells), rows, columns, runner)


@kernel
def _fill(cells: Amounts, source: Indices, target: Indices, weight: Amounts, row: Indices, column: Indices) -> None:
    for edge in range(len(source)):
        for one, other in ((source[edge], target[edge]), (target[edge], source[edge])):
            if row[one] != NONE:
                cells[row[one], column[other]] = weight[edge]
