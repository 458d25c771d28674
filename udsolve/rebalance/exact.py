"""The UD solution itself, in fractions.

Once the picks have settled, the solution solves their linear system. Floats propose the picks. Where the
fractions that follow are not a fixed point, strategy iteration goes on in fractions with ever smaller pulls. That
ends, because some picks are best for all pulls that are small enough. It is not known to end in polynomial time.
"""

from fractions import Fraction

import numpy as np
from flint import fmpq

from udsolve.kernels.runner import Runner
from udsolve.rebalance.game import Picks, build_game, shortfalls
from udsolve.rebalance.rational import Allowance, solve_picks
from udsolve.rebalance.reduction import Stage
from udsolve.rebalance.strategy import LEAST_PULL, Ascent, greedy_picks, improve_in_turn
from udsolve.solver.options import MAX_EXACT_DIGITS
from udsolve.support.arrays import Amounts

_FLOAT_RANGE = 2**50
_MOST_SWITCHES = 30


class ExactAscent:
    """The limits of a stage's anchored solutions. Amounts are in the units of its grid."""

    def __init__(self, stage: Stage, runner: Runner, most_digits: int = MAX_EXACT_DIGITS) -> None:
        self._runner, self._most_digits, self._largest = runner, most_digits, stage.outcome.grid.largest
        self._floats = Ascent(stage, runner, self._to_floats)
        splits = stage.outcome.market.splits(stage.outcome.deals[stage.moving])
        split = np.array([fmpq(top, bottom) for top, bottom in splits], dtype=object)
        self.game, self.layout = build_game(stage.arena._replace(split=split, cosplit=1 - split), self.convert, runner)
        self._solves = 0

    @property
    def solves(self) -> int:
        return self._solves + self._floats.solves

    @staticmethod
    def convert(amounts: Amounts) -> Amounts:
        return np.array([fmpq(amount) for amount in amounts.tolist()], dtype=object)

    def limit(self, anchor: Amounts) -> Amounts:
        """The sources' shares at the UD solution that this anchor leads to."""
        picks, pull = self._proposed_picks(anchor), fmpq(1, 2**80)
        while (share := self._limit_near(picks, anchor, pull)) is None:
            while self._improve(picks, anchor + self._solve(picks, shortfalls(self.game, picks, anchor), pull)):
                pass
            pull *= pull
        return _to_fractions(self.layout.source_shares(self.game, share)[: self.layout.origin.max() + 1])

    def _proposed_picks(self, anchor: Amounts) -> Picks:
        guess = self._to_floats(anchor)
        for _ in self._floats.approach(guess.copy(), guess, 2 * LEAST_PULL * _FLOAT_RANGE):
            pass
        share = self.convert(guess.astype(np.int64)) * fmpq(self._largest, _FLOAT_RANGE)
        return greedy_picks(self.game, share, self._runner)

    def _limit_near(self, picks: Picks, anchor: Amounts, pull: fmpq) -> Amounts | None:
        """The limit, if a few switches lead from these picks to those that are best as the pull vanishes.

        Several sets of picks can each give a UD solution. The right one is also best to first order in the pull.
        """
        for _ in range(_MOST_SWITCHES):
            share = anchor + self._solve(picks, shortfalls(self.game, picks, anchor), fmpq(0))
            if (shortfalls(self.game, picks, share) != 0).any():
                return None
            if not self._improve(picks, share):
                slope = self._solve(picks, (anchor - share)[:-1], fmpq(0))
                if not self._improve(picks, share + slope * pull):
                    return share
        return None

    def _improve(self, picks: Picks, share: Amounts) -> bool:
        return improve_in_turn(self.game, picks, share, 0, self._runner)

    def _solve(self, picks: Picks, rhs: Amounts, pull: fmpq) -> Amounts:
        self._solves += 1
        self._runner.progress.doing(f"Solving in fractions: {self.solves:,} linear solves")
        return solve_picks(self.game, picks, rhs, pull, Allowance(self._most_digits, self._runner))

    def _to_floats(self, amounts: Amounts) -> Amounts:
        return np.array([int(amount * _FLOAT_RANGE) // self._largest for amount in amounts.tolist()], np.float64)


def _to_fractions(amounts: Amounts) -> Amounts:
    return np.array([Fraction(int(amount.p), int(amount.q)) for amount in amounts], dtype=object)
