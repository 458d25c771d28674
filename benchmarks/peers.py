"""Other tools' ways to the value of the matching LP.

Each starts from the same edge arrays in memory, with the smallest whole weights that state the problem, and is
told the two sides. A one-sided market is handed over as its double cover, except to PuLP.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from udsolve.support.arrays import Amounts, Indices

MAX_DENSE_CELLS = 2 * 10**8


class Problem(NamedTuple):
    """Rows are the smaller side."""

    row: Indices
    column: Indices
    weight: Amounts
    row_capacity: Indices
    column_capacity: Indices


def ortools_flow(problem: Problem) -> float:
    from ortools.graph.python import min_cost_flow

    row, column, weight, supply, room = problem
    rows, columns = len(supply), len(room)
    sink = rows + columns
    flow = min_cost_flow.SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(
        np.concatenate([row, np.arange(sink)]),
        np.concatenate([rows + column, np.full(sink, sink)]),
        np.concatenate([np.ones(len(row), np.int64), supply, room]),
        np.concatenate([-weight, np.zeros(sink, np.int64)]),
    )
    flow.set_nodes_supplies(np.append(np.arange(rows), sink), np.append(supply, -supply.sum()))
    if flow.solve() != flow.OPTIMAL:
        raise OverflowError("the costs are out of OR-Tools' range")
    return -flow.optimal_cost()


def scipy_sparse(problem: Problem) -> float:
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
    return (top - cost[csgraph.min_weight_full_bipartite_matching(cost)]).sum()


def scipy_dense(problem: Problem) -> float:
    from scipy.optimize import linear_sum_assignment

    row, column, weight, supply, room = problem
    if len(supply) * len(room) > MAX_DENSE_CELLS:
        raise MemoryError("the matrix is too large")
    matrix = np.zeros((len(supply), len(room)))
    matrix[row, column] = weight
    return matrix[linear_sum_assignment(matrix, maximize=True)].sum()


def networkx_blossom(problem: Problem) -> float:
    import networkx

    graph = networkx.Graph()
    ends = problem.row.tolist(), (len(problem.row_capacity) + problem.column).tolist()
    graph.add_weighted_edges_from(zip(*ends, problem.weight.tolist(), strict=True))
    return sum(graph.edges[pair]["weight"] for pair in networkx.max_weight_matching(graph))


def pulp_highs(source: Indices, target: Indices, weight: Amounts) -> float:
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


ASSIGNMENT_PEERS: dict[str, Callable[[Problem], float]] = {
    "OR-Tools": ortools_flow,
    "SciPy sparse": scipy_sparse,
    "SciPy dense": scipy_dense,
    "NetworkX": networkx_blossom,
}
