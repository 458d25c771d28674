"""Where rebalancing starts: from step 1, or from the user's own matching or outcome."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from udsolve.check.claimed import Matchmaker
from udsolve.check.outcome import matching_faults, outcome_faults
from udsolve.errors import InputError, Undecided
from udsolve.formats.claims.claim import Claim
from udsolve.kernels.runner import Runner
from udsolve.model.grid import total
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.solver.options import SolveOptions
from udsolve.solver.proof import faults_of
from udsolve.stable.central import central, floors, settle
from udsolve.stable.engines import choose_engine, find_stable
from udsolve.stable.ties import covering_deals, priced_outcome
from udsolve.support.arrays import Amounts


@dataclass(frozen=True, eq=False)
class Start:
    found: Outcome | Obstruction
    method: dict[str, str | int] = field(default_factory=dict)
    floor: Amounts | None = None
    """Each node's least alternative. None for an obstruction, or for an outcome that is not stable."""

    def for_market(self, market: Market) -> Start:
        """The same start in a market that differs only in its splits and powers."""
        return replace(self, found=replace(self.found, market=market))


def find_start(market: Market, options: SolveOptions, runner: Runner) -> Start:
    if options.start is not None:
        return _given_outcome(market, options.start, options, runner)
    found, method = _step_one(market, options, runner)
    if isinstance(found, Obstruction):
        return Start(found, method)
    runner.progress.doing("Finding the central stable outcome")
    floor = floors(found, runner)
    return Start(central(found, floor), method, floor)


def matchmaker(market: Market, runner: Runner) -> Matchmaker:
    return lambda edges, needy: covering_deals(market, edges, needy, runner)


def nearest_stable(outcome: Outcome, engine: str, runner: Runner) -> tuple[Outcome, Amounts]:
    """An exactly stable outcome near one that almost is, and its floors."""
    if not faults_of(outcome):
        return outcome, floors(outcome, runner)
    best = find_stable(outcome.market, engine, runner)
    if isinstance(best, Obstruction):
        raise Undecided("The market has no stable outcome. Leave out --start to get the proof.")
    if total(best.grid.weight[outcome.deals]) < best.value():
        raise Undecided("The start's matching is not a best one, so no payoffs make it stable.")
    stable = priced_outcome(best.market, best.grid, outcome.deals, best.prices())
    floor = floors(stable, runner)
    return settle(stable, floor, outcome.source_share * int(outcome.grid.unit / best.grid.unit), runner), floor


def _step_one(
    market: Market, options: SolveOptions, runner: Runner
) -> tuple[Outcome | Obstruction, dict[str, str | int]]:
    if options.engine != "bp" and options.matching is None:
        engine = choose_engine(market, options.engine)
        return find_stable(market, engine, runner, options.exact), {"engine": engine}

    from udsolve.stable.local import from_matching, propagate_beliefs

    if options.matching is None:
        outcome, rounds = propagate_beliefs(
            market, options.max_iterations, options.seed if options.perturb else None, runner
        )
        return outcome, {"engine": "bp", "message_rounds": rounds}
    one, other = options.matching.matching(market)
    deals = market.find_edges(one, other)
    for fault in matching_faults(market, one, other, deals):
        raise InputError(f"{options.matching.label}: {fault} Give a matching of this market.")
    found, rounds = from_matching(market, np.sort(deals), options.matching.label, options.engine, runner)
    return found, {"engine": "matching", "message_rounds": rounds}


def _given_outcome(market: Market, claim: Claim, options: SolveOptions, runner: Runner) -> Start:
    from udsolve.check.audit import audit_stability

    audit = audit_stability(market, claim, None, matchmaker(market, runner))
    ledger, grid = audit.ledger, market.grid
    assert ledger is not None
    for fault in outcome_faults(ledger):
        raise InputError(f"{claim.label}: this is not an outcome to start from. {fault} Mend it, or leave out --start.")
    if not (audit.holds or options.allow_unstable_start):
        raise InputError(
            f"{claim.label}: the start is not stable. {audit.problems[0]} "
            "Give a stable outcome, or add --allow-unstable-start to watch what happens."
        )
    order = np.argsort(ledger.edge)
    deals = ledger.edge[order]
    share = np.where(market.source[ledger.edge] == ledger.one, ledger.one_share, ledger.other_share)[order]
    units = np.array([round(ledger.scale.value(amount) / grid.unit) for amount in share.tolist()], np.int64)
    outcome = Outcome(market, grid, deals, np.clip(units, 0, grid.weight[deals]))
    if not audit.holds:
        return Start(outcome, {"engine": "start"})
    try:
        outcome, floor = nearest_stable(outcome, options.engine, runner)
    except Undecided as reason:
        runner.check_time()
        raise InputError(f"{claim.label}: the start is stable only to within rounding. {reason}") from None
    return Start(outcome, {"engine": "start"}, floor)
