"""The paper's message passing: BP-MWM from zero messages, and Algorithm A from a given matching.

Both repeat m[i->j] = max(0, w[ij] - the largest message to i that is not from j). Each node's two largest
incoming messages are all that a round needs, and at a fixed point their mean is the node's stable payoff
(Lemma 2.6 and Proposition 2.7). Algorithm A reaches one in 2|E| rounds (Claim B.2).
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import frozen
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Indices

_MOVING, _SETTLED, _OSCILLATING = 0, 1, 2


class Inbox(NamedTuple):
    message: Amounts
    """To each edge's source in row 0, and to its target in row 1."""
    earlier: Amounts
    """The messages of the round before."""
    first: Amounts
    second: Amounts


class BeliefPropagation:
    """Messages in flight. They start at the weight on `deals`, and at 0 elsewhere."""

    def __init__(self, market: Market, weight: Amounts, deals: Indices | None = None) -> None:
        message = np.zeros((2, market.edge_count), np.int64)
        if deals is not None:
            message[:, deals] = weight[deals]
        self._edges = frozen(market.source), frozen(market.target), frozen(weight)
        self._inbox = Inbox(message, np.full_like(message, -1), *np.zeros((2, market.node_count), np.int64))
        self._size = market.node_count + 4 * market.edge_count
        self.rounds = 0
        """The rounds that changed a message."""

    def settle(self, limit: int, runner: Runner) -> bool:
        """Pass messages until they are a fixed point. False if they oscillate, or need more than `limit` rounds."""
        state = _MOVING
        while state == _MOVING and self.rounds <= limit:
            runner.progress.doing(f"Passing messages: round {self.rounds:,}")
            batch = min(limit + 1 - self.rounds, max(self.rounds, 8))
            rounds, state = runner.prepare(_pass, batch * self._size)(*self._edges, self._inbox, batch, runner.stop)
            self.rounds += rounds
        return state == _SETTLED

    def prices(self) -> Amounts:
        return (self._inbox.first + self._inbox.second) // 2


@kernel
def _pass(
    source: Indices, target: Indices, weight: Amounts, inbox: Inbox, rounds: int, stop: Indices
) -> tuple[int, int]:
    message, earlier = inbox.message, inbox.earlier
    for done in range(rounds):
        _sort_inbox(source, target, inbox)
        changed = new = False
        for edge in range(len(weight)):
            to_source = max(0, weight[edge] - _best_other(inbox, target[edge], message[1, edge]))
            to_target = max(0, weight[edge] - _best_other(inbox, source[edge], message[0, edge]))
            for row, value in ((0, to_source), (1, to_target)):
                changed |= value != message[row, edge]
                new |= value != earlier[row, edge]
                earlier[row, edge], message[row, edge] = message[row, edge], value
        if not changed:
            return done, _SETTLED
        if not new or stop[0]:
            return done + 1, _OSCILLATING
    return rounds, _MOVING


@kernel
def _sort_inbox(source: Indices, target: Indices, inbox: Inbox) -> None:
    first, second = inbox.first, inbox.second
    for node in range(len(first)):
        first[node] = second[node] = 0
    for edge in range(len(source)):
        for node, value in ((source[edge], inbox.message[0, edge]), (target[edge], inbox.message[1, edge])):
            second[node] = max(second[node], min(first[node], value))
            first[node] = max(first[node], value)


@kernel
def _best_other(inbox: Inbox, node: int, own: int) -> int:
    return inbox.second[node] if own == inbox.first[node] else inbox.first[node]
