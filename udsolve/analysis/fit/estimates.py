"""A fit from end to end: estimate, see what is identified, put intervals on that, and test equal powers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from udsolve.analysis.compare import root_mean_square
from udsolve.analysis.fit.confirmation import confirm
from udsolve.analysis.fit.fitted import Fitted
from udsolve.analysis.fit.identification import at_estimate
from udsolve.analysis.fit.inference import p_value
from udsolve.analysis.fit.intervals import intervals
from udsolve.analysis.fit.model import Model
from udsolve.analysis.fit.players import Players
from udsolve.analysis.fit.sample import Sample, clusters_of, sample_of
from udsolve.analysis.fit.search import best_fit
from udsolve.analysis.fit.seatings import stacked
from udsolve.errors import InputError
from udsolve.formats.observed.study import Study
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import NONE, Floats, Indices
from udsolve.support.progress import Progress

MOST_PLAYERS, MOST_ENTRIES = 2000, 5 * 10**7
"""The Jacobian is dense."""

_WIDEST = np.log(1e24)
"""An interval that is wider than this says nothing."""


def fit_powers(study: Study, by: Sequence[str], fairness: bool, cluster: Sequence[str], progress: Progress) -> Fitted:
    """A study without rounds gets only the verdict on what its deals would identify."""
    if cluster and not study.rounds:
        raise InputError("--cluster has no effect without observed deals. Add their table, or leave it out.")
    players = Players(study, by)
    sample = sample_of(study, players, Runner(progress=progress))
    model = _model(sample, len(players.names), fairness)
    if not study.rounds:
        # Equal powers can hide a dependence that almost all others show.
        known = at_estimate(model, np.random.default_rng(0).uniform(0.2, 0.4, model.players + fairness))
        nothing = np.full((4, len(known.identified)), np.nan)
        return Fitted(study, players, sample, known.group, known.identified, known.at_bound, nothing)

    progress.doing("Fitting")
    observed, clusters = np.concatenate(sample.shares) / model.stack.unit, clusters_of(study, sample, cluster)
    parameters = best_fit(model, observed)
    known, residual = at_estimate(model, parameters), observed - model.shares(parameters)
    unique, on_a_jump = confirm(model, sample.parts, parameters, known.jacobian)
    figures = np.full((4, len(parameters)), np.nan)
    figures[0] = parameters @ known.contrasts
    if not on_a_jump:
        figures[1:] = intervals(model, observed, clusters, parameters, known)
    residual *= model.stack.unit
    found = Fitted(study, players, sample, known.group, known.identified, known.at_bound, figures, residual)
    found = replace(_without_the_unknown(found), rmse=root_mean_square(residual), unique=unique, on_a_jump=on_a_jump)
    if cluster:
        found = replace(found, cluster=cluster, clusters=int(clusters.max()) + 1)
    return _tested(found, model, observed, clusters)


def _model(sample: Sample, players: int, fairness: bool) -> Model:
    stack = stacked(sample.parts).near_one()
    if players > MOST_PLAYERS or players * max(len(stack.stake), len(stack.weight)) > MOST_ENTRIES:
        raise InputError(
            f"{players:,} powers are too many to fit to {len(stack.weight):,} deals. "
            "Give players of a kind one power with --by, or fit the sessions apart."
        )
    return Model(stack, players, fairness)


def _without_the_unknown(found: Fitted) -> Fitted:
    """A fairness that is unknown or may be 1 leaves the powers free. One that may be anything is not known itself."""
    group, identified, at_bound, figures = found.group, found.identified, found.at_bound, found.figures
    if found.with_fairness and (figures[2, -1] == 1 or not identified[-1]):
        group[:], identified[:-1], at_bound[:-1] = NONE, False, False
        identified[-1] = figures[1, -1] > 0
    figures[1:, figures[2] - figures[1] > _WIDEST] = np.nan
    figures[:, ~identified] = np.nan
    at_bound[len(group) :] &= identified[len(group) :]
    return found


def _tested(found: Fitted, model: Model, observed: Floats, clusters: Indices) -> Fitted:
    equal = model.equal_powers(observed)
    residual = observed - model.shares(equal)
    tested, granted = np.hsplit(model.jacobian(np.zeros_like(equal)), [model.players])
    chance = p_value(tested, granted, residual, model.stack.weight, clusters)
    return replace(found, equal_rmse=root_mean_square(residual) * model.stack.unit, p_value=chance)
