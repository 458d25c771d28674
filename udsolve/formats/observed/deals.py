"""The deals in observed rounds. Each counts once, though both partners have a row."""

import re
from typing import NamedTuple

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import first
from udsolve.formats.missing import MISSING
from udsolve.formats.observed.rounds import ROUNDING, Rounds, node_numbers, number_text
from udsolve.formats.table.edge_list import unguarded
from udsolve.support.arrays import NONE, Flags, Floats, Indices
from udsolve.support.text import quoted

_NOBODY = MISSING | {"0", "-1", "none", "nobody"}


class Deals(NamedTuple):
    row: Indices
    """That of one partner."""
    edge: Indices
    source_share: Floats
    """Payoffs that fall short of the weight, as after a delay, are scaled up to it."""
    short: Flags


def deals_of(rounds: Rounds) -> Deals:
    """A partner is named as a node or as a subject."""
    if "partner" not in rounds.table.roles:
        return _deals(rounds, _implied_partners(rounds))
    cells = unguarded(rounds.table.records.column(rounds.table.roles["partner"]))
    # pandas writes a column of numbers with gaps as 2.0.
    names = [name if name in rounds.market.index else _whole(name) for name in cells]
    subjects = set(rounds.table.texts("subject") if "subject" in rounds.table.roles else ())
    unknown = {
        _nodes_named: {*names} - {*rounds.market.names} - _NOBODY,
        _subjects_named: {*names} - subjects - _NOBODY,
    }
    faults = []
    for reading in sorted(unknown, key=lambda reading: len(unknown[reading]))[: 1 + bool(subjects)]:
        try:
            return _deals(rounds, reading(rounds, names))
        except InputError as fault:
            faults.append(fault)
    raise faults[0]


def _whole(name: str) -> str:
    return name[:-2] if re.fullmatch(r"-?[0-9]+\.0", name) else name


def _nodes_named(rounds: Rounds, names: list[str]) -> Indices:
    return node_numbers(rounds.market, rounds.table, names, dict.fromkeys(_NOBODY, NONE))


def _subjects_named(rounds: Rounds, names: list[str]) -> Indices:
    numbers = rounds.round.tolist()
    seat = dict(zip(zip(numbers, rounds.table.texts("subject"), strict=True), rounds.node.tolist(), strict=True))
    partner = np.array([seat.get(key, NONE) if key[1] else NONE for key in zip(numbers, names, strict=True)])
    for row in np.flatnonzero(partner == NONE).tolist():
        if names[row] not in _NOBODY:
            raise rounds.fault(row, f"the partner {quoted(names[row])} has no row in this round. Add it.")
    return partner


def _implied_partners(rounds: Rounds) -> Indices:
    """Neighbours whose payoffs add up to their edge, paired so that as much as possible is accounted for."""
    import rustworkx

    market, partner = rounds.market, np.full(len(rounds.node), NONE)
    order = np.argsort(rounds.round, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(rounds.round[order])) + 1):
        row_of, payoff = np.full(market.node_count, NONE), np.full(market.node_count, np.nan)
        row_of[rounds.node[rows]], payoff[rounds.node[rows]] = rows, rounds.payoff[rows]
        fits = np.abs(payoff[market.source] + payoff[market.target] - rounds.weight) <= ROUNDING * rounds.weight
        graph = rustworkx.PyGraph()
        earners = (payoff[market.source[fits]] != 0).astype(int) + (payoff[market.target[fits]] != 0)
        graph.extend_from_weighted_edge_list(
            list(zip(market.source[fits].tolist(), market.target[fits].tolist(), earners.tolist(), strict=True))
        )
        for one, other in rustworkx.max_weight_matching(graph, weight_fn=int):
            partner[row_of[one]], partner[row_of[other]] = other, one
    if (row := first((partner == NONE) & (rounds.payoff != 0))) is not None:
        raise rounds.fault(
            row,
            f"{rounds.name(row)} earns {number_text(rounds.payoff[row])}, and no neighbour earns the rest of their "
            "edge. Give a row for each player and round, with a column partner.",
        )
    return partner


def _deals(rounds: Rounds, partner: Indices) -> Deals:
    market, payoff = rounds.market, rounds.payoff
    if (row := first((partner == NONE) & (payoff != 0))) is not None:
        earns = f"{rounds.name(row)} earns {number_text(payoff[row])}"
        raise rounds.fault(row, f"{earns} without a partner. Name the partner, or give a payoff of 0.")
    edge = np.where(partner == NONE, NONE, market.find_edges(rounds.node, partner))
    if (row := first((partner != NONE) & (edge == NONE))) is not None:
        pair = f"{rounds.name(row)} and {quoted(market.names[partner[row]])}"
        raise rounds.fault(row, f"{pair} are partners, but share no edge. Mend the row, or add the edge.")

    reply = _replies(rounds, partner)
    rows: Indices = np.flatnonzero((partner != NONE) & ((reply == NONE) | (reply > np.arange(len(reply)))))
    weight, own = rounds.weight[edge[rows]], payoff[rows]
    other = np.where(reply[rows] == NONE, np.maximum(weight - own, 0), payoff[reply[rows]])
    if (deal := first((own + other > (1 + ROUNDING) * weight) | (own + other < 0))) is not None:
        raise rounds.fault(
            rows[deal],
            f"{rounds.name(rows[deal])} and {quoted(market.names[partner[rows[deal]]])} earn "
            f"{number_text(own[deal] + other[deal])} together, but their deal is worth {number_text(weight[deal])}. "
            "Give each round's payoff in the units of the weights, without fees.",
        )
    # Partners who both earn nothing did not agree.
    agreed = own + other > 0
    rows, weight, paid = rows[agreed], weight[agreed], (own + other)[agreed]
    share = np.where(market.source[edge[rows]] == rounds.node[rows], own[agreed], other[agreed])
    return Deals(rows, edge[rows], share * (weight / paid), paid < (1 - ROUNDING) * weight)


def _replies(rounds: Rounds, partner: Indices) -> Indices:
    """The row of each row's partner, or NONE. Nobody may be claimed for more deals than they can make."""
    keys = list(zip(rounds.round.tolist(), rounds.node.tolist(), partner.tolist(), strict=True))
    row_of = {key: row for row, key in enumerate(keys)}
    seated = {key[:2]: row for row, key in enumerate(keys)}
    reply = np.array([row_of.get((number, other, one), NONE) for number, one, other in keys])
    for row in np.flatnonzero((partner != NONE) & (reply == NONE)).tolist():
        number, _, other = keys[row]
        rival = seated.setdefault((number, other), row)
        if rival != row and rounds.market.capacity[other] == 1:
            said = "no partner" if partner[rival] == NONE else quoted(rounds.market.names[partner[rival]])
            raise rounds.fault(
                row,
                f"{rounds.name(row)} names {quoted(rounds.market.names[other])} as its partner, but at "
                f"{rounds.table.place(rival)} {rounds.name(rival)} names {said}. "
                + ("Mend one of the rows." if "round" in rounds.table.roles else "Add a column round."),
            )
    return reply
