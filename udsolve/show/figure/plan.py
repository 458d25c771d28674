"""What a figure shows. It is the whole market where that can be read, and never a hairball."""

from typing import NamedTuple

from udsolve.model.outcome import Obstruction
from udsolve.show import words
from udsolve.show.drawing.excerpt import Excerpt, neighbourhood, odd_groups, price_setters, whole
from udsolve.show.drawing.marks import Marks
from udsolve.support.text import counted, quoted

MOST_NODES, MOST_EDGES = 50, 100


class FigurePlan(NamedTuple):
    excerpt: Excerpt | None
    """None asks for distributions."""
    captions: list[str]


def plan_figure(marks: Marks, centre: int | None) -> FigurePlan:
    answer = marks.answer
    # The figure shows the groups that the guarantee of an obstruction would list.
    captions = words.guarantee(answer)[-1 if answer.outcome is None else 0 :]
    excerpt, scope = _choose(marks, centre)
    if excerpt is not None and len(excerpt.edges):
        scope += [
            "Nodes show their payoffs, and edges their weights." if answer.outcome else "Edges show their weights."
        ]
        scope += ["Minor edges are left out."] * excerpt.thinned
    return FigurePlan(excerpt, [" ".join(part) for part in (captions, scope) if part])


def _choose(marks: Marks, centre: int | None) -> tuple[Excerpt | None, list[str]]:
    market, obstruction = marks.market, marks.answer.obstruction
    if centre is not None:
        excerpt = neighbourhood(marks, centre)
        return excerpt, [f"Shown: {counted(len(excerpt.nodes), 'node')} around {quoted(market.names[centre], 30)}."]
    if market.node_count <= MOST_NODES and market.edge_count <= MOST_EDGES:
        return whole(market), []
    return _choose_deals(marks) if obstruction is None else _choose_groups(marks, obstruction)


def _choose_deals(marks: Marks) -> tuple[Excerpt | None, list[str]]:
    excerpt = price_setters(marks)
    if not 0 < len(excerpt.nodes) <= MOST_NODES or len(excerpt.edges) > MOST_EDGES:
        return None, []
    return excerpt, [
        f"Shown: every deal and each side's best alternative, {counted(len(excerpt.nodes), 'node')} in all."
    ]


def _choose_groups(marks: Marks, obstruction: Obstruction) -> tuple[Excerpt | None, list[str]]:
    excerpt, shown = odd_groups(marks, obstruction)
    if not shown or len(excerpt.edges) > MOST_EDGES:
        return None, []
    groups = counted(len(obstruction.groups), "odd group")
    return excerpt, [f"Shown: {'only the' if shown == len(obstruction.groups) else f'{shown} of the'} {groups}."]
