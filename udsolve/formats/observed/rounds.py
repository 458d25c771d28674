"""Observed rows set against their market: who sat where in each round, and earned what."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import first
from udsolve.formats.rows import Table
from udsolve.formats.source import errors_in
from udsolve.model.decimals import rough_text, to_fraction
from udsolve.model.lookup import find_node
from udsolve.model.market import Market
from udsolve.support.arrays import Floats, Indices
from udsolve.support.text import quoted, visible

ROUNDING = 1e-3
"""The fraction of a deal by which recorded payoffs may miss its weight."""

LARGEST_LOSS = 0.2
"""Players do accept a small loss. One beyond this fraction of the stake is a fault of the table."""


@dataclass(frozen=True, eq=False)
class Rounds:
    """The rows of one market. A round is one play of it, by one group."""

    market: Market
    table: Table
    rows: Indices
    """Where these rows are in the whole table."""
    node: Indices
    round: Indices
    """Numbered from 0."""
    payoff: Floats

    @property
    def count(self) -> int:
        return int(self.round.max()) + 1

    @cached_property
    def weight(self) -> Floats:
        return self.market.weight.floats()

    def name(self, row: int) -> str:
        return quoted(self.market.names[self.node[row]])

    def fault(self, row: int, text: str) -> InputError:
        return InputError(f"{visible(self.table.name)}: {self.table.place(row)}: {text}")


def rounds_of(market: Market, table: Table, rows: Indices) -> Rounds:
    table = table if len(rows) == len(table) else _part(table, rows)
    node = node_numbers(market, table, table.names("node"), {})
    rounds = Rounds(market, table, rows, node, _round_numbers(market, table, node), table.numbers("payoff").floats())

    stake = np.zeros(market.node_count)
    for ends in (market.source, market.target):
        np.maximum.at(stake, ends, rounds.weight)
    stake = stake[node] * market.capacity[node]
    if (row := first(np.abs(rounds.payoff - stake / 2) > (0.5 + LARGEST_LOSS) * stake)) is not None:
        raise rounds.fault(
            row,
            f"{rounds.name(row)} earns {number_text(rounds.payoff[row])}, but can earn only from 0 to "
            f"{number_text(stake[row])}. Give each round's payoff in the units of the weights, without fees.",
        )
    return rounds


def number_text(value: float) -> str:
    return rough_text(to_fraction(value), 7) if np.isfinite(value) else str(value)


def _part(table: Table, rows: Indices) -> Table:
    return Table(table.name, table.records.take(rows), table.options, table.roles)


def node_numbers(market: Market, table: Table, names: list[str], others: dict[str, int]) -> Indices:
    """`others` are numbers for names that need not be nodes."""
    number = others | market.index
    with errors_in(table.name):
        for row, name in enumerate(names):
            if name not in number:
                number[name] = find_node(market, name, table.place(row))
    return np.array([number[name] for name in names])


def _round_numbers(market: Market, table: Table, node: Indices) -> Indices:
    """Group and treatment count only where they are needed, since either may be a trait of the players.

    Without a column of rounds, a node's second row is in the second round.
    """
    columns = [table.texts(role) for role in ("session", "round") if role in table.roles]
    spare = [table.texts(role) for role in ("group", "treatment") if role in table.roles]
    while True:
        keys = list(zip(*columns, strict=True)) or [()] * len(node)
        earlier = _earlier(list(zip(keys, node.tolist(), strict=True))) // market.capacity[node]
        if not earlier.any() or not spare:
            break
        columns.append(spare.pop(0))
    if "round" in table.roles and (row := first(earlier > 0)) is not None:
        with errors_in(table.name):
            raise InputError(
                f"{table.place(row)}: {quoted(market.names[node[row]])} already has a row in this round. "
                "Remove one, or name the column that tells parallel games apart with --column group=NAME."
            )
    number: dict[object, int] = {}
    return np.array([number.setdefault(key, len(number)) for key in zip(keys, earlier.tolist(), strict=True)])


def _earlier(keys: list[tuple[object, int]]) -> Indices:
    """How often each key has come before."""
    seen: Counter[object] = Counter()
    counts = np.zeros(len(keys), np.int64)
    for row, key in enumerate(keys):
        counts[row] = seen[key]
        seen[key] += 1
    return counts
