"""The UD solution of stacked rounds in floats, with its derivatives by the log powers.

With r the holder's split, each vertex solves

    z + pull * (z - anchor) = (1 - r) * max(z[tail] - slack of arcs in) + r * min(z[head] + slack of arcs out).

The max is the holder's alternative, and the min less the max is the surplus. The pull toward the central outcome picks
one solution where there are many, as in `solve`. With the best arcs held fixed the equations are linear, and the
factors that solve them give the derivatives too. The arcs are chosen by Hoffman and Karp's strategy iteration.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from udsolve.analysis.fit.seatings import Stack
from udsolve.analysis.slacks import ROOT
from udsolve.errors import InputError
from udsolve.support.arrays import Floats, Indices

_NOISE = 1e-14
_MOST_STEPS = 1000
TOO_DELICATE = "The payoffs of this network depend too steeply on the powers for a fit. Use smaller networks."


class Pull(NamedTuple):
    strength: Floats | float
    anchor: Floats | float


PULL = Pull(1e-11, 0.0)
"""It moves a payoff by this fraction of the weight for each step of the walk along best alternatives."""


class Solution(NamedTuple):
    z: Floats
    """The root's comes first."""
    surplus: Floats
    factors: Any


class _Side:
    """The offers that one side of each deal has, and the one that it has picked."""

    def __init__(self, own: Indices, other: Indices, slack: Floats, sign: int) -> None:
        order = np.argsort(own, kind="stable")[np.count_nonzero(own == ROOT) :]
        self.own, self.other, self.slack, self.sign = own[order] - 1, other[order], slack[order], sign
        self.first = self.pick = np.flatnonzero(np.diff(self.own, prepend=-1))

    def leads(self, z: Floats, arcs: Any) -> Floats:
        """Of a share over an offer."""
        return self.slack[arcs] + self.sign * (z[self.own[arcs] + 1] - z[self.other[arcs]])

    def improve(self, z: Floats, noise: Floats) -> bool:
        lead = self.leads(z, slice(None))
        least = np.minimum.reduceat(lead, self.first)
        best = np.minimum.reduceat(np.where(lead == least[self.own], np.arange(len(lead)), len(lead)), self.first)
        better = least < lead[self.pick] - noise
        self.pick = np.where(better, best, self.pick)
        return bool(better.any())


class Divider:
    """Each solve starts from the picks of the one before."""

    def __init__(self, stack: Stack, pull: Pull) -> None:
        tail, head, slack = stack.arcs
        self._holders, self._partners = _Side(head, tail, slack, 1), _Side(tail, head, slack, -1)
        self._noise, self._pull = _NOISE * stack.stake, pull
        self._z = np.zeros(len(stack.stake) + 1)

    def solve(self, split: Floats) -> Solution:
        pull, anchor = self._pull
        holders, partners, z = self._holders, self._partners, self._z.copy()
        for side in (holders, partners):
            side.improve(z, self._noise)
        for _ in range(_MOST_STEPS):
            factors = self._factors(split)
            # A closed walk leaves the matrix nearly singular. Leads are exact enough to make up for that.
            for _ in range(4):
                own, other = holders.leads(z, holders.pick), partners.leads(z, partners.pick)
                z[1:] += (step := factors.solve(split * other - (1 - split) * own - pull * (z[1:] - anchor)))
                if (np.abs(step) <= 10 * self._noise).all():
                    break
            if not partners.improve(z, self._noise) and not holders.improve(z, self._noise):
                self._z = z
                return Solution(z, own + other, factors)
        raise InputError(TOO_DELICATE)

    def _factors(self, split: Floats) -> Any:
        count = len(split)
        rows = np.tile(np.arange(1, count + 1), 3)
        columns = np.concatenate([rows[:count], *(side.other[side.pick] for side in (self._holders, self._partners))])
        entries = np.concatenate([np.ones(count) + self._pull.strength, split - 1, -split])
        return splu(coo_array((entries, (rows, columns)), (count + 1, count + 1)).tocsc()[1:, 1:])
