"""The auction of `auction`, on a matrix. It is only a guess, so it counts in 32 bits, which doubles its speed."""

from collections.abc import Iterator

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import frozen
from udsolve.model.grid import Grid
from udsolve.stable.auction import margins, rounded
from udsolve.stable.dense.matrix import Matrix, Side
from udsolve.support.arrays import NONE, Amounts, Indices

_BITS, _SAMPLE = 30, 997


def dense_guesses(matrix: Matrix, grid: Grid) -> Iterator[tuple[Side, Side]]:
    """Ever closer guesses at the deals and prices."""
    runner, shift = matrix.runner, max(grid.largest.bit_length() - _BITS, 0)
    cells = np.right_shift(matrix.cells, shift, out=np.empty(matrix.cells.shape, np.int32), casting="unsafe")
    coarse = Matrix(frozen(cells), matrix.rows, matrix.columns, runner)
    rows, columns = Side.idle(len(matrix.rows), np.int32), Side.idle(len(matrix.columns), np.int32)
    for margin, step in margins(np.append(grid.weight[:: 1 + len(grid.weight) // _SAMPLE], grid.largest)):
        phase, margin = runner.prepare(_phase, 10 * cells.size), max(margin >> shift, 1)
        phase(coarse.cells, rows, columns, np.arange(len(cells)), margin, runner.stop)
        if len(unsold := np.flatnonzero((columns.mate == NONE) & (columns.price > 0))):
            phase(coarse.turned.cells, columns, rows, unsold, margin, runner.stop)
        if step or margin == 1:
            price = rounded(columns.price.astype(np.int64) << shift, step or 2)
            yield Side(np.zeros(len(cells), np.int64), rows.mate.copy()), Side(price, columns.mate.copy())
        if margin == 1:
            return


@kernel
def _phase(cells: Amounts, rows: Side, columns: Side, waiting: Indices, margin: int, stop: Indices) -> None:
    """Bid until no row that waits, or is outbid, could gain more than `margin`."""
    count = len(waiting)
    while count and not stop[0]:
        outbid = 0
        for place in range(count):
            loser = _bid(cells[waiting[place]], rows, columns, waiting[place], margin)
            waiting[outbid] = loser
            outbid += loser != NONE
        count = outbid


@kernel
def _bid(weight: Amounts, rows: Side, columns: Side, row: int, margin: int) -> int:
    """Take the best column at the price that makes it second best, or stay out. Returns who was outbid."""
    price, zero = columns.price, np.int32(0)
    best = second = chosen = ties = zero
    for column in range(len(weight)):
        best = max(best, np.int32(weight[column] - price[column]))
    if rows.mate[row] != NONE:
        if best <= rows.price[row] + margin:
            return NONE
        columns.mate[rows.mate[row]] = NONE
        rows.mate[row] = NONE
    if best <= margin:
        rows.price[row] = 0
        return NONE
    for column in range(len(weight)):
        value = np.int32(weight[column] - price[column])
        second = max(second, zero if value == best else value)
        chosen = max(chosen, np.int32(column) if value == best else zero)
        ties = np.int32(ties + (value == best))
    loser = columns.mate[chosen]
    rows.price[row] = max((best if ties > 1 else second) - margin, 0)
    price[chosen] = weight[chosen] - rows.price[row]
    rows.mate[row], columns.mate[chosen] = chosen, row
    if loser != NONE:
        rows.mate[loser] = NONE
    return loser
