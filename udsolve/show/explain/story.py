"""The form of an explanation in words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from udsolve.support.arrays import Indices
from udsolve.support.text import listing


class Passage(NamedTuple):
    opening: str
    points: Sequence[str] = ()


Story = list[Passage]
"""The first passage gives the gist."""


@dataclass(frozen=True)
class Voice:
    """What differs between the terminal and the page."""

    name: Callable[[int], str]
    most: int
    """The longest list that is given in full."""

    def names(self, nodes: Sequence[int] | Indices) -> str:
        shown = [self.name(node) for node in nodes[: self.most]]
        more = [f"{len(nodes) - self.most:,} more"] if len(nodes) > self.most else []
        return listing(shown + more, self.most + 1)

    def rest(self, count: int, what: str) -> list[str]:
        """The last point of a list of `count`, if it was cut short."""
        return [f"And {count - self.most:,} more {what}."] if count > self.most else []
