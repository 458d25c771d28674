"""Checking a whole claim: an outcome's stability, or everything that a result says."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from udsolve.check.certificate import certificate_faults, read_certificate
from udsolve.check.claimed import ClaimedOutcome, Matchmaker, read_claimed
from udsolve.check.figures import deal_faults, total_faults
from udsolve.check.outcome import (
    BlockingEdges,
    blocking_faults,
    division_faults,
    find_blocking_edges,
    outcome_faults,
    residual,
    work_out_terms,
)
from udsolve.check.scale import Scale, scale_for
from udsolve.errors import InputError
from udsolve.formats.claims.claim import Claim, Mismatch
from udsolve.model.answer import DEFAULT_EPS
from udsolve.model.decimals import rough_text
from udsolve.model.grid import exact_grid, total
from udsolve.model.market import Market
from udsolve.support.text import quoted

DEFAULT_TOLERANCE = Fraction(1, 10**12)
"""As a fraction of the largest weight."""


@dataclass
class Audit:
    """What was checked, and every fault that was found."""

    claim: str
    """ "stable", "solved" or "unstable"."""
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stable: bool | None = None
    claimed: ClaimedOutcome | None = None
    blocking: BlockingEdges | None = None
    eps: Fraction | None = None
    residual: Fraction | None = None

    @property
    def holds(self) -> bool:
        return not self.problems


def audit_stability(market: Market, claim: Claim, tolerance: Fraction | None, matchmaker: Matchmaker) -> Audit:
    if tolerance is None:
        tolerance = Fraction(0) if claim.is_exact else DEFAULT_TOLERANCE * market.largest_weight
    if tolerance < 0:
        raise InputError("--tol must be 0 or more.")
    claimed = read_claimed(market, claim, scale_for(market, tolerance), matchmaker)
    blocking = find_blocking_edges(claimed)
    problems = [*outcome_faults(claimed), *blocking_faults(claimed, blocking)]
    return Audit("stable", problems, list(claimed.notes), not problems, claimed, blocking)


def audit_result(
    market: Market, claim: Claim, eps: Fraction | None, tolerance: Fraction | None, matchmaker: Matchmaker
) -> Audit:
    status = claim.document.get("status", "unstable" if "certificate" in claim.document else "solved")
    if status not in ("solved", "unstable", "undecided"):
        raise InputError(f'{claim.label}: the status {quoted(status)} is not "solved", "unstable" or "undecided".')
    kind = "unstable" if status == "unstable" else "solved"
    proof = "certificate" if status == "unstable" else "allocation"
    if "status" in claim.document and proof not in claim.document:
        return Audit(kind, [f"The result is {status}, and has no {proof} to check."])
    try:
        audit = (
            _certificate(market, claim) if kind == "unstable" else _solution(market, claim, eps, tolerance, matchmaker)
        )
    except Mismatch as error:
        return Audit(kind, [str(error)])
    audit.problems += total_faults(claim, {"nodes": market.node_count, "edges": market.edge_count})
    return audit


def _solution(
    market: Market, claim: Claim, eps: Fraction | None, tolerance: Fraction | None, matchmaker: Matchmaker
) -> Audit:
    unstated = eps is None and "eps" not in claim.document
    if eps is None:
        eps = claim.number("eps") if "eps" in claim.document else DEFAULT_EPS * market.largest_weight
    if eps < 0:
        raise InputError(f"{claim.label}: eps must be 0 or more.")
    audit = audit_stability(market, claim, tolerance, matchmaker)
    audit.claim, audit.eps = "solved", eps
    if audit.holds and audit.claimed and audit.blocking:
        claimed, price = audit.claimed, audit.blocking.price
        terms = work_out_terms(claimed, price)
        audit.residual = claimed.scale.value(residual(terms))
        audit.problems += division_faults(claimed, terms, eps)
        if audit.holds:
            audit.problems += _summary_faults(claim, claimed, audit.residual)
        if audit.holds and claimed.matching_given and "deals" in claim.document:
            audit.problems += deal_faults(claim, claimed, price, terms)
    if unstated:
        audit.notes.append(f"The result states no eps, so it is held to {rough_text(eps)}. --eps sets another.")
    if "ranges" in claim.document:
        audit.notes.append("The ranges are not checked.")
    return audit


def _summary_faults(claim: Claim, claimed: ClaimedOutcome, true_residual: Fraction) -> Iterator[str]:
    scale = claimed.scale
    value = scale.value(total(scale.grid.weight[claimed.edge]))
    yield from total_faults(claim, {"lp_value": value, "matching_weight": value}, scale.tolerance * len(claimed.edge))
    rounding = 0 if claim.is_exact else claimed.market.grid.unit
    yield from total_faults(claim, {"residual": true_residual}, scale.tolerance + rounding)


def _certificate(market: Market, claim: Claim) -> Audit:
    """Where the grid rounds weights, a proof may be for the rounded ones or for those that were typed."""
    audit = _certificate_on(Scale(market.grid), market, claim)
    if market.grid.resolution:
        if audit.holds:
            audit.notes.append(f"The proof is for the weights rounded to {rough_text(market.grid.resolution)}.")
        elif (as_typed := _certificate_on(Scale(exact_grid(market.weight)), market, claim)).holds:
            return as_typed
    return audit


def _certificate_on(scale: Scale, market: Market, claim: Claim) -> Audit:
    certificate = read_certificate(market, claim, scale)
    # Programs that pass JSON through floats shorten the total, which is no part of the proof.
    value = scale.value(certificate.value())
    problems = certificate_faults(certificate) or list(
        total_faults(claim, {"lp_value": value}, value * DEFAULT_TOLERANCE)
    )
    return Audit("unstable", problems)
