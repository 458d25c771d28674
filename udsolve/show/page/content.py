"""All that the page's scripts are told."""

from typing import Any

from udsolve.model.answer import Answer
from udsolve.show.adjacency import Adjacency
from udsolve.show.drawing.histograms import Histogram, count_ticks, histograms
from udsolve.show.drawing.key import MEANINGS
from udsolve.show.drawing.marks import Marks
from udsolve.show.page import network
from udsolve.show.page.curve import Curve, convergence
from udsolve.show.page.stories import stories
from udsolve.show.page.table import table

_FEWEST_NODES_FOR_HISTOGRAMS = 51


def page_content(answer: Answer, curve: Curve, centre: int | None, digits: int | None) -> dict[str, Any]:
    adjacency = Adjacency(answer)
    marks = Marks(adjacency, digits)
    is_large = answer.market.node_count >= _FEWEST_NODES_FOR_HISTOGRAMS
    return {
        "nodes": network.nodes(marks),
        "edges": network.edges(marks),
        "views": network.views(marks),
        "first": network.first_node(marks) if centre is None else centre,
        "startAround": centre is not None,
        "meanings": MEANINGS,
        "stories": stories(adjacency, digits),
        "table": table(adjacency, digits),
        "convergence": convergence(answer, curve),
        "histograms": list(map(_chart, histograms(answer))) if is_large else [],
    }


def _chart(histogram: Histogram) -> dict[str, Any]:
    levels = count_ticks(histogram)
    return {
        "title": histogram.title,
        "remark": histogram.remark,
        "counts": histogram.counts.tolist(),
        "x": {"low": -0.5, "high": len(histogram.counts) - 0.5, "ticks": list(histogram.ticks.items())},
        "y": {"low": 0, "high": max(levels), "ticks": [(level, f"{level:,}") for level in levels]},
    }
