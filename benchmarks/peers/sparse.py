"""The peers for a list of edges.

Each is told the two sides, and has the smallest whole weights that state the problem. A one-sided market is handed
over as its double cover, except to PuLP.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.peers import Solver, flow, matrix
from udsolve.support.arrays import Amounts, Indices


class Problem(NamedTuple):
    """Rows are the smaller side."""

    row: Indices
    column: Indices
    weight: Amounts
    row_capacity: Indices
    column_capacity: Indices


def _network(problem: Problem) -> flow.Network:
    """Each place of a row sends a unit to the sink, through a column or directly."""
    row, column, weight, supply, room = problem
    rows, sink, top = len(supply), len(supply) + len(room), int(weight.max())
    return flow.Network(
        supply=np.concatenate([supply, np.zeros_like(room), [-supply.sum()]]),
        tail=np.append(row, np.arange(sink)),
        head=np.append(rows + column, np.full(sink, sink)),
        capacity=np.concatenate([np.ones_like(weight), supply, room]),
        cost=np.concatenate([top - weight, np.full(rows, top), np.zeros_like(room)]),
        most=top * int(supply.sum()),
    )


def _scipy_sparse(problem: Problem) -> Solver:
    from scipy.sparse import csgraph, csr_array

    row, column, weight, supply, room = problem
    rows, top = np.arange(len(supply)), float(weight.max() + 1)
    # It matches every row, so each gets a column of its own that is worth nothing.
    cost = csr_array(
        (
            np.append(top - weight, np.full(len(rows), top)),
            (np.append(row, rows).astype(np.int32), np.append(column, len(room) + rows).astype(np.int32)),
        )
    )
    return lambda: (top - cost[csgraph.min_weight_full_bipartite_matching(cost)]).sum()


def _scipy_dense(problem: Problem) -> Solver:
    worth = np.zeros((len(problem.row_capacity), len(problem.column_capacity)))
    worth[problem.row, problem.column] = problem.weight
    return matrix.scipy(worth)


def _networkx(problem: Problem) -> Solver:
    import networkx

    graph = networkx.Graph()
    ends = problem.row.tolist(), (len(problem.row_capacity) + problem.column).tolist()
    graph.add_weighted_edges_from(zip(*ends, problem.weight.tolist(), strict=True))
    return lambda: sum(graph.edges[pair]["weight"] for pair in networkx.max_weight_matching(graph))


def pulp_highs(source: Indices, target: Indices, weight: Amounts) -> float:
    """Building the model is timed too, as `--engine lp` must do it."""
    import pulp

    largest = int(weight.max())
    lp = pulp.LpProblem("matching", pulp.LpMaximize)
    x = [lp.add_variable(f"x{edge}", 0) for edge in range(len(weight))]
    value = pulp.lpSum([])
    for variable, share in zip(x, (weight / largest).tolist(), strict=True):
        value.addterm(variable, share)
    lp += value
    at: dict[int, list[object]] = {}
    for ends in (source, target):
        for node, variable in zip(ends.tolist(), x, strict=True):
            at.setdefault(node, []).append(variable)
    for variables in at.values():
        lp += pulp.lpSum(variables) <= 1
    lp.solve(pulp.HiGHS(msg=False))
    return float(np.dot([variable.varValue for variable in x], weight))


PEERS: dict[str, Callable[[Problem], Solver]] = {
    "LEMON": lambda problem: flow.lemon(_network(problem)),
    "OR-Tools": lambda problem: flow.ortools(_network(problem)),
    "SciPy sparse": _scipy_sparse,
    "SciPy dense": _scipy_dense,
    "NetworkX": _networkx,
}
