"""Edge Rebalancing one deal at a time. A round visits every deal once, each seeing the moves before it."""

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import Graph, build_graph
from udsolve.kernels.runner import Runner
from udsolve.rebalance.damped import CLOSE, GOING, STALLED, EdgeRebalancing, Rule
from udsolve.rebalance.reduction import ReducedMarket, shortfall
from udsolve.support.arrays import Amounts, Indices


class AsyncRebalancing(EdgeRebalancing):
    """Deals take turns in the order of their edges or, with a seed, in a new random order each round."""

    def __init__(self, reduced: ReducedMarket, share: Amounts, rule: Rule, seed: int | None, runner: Runner) -> None:
        super().__init__(reduced, share, rule)
        self._random = None if seed is None else np.random.default_rng(seed)
        self._graphs = [
            build_graph(
                len(reduced.least_alternative), source.astype(np.int32), target.astype(np.int32), weight, runner
            )
            for source, target, weight in (reduced.offers, reduced.deals)
        ]

    def advance(self, rounds: int, runner: Runner, may_stop_at_once: bool = True) -> int:
        offers, deals = self._graphs
        price = self._work[0]
        for done in range(rounds):
            # Measuring the residual also brings the prices up to date.
            if self.residual(runner) <= self.rule.goal and (may_stop_at_once or done):
                return CLOSE
            order = np.arange(len(self.share))
            if self._random is not None:
                self._random.shuffle(order)
            run = runner.prepare(_take_turns, 2 * self.size, self.share)
            if not run(self.reduced, offers, deals, self.rule.damping, order, self.share, price):
                return STALLED
            self._done[0] += 1
        return GOING


@kernel
def _take_turns(
    reduced: ReducedMarket, offers: Graph, deals: Graph, damping: float, order: Indices, share: Amounts, price: Amounts
) -> bool:
    moved = False
    for deal in order:
        source, target = int(reduced.deals.source[deal]), int(reduced.deals.target[deal])
        source_lead = share[deal] - _alternative(reduced, offers, price, source)
        target_lead = reduced.deals.weight[deal] - share[deal] - _alternative(reduced, offers, price, target)
        step = round(damping * shortfall(reduced, deal, source_lead, target_lead))
        # A deal that moves alone may use up a whole lead.
        step = min(max(step, -source_lead), target_lead)
        share[deal] += step
        moved |= step != 0
        for node in (source, target):
            price[node] = _price(reduced, deals, share, node)
    return moved


@kernel
def _alternative(reduced: ReducedMarket, offers: Graph, price: Amounts, node: int) -> int:
    best = reduced.least_alternative[node]
    for arc in range(offers.start[node], offers.start[node + 1]):
        best = max(best, offers.weight[arc] - price[offers.neighbour[arc]])
    return best


@kernel
def _price(reduced: ReducedMarket, deals: Graph, share: Amounts, node: int) -> int:
    least = reduced.max_price[node]
    for arc in range(deals.start[node], deals.start[node + 1]):
        deal = deals.edge[arc]
        least = min(least, share[deal] if reduced.deals.source[deal] == node else deals.weight[arc] - share[deal])
    return least
