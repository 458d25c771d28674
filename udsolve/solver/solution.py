"""The UD solution itself: a bracket that the checker confirms, and an exactly stable outcome in decimals within it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from udsolve.check.bracket import Box
from udsolve.check.outcome import stability_faults
from udsolve.check.prover import withhold_if
from udsolve.check.ranges import StatedRanges, range_faults, range_leeway
from udsolve.check.uniqueness import is_unique
from udsolve.kernels.runner import Runner
from udsolve.model.answer import Ranges
from udsolve.model.bracket import Bracket, Extremes
from udsolve.model.grid import as_fractions, leading_place, nearest
from udsolve.model.outcome import Outcome
from udsolve.solver.proof import as_claimed
from udsolve.stable.central import settle
from udsolve.stable.typed import rounded_in_step
from udsolve.support.arrays import Amounts

_FEW_DEALS = 20
"""Up to this many, a guess in fractions is quicker than the general method."""

_LEAST_DIGITS, _MORE_DIGITS = 9, 12
"""If the grid leaves some deal fewer digits than the first, it is refined to give every deal the second."""

_DIGITS_OF_FRACTIONS = 18
"""Those that each weight keeps in a market where some weight is no decimal."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The one that a stable outcome leads to. That outcome must be for the weights as typed.

    The bracket is a proof only beside an exactly stable outcome with these deals, such as the one that `outcome` gives.
    """

    stable: Outcome
    least_alternative: Amounts
    runner: Runner
    exact: bool = False
    width: Fraction | None = None
    """The widest bracket that will do, in the weights' units."""
    on_solve: Callable[[], None] = lambda: None

    @property
    def box(self) -> Box:
        return self._proof[0]

    @property
    def unique(self) -> bool | None:
        return self._proof[1]

    @cached_property
    def _proof(self) -> tuple[Box, bool | None]:
        stable, claimed, runner = self.stable, as_claimed(self.stable), self.runner
        is_small = 0 < len(stable.deals) <= _FEW_DEALS and stable.grid.weight.dtype != object
        if is_small and not (self.exact or stable.market.has_capacities):
            from udsolve.rebalance.guess import guess_solution

            guess = guess_solution(stable, self.least_alternative, runner)
            if guess and not any((box := Box(claimed, guess)).faults()):
                return box, is_unique(box)
        box = Box(claimed, self._enclose(stable, self.least_alternative))
        runner.progress.doing("Checking the answer")
        withhold_if(list(box.faults()))
        return box, is_unique(box)

    @cached_property
    def extremes(self) -> Extremes:
        from udsolve.rebalance.ranges import find_extremes

        enclose = None if self.unique else self._enclose
        return find_extremes(self.stable, self.least_alternative, self.box.bracket, enclose, self.runner)

    def outcome(self, places: int | None = None) -> Outcome:
        """In fractions, or on a decimal grid with at least these decimals. Every digit that it has is the nearest."""
        stable, (low, high, steps) = self.stable, self.box.bracket
        if self.exact:
            return replace(stable, source_share=as_fractions(low))
        if not len(stable.deals):
            return stable
        exponent = self._exponent(places)
        if stable.grid.exponent is None:
            withhold_if(stability_faults(self.box.stable))
            both = np.append(low + high, 2 * steps * stable.weight - low - high)
            return rounded_in_step(stable, exponent, both, 2 * steps)
        fine = stable.finer(10 ** (stable.grid.exponent - exponent))
        scale = stable.grid.unit / fine.grid.unit
        share = nearest(low + high, scale / (2 * steps)).astype(fine.source_share.dtype)
        outcome = replace(fine, source_share=share)
        price, market = outcome.prices(), stable.market
        if (price[market.source] + price[market.target] >= fine.grid.weight)[stable.unused()].all():
            return outcome
        return settle(fine, self.least_alternative.astype(share.dtype) * int(scale), share, self.runner)

    def errors(self, outcome: Outcome) -> Amounts:
        """A bound on how far each of its payoffs is from the solution, in its units."""
        if self.exact:
            return np.zeros(outcome.market.node_count, np.int64)
        error = -(-self.box.errors(outcome.payoffs(), outcome.grid.unit) // self.box.bracket.steps)
        return error.astype(outcome.grid.weight.dtype)

    def ranges(self, outcome: Outcome, distance: Fraction | None) -> Ranges:
        """On the grid of this outcome. A payoff that is the same in all solutions has a range of one point."""
        self.runner.progress.doing("Finding the ranges")
        stable, extremes, (low, high, steps) = self.stable, self.extremes, self.extremes.usual
        (source, target), least = stable.holders.reshape(2, -1), extremes.least_alternative.astype(object)
        varies = extremes.bottom.high < extremes.top.low
        ends = [np.where(varies, end.low + end.high, low + high) for end in (extremes.bottom, extremes.top)]

        def by_node(shares: Amounts, steps: int) -> Amounts:
            payoff = np.zeros((2, len(least)), object)
            payoff[:, source], payoff[:, target] = shares, stable.weight.astype(object) * steps - shares[::-1]
            if self.exact:
                return as_fractions(payoff) / steps
            return nearest(payoff, stable.grid.unit / outcome.grid.unit / steps).astype(outcome.grid.weight.dtype)

        stable_range = by_node(np.array([least[source], stable.weight - least[target]]), 1)
        ranges = Ranges(stable_range, by_node(np.array(ends), 2 * steps), extremes.tight)
        leeway = range_leeway(as_claimed(outcome), distance, self.exact)
        withhold_if(list(range_faults(self.box, extremes, StatedRanges(*ranges, outcome.grid.unit, *leeway))))
        return ranges

    def _enclose(self, stable: Outcome, least_alternative: Amounts) -> Bracket:
        from udsolve.rebalance.bracket import Enclosing

        enclosing = Enclosing(self.runner, self.on_solve, self.width and self.width / stable.grid.unit)
        return (enclosing.exactly if self.exact else enclosing.closely)(stable, least_alternative)

    def _exponent(self, places: int | None) -> int:
        grid, weight = self.stable.grid, self.stable.weight
        if grid.exponent is None:
            exponent = leading_place(grid.weight.min() * grid.unit) - _DIGITS_OF_FRACTIONS
        elif weight.min() < 10**_LEAST_DIGITS:
            exponent = leading_place(int(weight.min()) * grid.unit) - _MORE_DIGITS
        else:
            exponent = grid.exponent
        return exponent if places is None else min(exponent, -places)


def stated_distance(errors: Amounts, unit: Fraction) -> Fraction:
    """A power of ten, with room to spare, so that any other bracket that is as narrow confirms it."""
    worst = int(errors.max(initial=0))
    return worst * unit if worst <= 1 else Fraction(10) ** (leading_place(2 * worst * unit) + 1)


def is_only_solution(solution: Outcome) -> bool | None:
    share = solution.source_share.astype(object)
    return is_unique(Box(as_claimed(solution), Bracket(share, share, 1)))
