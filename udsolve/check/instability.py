"""Checking a result that calls a market unstable: its certificate, for the weights as typed, and its total."""

from udsolve.check.audit import Audit
from udsolve.check.certificate import Certificate, certificate_faults, read_certificate
from udsolve.check.figures import total_faults
from udsolve.check.prover import Prover, is_stable
from udsolve.check.scale import Scale
from udsolve.check.tolerance import PARTS
from udsolve.formats.claims.claim import Claim
from udsolve.model.answer import UNSTABLE
from udsolve.model.decimals import rough_text
from udsolve.model.grid import typed_grid
from udsolve.model.market import Market


def audit_certificate(market: Market, claim: Claim, prover: Prover) -> Audit:
    """Release 0.1 proved its verdict for the rounded weights. That counts if it is proved again for the typed ones."""
    audit = _certificate_on(read_certificate(market, claim, Scale(typed_grid(market.weight, market.grid))), claim)
    if audit.holds or not market.grid.resolution:
        return audit
    if not (rounded := _certificate_on(read_certificate(market, claim, Scale(market.grid)), claim)).holds:
        return audit
    said = f"The certificate is for the weights rounded to {rough_text(market.grid.resolution)}."
    if is_stable(prover):
        rounded.problems.append(f"{said} As typed, the market has a stable outcome.")
    else:
        rounded.notes.append(f"{said} The verdict was proved again for the weights as typed.")
    return rounded


def _certificate_on(certificate: Certificate, claim: Claim) -> Audit:
    # Programs that pass JSON through floats shorten the total, which is no part of the proof.
    value = certificate.scale.value(certificate.value())
    return Audit(
        UNSTABLE, certificate_faults(certificate) or list(total_faults(claim, {"lp_value": value}, value / PARTS))
    )
