"""The UD solution itself, in fractions. Theorem 1.5 says that every stable market has one.

It solves the linear system of a strategy, which floats propose. If the fractions that follow are not a fixed point,
strategy iteration goes on in fractions with ever smaller pulls. That ends, because some strategy is best for all pulls
that are small enough. It is not known to end in polynomial time.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpq

from udsolve.kernels.runner import Runner
from udsolve.rebalance.arithmetic import Arithmetic, TwoFloats
from udsolve.rebalance.game import Game, Strategy
from udsolve.rebalance.rational import Allowance, TooLong, evaluate_strategy
from udsolve.rebalance.strategy import LIMIT_DEPTH, StrategyIteration
from udsolve.support.arrays import Amounts, Indices

__all__ = ["TooLong", "exact_limit", "in_fractions"]

MAX_EXACT_DIGITS = 20_000_000
"""In all denominators together. A result of this size takes minutes, and fills some hundreds of megabytes."""

_MOST_SWITCHES = 30

in_fractions = np.frompyfunc(lambda top, bottom: fmpq(top) / bottom, 2, 1)


class Fractions(Arithmetic):
    def of(self, amounts: Amounts, size: Indices) -> Amounts:
        return in_fractions(amounts.astype(object), 1)

    def splits(self, top: Amounts, bottom: Amounts) -> Amounts:
        return in_fractions(top, bottom)


def exact_limit(game: Game, source_anchor: Amounts, runner: Runner, on_solve: Callable[[], None]) -> Amounts:
    """The sources' shares at the UD solution that this anchor leads to, as FLINT's fractions of a grid unit."""
    floats = StrategyIteration(game, TwoFloats(), runner, on_solve)
    floats.solve(floats.game.share_of(source_anchor), LIMIT_DEPTH * TwoFloats.bits)
    game, strategy = game.in_terms_of(Fractions()), floats.strategy
    anchor, pull = game.share_of(source_anchor), fmpq(1, 2**120)

    def solve(rhs: Amounts, pull: Any) -> Amounts:
        on_solve()
        return evaluate_strategy(game, strategy, rhs, fmpq(pull), Allowance(MAX_EXACT_DIGITS, runner))

    while (share := _limit_near(game, strategy, anchor, pull, solve)) is None:
        while game.improve_in_turn(strategy, anchor + solve(game.shortfalls(strategy, anchor), pull), 0):
            pass
        pull *= pull
    return game.turn(share)[: len(source_anchor)]


def _limit_near(
    game: Game, strategy: Strategy, anchor: Amounts, pull: Any, solve: Callable[[Amounts, Any], Amounts]
) -> Amounts | None:
    """The limit, if a few switches lead from this strategy to the one that is best as the pull vanishes.

    Several strategies can each give a UD solution. The right one is also best to first order in the pull.
    """
    for _ in range(_MOST_SWITCHES):
        share = anchor + solve(game.shortfalls(strategy, anchor), 0)
        if (game.shortfalls(strategy, share) != 0).any():
            return None
        if not game.improve_in_turn(strategy, share, 0):
            slope = solve(anchor - share, 0)
            if not game.improve_in_turn(strategy, share + slope * pull, 0):
                return share
    return None
