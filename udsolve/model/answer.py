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
FRACTIONAL = "fractional"
"""The status of an unstable market that was given payoffs through half deals."""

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
    distance: Fraction | None = None
    """A proved bound on how far any payoff is from a UD solution, in the weights' units. None if none was sought."""
    error: Amounts | None = None
    """That bound for each node's payoff, in grid units. It is 0 where a payoff is exact."""
    unique: bool | None = None
    """Whether every UD solution is within `distance`. None if that is not settled."""
    best_matching: Fraction | None = None
    """Of a fractional answer: the weight of the best matching, in grid units. None if that would take too long."""
    exact: bool = False
    """Whether fractions were asked for. Only then are totals written as fractions."""
