"""Choosing edges for nodes with several places, as a plain matching problem (Tutte's reduction)."""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import NONE
from udsolve.kernels.graph import starts
from udsolve.support.arrays import Flags, Indices


class Puzzle(NamedTuple):
    """Choose edges so that no node has more than its room, and needy nodes have exactly that."""

    source: Indices
    target: Indices
    used: Flags
    """A choice to start from."""
    room: Indices
    needy: Flags


class Matching(NamedTuple):
    """The first nodes are places. With gadgets, a pair of nodes for each edge of the puzzle follows."""

    source: Indices
    target: Indices
    mate: Indices
    needy: Flags
    owner: Indices
    """The puzzle's node that each place belongs to."""

    @property
    def has_gadgets(self) -> bool:
        return len(self.mate) > len(self.owner)

    def used(self) -> Flags:
        """The puzzle's edges that `mate` chooses."""
        if not self.has_gadgets:
            return self.mate[self.source] == self.target
        return self.mate[len(self.owner) :: 2] < len(self.owner)


def as_matching(puzzle: Puzzle) -> Matching:
    if puzzle.room.max(initial=0) > 1:
        return _with_gadgets(puzzle)
    mate = np.full(len(puzzle.room), NONE, np.int32)
    _pair(mate, puzzle.source[puzzle.used], puzzle.target[puzzle.used])
    return Matching(puzzle.source, puzzle.target, mate, puzzle.needy & (puzzle.room > 0), np.arange(len(mate)))


def _with_gadgets(puzzle: Puzzle) -> Matching:
    """An edge becomes two needy halves. They pair with each other, or each with a place of its own node."""
    end = np.column_stack([puzzle.source, puzzle.target]).ravel()
    room = np.minimum(puzzle.room, np.bincount(end, minlength=len(puzzle.room)) + 1)
    first_place = starts(room)
    owner = np.repeat(np.arange(len(room)), room)
    half = len(owner) + np.arange(len(end))
    place = np.repeat(first_place[end], room[end]) + _ranks(room[end])

    mate = np.full(len(owner) + len(end), NONE, np.int32)
    _pair(mate, half[::2], half[1::2])
    taken = np.flatnonzero(np.repeat(puzzle.used, 2))
    taken = taken[np.argsort(end[taken], kind="stable")]
    _pair(mate, half[taken], first_place[end[taken]] + _ranks(np.bincount(end[taken])))
    return Matching(
        source=np.append(place, half[::2]).astype(np.int32),
        target=np.append(np.repeat(half, room[end]), half[1::2]).astype(np.int32),
        mate=mate,
        needy=np.append(puzzle.needy[owner], np.ones(len(end), bool)),
        owner=owner,
    )


def _ranks(counts: Indices) -> Indices:
    """0, 1, ... within each run of these lengths."""
    return np.arange(counts.sum()) - np.repeat(starts(counts)[:-1], counts)


def _pair(mate: Indices, ones: Indices, others: Indices) -> None:
    mate[ones], mate[others] = others, ones
