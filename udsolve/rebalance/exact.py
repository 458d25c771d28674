"""The UD solution itself, in fractions.

Once the picks have settled, the solution solves their linear system. Floats propose the picks. Where the
fractions that follow are not a fixed point, strategy iteration goes on in fractions with ever smaller pulls. That
ends, because some picks are best for all pulls that are small enough. It is not known to end in polynomial time.
"""

from fractions import Fraction

import numpy as np
from flint import fmpq

from udsolve.arrays import Amounts
from udsolve.kernels.runner import Runner
from udsolve.rebalance.arena import Stage
from udsolve.rebalance.game import Picks, build_game, shortfalls
from udsolve.rebalance.rational import solve_picks
from udsolve.rebalance.strategy import Ascent, greedy_picks, improve_in_turn

_FLOAT_RANGE = 2**50
_FLOAT_EPS = 2**14
_DEALS_ALWAYS_REFINED = 100
"""Floats can miss a pick that chooses between two UD solutions. Small games can afford to make sure."""


class ExactAscent:
    """The limits of a stage's anchored solutions. Amounts are in the units of its grid."""

    def __init__(self, stage: Stage, runner: Runner) -> None:
        self._runner, self._largest = runner, stage.outcome.grid.largest
        self._floats = Ascent(stage, runner, self._to_floats)
        splits = stage.outcome.market.splits(stage.outcome.deals[stage.moving])
        split = np.array([fmpq(top, bottom) for top, bottom in splits], dtype=object)
        self.game, self.layout = build_game(
            stage.arena._replace(split=split, cosplit=1 - split), self.convert, runner
        )
        self._solves = 0

    @property
    def solves(self) -> int:
        return self._solves + self._floats.solves

    @staticmethod
    def convert(amounts: Amounts) -> Amounts:
        return np.array([fmpq(amount) for amount in amounts.tolist()], dtype=object)

    def limit(self, anchor: Amounts, symmetric: bool) -> Amounts:
        """The sources' shares at the UD solution that this anchor leads to.

        An anchor that is `symmetric`, the same in both copies of the double cover, must lead to such a solution.
        """
        guess = self._to_floats(anchor)
        for _ in self._floats.approach(guess.copy(), guess, _FLOAT_EPS):
            pass
        share = self.convert(guess.astype(np.int64)) * fmpq(self._largest, _FLOAT_RANGE)
        picks = greedy_picks(self.game, share, self._runner)
        pull = fmpq(1, 2**80)
        if len(share) <= _DEALS_ALWAYS_REFINED:
            self._refine(picks, anchor, pull)
        while True:
            share = self._value(picks, anchor, fmpq(0))
            copies = self.layout.source_shares(self.game, share)
            if self._is_solution(share) and not (symmetric and (copies != copies[self.layout.origin]).any()):
                return _to_fractions(copies[: self.layout.origin.max() + 1])
            self._refine(picks, anchor, pull)
            pull *= pull

    def _refine(self, picks: Picks, anchor: Amounts, pull: fmpq) -> None:
        while improve_in_turn(self.game, picks, self._value(picks, anchor, pull), 0, self._runner):
            pass

    def _value(self, picks: Picks, anchor: Amounts, pull: fmpq) -> Amounts:
        self._solves += 1
        self._runner.progress.doing(f"Solving in fractions: {self.solves:,} linear solves")
        return anchor + solve_picks(
            self.game, picks, shortfalls(self.game, picks, anchor), pull, self._runner
        )

    def _is_solution(self, share: Amounts) -> bool:
        game = self.game
        picks = greedy_picks(game, share, self._runner)
        stable = share[:-1] >= picks.base[game.left] + share[picks.deal[game.left]]
        return bool(stable.all() and (shortfalls(game, picks, share) == 0).all())

    def _to_floats(self, amounts: Amounts) -> Amounts:
        return np.array(
            [int(amount * _FLOAT_RANGE) // self._largest for amount in amounts.tolist()], np.float64
        )


def _to_fractions(amounts: Amounts) -> Amounts:
    return np.array([Fraction(int(amount.p), int(amount.q)) for amount in amounts], dtype=object)
