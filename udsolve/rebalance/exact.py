"""The UD solution itself, in fractions.

Theorem 1.5 says that every stable market has one. It solves the linear system of a strategy, which floats propose. If
the fractions that follow are not a fixed point, strategy iteration goes on in fractions with smaller pulls. That
ends, because some strategy is best for all pulls that are small enough. It is not known to end in polynomial time.
"""

from fractions import Fraction

import numpy as np
from flint import fmpq

from udsolve.kernels.runner import Runner
from udsolve.rebalance.game import Strategy, build_game, shortfalls
from udsolve.rebalance.rational import Allowance, evaluate_strategy
from udsolve.rebalance.reduction import Reduction
from udsolve.rebalance.strategy import LEAST_PULL, StrategyIteration, greedy_strategy, improve_in_turn
from udsolve.support.arrays import Amounts

MAX_EXACT_DIGITS = 20_000_000
"""In all denominators together. A result of this size takes minutes, and fills some hundreds of megabytes."""

_FLOAT_RANGE = 2**50
_MOST_SWITCHES = 30


class ExactStrategyIteration:
    """The limits of a reduction's anchored solutions. Amounts are in the units of its grid."""

    def __init__(self, reduction: Reduction, runner: Runner, most_digits: int = MAX_EXACT_DIGITS) -> None:
        self._runner, self._most_digits, self._largest = runner, most_digits, reduction.outcome.grid.largest
        self._floats = StrategyIteration(reduction, runner, self._to_floats)
        splits = reduction.outcome.market.splits(reduction.outcome.deals[reduction.moving])
        split = np.array([fmpq(top, bottom) for top, bottom in splits], dtype=object)
        self.game, self.unfolding = build_game(
            reduction.reduced._replace(split=split, cosplit=1 - split), self.convert, runner
        )
        self._solves = 0

    @property
    def solves(self) -> int:
        return self._solves + self._floats.solves

    @staticmethod
    def convert(amounts: Amounts) -> Amounts:
        return np.array([fmpq(amount) for amount in amounts.tolist()], dtype=object)

    def limit(self, anchor: Amounts) -> Amounts:
        """The sources' shares at the UD solution that this anchor leads to."""
        strategy, pull = self._proposed_strategy(anchor), fmpq(1, 2**80)
        while (share := self._limit_near(strategy, anchor, pull)) is None:
            while self._improve(
                strategy, anchor + self._solve(strategy, shortfalls(self.game, strategy, anchor), pull)
            ):
                pass
            pull *= pull
        return _to_fractions(self.unfolding.source_shares(self.game, share)[: self.unfolding.origin.max() + 1])

    def _proposed_strategy(self, anchor: Amounts) -> Strategy:
        guess = self._to_floats(anchor)
        for _ in self._floats.approach(guess.copy(), guess, 2 * LEAST_PULL * _FLOAT_RANGE):
            pass
        share = self.convert(guess.astype(np.int64)) * fmpq(self._largest, _FLOAT_RANGE)
        return greedy_strategy(self.game, share, self._runner)

    def _limit_near(self, strategy: Strategy, anchor: Amounts, pull: fmpq) -> Amounts | None:
        """The limit, if a few switches lead from this strategy to the one that is best as the pull vanishes.

        Several strategies can each give a UD solution. The right one is also best to first order in the pull.
        """
        for _ in range(_MOST_SWITCHES):
            share = anchor + self._solve(strategy, shortfalls(self.game, strategy, anchor), fmpq(0))
            if (shortfalls(self.game, strategy, share) != 0).any():
                return None
            if not self._improve(strategy, share):
                slope = self._solve(strategy, (anchor - share)[:-1], fmpq(0))
                if not self._improve(strategy, share + slope * pull):
                    return share
        return None

    def _improve(self, strategy: Strategy, share: Amounts) -> bool:
        return improve_in_turn(self.game, strategy, share, 0, self._runner)

    def _solve(self, strategy: Strategy, rhs: Amounts, pull: fmpq) -> Amounts:
        self._solves += 1
        self._runner.progress.doing(f"Solving in fractions: {self.solves:,} linear solves")
        return evaluate_strategy(self.game, strategy, rhs, pull, Allowance(self._most_digits, self._runner))

    def _to_floats(self, amounts: Amounts) -> Amounts:
        return np.array([int(amount * _FLOAT_RANGE) // self._largest for amount in amounts.tolist()], np.float64)


def _to_fractions(amounts: Amounts) -> Amounts:
    return np.array([Fraction(int(amount.p), int(amount.q)) for amount in amounts], dtype=object)
