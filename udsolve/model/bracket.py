"""Bounds on the shares of an outcome's deals: what the solver proposes to the checker as a proof."""

from typing import NamedTuple

from udsolve.support.arrays import Amounts, Flags


class Bracket(NamedTuple):
    """Each source's share lies from `low / steps` to `high / steps` grid units. Bounds may be fractions."""

    low: Amounts
    high: Amounts
    steps: int


class Extremes(NamedTuple):
    """What bounds each node's ranges from outside, and the outcomes that reach their ends."""

    least_alternative: Amounts
    stable: list[Amounts]
    """The sources' shares in the stable outcomes that are best for each side."""
    usual: Bracket
    """Around the solution that was found, in the same steps as the others."""
    bottom: Bracket
    top: Bracket
    """Around each source's least share in any UD solution, and its greatest."""
    solutions: list[Bracket]
    """The UD solutions that are best for each side."""
    tight: Flags
    """The nodes for which those outcomes reach the bounds."""
