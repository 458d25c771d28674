"""Rounding a half-integral optimum of the LP to a set of deals."""

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import Graph, build_graph
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.support.arrays import Flags, Indices


def round_halves(market: Market, halves: Indices, runner: Runner) -> Flags:
    """Take every other edge along the trails of half-used edges. Only an odd closed trail costs a node a deal."""
    used = halves != 0
    edges = np.flatnonzero(used)
    half = edges[halves[edges] == 1]
    if len(half):
        graph = build_graph(market.node_count, market.source[half], market.target[half], half, runner)
        walked, taken = np.zeros(len(half), bool), np.zeros(len(half), bool)
        run = runner.prepare(_alternate, market.node_count + 4 * len(half))
        run(graph, np.diff(graph.start), graph.start.copy(), walked, taken)
        used[half] = taken
    return used


@kernel
def _alternate(graph: Graph, degree: Indices, next_arc: Indices, walked: Flags, taken: Flags) -> None:
    # Open trails go first. They end at nodes with half a place to spare, which can take or leave their last edge.
    for closed in (False, True):
        for first in range(len(degree)):
            if closed or degree[first] % 2:
                node, take = first, False
                while degree[node]:
                    while walked[graph.edge[next_arc[node]]]:
                        next_arc[node] += 1
                    arc = next_arc[node]
                    walked[graph.edge[arc]], taken[graph.edge[arc]] = True, take
                    degree[node] -= 1
                    node, take = graph.neighbour[arc], not take
                    degree[node] -= 1
