"""The view of an explanation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from udsolve.model.answer import Answer
from udsolve.records.result_tables import node_table
from udsolve.records.table import Table
from udsolve.show import words
from udsolve.show.adjacency import Adjacency
from udsolve.show.explain.as_json import explanation_fields
from udsolve.show.explain.narrator import USUAL_LIST_LENGTH, narrator
from udsolve.show.explain.story import Passage, Voice
from udsolve.show.roles import Role, roles
from udsolve.show.view import View
from udsolve.support.style import Style
from udsolve.support.text import visible

if TYPE_CHECKING:
    from rich.console import RenderableType


class ExplanationView(View):
    def __init__(self, answer: Answer, node: int) -> None:
        super().__init__(answer.market, answer.notes)
        self.answer, self.node = answer, node

    def fields(self) -> dict[str, Any]:
        return explanation_fields(self.answer, self.node)

    def summary(self, digits: int | None) -> list[str]:
        story = self._story(Style(digits))
        return [line for opening, points in story for line in (opening, *(f"  - {point}" for point in points))]

    def table(self, rows: str) -> Table:
        """The node and its neighbours, those that matter most first."""
        return node_table(self.answer).take(np.append(self.node, Adjacency(self.answer).neighbours(self.node)))

    def parts(self, style: Style) -> list[RenderableType]:
        from rich.text import Text

        gist, *passages = self._story(style)
        parts: list[RenderableType] = [Text(gist.opening, style="bold")]
        for passage in passages:
            parts += ["", Text(passage.opening), *_points(passage)]
        # A member of an odd group has just been told of the groups that the guarantee would list.
        in_group = roles(self.answer)[self.node] == Role.ODD_GROUP
        if guarantee := words.guarantee(self.answer)[-1 if in_group else 0 :]:
            parts += ["", *(Text(line, style="dim") for line in guarantee)]
        return parts

    def _story(self, style: Style) -> list[Passage]:
        names = self.answer.market.names
        voice = Voice(lambda other: visible(names[other]), len(names) if style.everything else USUAL_LIST_LENGTH)
        return narrator(Adjacency(self.answer), voice, style.digits)(self.node)


def _points(passage: Passage) -> list[RenderableType]:
    from rich.table import Table
    from rich.text import Text

    points = Table.grid()
    points.add_column(no_wrap=True)
    points.add_column(overflow="fold")
    for point in passage.points:
        points.add_row("  - ", Text(point))
    return [points] if passage.points else []
