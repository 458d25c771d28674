"""An explanation for a terminal."""

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from udsolve.model.answer import Answer
from udsolve.show import words
from udsolve.show.adjacency import Adjacency
from udsolve.show.explain.narrator import USUAL_LIST_LENGTH, narrator
from udsolve.show.explain.story import Passage, Voice
from udsolve.show.roles import Role, roles
from udsolve.support.text import visible


def explanation_parts(answer: Answer, node: int, everything: bool) -> list[RenderableType]:
    names = answer.market.names
    voice = Voice(lambda other: visible(names[other]), len(names) if everything else USUAL_LIST_LENGTH)
    gist, *passages = narrator(Adjacency(answer), voice)(node)
    parts: list[RenderableType] = [Text(gist.opening, style="bold")]
    for passage in passages:
        parts += ["", *_passage(passage)]
    # A member of an odd group has just been told of the groups that the guarantee would list.
    in_group = roles(answer)[node] == Role.ODD_GROUP
    if guarantee := words.guarantee(answer)[-1 if in_group else 0 :]:
        parts += ["", *(Text(line, style="dim") for line in guarantee)]
    return parts


def _passage(passage: Passage) -> list[RenderableType]:
    if not passage.points:
        return [Text(passage.opening)]
    points = Table.grid()
    points.add_column(no_wrap=True)
    points.add_column(overflow="fold")
    for point in passage.points:
        points.add_row("  - ", Text(point))
    return [Text(passage.opening), points]
