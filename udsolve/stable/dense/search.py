"""Dijkstra's algorithm on a matrix: for shortest augmenting paths, as in `paths`, and for least alternatives.

Rows make offers to columns. A column's distance is its price less its best offer, and the nearest is settled next.
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.stable.dense.matrix import Matrix, Side
from udsolve.support.arrays import NONE, Amounts, Indices

_FAR = 2**61
"""Above every weight and price, and even."""


class Search(NamedTuple):
    """An entry for each column."""

    offer: Amounts
    offered_by: Indices
    bar: Amounts
    """What distances are measured from: about the price, or far more once the column is settled."""
    settled: Indices


def _search(columns: int) -> Search:
    return Search(*np.zeros((4, columns), np.int64))


def make_optimal(matrix: Matrix, rows: Side, columns: Side, budget: int) -> bool:
    """Mend a guess at the deals and the columns' even prices, in place. False if that scans over `budget` rows."""
    runner, steps = matrix.runner, 4 * matrix.cells.size
    mend = runner.prepare(_mend, steps)
    budget = mend(matrix.cells, rows, columns, _search(len(matrix.columns)), True, budget, runner.stop)
    if budget >= 0 and columns.price[columns.mate == NONE].any():
        budget = mend(matrix.turned.cells, columns, rows, _search(len(matrix.rows)), False, budget, runner.stop)
    return budget >= 0


def least_offers(matrix: Matrix, rows: Side, columns: Side) -> Amounts:
    """Each column's least alternative, given stable prices for the columns and the highest ones for the rows."""
    search, runner = _search(len(matrix.columns)), matrix.runner
    runner.prepare(_raise_offers, 4 * matrix.cells.size)(matrix.cells, rows, columns, search, runner.stop)
    return search.offer


@kernel
def _scan(weight: Amounts, row: int, level: int, search: Search) -> None:
    """The row offers each column what their edge is worth beyond `level`."""
    offer, offered_by = search.offer, search.offered_by
    for column in range(len(weight)):
        new, old, maker = weight[column] - level, offer[column], offered_by[column]
        offer[column] = max(new, old)
        offered_by[column] = row if new > old else maker


@kernel
def _nearest(bar: Amounts, offer: Amounts) -> tuple[int, int]:
    """Two simple loops, as vector instructions can find a least value but not its place."""
    least, nearest = _FAR, NONE
    for column in range(len(bar)):
        least = min(least, bar[column] - offer[column])
    for column in range(len(bar)):
        nearest = max(nearest, column if bar[column] - offer[column] == least else NONE)
    return nearest, least


@kernel
def _cut_back(cells: Amounts, rows: Side, columns: Side) -> None:
    """Keep the deals that are their rows' best. Any other row starts from a price that covers all its edges."""
    for row in range(len(cells)):
        weight, mate, best = cells[row], rows.mate[row], 0
        rows.price[row] = _FAR // 4
        if mate != NONE:
            for column in range(len(weight)):
                best = max(best, weight[column] - columns.price[column])
            if weight[mate] - columns.price[mate] == best:
                rows.price[row] = best
            else:
                rows.mate[row] = columns.mate[mate] = NONE


@kernel
def _mend(cells: Amounts, rows: Side, columns: Side, search: Search, is_guess: bool, budget: int, stop: Indices) -> int:
    """Give each row with a price a deal, or bring its price to 0. Returns what is left of the budget."""
    if is_guess:
        _cut_back(cells, rows, columns)
    # Distances are even. One more for a column with a deal lets a free one win a tie.
    for column in range(len(search.bar)):
        search.bar[column] = columns.price[column] + (columns.mate[column] != NONE)
    for root in range(len(cells)):
        if rows.mate[root] == NONE and rows.price[root] > 0:
            if budget < 0 or stop[0]:
                return -1
            best, distance = _nearest(search.bar, cells[root])
            if distance < 0 and columns.mate[best] == NONE:
                rows.price[root], rows.mate[root], columns.mate[best] = -distance, best, root
                search.bar[best] += 1
            else:
                budget -= _augment(cells, rows, columns, search, root)
    return budget


@kernel
def _augment(cells: Amounts, rows: Side, columns: Side, search: Search, root: int) -> int:
    """The path ends at a free column, or at one whose row gives it up. Returns the number of rows scanned."""
    for column in range(len(search.offer)):
        search.offer[column] = -_FAR
    row, distance, count = root, 0, 0
    end, length = NONE, rows.price[root]
    while True:
        _scan(cells[row], row, rows.price[row] + distance, search)
        column, distance = _nearest(search.bar, search.offer)
        distance -= distance % 2
        if distance >= length:
            break
        row = columns.mate[column]
        if row == NONE:
            end, length = column, distance
            break
        search.bar[column], search.settled[count] = _FAR, column
        count += 1
        if distance + rows.price[row] < length:
            end, length = column, distance + rows.price[row]
    rows.price[root] -= length
    for column in search.settled[:count]:
        change = length - (columns.price[column] - search.offer[column])
        rows.price[columns.mate[column]] -= change
        columns.price[column] += change
        search.bar[column] = columns.price[column] + 1
    if end != NONE:
        search.bar[end] = columns.price[end] + 1
        if columns.mate[end] != NONE:
            rows.mate[columns.mate[end]] = NONE
    while end != NONE:
        row = search.offered_by[end]
        columns.mate[end] = row
        rows.mate[row], end = end, rows.mate[row]
    return count + 1


@kernel
def _raise_offers(cells: Amounts, rows: Side, columns: Side, search: Search, stop: Indices) -> None:
    """A column's better offer lowers its partner's highest price, which is a better offer to the other columns."""
    for row in range(len(cells)):
        _offer_to_others(cells, rows, row, search)
    for column in range(len(search.bar)):
        search.bar[column] = 2 * _FAR if columns.mate[column] == NONE else columns.price[column]
    while not stop[0]:
        column = _nearest(search.bar, search.offer)[0]
        if column == NONE:
            return
        search.bar[column], row = 2 * _FAR, columns.mate[column]
        if cells[row, column] - search.offer[column] < rows.price[row]:
            rows.price[row] = cells[row, column] - search.offer[column]
            _offer_to_others(cells, rows, row, search)


@kernel
def _offer_to_others(cells: Amounts, rows: Side, row: int, search: Search) -> None:
    mate = rows.mate[row]
    before = search.offer[mate]
    _scan(cells[row], row, rows.price[row], search)
    if mate != NONE:
        search.offer[mate] = before
