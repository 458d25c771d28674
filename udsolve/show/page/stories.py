"""Every node's explanation, in the words of `udsolve explain`."""

from collections import defaultdict
from itertools import count
from typing import Any

from udsolve.show.adjacency import Adjacency
from udsolve.show.explain.narrator import USUAL_LIST_LENGTH, narrator
from udsolve.show.explain.story import Voice


def stories(adjacency: Adjacency, digits: int | None) -> dict[str, Any]:
    """Neighbours share most of their sentences, so each is given once. A passage is a list of their numbers.

    A name stands in a sentence as its node's number in braces, which no other part of a sentence has.
    """
    tell = narrator(adjacency, Voice("{{{}}}".format, USUAL_LIST_LENGTH), digits)
    number: dict[str, int] = defaultdict(count().__next__)
    by_node = [
        [[number[sentence] for sentence in (opening, *points)] for opening, points in tell(node)]
        for node in range(adjacency.answer.market.node_count)
    ]
    return {"sentences": list(number), "byNode": by_node}
