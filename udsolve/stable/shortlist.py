"""Picking the few edges of a dense market that are likely to matter."""

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import frozen
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Flags, Indices

LENGTH = 8
"""How many edges each node adds at a time."""


def add_best_edges(market: Market, price: Amounts, listed: Flags, runner: Runner) -> bool:
    """List the edges at each node that its price and its neighbour's leave most uncovered. False if all are covered."""
    gain = np.zeros((LENGTH, market.node_count), np.int64)
    edge = np.zeros((LENGTH, market.node_count), np.int64)
    run = runner.prepare(_best_edges, market.edge_count)
    run(frozen(market.source), frozen(market.target), market.grid.weight, price, gain, edge)
    listed[edge[gain > 0]] = True
    return bool(gain.any())


@kernel
def _best_edges(
    source: Indices, target: Indices, weight: Amounts, price: Amounts, gain: Amounts, edge: Indices
) -> None:
    """Each node's column of `gain` stays in rising order, so its first entry is the one to beat."""
    for candidate in range(len(source)):
        uncovered = weight[candidate] - price[source[candidate]] - price[target[candidate]]
        if uncovered > gain[0, source[candidate]]:
            _insert(gain, edge, source[candidate], uncovered, candidate)
        if uncovered > gain[0, target[candidate]]:
            _insert(gain, edge, target[candidate], uncovered, candidate)


@kernel
def _insert(gain: Amounts, edge: Indices, node: int, uncovered: int, candidate: int) -> None:
    rank = 0
    while rank + 1 < LENGTH and gain[rank + 1, node] < uncovered:
        gain[rank, node], edge[rank, node] = gain[rank + 1, node], edge[rank + 1, node]
        rank += 1
    gain[rank, node], edge[rank, node] = uncovered, candidate
