"""What a fit needs of one market. None of it depends on the powers, so step 1 runs once."""

from dataclasses import dataclass

import numpy as np

from udsolve.analysis.slacks import ROOT, SlackGraph, slack_graph
from udsolve.errors import InputError
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.model.outcome import Outcome
from udsolve.solver.options import SolveOptions
from udsolve.solver.steps import find_start
from udsolve.stable.ties import covering_deals
from udsolve.support.arrays import Amounts, Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Network:
    central: Outcome
    graph: SlackGraph
    """Around the central outcome, in grid units."""
    room: Amounts
    """The width of each vertex's stable range, after the root's."""

    @property
    def market(self) -> Market:
        return self.central.market

    def money(self, amounts: Amounts) -> Floats:
        grid = self.central.grid
        # On an exact grid, neither the amounts nor the unit need fit a float.
        return (amounts / grid.largest).astype(np.float64) * float(grid.largest * grid.unit)

    def stated_splits(self) -> Floats:
        """The holder's split at each vertex after the root, or NaN where powers decide it."""
        split = self.market.split.take(self.graph.deal)
        of_source = np.where(split.nonzero(), split.floats(), np.nan)
        return np.where(self.market.source[self.graph.deal] == self.graph.holder, of_source, 1 - of_source)

    def bargainers(self) -> Flags:
        """The nodes whose powers can matter."""
        flags, open_deals = np.zeros(self.market.node_count, bool), (self.room > 0) & np.isnan(self.stated_splits())
        flags[self.graph.holder[open_deals]] = flags[self.graph.partner[open_deals]] = True
        return flags

    def vertices(self) -> tuple[Indices, Floats]:
        """Each node's vertex, and the sign with which its payoff follows that."""
        vertex, sign = np.full(self.market.node_count, ROOT), np.ones(self.market.node_count)
        vertex[self.graph.partner], sign[self.graph.partner] = np.arange(1, self.graph.vertex_count), -1
        vertex[self.graph.holder], sign[self.graph.holder] = np.arange(1, self.graph.vertex_count), 1
        return vertex, sign

    def in_best_matching(self, edges: Indices, runner: Runner) -> Flags:
        """The best matchings are those of tight edges that leave out no node with a payoff."""
        market, payoff = self.market, self.central.payoffs()
        tight = np.flatnonzero(payoff[market.source] + payoff[market.target] == self.central.grid.weight)
        best = set(self.central.deals.tolist())
        for edge in np.intersect1d(edges, tight).tolist():
            if edge not in best:
                free = np.ones(market.node_count, bool)
                free[[market.source[edge], market.target[edge]]] = False
                needy = free & (payoff > 0)
                rest = covering_deals(
                    market, tight[free[market.source[tight]] & free[market.target[tight]]], needy, runner
                )
                if needy[market.source[rest]].sum() + needy[market.target[rest]].sum() == needy.sum():
                    best |= {edge, *rest.tolist()}
        return np.isin(edges, list(best))


def network_of(market: Market, runner: Runner) -> Network | None:
    """None if it has no stable outcome."""
    if market.has_capacities:
        raise InputError("fit cannot serve a market with capacities above 1. Leave out the capacities.")
    start = find_start(market, SolveOptions(), runner)
    central, least = start.found, start.least_alternative
    if not isinstance(central, Outcome) or least is None:
        return None
    graph = slack_graph(central, central.payoffs(), least, runner)
    return Network(central, graph, central.grid.weight[graph.deal] - least[graph.holder] - least[graph.partner])
