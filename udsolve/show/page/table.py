"""The page's table: the deals, or else the members of the obstruction. Every cell is text, a node or an edge."""

from typing import Any

import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.records.result_tables import deal_table
from udsolve.show.adjacency import Adjacency
from udsolve.show.drawing.key import MEANINGS
from udsolve.show.roles import Role, roles


def table(adjacency: Adjacency, digits: int | None) -> dict[str, Any] | None:
    answer = adjacency.answer
    if answer.obstruction is not None:
        return {"title": "The obstruction", "noun": "node", "columns": _members(answer, answer.obstruction)}
    if answer.outcome is None or answer.division is None or not len(answer.outcome.deals):
        return None
    return {"title": "Deals", "noun": "deal", "columns": _deals(adjacency, answer.outcome, digits)}


def _deals(adjacency: Adjacency, outcome: Outcome, digits: int | None) -> list[dict[str, Any]]:
    """The largest first. A bar is given by its deal's place among the page's edges."""
    order, market = np.argsort(-outcome.weight, kind="stable"), outcome.market
    edges, columns = outcome.deals[order], {c.key: c for c in deal_table(adjacency.answer).take(order).columns}

    def numbers(*keys: str) -> list[dict[str, Any]]:
        shown = (columns[key] for key in keys if key in columns)
        return [_column(column.heading.replace(" ", "'s "), "number", column.for_people(digits)) for column in shown]

    return [
        _column("Source", "node", market.source[edges].tolist()),
        _column("Target", "node", market.target[edges].tolist()),
        *numbers("weight", "source_share"),
        _column("Cut", "bar", np.argsort(adjacency.ranked)[edges].tolist()),
        *numbers("target_share", "source_alternative", "target_alternative", "surplus", "split", "fraction"),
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
