"""Half deals: what takes the place of a stable outcome where there is none.

The LP has an optimum of whole deals and odd cycles of half deals (Balinski, 1965). With optimal prices it is a stable
outcome of the double cover in which both copies of a node earn the same. The cover need not be built, because the odd
cycles fix their nodes' payoffs, and the other deals are the same in both copies.
"""

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.stable.rounding import round_halves
from udsolve.stable.sides import find_sides
from udsolve.stable.ties import covering_deals


def with_half_deals(obstruction: Obstruction, runner: Runner) -> Outcome:
    """Where tight edges can pair everyone up, they do."""
    market, grid, price = obstruction.market, obstruction.grid, obstruction.price
    source, target, nodes = market.source, market.target, market.node_count
    halved = obstruction.halves == 1
    half = halved & find_sides(nodes, source[halved], target[halved], runner).odd[source]
    used = round_halves(market, obstruction.halves, runner) | half

    tight = price[source] + price[target] == grid.weight
    component = find_sides(nodes, source[tight], target[tight], runner).component
    can_pair = np.isin(component, component[source[half]]) & ~np.isin(component, component[obstruction.left_out])
    if (edges := np.flatnonzero(tight & can_pair[source])).size:
        used[edges] = half[edges] = False
        used[covering_deals(market, edges, can_pair & (price > 0), runner)] = True
    deals = np.flatnonzero(used)
    return Outcome(market, grid, deals, price[source[deals]], half[deals])
