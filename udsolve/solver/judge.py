"""The three questions of `check-stable` and `verify`."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from udsolve.check.audit import Audit
from udsolve.check.certificate import Certificate
from udsolve.check.claimed import ClaimedOutcome
from udsolve.check.prover import Evidence
from udsolve.check.verify import audit_result, audit_stability
from udsolve.formats.claims.claim import Claim
from udsolve.kernels.runner import Runner
from udsolve.model.answer import SOLVED, UNSTABLE, Answer
from udsolve.model.division import divide
from udsolve.model.grid import typed_grid
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.solver.proof import as_certificate, as_claimed, prove
from udsolve.stable.engines import find_stable
from udsolve.stable.ties import covering_deals
from udsolve.support.arrays import Flags, Indices
from udsolve.support.progress import Progress


def stable_outcome_exists(market: Market, engine: str = "auto", progress: Progress | None = None) -> Answer:
    """Step 1 alone: the central stable outcome, or the obstruction."""
    from udsolve.solver.step1 import by_engine
    from udsolve.solver.steps import notes_on

    start = by_engine(market, engine, None, Runner(progress=progress))
    found, method = start.found, start.method
    prove(found)
    if isinstance(found, Obstruction):
        return Answer(market, UNSTABLE, market.notes, method, obstruction=found)
    return Answer(market, SOLVED, notes_on(market, found.grid), method, outcome=found, division=divide(found))


def check_outcome(market: Market, claim: Claim, tolerance: Fraction | None) -> Audit:
    audit = audit_stability(market, claim, tolerance, SolverAsProver(market, Runner()))
    audit.notes[:0] = market.notes
    return audit


def check_result(market: Market, claim: Claim, eps: Fraction | None, tolerance: Fraction | None) -> Audit:
    audit = audit_result(market, claim, eps, tolerance, SolverAsProver(market, Runner()))
    audit.notes[:0] = market.notes
    return audit


@dataclass(frozen=True)
class SolverAsProver:
    """Proposes the proofs that a result does not carry. `check.prover.Prover` says what each is."""

    market: Market
    runner: Runner

    def matching(self, edges: Indices, must_saturate: Flags) -> Indices:
        return covering_deals(self.market, edges, must_saturate, self.runner)

    def verdict(self) -> ClaimedOutcome | Certificate:
        return as_claimed(self._found) if isinstance(self._found, Outcome) else as_certificate(self._found)

    def evidence(self, near: ClaimedOutcome | None, width: Fraction | None, ranges: bool, exact: bool) -> Evidence:
        from udsolve.solver.solution import Solution
        from udsolve.solver.step1 import centred, moved_near

        start = centred(self._found, {}, self.runner, half_deals=True)
        if near is not None:
            start = moved_near(start, near, self.runner)
        assert isinstance(start.found, Outcome) and start.least_alternative is not None
        solution = Solution(start.found, start.least_alternative, self.runner, exact, width)
        return Evidence(solution.box.stable, solution.box.bracket, solution.extremes if ranges else None)

    def best_matching(self) -> tuple[Fraction, Fraction]:
        from udsolve.solver.stabilize import best_matching_weight

        unit = self._found.grid.unit
        return self._found.value() * unit, best_matching_weight(self._found, self.runner, quickly=True) * unit

    @cached_property
    def _found(self) -> Outcome | Obstruction:
        return find_stable(self.market, "auto", self.runner, typed_grid(self.market.weight, self.market.grid))
