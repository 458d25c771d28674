"""The peers for a matrix of weights."""

import numpy as np

from benchmarks.peers import Solver, flow
from udsolve.support.arrays import Floats


def scipy(matrix: Floats) -> Solver:
    from scipy.optimize import linear_sum_assignment

    cost = matrix.max() - matrix
    return lambda: matrix[linear_sum_assignment(cost)].sum()


def _lapjv(matrix: Floats) -> Solver:
    from lap import lapjv

    cost, rows = matrix.max() - matrix, np.arange(len(matrix))
    return lambda: matrix[rows, lapjv(cost, extend_cost=len(matrix) != len(matrix.T))[1]].sum()


def _pot(matrix: Floats) -> Solver:
    from ot import emd

    # One more row takes the columns that are left over.
    rows, columns = matrix.shape
    supply = np.append(np.ones(rows), [columns - rows] * (columns > rows))
    cost = matrix.max() - np.vstack([matrix, np.zeros((len(supply) - rows, columns))])
    return lambda: np.vdot(emd(supply, np.ones(columns), cost, numItermax=10**9)[:rows], matrix)


def _lemon(matrix: Floats) -> Solver:
    """As a transport problem like POT's. The weights must be whole."""
    (rows, columns), top = matrix.shape, int(matrix.max())
    cost = top - np.append(matrix, np.zeros(columns)).astype(np.int64)
    row, column = np.divmod(np.arange(len(cost)), columns)
    supply = np.concatenate([np.ones(rows, np.int64), [columns - rows], np.full(columns, -1)])
    return flow.lemon(flow.Network(supply, row, rows + 1 + column, np.ones_like(cost), cost, top * columns))


PEERS = {"SciPy": scipy, "lapjv": _lapjv, "POT": _pot, "LEMON": _lemon}
