"""How much rounding a claim is forgiven."""

from collections.abc import Callable
from fractions import Fraction

from udsolve.check.audit import Audit
from udsolve.check.prover import Prover, is_stable
from udsolve.check.scale import Scale
from udsolve.errors import InputError
from udsolve.formats.claims.claim import Claim
from udsolve.model.decimals import rough_text
from udsolve.model.grid import typed_grid
from udsolve.model.market import Market

PARTS = 10**12
"""By default, one of this many parts of an edge's own weight is forgiven: floats lose less."""


def with_tolerance(
    market: Market, claim: Claim, tolerance: Fraction | None, prover: Prover, check: Callable[[Scale], Audit]
) -> Audit:
    """By default, rounding is forgiven only where it has to be, and never so far as to change the verdict."""
    if tolerance is not None and tolerance < 0:
        raise InputError("--tol must be 0 or more.")
    grid = typed_grid(market.weight, market.grid)
    audit = check(Scale(grid, tolerance or Fraction(0)))
    if audit.holds or tolerance is not None or claim.is_exact:
        return audit
    # Release 0.1 rounded all weights to 15 digits of the largest, however small they were.
    rounding = market.grid.resolution * (claim.is_unversioned or not market.grid.is_coarse)
    audit = check(Scale(grid, rounding, PARTS))
    if audit.holds:
        also = f", and the resolution of {rough_text(rounding)} that weights were rounded to" if rounding else ""
        audit.notes.append(f"It holds within a tolerance: 1e-12 of each edge's weight{also}. --tol 0 forgives nothing.")
        if audit.claimed and audit.claimed.half is None and not is_stable(prover):
            audit.problems.append("It is stable only to within rounding. As typed, the market has no stable outcome.")
            audit.stable = False
    return audit
