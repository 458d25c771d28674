"""Where rebalancing starts: from step 1, or from the user's own matching or outcome."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from udsolve.check.claimed import Matchmaker
from udsolve.check.outcome import matching_faults, outcome_faults
from udsolve.errors import InputError, Undecided
from udsolve.formats.claims.claim import Claim
from udsolve.kernels.runner import Runner
from udsolve.model.answer import Method
from udsolve.model.grid import total
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.solver.proof import faults_of
from udsolve.stable.central import central, least_alternatives, settle
from udsolve.stable.engines import choose_engine, find_stable
from udsolve.stable.ties import covering_deals, priced_outcome
from udsolve.support.arrays import Amounts


@dataclass(frozen=True, eq=False)
class Start:
    found: Outcome | Obstruction
    method: Method
    least_alternative: Amounts | None = None
    """Each node's least alternative. None for an obstruction, or for an outcome that is not stable."""

    def for_market(self, market: Market) -> Start:
        """The same start in a market that differs only in its splits and powers."""
        return replace(self, found=replace(self.found, market=market))


def by_engine(market: Market, engine: str, exact: bool, runner: Runner) -> Start:
    engine = choose_engine(market, engine)
    return _centred(find_stable(market, engine, runner, exact), {"engine": engine}, runner)


def by_beliefs(market: Market, most_rounds: int | None, perturbation_seed: int | None, runner: Runner) -> Start:
    from udsolve.stable.local import propagate_beliefs

    outcome, rounds = propagate_beliefs(market, most_rounds, perturbation_seed, runner)
    return _centred(outcome, {"engine": "bp", "message_rounds": rounds}, runner)


def by_matching(market: Market, claim: Claim, engine: str, runner: Runner) -> Start:
    from udsolve.stable.local import from_matching

    one, other = claim.matching(market)
    deals = market.find_edges(one, other)
    for fault in matching_faults(market, one, other, deals):
        raise InputError(f"{claim.label}: {fault} Give a matching of this market.")
    found, rounds = from_matching(market, np.sort(deals), claim.label, engine, runner)
    return _centred(found, {"engine": "matching", "message_rounds": rounds}, runner)


def by_outcome(market: Market, claim: Claim, may_be_unstable: bool, engine: str, runner: Runner) -> Start:
    from udsolve.check.audit import audit_stability

    audit = audit_stability(market, claim, None, matchmaker(market, runner))
    claimed, grid = audit.claimed, market.grid
    assert claimed is not None
    for fault in outcome_faults(claimed):
        raise InputError(f"{claim.label}: this is not an outcome to start from. {fault} Mend it, or leave out --start.")
    if not (audit.holds or may_be_unstable):
        raise InputError(
            f"{claim.label}: the start is not stable. {audit.problems[0]} "
            "Give a stable outcome, or add --allow-unstable-start to watch what happens."
        )
    order = np.argsort(claimed.edge)
    deals = claimed.edge[order]
    share = np.where(market.source[claimed.edge] == claimed.one, claimed.one_share, claimed.other_share)[order]
    units = np.array([round(claimed.scale.value(amount) / grid.unit) for amount in share.tolist()], np.int64)
    outcome = Outcome(market, grid, deals, np.clip(units, 0, grid.weight[deals]))
    if not audit.holds:
        return Start(outcome, {"engine": "start"})
    try:
        outcome, least_alternative = nearest_stable(outcome, engine, runner)
    except Undecided as reason:
        runner.check_time()
        raise InputError(f"{claim.label}: the start is stable only to within rounding. {reason}") from None
    return Start(outcome, {"engine": "start"}, least_alternative)


def matchmaker(market: Market, runner: Runner) -> Matchmaker:
    return lambda edges, must_saturate: covering_deals(market, edges, must_saturate, runner)


def nearest_stable(outcome: Outcome, engine: str, runner: Runner) -> tuple[Outcome, Amounts]:
    """An exactly stable outcome near one that almost is, and its least alternatives."""
    if not faults_of(outcome):
        return outcome, least_alternatives(outcome, runner)
    best = find_stable(outcome.market, engine, runner)
    if isinstance(best, Obstruction):
        raise Undecided("The market has no stable outcome. Leave out --start to get the proof.")
    if total(best.grid.weight[outcome.deals]) < best.value():
        raise Undecided("The start's matching is not a best one, so no payoffs make it stable.")
    stable = priced_outcome(best.market, best.grid, outcome.deals, best.prices())
    least_alternative = least_alternatives(stable, runner)
    return settle(
        stable, least_alternative, outcome.source_share * int(outcome.grid.unit / best.grid.unit), runner
    ), least_alternative


def _centred(found: Outcome | Obstruction, method: Method, runner: Runner) -> Start:
    if isinstance(found, Obstruction):
        return Start(found, method)
    runner.progress.doing("Finding the central stable outcome")
    least_alternative = least_alternatives(found, runner)
    return Start(central(found, least_alternative), method, least_alternative)
