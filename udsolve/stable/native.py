"""The `native` engine: on a matrix, on each node's best few edges, or on all of them, by the market's density."""

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.stable.cover import Optimum
from udsolve.stable.dense.matrix import as_matrix, is_dense
from udsolve.stable.dense.solving import dense_optimum
from udsolve.stable.shortlist import add_best_edges
from udsolve.stable.sparse import sparse_optimum

_SHORTLIST_ROUNDS = 4


def native_optimum(market: Market, runner: Runner) -> Optimum:
    if matrix := as_matrix(market, market.grid.weight, runner):
        return dense_optimum(matrix, market)
    dense = is_dense(market) and not market.has_capacities
    return (dense and _from_shortlist(market, runner)) or sparse_optimum(
        market.source, market.target, market.grid.weight, market.capacity, runner
    )


def _from_shortlist(market: Market, runner: Runner) -> Optimum | None:
    """Solve among each node's few best edges, adding more while the prices leave some edge uncovered."""
    listed = np.zeros(market.edge_count, bool)
    add_best_edges(market, np.zeros(market.node_count, np.int64), listed, runner)
    for _ in range(_SHORTLIST_ROUNDS):
        edges = np.flatnonzero(listed)
        if 2 * len(edges) > market.edge_count:
            break
        optimum = sparse_optimum(
            market.source[edges], market.target[edges], market.grid.weight[edges], market.capacity, runner
        )
        if not add_best_edges(market, optimum.price, listed, runner):
            halves = np.zeros(market.edge_count, np.int8)
            halves[edges] = optimum.halves
            return Optimum(halves, optimum.price)
    return None
