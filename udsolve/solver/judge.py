"""The three questions of `check-stable` and `verify`."""

from fractions import Fraction

from udsolve.check.audit import Audit, audit_result, audit_stability
from udsolve.formats.claims.claim import Claim
from udsolve.kernels.runner import Runner
from udsolve.model.answer import SOLVED, UNSTABLE, Answer
from udsolve.model.division import divide
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction
from udsolve.solver.proof import prove
from udsolve.solver.step1 import by_engine, matchmaker
from udsolve.solver.steps import notes_on
from udsolve.support.progress import Progress


def stable_outcome_exists(market: Market, engine: str = "auto", progress: Progress | None = None) -> Answer:
    """Step 1 alone: the central stable outcome, or the obstruction."""
    start = by_engine(market, engine, False, Runner(progress=progress))
    found, method = start.found, start.method
    prove(found)
    if isinstance(found, Obstruction):
        return Answer(market, UNSTABLE, notes_on(market), method, obstruction=found)
    return Answer(market, SOLVED, notes_on(market), method, outcome=found, division=divide(found))


def check_outcome(market: Market, claim: Claim, tolerance: Fraction | None) -> Audit:
    audit = audit_stability(market, claim, tolerance, matchmaker(market, Runner()))
    audit.notes[:0] = market.notes
    return audit


def check_result(market: Market, claim: Claim, eps: Fraction | None, tolerance: Fraction | None) -> Audit:
    audit = audit_result(market, claim, eps, tolerance, matchmaker(market, Runner()))
    audit.notes[:0] = market.notes
    return audit
