"""Telling what the edits do from what the solver happened to pick.

A node gains only if it gains under every pick of a solution on both sides, by more than the proved errors. A deal forms
only if its standing among all best matchings rises.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from udsolve.analysis.whatif.join import Part, common_grid
from udsolve.analysis.whatif.standing import NEVER, standings
from udsolve.kernels.runner import Runner
from udsolve.model.grid import Grid
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Flags, Indices

GAINS, LOSES, UNCLEAR, UNCHANGED = "gains", "loses", "unclear", "none"


@dataclass(frozen=True, eq=False)
class Changes:
    """Of the nodes and edges of the union."""

    grid: Grid
    change: Amounts
    error: Amounts
    """The proved errors of both payoffs together."""
    bounds: Amounts
    """A row of the least changes and a row of the greatest, over all picks of a solution on both sides."""
    bounded: Flags
    """False where those are not known."""
    edges: Indices
    """Those whose standing changed."""
    standings: Indices
    """Theirs, in a row for before and a row for after."""

    @cached_property
    def effect(self) -> NDArray[Any]:
        (low, high), error = self.bounds, self.error
        cases = [~self.bounded, low > error, high < -error, (low >= -error) & (high <= error)]
        return np.select(cases, [UNCLEAR, GAINS, LOSES, UNCHANGED], UNCLEAR)

    @cached_property
    def open(self) -> Flags:
        """The nodes whose change has a range, because it may depend on the pick."""
        return self.bounded & (self.bounds[1] - self.bounds[0] > 2 * self.error)

    @cached_property
    def order(self) -> Indices:
        """The nodes that gain or lose, then those that may, then the rest. In each kind the largest change is first."""
        # Equal changes keep the order of their nodes, whatever their last digits are.
        size = abs(self.change) * (self.effect != UNCHANGED)
        size = (size / (size.max(initial=0) or 1)).astype(np.float32)
        kind = (self.effect == UNCLEAR) + 2 * (self.effect == UNCHANGED)
        return np.lexsort((-size, kind))


def find_changes(union: Market, before: Part, after: Part, runner: Runner) -> Changes:
    """From the components that the edits touch, on each side."""
    grid = common_grid([before, after])
    payoffs, errors = np.zeros((2, 2, union.node_count), object)
    ranges, (bounded, tight) = np.zeros((2, 2, union.node_count), object), np.ones((2, union.node_count), bool)
    standing = np.full((2, union.edge_count), NEVER, np.int8)
    for side, part in enumerate((before, after)):
        answer, nodes, edges = part
        payoffs[side, nodes] = ranges[side][:, nodes] = part.on(grid, part.outcome.payoffs())
        if answer.error is None or not (answer.unique or answer.ranges):
            bounded[nodes] = False
        if answer.error is not None:
            errors[side, nodes] = part.on(grid, answer.error)
        if answer.ranges is not None and not answer.unique:
            ranges[side][:, nodes] = part.on(grid, answer.ranges.ud)
            tight[nodes] &= answer.ranges.tight
        standing[side, edges] = standings(part.outcome, runner)
    change, error, moved = payoffs[1] - payoffs[0], errors.sum(axis=0), np.flatnonzero(standing[0] != standing[1])
    # A node with the same range and the same pick on both sides is as unaffected as one in another component.
    same = tight & (abs(np.vstack([change, ranges[1] - ranges[0]])) <= error).all(axis=0)
    bounds = np.where(same, change, ranges[1] - ranges[0][::-1])
    return Changes(grid, change, error, bounds, bounded, moved, standing[:, moved])
