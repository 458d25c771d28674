"""Rebalancing as a game between two sides, in which each node picks the offer that counts as its alternative.

All picks together are a strategy. Under it, correct division is a linear system with two entries a row. A market
with odd cycles is played on its double cover. The anchored equation has one solution there, so both copies agree.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import Graph, build_graph
from udsolve.kernels.runner import Runner
from udsolve.rebalance.reduction import ReducedMarket
from udsolve.stable.cover import build_cover
from udsolve.support.arrays import Amounts, Flags, Indices


class Game(NamedTuple):
    """The unknowns are the left nodes' shares, and one more that is always 0. Amounts are floats or fractions."""

    left: Indices
    right: Indices
    weight: Amounts
    split: Amounts
    cosplit: Amounts
    offers: Graph
    least_alternative: Amounts
    on_right: Flags


class Strategy(NamedTuple):
    """A left node's alternative is `base + share[deal]`, and a right node's is `base - share[deal]`."""

    deal: Indices
    base: Amounts


@dataclass(frozen=True, eq=False)
class Unfolding:
    """The way between a reduced market's deals and the game's."""

    origin: Indices
    """The reduced market's deal that each of the game's stands for."""
    turned: Flags
    """Whether the left node is that deal's target."""

    def unknowns(self, game: Game, source_share: Amounts) -> Amounts:
        share = source_share[self.origin]
        return np.append(np.where(self.turned, game.weight - share, share), game.weight[:1] * 0)

    def source_shares(self, game: Game, share: Amounts) -> Amounts:
        """The sources' shares in every copy of a deal, in the order of `origin`."""
        return np.where(self.turned, game.weight - share[:-1], share[:-1])

    def mean(self, values: Amounts) -> Amounts:
        """For each of the reduced market's deals, the mean over its copies."""
        deals = self.origin.max() + 1
        mean, doubled = values[:deals].copy(), self.origin[deals:]
        mean[doubled] = (mean[doubled] + values[deals:]) / 2
        return mean


def build_game(reduced: ReducedMarket, convert: Callable[[Amounts], Amounts], runner: Runner) -> tuple[Game, Unfolding]:
    """`convert` turns grid units into the game's kind of number."""
    source, target, weight = (np.concatenate(pair) for pair in zip(reduced.deals, reduced.offers, strict=True))
    cover = build_cover(source.astype(np.int32), target.astype(np.int32), weight, reduced.least_alternative, runner)
    origin = cover.for_edges(np.arange(len(source)))
    is_deal = origin < len(reduced.split)
    source, target, origin = cover.source[is_deal], cover.target[is_deal], origin[is_deal]
    turned = cover.right[source]
    offers = build_graph(
        cover.node_count, cover.source[~is_deal], cover.target[~is_deal], cover.weight[~is_deal], runner
    )
    game = Game(
        left=np.where(turned, target, source),
        right=np.where(turned, source, target),
        weight=convert(cover.weight[is_deal]),
        split=np.where(turned, reduced.cosplit[origin], reduced.split[origin]),
        cosplit=np.where(turned, reduced.split[origin], reduced.cosplit[origin]),
        offers=offers._replace(weight=convert(offers.weight)),
        least_alternative=convert(cover.for_nodes(reduced.least_alternative)),
        on_right=cover.right,
    )
    return game, Unfolding(origin, turned)


def fallback_strategy(game: Game) -> Strategy:
    return Strategy(np.full(len(game.least_alternative), len(game.left), np.int32), game.least_alternative.copy())


def improve(game: Game, strategy: Strategy, share: Amounts, on_right: bool, margin: Any, runner: Runner) -> int:
    """Let one side's nodes switch to offers that are better by more than `margin`. Returns how many did."""
    cheapest, price = np.empty(len(game.least_alternative), np.int32), np.empty_like(game.least_alternative)
    run = runner.prepare(_improve, len(game.offers.edge) + 4 * len(game.left), share)
    return run(game, strategy, share, on_right, margin, cheapest, price)


def shortfalls(game: Game, strategy: Strategy, share: Amounts) -> Amounts:
    """Each left node's correct share under this strategy, less its share."""
    left_lead = share[:-1] - share[strategy.deal[game.left]] - strategy.base[game.left]
    right_lead = share[strategy.deal[game.right]] - share[:-1] + (game.weight - strategy.base[game.right])
    return game.split * right_lead - game.cosplit * left_lead


@kernel
def _improve(
    game: Game, strategy: Strategy, share: Amounts, on_right: bool, margin: Any, cheapest: Indices, price: Amounts
) -> int:
    _find_prices(game, share, not on_right, cheapest, price)
    offers, switched = game.offers, 0
    for node in range(len(game.least_alternative)):
        if game.on_right[node] != on_right:
            continue
        best, chosen = game.least_alternative[node], -1
        for arc in range(offers.start[node], offers.start[node + 1]):
            offer = offers.weight[arc] - price[offers.neighbour[arc]]
            chosen = arc if offer > best else chosen
            best = max(best, offer)
        held = share[strategy.deal[node]]
        if best - (strategy.base[node] + (-held if on_right else held)) > margin:
            switched += 1
            if chosen < 0:
                strategy.deal[node], strategy.base[node] = len(game.left), game.least_alternative[node]
            else:
                deal = cheapest[offers.neighbour[chosen]]
                strategy.deal[node] = deal
                strategy.base[node] = offers.weight[chosen] - (0 if on_right else game.weight[deal])
    return switched


@kernel
def _find_prices(game: Game, share: Amounts, on_right: bool, cheapest: Indices, price: Amounts) -> None:
    """The smallest share of each node on one side, and the deal that it comes from."""
    holder = game.right if on_right else game.left
    for node in range(len(cheapest)):
        cheapest[node] = -1
    for deal in range(len(holder)):
        own = game.weight[deal] - share[deal] if on_right else share[deal]
        if cheapest[holder[deal]] < 0 or own < price[holder[deal]]:
            cheapest[holder[deal]], price[holder[deal]] = deal, own
