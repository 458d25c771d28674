"""A fit from end to end: estimate, see what is identified, put intervals on that, and test equal powers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from udsolve.analysis.compare import root_mean_square
from udsolve.analysis.fit.confirmation import solved_shares
from udsolve.analysis.fit.division import TOO_DELICATE
from udsolve.analysis.fit.identification import Identification, identify
from udsolve.analysis.fit.inference import Spread, p_value, spread
from udsolve.analysis.fit.model import Model
from udsolve.analysis.fit.players import Players
from udsolve.analysis.fit.sample import Sample, clusters_of, sample_of
from udsolve.analysis.fit.search import best_fit
from udsolve.analysis.fit.seatings import stacked
from udsolve.errors import InputError
from udsolve.formats.observed.study import Study
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import NONE, Flags, Floats, Indices
from udsolve.support.progress import Progress

MOST_PLAYERS, MOST_ENTRIES = 2000, 5 * 10**7
"""The Jacobian is dense."""

_AT_BOUND = 1e-4
"""A split this near 0 or 1, or a fairness, has run to its bound."""
_JUMP = 1e4
"""A share that moves by this many weights for a unit of log power is on a jump between solutions."""
_AGREEMENT = 1e-5
_WIDEST = np.log(1e12)


@dataclass(frozen=True, eq=False)
class Fitted:
    study: Study
    players: Players
    sample: Sample
    cluster: Sequence[str]
    group: Indices
    identified: Flags
    """This and the next arrays have each log power, and then any fairness. They are NaN where nothing is known."""
    value: Floats
    spread: Spread
    at_bound: Flags
    residual: Floats | None = None
    """Each fitted deal's observed share less the model's."""
    unique: bool | None = None
    on_a_jump: bool = False
    clusters: int | None = None
    rmse: float | None = None
    equal_rmse: float | None = None
    p_value: float | None = None

    @property
    def with_fairness(self) -> bool:
        return len(self.value) > len(self.group)

    def powers(self) -> Floats:
        """Rows of estimates, and of their intervals' low and high ends."""
        return np.exp(self._with_ends()[:, : len(self.group)])

    def fairness(self) -> list[float]:
        return np.clip(self._with_ends()[:, -1], 0, 1).tolist()

    def _with_ends(self) -> Floats:
        return np.array([self.value, self.value - self.spread.half_width, self.value + self.spread.half_width])


def fit_powers(study: Study, by: Sequence[str], fairness: bool, cluster: Sequence[str], progress: Progress) -> Fitted:
    """A study without rounds gets only the verdict on what its deals would identify."""
    if cluster and not study.rounds:
        raise InputError("--cluster has no effect without observed deals. Add their table, or leave it out.")
    players = Players(study, by)
    sample = sample_of(study, players, Runner(progress=progress))
    stack, count = stacked(sample.parts), len(players.names)
    if count > MOST_PLAYERS or count * max(len(stack.stake), len(stack.weight)) > MOST_ENTRIES:
        raise InputError(
            f"{count:,} powers are too many to fit to {len(stack.weight):,} deals. "
            "Give players of a kind one power with --by, or fit the sessions apart."
        )
    model = Model(stack, count, fairness)
    if not study.rounds:
        # Equal powers can hide a dependence that almost all others show.
        parameters = np.random.default_rng(0).uniform(0.2, 0.4, count + fairness)
        known, nothing = identify(model.jacobian(parameters), stack.weight, count), np.full(count + fairness, np.nan)
        identified = known.identified
        return Fitted(
            study, players, sample, (), known.group, identified, nothing, Spread(nothing, nothing), nothing > 0
        )

    observed, clusters = np.concatenate(sample.shares), clusters_of(study, sample, cluster)
    progress.doing("Fitting")
    parameters, _, converged = best_fit(model, observed)
    jacobian, known, at_bound = _at_estimate(model, parameters)
    residual, identified = observed - model.shares(parameters), known.identified
    on_a_jump = bool((np.abs(jacobian).max(axis=1) > _JUMP * stack.weight).any())
    if not converged and not on_a_jump:
        raise InputError("The search for the best powers did not settle. Give players of a kind one power with --by.")
    errors = spread(jacobian, residual, known, clusters)
    withheld = on_a_jump | ((errors.half_width > _WIDEST) & (np.arange(len(parameters)) < count))
    progress.doing("Checking the fit")
    unique = False if on_a_jump else _confirm(model, sample, parameters)
    value = np.where(identified, parameters @ known.contrasts, np.nan)
    errors = Spread(*(np.where(withheld, np.nan, column) for column in errors))
    found = Fitted(study, players, sample, cluster, known.group, identified, value, errors, at_bound, residual)
    found = replace(found, unique=unique, on_a_jump=on_a_jump, rmse=root_mean_square(residual))
    return _tested(found, model, observed, clusters)


def _at_estimate(model: Model, parameters: Floats) -> tuple[Floats, Identification, Flags]:
    """A split at its bound links no powers, since any larger ratio would do as well. Nor does a fairness of 1."""
    stack, split, fairness = model.stack, model.splits(parameters), model.fairness(parameters)
    contested = model.contested(parameters, least=_AT_BOUND) & (fairness < 1 - _AT_BOUND)
    extreme = contested & (np.minimum(split, 1 - split) < _AT_BOUND)
    jacobian = model.jacobian(parameters, counted=contested & ~extreme)
    known = identify(jacobian, stack.weight, model.players)
    at_bound = np.zeros(len(parameters), bool)
    at_bound[stack.holder[extreme]] = at_bound[stack.partner[extreme]] = True
    at_bound[: model.players] &= known.group == NONE
    at_bound[model.players :] = known.identified[-1] and min(fairness, 1 - fairness) < _AT_BOUND
    return jacobian, known, at_bound


def _confirm(model: Model, sample: Sample, parameters: Floats) -> bool | None:
    shares, verdicts = zip(*(solved_shares(part, parameters[: model.players]) for part in sample.parts), strict=True)
    if not (np.abs(np.concatenate(shares) - model.ud_shares(parameters)) <= _AGREEMENT * model.stack.weight).all():
        raise InputError(TOO_DELICATE)
    return False if False in verdicts else None if None in verdicts else True


def _tested(found: Fitted, model: Model, observed: Floats, clusters: Indices) -> Fitted:
    equal = model.equal_powers(observed)
    residual = observed - model.shares(equal)
    tested, granted = np.hsplit(model.jacobian(np.zeros_like(equal)), [model.players])
    chance = p_value(tested, granted, residual, model.stack.weight, clusters)
    count = int(clusters.max()) + 1 if found.cluster else None
    return replace(found, clusters=count, equal_rmse=root_mean_square(residual), p_value=chance)
