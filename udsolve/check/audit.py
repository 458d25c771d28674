"""What the checker found in a claim."""

from dataclasses import dataclass, field
from fractions import Fraction

from udsolve.check.claimed import ClaimedOutcome
from udsolve.check.outcome import (
    BlockingEdges,
)


@dataclass
class Audit:
    """What was checked, and every fault that was found."""

    claim: str
    """ "stable", "solved", "fractional" or "unstable"."""
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stable: bool | None = None
    claimed: ClaimedOutcome | None = None
    blocking: BlockingEdges | None = None
    eps: Fraction | None = None
    residual: Fraction | None = None
    distance: Fraction | None = None
    unique: bool | None = None
    """As the result states them, but a distance includes whatever was forgiven."""
    unchecked: list[str] = field(default_factory=list)
    """The fields of the result that were not checked."""

    @property
    def holds(self) -> bool:
        return not self.problems
