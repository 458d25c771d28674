"""Which powers the deals can tell apart.

A combination of the parameters is identified if no change that leaves every share as it is can move it: if it is
orthogonal to the Jacobian's null space. So two players are comparable if they have the same row in a basis of that.
"""

from typing import NamedTuple

import numpy as np

from udsolve.analysis.fit.model import Model
from udsolve.support.arrays import NONE, Flags, Floats, Indices

_NO_EFFECT = 1e-8
"""A singular value, in fractions of a deal's weight, that is taken for 0."""
_SAME = 1e-6
_AT_BOUND = 1e-4
"""A split this near 0 or 1, or a fairness, has run to its bound."""


class Identification(NamedTuple):
    jacobian: Floats
    row_space: Floats
    group: Indices
    """Each player's, from 0, or NONE for one who is comparable with nobody."""
    contrasts: Floats
    """A column for each parameter: a log power less its group's mean, or the fairness. 0 if it is not identified."""
    at_bound: Flags

    @property
    def identified(self) -> Flags:
        return np.count_nonzero(self.contrasts, axis=0) > 0


def at_estimate(model: Model, parameters: Floats) -> Identification:
    """A split at its bound links no powers, since any larger ratio would do as well. Nor does a fairness of 1."""
    stack, split, fairness = model.stack, model.splits(parameters), model.fairness(parameters)
    contested = model.contested(parameters, least=_AT_BOUND) & (fairness < 1 - _AT_BOUND)
    extreme = contested & (np.minimum(split, 1 - split) < _AT_BOUND)
    known = identify(model.jacobian(parameters, counted=contested & ~extreme), stack.weight, model.players)
    known.at_bound[stack.holder[extreme]] = known.at_bound[stack.partner[extreme]] = True
    known.at_bound[: model.players] &= known.group == NONE
    known.at_bound[model.players :] = known.identified[-1] and min(fairness, 1 - fairness) < _AT_BOUND
    return known


def identify(jacobian: Floats, weight: Floats, players: int) -> Identification:
    basis = row_space(jacobian, weight)
    free = np.eye(len(basis)) - basis @ basis.T
    group, contrasts = np.full(players, NONE), np.zeros_like(free)
    for player in range(players):
        if group[player] == NONE and free[player, player] < 1 - _SAME:
            peers = np.flatnonzero(np.abs(free[:players] - free[player]).max(axis=1) < _SAME)
            if len(peers) > 1:
                group[peers] = group.max() + 1
                contrasts[np.ix_(peers, peers)] = np.eye(len(peers)) - 1 / len(peers)
    if len(free) > players and np.abs(free[-1]).max() < _SAME:
        contrasts[-1, -1] = 1
    return Identification(jacobian, basis, group, contrasts, np.zeros(len(free), bool))


def row_space(jacobian: Floats, weight: Floats) -> Floats:
    """An orthonormal basis, as columns. Each deal is judged on its own scale."""
    scale = np.maximum(weight, np.abs(jacobian).max(axis=1, initial=0))
    _, values, vectors = np.linalg.svd(jacobian / scale[:, None], full_matrices=False)
    return vectors[values > _NO_EFFECT].T
