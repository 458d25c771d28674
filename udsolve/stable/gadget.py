"""A b-matching, in which nodes have several places, as a plain matching: the gadget of Tutte (1954).

The gadget joins each place of a node to each half of an edge there. These edges are never listed, as there are
capacity times degree of them: the places are one team, and the halves the opposite one.
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels.graph import starts
from udsolve.support.arrays import NONE, Flags, Indices


class BMatching(NamedTuple):
    """Choose edges so that no node has more than its room, and those that must be saturated have exactly that."""

    source: Indices
    target: Indices
    used: Flags
    """A choice to start from."""
    room: Indices
    must_saturate: Flags


class Matching(NamedTuple):
    """The first nodes are places. With gadgets, a pair of nodes for each edge of the problem follows."""

    source: Indices
    target: Indices
    mate: Indices
    must_saturate: Flags
    owner: Indices
    """The problem's node that each place belongs to."""
    team: Indices | None = None
    """Twice the owner of each place, and one more than that for each half."""

    def used(self) -> Flags:
        """The problem's edges that `mate` chooses."""
        if self.team is None:
            return self.mate[self.source] == self.target
        return self.mate[len(self.owner) :: 2] < len(self.owner)


def as_matching(problem: BMatching) -> Matching:
    if problem.room.max(initial=0) > 1:
        return _with_gadgets(problem)
    mate = np.full(len(problem.room), NONE, np.int32)
    _pair(mate, problem.source[problem.used], problem.target[problem.used])
    return Matching(
        problem.source, problem.target, mate, problem.must_saturate & (problem.room > 0), np.arange(len(mate))
    )


def _with_gadgets(problem: BMatching) -> Matching:
    """An edge becomes two halves, which must pair with each other, or each with a place of its own node."""
    end = np.column_stack([problem.source, problem.target]).ravel()
    room = np.minimum(problem.room, np.bincount(end, minlength=len(problem.room)) + 1)
    first_place = starts(room)
    owner = np.repeat(np.arange(len(room)), room)
    half = len(owner) + np.arange(len(end), dtype=np.int32)

    mate = np.full(len(owner) + len(end), NONE, np.int32)
    _pair(mate, half[::2], half[1::2])
    taken = np.flatnonzero(np.repeat(problem.used, 2))
    taken = taken[np.argsort(end[taken], kind="stable")]
    _pair(mate, half[taken], first_place[end[taken]] + _ranks(np.bincount(end[taken])))
    return Matching(
        source=half[::2],
        target=half[1::2],
        mate=mate,
        must_saturate=np.append(problem.must_saturate[owner], np.ones(len(end), bool)),
        owner=owner,
        team=np.append(2 * owner, 2 * end + 1),
    )


def _ranks(counts: Indices) -> Indices:
    """0, 1, ... within each run of these lengths."""
    return np.arange(counts.sum()) - np.repeat(starts(counts)[:-1], counts)


def _pair(mate: Indices, ones: Indices, others: Indices) -> None:
    mate[ones], mate[others] = others, ones
