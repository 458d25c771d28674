"""The outcomes at the ends of each node's range, among stable outcomes and among UD solutions.

With the right side's payoffs negated, correct division is monotone. So the stable outcome that is best for the left
side leads to the UD solution that is best for it. On the double cover every node is on the left once, and one solve
gives all upper ends. In a component with odd cycles they are outer bounds only.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.bracket import Bracket, Extremes
from udsolve.model.outcome import Outcome
from udsolve.stable.central import contested
from udsolve.stable.sides import find_sides
from udsolve.support.arrays import Amounts

Enclose = Callable[[Outcome, Amounts], Bracket]


def find_extremes(
    stable: Outcome, least_alternative: Amounts, solution: Bracket, enclose: Enclose | None, runner: Runner
) -> Extremes:
    """`enclose` is None where `solution` is known to hold every UD solution."""
    market, (source, target) = stable.market, np.split(stable.holders, 2)
    least, most = least_alternative[source], stable.weight - least_alternative[target]
    edges = np.append(stable.deals[least < most], contested(stable, least_alternative))
    sides = find_sides(market.node_count, market.source[edges], market.target[edges], runner)
    odd, right = sides.odd[source], sides.right[source]

    def for_each_side(lowest: Amounts, highest: Amounts, otherwise: Amounts) -> list[Amounts]:
        return [np.where(odd, otherwise, np.where(right == side, highest, lowest)) for side in (False, True)]

    bottom = top = solution
    if enclose is not None:
        low, high, steps = enclose(_double_cover(stable, np.append(most, least)), np.tile(least_alternative, 2))
        common = math.lcm(steps, solution.steps)
        (low, high), own = (bounds * (common // steps) for bounds in (low, high)), common // solution.steps
        top, bottom = (Bracket(*bounds, common) for bounds in zip(np.split(low, 2), np.split(high, 2), strict=True))
        solution = Bracket(solution.low * own, solution.high * own, common)
    lows = for_each_side(bottom.low, top.low, solution.low)
    highs = for_each_side(bottom.high, top.high, solution.high)
    return Extremes(
        least_alternative,
        for_each_side(least, most, stable.source_share),
        solution,
        bottom,
        top,
        [Bracket(*bounds, solution.steps) for bounds in zip(lows, highs, strict=True)],
        ~sides.odd,
    )


def _double_cover(stable: Outcome, source_share: Amounts) -> Outcome:
    """The sources are on the left in the first copy of each edge, and on the right in the second."""
    market, nodes = stable.market, stable.market.node_count
    each_edge, each_node = np.tile(np.arange(market.edge_count), 2), np.tile(np.arange(nodes), 2)
    cover = replace(
        market,
        names=market.names * 2,
        source=np.append(market.source, market.source + nodes),
        target=np.append(market.target + nodes, market.target),
        weight=market.weight.take(each_edge),
        split=market.split.take(each_edge),
        power=market.power.take(each_node),
        capacity=market.capacity[each_node],
    )
    grid = replace(stable.grid, weight=stable.grid.weight[each_edge])
    half = None if stable.half is None else np.tile(stable.half, 2)
    return Outcome(cover, grid, np.append(stable.deals, stable.deals + market.edge_count), source_share, half)
