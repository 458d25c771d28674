"""Intervals for the log powers and the fairness.

More fairness with more unequal powers can give almost the same deals, and then intervals from the slopes at the
estimate are too narrow. So the fairness gets a profile interval: each end moves out, with the powers fitted afresh,
until the squares have risen by as much as they would at the usual end in a linear model. The powers' intervals widen
to hold the fits at both ends.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from udsolve.analysis.fit.identification import Identification
from udsolve.analysis.fit.inference import LEVEL, p_value, spread
from udsolve.analysis.fit.model import Model
from udsolve.analysis.fit.search import descend
from udsolve.support.arrays import Floats, Indices

_MOST_FAIRNESS = 0.999
_NEAR_ENOUGH = 0.02


class Intervals(NamedTuple):
    """For each contrast. NaN where there is none."""

    low: Floats
    high: Floats
    standard_error: Floats


def intervals(model: Model, observed: Floats, cluster: Indices, parameters: Floats, known: Identification) -> Intervals:
    """If the fairness can be 1, its interval ends there, and then the powers can be anything."""
    error, half_width, rise = spread(known, observed - model.shares(parameters), cluster)
    value = parameters @ known.contrasts
    low, high = value - half_width, value + half_width
    if not (model.with_fairness and np.isfinite(half_width[-1])):
        return Intervals(low, high, error)

    ends = [_profile_end(model, observed, parameters, half_width[-1], rise[-1], end) for end in (0, _MOST_FAIRNESS)]
    reached = np.array(ends) @ known.contrasts
    low, high = np.minimum(low, reached.min(axis=0)), np.maximum(high, reached.max(axis=0))
    low[-1], high[-1] = reached[:, -1]
    if high[-1] >= _MOST_FAIRNESS or _may_hold(model, observed - model.stack.weight / 2, cluster):
        high[-1] = 1
        # Where equal powers give equal splits too, the data may say nothing of the fairness.
        if _may_hold(model, observed - model.shares(np.zeros_like(parameters)), cluster):
            low[-1] = 0
    return Intervals(low, high, error)


def _profile_end(model: Model, observed: Floats, best: Floats, half_width: float, rise: float, end: float) -> Floats:
    """The best parameters at the interval's end on the side of `end`."""
    powers_alone, least = Model(model.stack, model.players, False), ((observed - model.shares(best)) ** 2).sum()
    inside = middle = min(best[-1], _MOST_FAIRNESS)

    @cache
    def fit_at(fairness: float) -> Floats:
        ud_shares = (observed - fairness * model.stack.weight / 2) / (1 - fairness)
        return np.append(descend(powers_alone, ud_shares, best[:-1]).parameters, fairness)

    def excess(fairness: float) -> float:
        squares = least if fairness == middle else ((observed - model.shares(fit_at(fairness))) ** 2).sum()
        return float(np.sqrt(max(squares - least, 0) / rise)) - 1

    step = half_width if end else -half_width
    while (over := excess(fairness := float(np.clip(middle + step, 0, _MOST_FAIRNESS)))) < -_NEAR_ENOUGH:
        if fairness == end:
            break
        inside, step = fairness, step / max(1 + over, 0.5)
    if over > _NEAR_ENOUGH:
        fairness = brentq(excess, inside, fairness, xtol=_NEAR_ENOUGH * abs(fairness - middle))
    return fit_at(fairness)


def _may_hold(model: Model, residual: Floats, cluster: Indices) -> bool:
    """Are the residuals of a prediction without powers as chance would leave them?"""
    slopes = model.jacobian(np.zeros(model.players + 1))
    chance = p_value(slopes, slopes[:, :0], residual, model.stack.weight, cluster)
    return chance is not None and chance > 1 - LEVEL
