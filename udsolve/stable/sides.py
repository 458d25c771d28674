"""Telling the two-sided components of a graph from those with an odd cycle."""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import frozen
from udsolve.kernels.runner import Runner
from udsolve.model.layout import rows_and_columns
from udsolve.support.arrays import Flags, Indices


class Sides(NamedTuple):
    component: Indices
    """One node that stands for each node's component."""
    right: Flags
    """Whether a node of a two-sided component is on its larger side."""
    odd: Flags
    """Whether a node's component has an odd cycle."""


def find_sides(nodes: int, source: Indices, target: Indices, runner: Runner) -> Sides:
    if (full := rows_and_columns(source, target)) is not None:
        # The first row and the first column of a full matrix say all.
        spanning = np.append(np.arange(len(full[1])), np.arange(0, len(source), len(full[1])))
        source, target = source[spanning], target[spanning]
    sides = Sides(np.arange(nodes, dtype=np.int32), np.zeros(nodes, bool), np.zeros(nodes, bool))
    lead = np.zeros(nodes, np.int32)
    runner.prepare(_colour, 4 * (nodes + len(source)))(sides, frozen(source), frozen(target), lead)
    return sides


@kernel
def _colour(sides: Sides, source: Indices, target: Indices, lead: Indices) -> None:
    """Union-find in which `right` says whether a node is on the other side from its parent."""
    parent, across, odd = sides
    for edge in range(len(source)):
        if parent[source[edge]] == parent[target[edge]] and across[source[edge]] != across[target[edge]]:
            continue
        one, one_across = _find(parent, across, source[edge])
        other, other_across = _find(parent, across, target[edge])
        if one != other:
            root, child = min(one, other), max(one, other)
            parent[child] = root
            across[child] = one_across == other_across
            odd[root] |= odd[child]
        elif one_across == other_across:
            odd[one] = True
    for node in range(len(parent)):
        parent[node], across[node] = _find(parent, across, node)
        lead[parent[node]] += 1 if across[node] else -1
    for node in range(len(parent)):
        odd[node] = odd[parent[node]]
        across[node] = across[node] != (lead[parent[node]] < 0) and not odd[node]


@kernel
def _find(parent: Indices, across: Flags, node: int) -> tuple[int, bool]:
    flipped = False
    while parent[node] != node:
        above = parent[node]
        if parent[above] != above:
            across[node] ^= across[above]
            parent[node] = parent[above]
        flipped ^= across[node]
        node = parent[node]
    return node, flipped
