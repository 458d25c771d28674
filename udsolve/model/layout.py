"""Passes over all edges, a piece at a time so that they stay in the cache, and as a matrix where the edges are one."""

from collections.abc import Iterator

import numpy as np

from udsolve.support.arrays import Amounts, Indices

_PIECE = 2**15


def runs(count: int) -> Iterator[slice]:
    return (slice(first, first + _PIECE) for first in range(0, count, _PIECE))


def rows_and_columns(source: Indices, target: Indices) -> tuple[Indices, Indices] | None:
    """The nodes of the full matrix whose cells the edges list row by row, if they do."""
    if len(source) < _PIECE:
        return None
    for slow, fast in ((source, target), (target, source)):
        width = int(np.argmax(slow[:_PIECE] != slow[0]))
        if width > 1 and len(slow) % width == 0:
            rows, columns = slow[::width], fast[:width]
            if (fast[width:] == fast[:-width]).all() and (slow.reshape(-1, width) == rows[:, None]).all():
                return rows, columns
    return None


def pieces(
    source: Indices, target: Indices, matrix: tuple[Indices, Indices] | None, weight: Amounts
) -> Iterator[tuple[int, Indices, Indices, Amounts]]:
    """Runs of edges: the number of the first, one end of each, the other end, and the weights.

    In a full matrix the weights are some rows of it, and the ends are a column and a row that broadcast to those.
    """
    if matrix is None:
        for run in runs(len(source)):
            yield run.start, source[run].astype(np.intp), target[run].astype(np.intp), weight[run]
        return
    rows, columns = (nodes.astype(np.intp) for nodes in matrix)
    cells, height = weight.reshape(len(rows), -1), 1 + _PIECE // len(columns)
    for top in range(0, len(rows), height):
        yield top * len(columns), rows[top : top + height, None], columns, cells[top : top + height]
