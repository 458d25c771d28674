"""The three questions of `check-stable` and `verify`."""

from fractions import Fraction

from udsolve.answer import SOLVED, UNSTABLE, Answer
from udsolve.check.audit import Audit, audit_result, audit_stability
from udsolve.claim import Claim
from udsolve.division import divide
from udsolve.kernels.runner import Runner
from udsolve.market import Market
from udsolve.options import SolveOptions
from udsolve.outcome import Obstruction
from udsolve.progress import Progress
from udsolve.proof import prove
from udsolve.solver import notes_on
from udsolve.start import find_start, matchmaker


def stable_outcome_exists(market: Market, engine: str = "auto", progress: Progress | None = None) -> Answer:
    """Step 1 alone: the central stable outcome, or the obstruction."""
    start = find_start(market, SolveOptions(engine=engine), Runner(progress=progress))
    found, method = start.found, dict(start.method)
    prove(found)
    if isinstance(found, Obstruction):
        return Answer(market, UNSTABLE, notes_on(market), {**method}, obstruction=found)
    return Answer(market, SOLVED, notes_on(market), {**method}, outcome=found, division=divide(found))


def check_outcome(market: Market, claim: Claim, tolerance: Fraction | None) -> Audit:
    audit = audit_stability(market, claim, tolerance, matchmaker(market, Runner()))
    audit.notes[:0] = market.notes
    return audit


def check_result(market: Market, claim: Claim, eps: Fraction | None, tolerance: Fraction | None) -> Audit:
    audit = audit_result(market, claim, eps, tolerance, matchmaker(market, Runner()))
    audit.notes[:0] = market.notes
    return audit
