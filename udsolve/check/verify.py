"""Checking a whole claim: an outcome's stability, or everything that a result says."""

from collections.abc import Iterator
from fractions import Fraction

from udsolve.check.audit import Audit
from udsolve.check.claimed import ClaimedOutcome, read_claimed
from udsolve.check.fields import further_faults
from udsolve.check.figures import deal_faults, total_faults
from udsolve.check.instability import audit_certificate
from udsolve.check.outcome import (
    blocking_faults,
    division_faults,
    find_blocking_edges,
    outcome_faults,
    residual,
    work_out_terms,
)
from udsolve.check.prover import Prover
from udsolve.check.rows import row_faults
from udsolve.check.scale import Scale
from udsolve.check.tolerance import with_tolerance
from udsolve.errors import InputError
from udsolve.formats.claims.claim import Claim, Columns, Mismatch
from udsolve.model.answer import DEFAULT_EPS, FRACTIONAL, SOLVED, UNDECIDED, UNSTABLE
from udsolve.model.decimals import rough_text
from udsolve.model.market import Market
from udsolve.support.text import listing, quoted


def audit_stability(market: Market, claim: Claim, tolerance: Fraction | None, prover: Prover) -> Audit:
    audit = with_tolerance(market, claim, tolerance, prover, lambda scale: _stability(market, claim, scale, prover))
    if audit.holds and audit.claimed and audit.claimed.half is not None:
        audit.problems.append("It has half deals, so it is a relaxation and not a stable outcome.")
    audit.problems += claim.faults
    audit.stable = audit.holds
    return _with_hint(audit, market, claim)


def audit_result(
    market: Market, claim: Claim, eps: Fraction | None, tolerance: Fraction | None, prover: Prover
) -> Audit:
    document = claim.document
    status = document.get("status", UNSTABLE if "certificate" in document else SOLVED)
    if status not in (SOLVED, FRACTIONAL, UNSTABLE, UNDECIDED):
        raise InputError(f'{claim.label}: the status {quoted(status)} is not one of a result, such as "solved".')
    kind = SOLVED if status == UNDECIDED else status
    proof = "certificate" if kind == UNSTABLE else "allocation"
    if "status" in document and proof not in document:
        return Audit(kind, [f"The result is {status}, and has no {proof} to check."])
    try:
        if kind == UNSTABLE:
            audit = audit_certificate(market, claim, prover)
        else:
            audit = with_tolerance(
                market, claim, tolerance, prover, lambda scale: _outcome(market, claim, eps, scale, prover)
            )
        audit.problems += [
            *claim.faults,
            *total_faults(claim, {"nodes": market.node_count, "edges": market.edge_count}),
        ]
        if audit.holds:
            audit.problems += further_faults(audit, market, claim, prover)
    except Mismatch as error:
        audit = Audit(kind, [str(error)])
    return _with_hint(audit, market, claim)


def _stability(market: Market, claim: Claim, scale: Scale, prover: Prover) -> Audit:
    claimed = read_claimed(market, claim, scale, prover.matching)
    blocking = find_blocking_edges(claimed)
    problems = [*outcome_faults(claimed), *blocking_faults(claimed, blocking)]
    return Audit("stable", problems, list(claimed.notes), not problems and claimed.half is None, claimed, blocking)


def _outcome(market: Market, claim: Claim, eps: Fraction | None, scale: Scale, prover: Prover) -> Audit:
    audit = _stability(market, claim, scale, prover)
    claimed, blocking, stated = audit.claimed, audit.blocking, "eps" in claim.document
    assert claimed is not None and blocking is not None
    audit.claim = SOLVED if claimed.half is None else FRACTIONAL
    audit.eps = eps if eps is not None else claim.number("eps") if stated else DEFAULT_EPS * market.largest_weight
    if audit.eps < 0:
        raise InputError(f"{claim.label}: eps must be 0 or more.")
    if eps is None and not stated:
        audit.notes.append(f"The result states no eps, so it is held to {rough_text(audit.eps)}. --eps sets another.")
    if audit.holds:
        terms = work_out_terms(claimed, blocking.price)
        audit.residual = scale.value(residual(terms))
        audit.problems += division_faults(claimed, terms, audit.eps)
        rounding = Fraction(0) if claim.is_exact else market.grid.unit
        if audit.holds:
            audit.problems += _summary_faults(claim, claimed, audit.residual, rounding)
        if audit.holds and "deals" in claim.document:
            audit.problems += deal_faults(claim, claimed, blocking.price, terms, rounding)
        if audit.holds and isinstance(claim.document.get("rows"), Columns):
            audit.problems += row_faults(claim, claimed, blocking.price, terms, rounding)
    return audit


def _summary_faults(
    claim: Claim, claimed: ClaimedOutcome, true_residual: Fraction, rounding: Fraction
) -> Iterator[str]:
    scale, value = claimed.scale, claimed.scale.value(claimed.value())
    relative = Fraction(1, scale.parts) if scale.parts else 0
    totals = {"lp_value": value, **({"matching_weight": value, "cost_of_stability": 0} if claimed.half is None else {})}
    yield from total_faults(claim, totals, scale.tolerance * len(claimed.edge) + relative * value)
    leeway = scale.tolerance + relative * claimed.market.largest_weight + rounding
    yield from total_faults(claim, {"residual": true_residual}, leeway)


def _with_hint(audit: Audit, market: Market, claim: Claim) -> Audit:
    """A rejection is often of another market: the same file, read with other options."""
    then, now = claim.document.get("reading"), market.reading
    if audit.holds or not isinstance(then, dict):
        return audit
    for verb, one, other in (("with", then, now), ("without", now, then)):
        keys = [key for key in one if str(one[key]) != str(other.get(key)) and (verb == "with" or key not in other)]
        if keys:
            flags = [
                f"--{key.replace('_', '-')}" + ("" if one[key] is True else f" {quoted(one[key])}") for key in keys
            ]
            audit.problems.append(f"The result was made {verb} {listing(flags)}. Read the market in the same way.")
    return audit
