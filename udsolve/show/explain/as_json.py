"""An explanation for programs. Nothing is rounded, and no list is cut short."""

from collections.abc import Iterator
from itertools import chain, takewhile
from typing import Any

from udsolve.formats.writers.json_text import Raw, Rows, amount, name_texts
from udsolve.model.answer import Answer
from udsolve.model.outcome import Obstruction
from udsolve.records.as_json import deal_rows, pick, proof_fields
from udsolve.show.adjacency import Adjacency
from udsolve.show.explain.facts import Facts, Link, Offer
from udsolve.show.roles import Role, group_numbers, roles
from udsolve.support.arrays import NONE

EXPLANATION_FORMAT = "udsolve-explanation/1"


def explanation_fields(answer: Answer, node: int) -> dict[str, Any]:
    """For `json_text.write_object`."""
    names = name_texts(answer.market.names)
    fields: dict[str, Any] = {"format": EXPLANATION_FORMAT, "status": answer.status, "node": Raw(names[node])}
    if answer.outcome is not None and answer.division is not None:
        fields |= _outcome_fields(Facts(Adjacency(answer), answer.outcome, answer.division), node, names)
    elif answer.obstruction is not None:
        fields |= _obstruction_fields(answer, answer.obstruction, node, names)
    return fields | {"notes": list(answer.notes), **proof_fields(answer)}


def _outcome_fields(facts: Facts, node: int, names: list[str]) -> dict[str, Any]:
    outcome, seats = facts.outcome, facts.seats(node)
    parties = [node, *(seat.partner for seat in seats)] if seats else []
    return {
        "payoff": amount(outcome.grid, facts.payoff.item(node)),
        "deals": Rows("[]", [deal_rows(facts.adjacency.answer, slice(deal, deal + 1)) for deal, _ in seats]),
        "chain": Rows("[]", [[_link_row(facts, link, names) for link in _links(facts, parties)]]),
        "unused_edges": Rows("[]", [[_offer_row(facts, offer, names) for offer in facts.offers(node)]]),
    }


def _links(facts: Facts, parties: list[int]) -> Iterator[Link]:
    """Each party's link and the chain behind it. Chains merge, and a link is given once."""
    given: set[int] = set()
    for party in parties:
        for node in takewhile(lambda node: node not in given, chain([party], facts.chain(party))):
            given.add(node)
            yield facts.link(node)


def _link_row(facts: Facts, link: Link, names: list[str]) -> str:
    grid, offered = facts.outcome.grid, link.offerer != NONE
    return _row(
        node=names[link.node],
        alternative=amount(grid, link.alternative),
        alternative_node=names[link.offerer],
        weight=amount(grid, link.alternative + link.price) if offered else "null",
        price=amount(grid, link.price) if offered else "null",
        displaced=names[link.displaced],
    )


def _offer_row(facts: Facts, offer: Offer, names: list[str]) -> str:
    amounts = {key: getattr(offer, key) for key in ("weight", "price", "slack", "lag")}
    return _row(
        node=names[offer.neighbour], **{key: amount(facts.outcome.grid, value) for key, value in amounts.items()}
    )


def _obstruction_fields(answer: Answer, obstruction: Obstruction, node: int, names: list[str]) -> dict[str, Any]:
    group = group_numbers(obstruction)[node]
    return {
        "role": Role(roles(answer)[node]).name.lower(),
        "odd_group": Rows("[]", [pick(names, obstruction.groups[group])]) if group >= 0 else None,
    }


def _row(**cells: str) -> str:
    return "{" + ", ".join(f'"{key}": {cell}' for key, cell in cells.items()) + "}"
