"""Holding a fit against the solver, which solves all its rounds as one market and proves the answer."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from udsolve.analysis.compare import jointly_unique
from udsolve.analysis.fit.division import TOO_DELICATE
from udsolve.analysis.fit.model import Model
from udsolve.analysis.fit.seatings import Seatings
from udsolve.errors import InputError
from udsolve.model.decimals import Numbers
from udsolve.model.market import Market
from udsolve.solver.options import SolveOptions
from udsolve.solver.steps import solve_market
from udsolve.support.arrays import Floats

_AGREEMENT = 1e-5
_STEEPEST = 1e4
"""In weights for a unit of log power."""


class Verdict(NamedTuple):
    unique: bool | None
    on_a_jump: bool
    """Whether the least change of the powers moves the payoffs from one solution to another."""


def confirm(model: Model, parts: Sequence[Seatings], parameters: Floats, jacobian: Floats) -> Verdict:
    weight = model.stack.weight
    if (np.abs(jacobian).max(axis=1) <= _STEEPEST * weight).all():
        shares, unique = zip(*(_solved_shares(part, parameters[: model.players]) for part in parts), strict=True)
        solved = np.concatenate(shares) / model.stack.unit
        if (np.abs(solved - model.ud_shares(parameters)) <= _AGREEMENT * weight).all():
            return Verdict(jointly_unique(unique), False)
    if not model.stack.has_cycles():
        raise InputError(TOO_DELICATE)
    return Verdict(False, True)


def _solved_shares(part: Seatings, log_power: Floats) -> tuple[Floats, bool | None]:
    """The source's UD payoff in each observed deal, and whether the solution is unique."""
    market, copies = part.network.market, len(part.player)
    offset = market.node_count * np.arange(copies)[:, None]
    edges = np.tile(np.arange(market.edge_count), copies)
    power = Numbers.of(Fraction(f"{value:.12g}") for value in np.exp(log_power).tolist())
    together = Market(
        names=tuple(map(str, range(part.player.size))),
        source=(market.source + offset).ravel().astype(np.int32),
        target=(market.target + offset).ravel().astype(np.int32),
        weight=market.weight.take(edges),
        split=market.split.take(edges),
        power=power.take(part.player.ravel()),
        capacity=np.ones(part.player.size, np.int64),
    )
    answer = solve_market(together, SolveOptions())
    if answer.outcome is None:
        return np.full(len(part.edge), np.nan), None
    payoff = answer.outcome.payoffs().reshape(part.player.shape)[part.seating, market.source[part.edge]]
    return np.array([float(amount * answer.outcome.grid.unit) for amount in payoff.tolist()]), answer.unique
