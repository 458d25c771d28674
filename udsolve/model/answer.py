"""Everything that a solve found, in arrays. The writers in `show` and the public `Result` are views of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from udsolve.model.division import Division
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.support.arrays import Amounts, Flags

SOLVED, UNSTABLE, UNDECIDED = "solved", "unstable", "undecided"

DEFAULT_EPS = Fraction(1, 10**6)
"""As a fraction of the largest weight."""

Method = dict[str, str | int | Fraction | None]
"""How an answer was reached, as the fields of a result's "method"."""


class Ranges(NamedTuple):
    stable: Amounts
    """A row of lowest payoffs and a row of highest ones."""
    ud: Amounts
    tight: Flags
    """False where a node's ranges are only outer bounds."""


@dataclass(frozen=True, eq=False)
class Answer:
    market: Market
    status: str
    notes: tuple[str, ...]
    method: Method = field(default_factory=dict)
    eps: Fraction | None = None
    outcome: Outcome | None = None
    division: Division | None = None
    """Given with every outcome."""
    stable: bool = True
    """False only for an undecided run from an unstable start."""
    obstruction: Obstruction | None = None
    ranges: Ranges | None = None
