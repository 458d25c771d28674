"""Running the natural dynamics until they settle, and judging where they ended.

Offers that no longer move can be far from every solution. With unequal splits they can creep for exponentially many
rounds (see the end of the paper's Section 4). Where best matchings tie they can stop for good: if three buyers face two
sellers, all five hold offers of a half. So a run has settled only if it is also near a proved solution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from udsolve.analysis.dynamics.history import History, Trace
from udsolve.analysis.dynamics.offers import NaturalDynamics
from udsolve.analysis.dynamics.reference import Reference
from udsolve.errors import InputError
from udsolve.kernels.runner import Runner
from udsolve.model.answer import FRACTIONAL, Answer
from udsolve.model.lookup import find_node
from udsolve.model.market import Market
from udsolve.support.arrays import Floats, Indices
from udsolve.support.progress import Progress

SETTLED, STALLED, MOVING = "settled", "stalled", "moving"

_STILL = (1e-9, 1e-11, 1e-13, 1e-15)
"""Offers are still once they move by the first fraction of their weights. The others follow if the solution is far."""

_NEAR = 1e-6
"""Of a node's largest weight: how close its earnings must come to the solution, and by how much an offer must lead."""

_USUAL_WORK, _FEWEST_ROUNDS, _MOST_ROUNDS = 10**9, 1000, 100_000
"""The usual limit on rounds times edges is about ten seconds' work."""

_STEPS_AT_A_TIME = 4_000_000


@dataclass(frozen=True)
class Rules:
    rounds: int | None
    damping: Fraction
    seed: int | None

    def __post_init__(self) -> None:
        if not 1e-300 < self.damping <= 1:
            raise InputError("--damping must be above 0 and at most 1, where estimates move all the way. Try 0.5.")
        for flag, count, least in (("--rounds", self.rounds, 1), ("--seed", self.seed, 0)):
            if count is not None and not (hasattr(count, "__index__") and count >= least):
                raise InputError(f"{flag} must be a whole number, {least} or more.")


@dataclass(frozen=True, eq=False)
class Run:
    rules: Rules
    status: str
    """SETTLED at a UD solution, FRACTIONAL if at half deals, STALLED if still but far from either, or MOVING."""
    rounds: int
    earnings: Floats
    offers: Floats
    """A row of those to each edge's source, and a row of those to its target."""
    deals: Indices
    """The edges on which both ends prefer the offer to any that they refuse."""
    tied: Indices
    """The nodes that earn more than these deals give them, because their best offers tie or are not returned."""
    solution: Answer
    """The UD solution, or the one that the earnings point to. It has half deals if the market is unstable."""
    payoffs: Floats
    """Those of the solution."""
    overpays: bool
    """Whether the earnings add up to more than these payoffs, which is all that there is to earn."""
    history: History

    @property
    def settled(self) -> bool:
        return self.status in (SETTLED, FRACTIONAL)

    @property
    def distance(self) -> float:
        """No node's earnings are further than this from a solution."""
        rounding = np.finfo(float).eps * (self.earnings + self.payoffs)
        apart = np.abs(self.earnings - self.payoffs) + rounding
        return float(apart.max(initial=0)) + float(self.solution.distance or 0)


def run_dynamics(market: Market, rules: Rules, show: Sequence[str], trace: Trace | None, progress: Progress) -> Run:
    shown, runner = [find_node(market, name, "--show") for name in dict.fromkeys(show)], Runner(progress=progress)
    reference, dynamics = Reference(market, runner), NaturalDynamics(market, float(rules.damping), rules.seed, runner)
    history = History(shown, reference.payoffs, trace)
    history.add(0, dynamics.earnings()[None, history.watched])
    limit = int(rules.rounds or np.clip(_USUAL_WORK // (market.edge_count + 1), _FEWEST_ROUNDS, _MOST_ROUNDS))
    ends, margin = np.array([market.source, market.target]), np.zeros(market.node_count)
    np.maximum.at(margin, ends.ravel(), np.tile(dynamics.weight, 2) * _NEAR)

    def is_near() -> bool:
        return bool((np.abs(dynamics.earnings() - reference.payoffs) <= margin).all())

    status = MOVING
    for tolerance in _STILL:
        still = _until_still(dynamics, tolerance, limit, history, progress)
        if not (reference.answer.unique or is_near()):
            reference.follow(dynamics.offers()[0])
        if still or status == STALLED:
            status = STALLED if not is_near() else FRACTIONAL if reference.answer.status == FRACTIONAL else SETTLED
        if status != STALLED or dynamics.rounds == limit:
            break
    earnings, offers = dynamics.earnings(), dynamics.offers()
    deals = np.flatnonzero((offers - dynamics.refused()[ends] > margin[ends].min(axis=0)).all(axis=0))
    from_deals = np.bincount(ends[:, deals].ravel(), offers[:, deals].ravel(), market.node_count)
    tied = np.flatnonzero(earnings - from_deals > margin)
    solution, payoffs = reference.answer, reference.payoffs
    far = np.abs(earnings - payoffs) > margin
    overpays = bool((earnings - payoffs - 2 * margin)[far].sum() > 0)
    return Run(rules, status, dynamics.rounds, earnings, offers, deals, tied, solution, payoffs, overpays, history)


def _until_still(dynamics: NaturalDynamics, tolerance: float, limit: int, history: History, progress: Progress) -> bool:
    still = False
    while not still and dynamics.rounds < limit:
        done = dynamics.rounds
        progress.doing(f"Making offers: round {done:,}")
        batch = min(limit - done, max(done, 8), 1 + _STEPS_AT_A_TIME // dynamics.size)
        earnings, still = dynamics.advance(batch, tolerance, history.watched)
        history.add(done + 1, earnings)
    return still
