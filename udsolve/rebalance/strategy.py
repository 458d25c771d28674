"""Anchored strategy iteration: the way to high precision.

For a pull p > 0, `shortfall(g) = p * (g - anchor)` has one solution. It is stable, its residual is at most p * W,
and as p falls it tends to one UD solution. The method of Hoffman and Karp (1966) solves it: hold the right side's
picks, let the left side improve until it cannot, and only then let the right side improve. Letting both switch at
once can cycle. Each pull starts from the strategy of the one before, which is nearly right.

Shares are floats that hold whole units, so leads are exact and only the corrections are rounded.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.rebalance.game import Game, Strategy, build_game, fallback_strategy, improve, shortfalls
from udsolve.rebalance.linear import solve_linear
from udsolve.rebalance.reduction import Reduction
from udsolve.support.arrays import Amounts, Floats

FIRST_PULL = 0.3
LEAST_PULL = 1e-7
"""Rounding errors grow as 1 / pull. Below this the anchor moves to the solution so far, and the pull stays."""

_SHRINK, _LEAP = 5, 30
_MAX_SOLVES_A_PULL = 1000


def greedy_strategy(game: Game, share: Amounts, runner: Runner) -> Strategy:
    strategy = fallback_strategy(game)
    for on_right in (False, True):
        improve(game, strategy, share, on_right, game.least_alternative[0] * 0, runner)
    return strategy


def improve_in_turn(game: Game, strategy: Strategy, share: Amounts, margin: Any, runner: Runner) -> bool:
    """One step of Hoffman and Karp's method, from the shares that this strategy gives. False if nobody switches."""
    return any(improve(game, strategy, share, on_right, margin, runner) for on_right in (False, True))


class StrategyIteration:
    """The anchored solutions of a reduction, in floats."""

    def __init__(
        self, reduction: Reduction, runner: Runner, convert: Callable[[Amounts], Floats] | None = None
    ) -> None:
        self.convert = convert or (lambda amounts: amounts.astype(np.float64))
        self.game, self.unfolding = build_game(reduction.reduced, self.convert, runner)
        self.largest = float(self.convert(np.array([reduction.outcome.grid.largest], object))[0])
        self.solves = 0
        self._runner = runner
        self._entry = np.column_stack([self.game.cosplit, self.game.split])
        self._noise = 2 + self.largest * 2.0**-51

    def approach(self, anchor: Floats, share: Floats, eps: float | Fraction) -> Iterator[None]:
        """Move `share` until its residual is about eps / 2 at most. Yields after each linear solve."""
        strategy = greedy_strategy(self.game, share, self._runner)
        pull, last = FIRST_PULL, max(float(eps) / self.largest / 2, LEAST_PULL)
        while True:
            before = self.solves
            yield from self._solve(strategy, anchor, share, pull, finely=pull <= last)
            if pull <= last:
                break
            pull /= _SHRINK if self.solves - before > 2 else _LEAP
            pull = pull if pull > 2 * last else last
        residual = pull * np.abs(share - anchor).max()
        while residual > eps / 2 and pull > 1e-16:
            anchor, earlier = share.copy(), residual
            yield from self._solve(strategy, anchor, share, pull, finely=True)
            residual = pull * np.abs(share - anchor).max()
            if residual > earlier / _SHRINK:
                pull /= _SHRINK

    def _solve(self, strategy: Strategy, anchor: Floats, share: Floats, pull: float, finely: bool) -> Iterator[None]:
        game, runner = self.game, self._runner
        error = shortfalls(game, strategy, share) - pull * (share - anchor)[:-1]
        for _ in range(_MAX_SOLVES_A_PULL):
            runner.progress.doing(f"Strategy iteration: pull {pull:.0e}, {self.solves:,} linear solves")
            column = np.column_stack([strategy.deal[game.left], strategy.deal[game.right]])
            step = np.rint(solve_linear(column, self._entry, pull, error, runner))
            share[:-1] += step
            self.solves += 1
            yield
            switched = improve_in_turn(game, strategy, share, self._noise, runner)
            error = shortfalls(game, strategy, share) - pull * (share - anchor)[:-1]
            # A long step leaves errors that one more solve removes, and that a small pull would magnify.
            rough = np.abs(error).max() > self._noise or np.abs(step).max() * pull > self._noise * 1e3
            if not (switched or (finely and rough)):
                return
