"""The optimum and the least alternatives of a dense market, from its matrix and back to its nodes and edges."""

from collections.abc import Iterator

import numpy as np

from udsolve.model.grid import Grid
from udsolve.model.market import Market
from udsolve.model.outcome import Outcome
from udsolve.stable.auction import guesses
from udsolve.stable.cover import Optimum, build_cover
from udsolve.stable.dense.bidding import dense_guesses
from udsolve.stable.dense.matrix import Matrix, Side
from udsolve.stable.dense.search import least_offers, make_optimal
from udsolve.stable.paths import UNLIMITED, solve_assignment
from udsolve.support.arrays import NONE, Amounts, Indices

_SCANS_UNAIDED, _SCANS_AFTER_SHORTLIST, _SCANS_AFTER_AUCTION = 2, 3, 20
"""A start is too far off if finishing it takes more scans a row than this. The next one is then tried."""

_LISTED_A_ROW, _SCANS_OF_LIST, _SAMPLE = 12, 60, 15_000


def dense_optimum(matrix: Matrix, market: Market) -> Optimum:
    if len(matrix.rows) > len(matrix.columns):
        matrix = matrix.turned
    rows, columns = _solve(matrix, market.grid)
    price = np.zeros(market.node_count, np.int64)
    price[matrix.rows] = rows.price
    price[matrix.columns] += columns.price
    dealing, halves = np.flatnonzero(rows.mate != NONE), np.zeros(market.edge_count, np.int8)
    if matrix.edge_steps:
        halves[dealing * matrix.edge_steps[0] + rows.mate[dealing].astype(np.int64) * matrix.edge_steps[1]] = 2
        return Optimum(halves, price)
    chosen, partners = np.full(market.node_count, NONE, np.int32), matrix.columns[rows.mate[dealing]]
    chosen[matrix.rows[dealing]] = partners
    if matrix.rows is matrix.columns:
        halves += chosen.take(market.source) == market.target
        halves += chosen.take(market.target) == market.source
        return Optimum(halves, price // 2)
    chosen[partners] = matrix.rows[dealing]
    halves[chosen.take(market.source) == market.target] = 2
    return Optimum(halves, price)


def _solve(matrix: Matrix, grid: Grid) -> tuple[Side, Side]:
    for rows, columns, scans in _starts(matrix, grid):
        if make_optimal(matrix, rows, columns, scans * len(matrix.rows)):
            return rows, columns
    make_optimal(matrix, rows, columns, UNLIMITED)
    return rows, columns


def _starts(matrix: Matrix, grid: Grid) -> Iterator[tuple[Side, Side, int]]:
    """From the cheapest to the surest. Where columns are plenty, or ties are, shortest paths need no guess."""
    height, width = matrix.cells.shape
    if 4 * height > 3 * width and (start := _among_heaviest(matrix)):
        yield *start, _SCANS_AFTER_SHORTLIST
    yield Side.idle(height), Side.idle(width), _SCANS_UNAIDED
    for start in dense_guesses(matrix, grid):
        yield *start, _SCANS_AFTER_AUCTION


def _among_heaviest(matrix: Matrix) -> tuple[Side, Side] | None:
    """The optimum among the heaviest edges, if nearly every row and column has some of them."""
    cells, (height, width) = matrix.cells.ravel(), matrix.cells.shape
    sample = np.sort(cells[:: len(cells) // _SAMPLE | 1])
    wanted = 1 + len(sample) * _LISTED_A_ROW // (width + _LISTED_A_ROW + 1)
    # Edges that tie for the last place are all listed, unless they are very many.
    least = sample[-wanted] + (sample[-min(4 * wanted, len(sample))] == sample[-wanted])
    if least > sample[-1]:
        return None
    listed = np.flatnonzero(cells >= least)
    row, column = (place.astype(np.int32) for place in np.divmod(listed, width))
    if min(np.count_nonzero(np.bincount(place)) for place in (row, column)) < 0.99 * height:
        return None
    weight, runner = cells[listed], matrix.runner
    # What all listed edges are worth anyway only prolongs the bidding for columns that are too few.
    span = int(np.ptp(weight)) + 2
    weight -= max(weight.min() - span, 0)
    cover = build_cover(row, height + column, weight, np.ones(height + width, np.int64), runner)
    graph, phases = cover.graph(runner), [(1 + span // 30, 0), (1 + span // 300, 2)]
    [(used, price)] = guesses(cover, graph, runner, phases)
    if not solve_assignment(cover, graph, used, price, runner, _SCANS_OF_LIST * len(used)):
        return None
    rows, columns = Side.idle(height), Side.idle(width)
    rows.mate[row[used]], columns.mate[column[used]], columns.price[:] = column[used], row[used], price[height:]
    return rows, columns


def dense_alternatives(matrix: Matrix, stable: Outcome, max_price: Amounts) -> Amounts:
    """As `central.least_alternatives`, where no node's price may be above `max_price`."""
    price, partner = stable.prices(), np.full(stable.market.node_count, NONE)
    partner[stable.holders] = np.roll(stable.holders, len(stable.deals))

    def side(nodes: Indices, across: Indices, prices: Amounts) -> Side:
        # The spare last entry is the place of no partner.
        place = np.full(len(partner) + 1, NONE, np.int32)
        place[across] = np.arange(len(across))
        return Side(prices[nodes], place[partner[nodes]])

    alternative = np.zeros_like(price)
    for offering in [matrix.rows] if matrix.rows is matrix.columns else [matrix.rows, matrix.columns]:
        # Under many ties, all of a side may have deals of the largest weight, and then none need offer anything.
        if max_price[offering].min() < stable.grid.largest:
            way = matrix if offering is matrix.rows else matrix.turned
            rows, columns = side(way.rows, way.columns, max_price), side(way.columns, way.rows, price)
            alternative[way.columns] = least_offers(way, rows, columns)
    return alternative
