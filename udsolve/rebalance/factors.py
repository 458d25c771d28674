"""Gaussian elimination of one block, with a cap on the entries that a row keeps.

Row i says `(leak + sum of entries) * x[i] = rhs[i] + sum of entry * x[column]`, and every number in it is
positive. Elimination keeps that form and never subtracts, so it is accurate however small the leak. Paths and
rings never reach the cap, and are solved directly. Elsewhere what is dropped counts as leak, and the factors
serve as a preconditioner.
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.support.arrays import NONE, Floats, Indices

WIDTH = 6
"""The most entries that a row keeps on each side of the diagonal."""

_LOWER, _UPPER = 0, 1
_NEGLIGIBLE = 1e-3


class System(NamedTuple):
    """Rows in block order. Entries that lead out of a row's block have been moved to its leak and right-hand side."""

    column: Indices
    entry: Floats
    leak: Floats


class Factors(NamedTuple):
    column: Indices
    entry: Floats
    length: Indices
    leak: Floats
    pivot: Floats
    work_column: Indices
    work_entry: Floats


def empty_factors(rows: int) -> Factors:
    work = (WIDTH + 1) * WIDTH + 2
    return Factors(
        np.empty((2, rows, WIDTH), np.int32),
        np.empty((2, rows, WIDTH)),
        np.empty((2, rows), np.int32),
        np.empty(rows),
        np.empty(rows),
        np.empty(work, np.int32),
        np.empty(work),
    )


@kernel
def factorise(system: System, factors: Factors, first: int, end: int) -> bool:
    """Factor the block of rows from `first` to `end`. True if nothing was dropped."""
    whole = True
    for row in range(first, end):
        factors.length[_LOWER, row] = factors.length[_UPPER, row] = 0
        factors.leak[row] = system.leak[row]
        size = 0
        for side in range(2):
            if system.entry[row, side] > 0:
                size = _add(factors, size, row, system.column[row, side], system.entry[row, side])
        size = _eliminate(factors, size, row)
        whole &= _keep_largest(factors, size, row)
    return whole


@kernel
def substitute(factors: Factors, first: int, end: int, rhs: Floats, x: Floats) -> None:
    for row in range(first, end):
        x[row] = rhs[row] + _row_sum(factors, _LOWER, row, x)
    for row in range(end - 1, first - 1, -1):
        x[row] = (x[row] + _row_sum(factors, _UPPER, row, x)) / factors.pivot[row]


@kernel
def _row_sum(factors: Factors, half: int, row: int, x: Floats) -> float:
    total = 0.0
    for k in range(factors.length[half, row]):
        total += factors.entry[half, row, k] * x[factors.column[half, row, k]]
    return total


@kernel
def _add(factors: Factors, size: int, row: int, column: int, entry: float) -> int:
    """Add to the row being worked on. An entry on the diagonal cancels from both sides."""
    if column == row:
        return size
    for k in range(size):
        if factors.work_column[k] == column:
            factors.work_entry[k] += entry
            return size
    factors.work_column[size], factors.work_entry[size] = column, entry
    return size + 1


@kernel
def _take(factors: Factors, size: int, k: int, half: int, row: int, scale: float) -> None:
    """Move entry k of the work into the factors."""
    kept = factors.length[half, row]
    factors.column[half, row, kept] = factors.work_column[k]
    factors.entry[half, row, kept] = factors.work_entry[k] / scale
    factors.length[half, row] += 1
    factors.work_column[k], factors.work_entry[k] = (factors.work_column[size - 1], factors.work_entry[size - 1])


@kernel
def _largest(factors: Factors, size: int, row: int, half: int) -> int:
    chosen, most = NONE, 0.0
    for k in range(size):
        if (factors.work_column[k] > row) == (half == _UPPER) and factors.work_entry[k] > most:
            chosen, most = k, factors.work_entry[k]
    return chosen


@kernel
def _eliminate(factors: Factors, size: int, row: int) -> int:
    """Replace entries left of the diagonal by the rows that they refer to, the largest first."""
    for kept in range(WIDTH):
        k = _largest(factors, size, row, _LOWER)
        if k == NONE:
            break
        earlier = factors.work_column[k]
        _take(factors, size, k, _LOWER, row, factors.pivot[earlier])
        size -= 1
        scale = factors.entry[_LOWER, row, kept]
        factors.leak[row] += scale * factors.leak[earlier]
        for j in range(factors.length[_UPPER, earlier]):
            size = _add(
                factors, size, row, factors.column[_UPPER, earlier, j], scale * factors.entry[_UPPER, earlier, j]
            )
    return size


@kernel
def _keep_largest(factors: Factors, size: int, row: int) -> bool:
    total = 0.0
    for kept in range(WIDTH):
        k = _largest(factors, size, row, _UPPER)
        if k == NONE:
            break
        _take(factors, size, k, _UPPER, row, 1.0)
        size -= 1
        total += factors.entry[_UPPER, row, kept]
    for k in range(size):
        factors.leak[row] += factors.work_entry[k]
    factors.pivot[row] = factors.leak[row] + total
    return size == 0
