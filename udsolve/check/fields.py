"""Checking the fields of a result other than its outcome or its certificate."""

from collections.abc import Iterator

from udsolve.check.audit import Audit
from udsolve.check.figures import DEAL_FIELDS, total_faults
from udsolve.check.prover import Prover, is_stable
from udsolve.check.solution import examine_solution
from udsolve.check.tolerance import PARTS
from udsolve.errors import Undecided
from udsolve.formats.claims.claim import Claim, Columns
from udsolve.model.answer import FRACTIONAL, SOLVED, UNDECIDED
from udsolve.model.market import Market
from udsolve.support.text import listing, quoted

_OF_ANY_RESULT = {"format", "status", "nodes", "edges", "lp_value", "matching_weight", "cost_of_stability", "stable"}
_OF_AN_OUTCOME = {"allocation", "matching", "deals", "eps", "residual", "ranges", "distance", "unique"}
_NO_CLAIMS = {"method", "notes", "version", "reading", "attributes", "input", "seconds", "value"}
"""These say how a result came about, and nothing of the market."""


def further_faults(audit: Audit, market: Market, claim: Claim, prover: Prover) -> Iterator[str]:
    """All that a result claims beyond its outcome or its certificate. What cannot be checked is named."""
    document, claimed = claim.document, audit.claimed
    given = {key for key, value in document.items() if value is not None}
    if isinstance(document.get("rows"), Columns):
        given.remove("rows")
    if document.get("status", audit.claim) not in (audit.claim, UNDECIDED) or (
        document.get("stable", audit.claim == SOLVED) != (audit.claim == SOLVED)
    ):
        yield f"The result misstates its status: it is {audit.claim}."
    for key in sorted(given & ({"certificate"} if claimed else _OF_AN_OUTCOME - {"eps"})):
        yield f'The result is {audit.claim}, so its "{key}" cannot be true.'
    unknown = sorted(given - _OF_ANY_RESULT - _OF_AN_OUTCOME - _NO_CLAIMS - {"certificate"})
    if claimed and "deals" in given:
        unknown += [f"deals.{key}" for key in claim.deals() if key not in DEAL_FIELDS]
    try:
        if audit.claim == FRACTIONAL and is_stable(prover):
            yield "The market has a stable outcome, so it needs no half deals."
        elif audit.claim != SOLVED and given & {"matching_weight", "cost_of_stability"}:
            value, best = prover.best_matching()
            yield from total_faults(claim, {"matching_weight": best, "cost_of_stability": value - best}, value / PARTS)
            audit.notes.append("The weight of the best matching was computed again, but it has no proof to check.")
        if claimed:
            audit.distance = claim.number("distance") if "distance" in given else None
            audit.unique = claim.part("unique", bool, "true") if "unique" in given else None
            faults, audit.distance = examine_solution(
                claim, claimed, audit.residual == 0, audit.distance, audit.unique, prover
            )
            yield from faults
    except Undecided as reason:
        audit.distance = audit.unique = None
        unknown += sorted(given & {"matching_weight", "cost_of_stability", "distance", "unique", "ranges"})
        audit.notes.append(str(reason))
    audit.unchecked = [*unknown, *sorted(given & _NO_CLAIMS)]
    if unknown:
        audit.notes.append(f"Not checked: {listing([quoted(key) for key in unknown], most=12)}.")
