"""Putting the solver's own answers before the checker. No verdict leaves udsolve without passing here."""

from fractions import Fraction

import numpy as np

from udsolve.check.certificate import Certificate, certificate_faults
from udsolve.check.claimed import ClaimedOutcome
from udsolve.check.outcome import blocking_faults, division_faults, find_blocking_edges, outcome_faults, work_out_terms
from udsolve.check.scale import Scale
from udsolve.errors import ProofError
from udsolve.model.outcome import Obstruction, Outcome


def faults_of(outcome: Outcome, eps: Fraction | None = None) -> list[str]:
    """What is wrong with an outcome, with nothing forgiven. The division is checked only if `eps` is given."""
    holders, shares = np.split(outcome.holders, 2), np.split(outcome.shares, 2)
    claimed = ClaimedOutcome(
        outcome.market,
        Scale(outcome.grid),
        outcome.payoffs(),
        holders[0],
        holders[1],
        outcome.deals,
        shares[0],
        shares[1],
    )
    blocking = find_blocking_edges(claimed)
    faults = [*outcome_faults(claimed), *blocking_faults(claimed, blocking)]
    if eps is not None:
        faults += division_faults(claimed, work_out_terms(claimed, blocking.price), eps)
    return faults


def prove(found: Outcome | Obstruction, eps: Fraction | None = None) -> None:
    if isinstance(found, Outcome):
        faults = faults_of(found, eps)
    else:
        used = np.flatnonzero(found.halves)
        faults = certificate_faults(
            Certificate(
                found.market,
                Scale(found.grid),
                used,
                found.halves[used],
                found.price,
                found.separator,
                found.groups,
                found.exhausted,
            )
        )
    if faults:
        raise ProofError(f"The answer failed udsolve's own check, and is withheld. {faults[0]}")
