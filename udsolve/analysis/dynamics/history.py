"""Earnings round by round: all of them for a trace, and enough of them for a plot."""

from collections.abc import Callable, Sequence

import numpy as np

from udsolve.support.arrays import Floats, Indices

Trace = Callable[[int, Indices, Floats], None]
"""Hears a round's number, some nodes, and a row of their earnings for that round and for each that follows."""

_MOST_DRAWN = 8
_DIGITS_KEPT = 3
"""A round is kept if its number has no more digits than these, apart from zeros at the end."""


class History:
    """Of the nodes that were named, or else of a few that span the payoffs. A trace then has every node."""

    def __init__(self, named: Sequence[int], payoffs: Floats, trace: Trace | None) -> None:
        self.nodes = np.array(named, np.int64) if named else _spanning(payoffs)
        everyone = trace is not None and not named
        self.watched = np.arange(len(payoffs)) if everyone else self.nodes
        self._columns = self.nodes if everyone else np.arange(len(self.nodes))
        self._trace = trace
        self._rounds: list[Indices] = []
        self._earnings: list[Floats] = []

    def add(self, first: int, earnings: Floats) -> None:
        """The watched nodes' earnings, in a row for each round from `first` on."""
        if self._trace is not None:
            self._trace(first, self.watched, earnings)
        rounds = np.arange(first, first + len(earnings))
        kept = rounds % 10 ** np.maximum(np.log10(rounds + 0.5).astype(int) + 1 - _DIGITS_KEPT, 0) == 0
        kept[-1] = True
        self._rounds.append(rounds[kept])
        self._earnings.append(earnings[kept][:, self._columns])

    def curves(self) -> tuple[Indices, Floats]:
        """The rounds that were kept, and for each a row of the earnings of `nodes`."""
        return np.concatenate(self._rounds), np.concatenate(self._earnings)


def _spanning(payoffs: Floats) -> Indices:
    if len(payoffs) <= _MOST_DRAWN:
        return np.arange(len(payoffs))
    _, rising = np.unique(payoffs, return_index=True)
    return np.unique(rising[np.linspace(0, len(rising) - 1, _MOST_DRAWN).round().astype(int)])
