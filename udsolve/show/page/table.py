"""The page's table: the deals, or else the members of the obstruction. Every cell is text, a node or an edge."""

from functools import cache
from typing import Any

import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.division import Division
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.show.adjacency import Adjacency
from udsolve.show.digits import Digits
from udsolve.show.drawing.key import MEANINGS
from udsolve.show.roles import Role, roles


def table(adjacency: Adjacency) -> dict[str, Any] | None:
    answer = adjacency.answer
    if answer.obstruction is not None:
        return {"title": "The obstruction", "noun": "node", "columns": _members(answer, answer.obstruction)}
    if answer.outcome is None or answer.division is None or not len(answer.outcome.deals):
        return None
    return {"title": "Deals", "noun": "deal", "columns": _deals(adjacency, answer.outcome, answer.division)}


def _deals(adjacency: Adjacency, outcome: Outcome, division: Division) -> list[dict[str, Any]]:
    """The largest first. A bar is given by its deal's place among the page's edges."""
    digits, place = Digits.of(adjacency.answer), np.argsort(adjacency.ranked)
    order = np.argsort(-outcome.weight, kind="stable")
    edges, aligned, ratio = outcome.deals[order], cache(digits.aligned), cache(digits.ratio)
    source, target = outcome.market.source[edges], outcome.market.target[edges]
    weight, share = outcome.weight[order], outcome.source_share[order]

    def amounts(title: str, values: Any) -> dict[str, Any]:
        return _column(title, "number", list(map(aligned, values.tolist())))

    return [
        _column("Source", "node", source.tolist()),
        _column("Target", "node", target.tolist()),
        amounts("Weight", weight),
        amounts("Source's share", share),
        _column("Cut", "bar", place[edges].tolist()),
        amounts("Target's share", weight - share),
        amounts("Source's alternative", division.alternative[source]),
        amounts("Target's alternative", division.alternative[target]),
        amounts("Surplus", division.surplus[order]),
        _column("Split", "number", [ratio(division.split(deal)) for deal in order.tolist()]),
    ]


def _members(answer: Answer, obstruction: Obstruction) -> list[dict[str, Any]]:
    """Group by group, the largest first, and then the nodes in none."""
    groups = sorted(obstruction.groups, key=len, reverse=True)
    others = np.append(obstruction.separator, obstruction.exhausted)
    nodes, blanks = np.concatenate([*groups, others]).astype(np.int64), [""] * len(others)
    numbers = [str(number) for number, group in enumerate(groups, 1) for _ in group]
    return [
        _column("Node", "node", nodes.tolist()),
        _column("Part", "text", [MEANINGS[Role(role).name.lower()] for role in roles(answer)[nodes].tolist()]),
        _column("Group", "number", numbers + blanks),
        _column("Members", "number", [str(len(group)) for group in groups for _ in group] + blanks),
    ]


def _column(title: str, kind: str, cells: list[Any]) -> dict[str, Any]:
    return {"title": title, "kind": kind, "cells": cells}
