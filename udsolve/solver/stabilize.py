"""Making a market stable by removing nodes, and what it would cost to do so by subsidy instead.

Each failed search for a matching stands for one odd cycle of the LP's optimum. Removing one node of each makes the
market stable, and no smaller set does (Koh and Sanita, "Stabilizing Weighted Graphs", ICALP 2018).
"""

import numpy as np

from udsolve.errors import InputError
from udsolve.kernels.runner import Runner
from udsolve.model.grid import total
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.solver.proof import prove
from udsolve.stable.engines import find_stable
from udsolve.stable.sides import find_sides


def stabilize(market: Market, engine: str, runner: Runner) -> tuple[Market, Outcome | Obstruction]:
    """The market that remains, and what step 1 found. An obstruction names the nodes that were removed."""
    if market.has_capacities:
        raise InputError("stabilize cannot serve a market with capacities above 1. Leave out the capacities.")
    found = find_stable(market, engine, runner)
    prove(found)
    if not isinstance(found, Obstruction):
        return market, found
    stays = np.ones(market.node_count, bool)
    stays[found.left_out] = False
    return market.restricted_to(stays), found


def best_matching_weight(found: Outcome | Obstruction, runner: Runner) -> int:
    """In units. Only the components that hold an odd group need a weighted matching.

    A matching falls short of the LP's value by the slack of its edges and the prices of the nodes that it leaves
    out. Leaving out `left_out` is one way, so no edge with more slack than their prices can be in a best one.
    """
    if isinstance(found, Outcome):
        return found.value()
    import rustworkx

    market, weight, price = found.market, found.grid.weight, found.price
    slack = price[market.source] + price[market.target] - weight
    usable = np.flatnonzero(slack <= min(total(price[found.left_out]), int(slack.max())))
    component = find_sides(market.node_count, market.source[usable], market.target[usable], runner).component
    unstable = np.isin(component, component[found.left_out])
    edges = usable[unstable[market.source[usable]]]
    number = np.cumsum(unstable) - 1
    graph = rustworkx.PyGraph()
    ends = number[market.source[edges]].tolist(), number[market.target[edges]].tolist()
    graph.extend_from_weighted_edge_list(list(zip(*ends, weight[edges].tolist(), strict=True)))
    runner.progress.doing("Finding the best matching of the unstable components")
    pairs = rustworkx.max_weight_matching(graph, weight_fn=int)
    return total(price[~unstable]) + sum(graph.get_edge_data(*pair) for pair in pairs)
