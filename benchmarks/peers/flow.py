"""The peers for min-cost flow: LEMON's network simplex, and OR-Tools' cost scaling."""

from typing import NamedTuple

import numpy as np

from benchmarks.peers import Solver
from udsolve.support.arrays import Indices


class Network(NamedTuple):
    supply: Indices
    tail: Indices
    head: Indices
    capacity: Indices
    cost: Indices
    """Not below 0."""
    most: int
    """The value of the matching is this less the cost of the flow."""


def lemon(network: Network) -> Solver:
    from pylmcf import Graph

    order = np.lexsort((network.head, network.tail))
    tail, head, capacity, cost = (array[order] for array in network[1:5])

    def solve() -> float:
        flow = Graph(len(network.supply), tail, head)
        flow.set_node_supply(network.supply)
        flow.set_edge_capacities(capacity)
        flow.set_edge_costs(cost)
        flow.solve()
        return network.most - flow.total_cost()

    return solve


def ortools(network: Network) -> Solver:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    def solve() -> float:
        flow = SimpleMinCostFlow()
        flow.add_arcs_with_capacity_and_unit_cost(network.tail, network.head, network.capacity, network.cost)
        flow.set_nodes_supplies(np.arange(len(network.supply)), network.supply)
        if flow.solve() != flow.OPTIMAL:
            raise OverflowError("the costs are out of OR-Tools' range")
        return network.most - flow.optimal_cost()

    return solve
