"""The least-squares estimate, by SciPy's trust-region method.

Where best alternatives can form a cycle, payoffs jump with the powers and the squares have false minima. A second
search then pulls each deal toward its observed share. That smooths the jumps, and without noise leaves the true
minimum where it is. The pull falls by steps, and at the last turns toward the central outcome, which puts each round
on one side of its jump. The better of the two searches is kept.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from udsolve.analysis.fit.division import PULL, Pull
from udsolve.analysis.fit.model import Model
from udsolve.errors import InputError
from udsolve.support.arrays import Floats

_RIDGE = 1e-6
"""Holds the parameters that the data leave free, and is too weak to move the others."""

_LARGEST = np.log(1e3)
_TOWARD_OBSERVED, _TOWARD_CENTRAL = (1.0, 0.1, 0.01), (1e-3, 1e-5, 1e-8)
_MOST_LEGS, _EVALUATIONS_A_LEG = 20, 30


class Estimate(NamedTuple):
    parameters: Floats
    cost: float
    converged: bool


def best_fit(model: Model, observed: Floats) -> Floats:
    start = model.equal_powers(observed)
    start[model.players :] = np.clip(start[model.players :], 0.1, 0.9)
    best = descend(model, observed, start)
    if model.stack.has_cycles():
        for strength in (*_TOWARD_OBSERVED, *_TOWARD_CENTRAL):
            pull = Pull(strength, PULL.anchor)
            if strength in _TOWARD_OBSERVED:
                pull = _toward_observed(model, observed, min(model.fairness(start), 0.9), strength)
            start = descend(Model(model.stack, model.players, model.with_fairness, pull), observed, start).parameters
        best = min(best, descend(model, observed, start), key=lambda estimate: estimate.cost)
    if not best.converged:
        raise InputError("The search for the best powers did not settle. Give players of a kind one power with --by.")
    return best.parameters


def descend(model: Model, observed: Floats, start: Floats) -> Estimate:
    scale, ridge = model.stack.weight.min(), _RIDGE * np.eye(len(start))
    is_power = np.arange(len(start)) < model.players
    cost = np.inf
    for _ in range(_MOST_LEGS):
        found = least_squares(
            lambda point: np.concatenate([(model.shares(point) - observed) / scale, _RIDGE * point]),
            start,
            lambda point: np.vstack([model.jacobian(point) / scale, ridge]),
            (np.where(is_power, -_LARGEST, 0), np.where(is_power, _LARGEST, 1)),
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-10,
            max_nfev=_EVALUATIONS_A_LEG,
        )
        # In a flat valley, gaining a hundredth of one deal's variance is moving a tenth of a standard error.
        if found.status > 0 or cost - found.cost < found.cost / len(observed) / 100:
            return Estimate(found.x, found.cost, True)
        start, cost = found.x, found.cost
    return Estimate(start, cost, False)


def _toward_observed(model: Model, observed: Floats, fairness: float, strength: float) -> Pull:
    stack, vertices = model.stack, len(model.stack.room) + 1
    z = stack.sign * ((observed - fairness * stack.weight / 2) / (1 - fairness) - stack.central)
    seen = np.bincount(stack.vertex, minlength=vertices)[1:] * (stack.room > 0)
    anchor = np.bincount(stack.vertex, z, vertices)[1:] / np.where(seen, seen, np.inf)
    return Pull(np.where(seen, strength, PULL.strength), anchor)
