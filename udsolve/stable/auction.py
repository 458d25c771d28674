"""A close guess at an optimal assignment, by Bertsekas's auction with eps-scaling.

Nodes bid for their best neighbour, and overpay by a margin so that bidding ends. Each phase starts from the last
one's prices with a smaller margin. Both sides bid, because a node that is left with a price and no deal must
either win one or come down to 0.
"""

from collections.abc import Iterable, Iterator
from statistics import median_low
from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import Graph
from udsolve.kernels.runner import Runner
from udsolve.stable.cover import Cover
from udsolve.support.arrays import NONE, Amounts, Flags, Indices

SHRINK = 6
"""Each phase divides the margin by this."""

_TO_NOTHING = 2**62


class Auction(NamedTuple):
    price: Amounts
    partner: Indices
    right: Flags
    waiting: Indices


def guesses(
    cover: Cover, graph: Graph, runner: Runner, phases: Iterable[tuple[int, int]] | None = None
) -> Iterator[tuple[Flags, Amounts]]:
    """Ever closer guesses at the deals and prices. With the usual `margins`, the first is seldom too far off."""
    nodes = cover.node_count
    auction = Auction(np.zeros(nodes, np.int64), np.full(nodes, NONE, np.int32), cover.right, np.zeros(nodes, np.int32))
    for margin, step in phases or margins(cover.weight):
        runner.prepare(_phase, 10 * len(graph.edge))(graph, auction, margin, runner.stop)
        if step:
            yield auction.partner[cover.source] == cover.target, rounded(auction.price, step)


def margins(weight: Amounts) -> Iterator[tuple[int, int]]:
    """Each phase's margin, and the step to round its prices to, which is 0 while they are too far off to be of use."""
    # Some optimal prices are multiples of the weights' common divisor. Rounding to those lands on them under ties.
    divisor = int(np.gcd.reduce(weight))
    typical = median_low(weight[:: 1 + len(weight) // 1000].tolist())
    close, margin = max(typical // 2_000, divisor // 200, 1), int(weight.max())
    # Under equal weights the first phases find the matching. Later ones only fight over prices, which are not needed.
    all_equal = margin == divisor
    while margin > 1:
        margin = max(margin // SHRINK, 1)
        yield margin, _TO_NOTHING if all_equal else divisor * (margin <= close)


def rounded(price: Amounts, step: int) -> Amounts:
    return (price + step // 2) // step * step


@kernel
def _phase(graph: Graph, auction: Auction, margin: int, stop: Indices) -> None:
    """Bid until no node could gain more than `margin`."""
    price, _, right, waiting = auction
    for side in (False, True):
        count = 0
        for node in range(len(price)):
            if right[node] == side and _must_bid(graph, auction, node, margin):
                waiting[count] = node
                count += 1
        while count and not stop[0]:
            outbid = 0
            for place in range(count):
                loser = _bid(graph, auction, waiting[place], margin)
                waiting[outbid] = loser
                outbid += loser != NONE
            count = outbid


@kernel
def _must_bid(graph: Graph, auction: Auction, node: int, margin: int) -> bool:
    """A left node gives up a deal that it overpaid for by more than the new margin."""
    price, partner = auction.price, auction.partner
    if auction.right[node]:
        return partner[node] == NONE and price[node] > 0
    best = 0
    for arc in range(graph.start[node], graph.start[node + 1]):
        best = max(best, graph.weight[arc] - price[graph.neighbour[arc]])
    if best <= price[node] + margin:
        return False
    if partner[node] != NONE:
        partner[partner[node]] = NONE
        partner[node] = NONE
    return True


@kernel
def _bid(graph: Graph, auction: Auction, node: int, margin: int) -> int:
    """Take the best neighbour at the price that makes it second best, or stay out. Returns who was outbid."""
    price, partner = auction.price, auction.partner
    best, second, chosen = 0, 0, NONE
    for arc in range(graph.start[node], graph.start[node + 1]):
        value = graph.weight[arc] - price[graph.neighbour[arc]]
        chosen = arc if value > best else chosen
        second = max(second, min(best, value))
        best = max(best, value)
    if best <= margin:
        price[node] = 0
        return NONE
    prize = graph.neighbour[chosen]
    loser = partner[prize]
    price[node] = max(second - margin, 0)
    price[prize] = graph.weight[chosen] - price[node]
    partner[node], partner[prize] = prize, node
    if loser != NONE:
        partner[loser] = NONE
    return loser
