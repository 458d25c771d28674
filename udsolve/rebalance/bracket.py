"""Enclosing the UD solution that a stable outcome leads to, between bounds that the checker can confirm in one pass.

A small residual says nothing about distance. But if T takes a box into itself, the box holds a UD solution. Solving
`T(g) - g + margin = 0` for a tiny margin of each sign gives the corners of such a box, and its width is the margin
times the length of the walks along best alternatives. Walks that never end are worked out in fractions first. Where
they are too long for pairs of floats, that component alone is solved again with more digits.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from udsolve.errors import Undecided
from udsolve.kernels.runner import Runner
from udsolve.model.bracket import Bracket
from udsolve.model.grid import nearest
from udsolve.model.outcome import Outcome
from udsolve.rebalance.arithmetic import NOISE, Decimals, FixedPoint, TwoFloats
from udsolve.rebalance.closed import end_components, without_surplus
from udsolve.rebalance.game import Game
from udsolve.rebalance.reduction import Reduction, reduce_market
from udsolve.rebalance.shortlist import among_shortlist
from udsolve.rebalance.strategy import LIMIT_DEPTH, StrategyIteration
from udsolve.rebalance.subgame import Subgame
from udsolve.stable.central import least_alternatives
from udsolve.support.arrays import Amounts, Flags

MAX_BITS = 4 * 10**9
"""In the shares of all deals that need more than floats. That many take some gigabytes."""

_MARGIN = 64 * NOISE
_TIE_DEPTH = 0.33
"""Offers count as tied if they agree in this fraction of the bits. The last pull and the noise disturb later ones."""

_OWN_BITS = 33
"""Each share is enclosed to this many bits of its own deal's weight at least: 10 digits."""

_STEPS = 1 << TwoFloats.bits


@dataclass(frozen=True)
class Enclosing:
    runner: Runner
    on_solve: Callable[[], None]
    finest: Fraction | None = None
    """The widest bracket that will do, in grid units, if that is less than 10 digits of a deal."""

    def exactly(self, stable: Outcome, least_alternative: Amounts) -> Bracket:
        reduction, subgame, game = self._reduce(stable, least_alternative, None)
        share = stable.source_share.astype(object)
        if subgame and game:
            from udsolve.rebalance.exact import exact_limit

            share[reduction.moving] = exact_limit(game, reduction.shares(), self.runner, self.on_solve)
        return Bracket(share, share, 1)

    def closely(self, stable: Outcome, least_alternative: Amounts) -> Bracket:
        return among_shortlist(stable, lambda listed: self._closely(stable, least_alternative, listed))

    def _closely(self, stable: Outcome, least_alternative: Amounts, listed: Flags | None) -> Bracket:
        reduction, subgame, game = self._reduce(stable, least_alternative, listed)
        low = stable.source_share.astype(object) * _STEPS
        high, moving, anchor = low.copy(), reduction.moving, reduction.shares()
        numbers: FixedPoint = TwoFloats()
        guess = None
        while subgame and game:
            with numbers.in_force():
                bounds, failed = self._attempt(subgame, game, anchor, guess, numbers)
            low[moving], high[moving] = _within_stable_range(subgame, bounds)
            if not failed.any():
                break
            subgame, moving, anchor = subgame.among(failed), moving[failed], anchor[failed]
            guess = nearest(low[moving] + high[moving], Fraction(1, 2))
            game, numbers = Game.of(subgame, self.runner), Decimals(3 * numbers.bits)
            if numbers.bits * len(moving) > MAX_BITS:
                raise Undecided(_TOO_LONG.format(len(moving)))
        return Bracket(low, high, _STEPS)

    def _reduce(
        self, stable: Outcome, least_alternative: Amounts, listed: Flags | None
    ) -> tuple[Reduction, Subgame | None, Game | None]:
        """Cycles without surplus stay where the anchor has them. That may fix many other deals."""
        for may_pin in (True, False):
            reduction = reduce_market(stable, least_alternative, listed)
            if not len(reduction.moving):
                return reduction, None, None
            subgame = Subgame.of(reduction, self.runner)
            game = Game.of(subgame, self.runner)
            if not (may_pin and (idle := without_surplus(game, game.share_of(reduction.shares()), self.runner)).any()):
                break
            pinned = np.delete(np.arange(len(stable.deals)), reduction.moving[~idle])
            least_alternative = least_alternatives(stable, self.runner, pinned)
        return reduction, subgame, game

    def _attempt(
        self, subgame: Subgame, game: Game, anchor: Amounts, guess: Amounts | None, numbers: FixedPoint
    ) -> tuple[Amounts, Flags]:
        """The lowest and the highest shares in steps, and the deals for which these numbers were too short."""
        iteration = StrategyIteration(game, numbers, self.runner, self.on_solve)
        if guess is not None:
            iteration.start_at(iteration.game.share_of(guess * Fraction(1, _STEPS)))
        iteration.solve(iteration.game.share_of(anchor), LIMIT_DEPTH * numbers.bits)
        tie_bits = round((1 - _TIE_DEPTH) * numbers.bits)
        exact = end_components(
            iteration.game, iteration.strategy, iteration.share, numbers.power(tie_bits), self.runner
        )
        if not exact.any():
            bounds, failed = self._corners(iteration)
        else:
            near = _in_steps(iteration, iteration.share)[: len(anchor)]
            bounds, failed = self._around_exact(subgame, exact, anchor, near, numbers)
            # The offers that were left out of the exact part must have stayed behind.
            leeway = (_STEPS << subgame.size[subgame.deals.source].astype(object)) >> 3
            strayed = (np.abs(bounds - near) * (1 << numbers.bits - tie_bits) > leeway).any(axis=0)
            failed |= strayed & subgame.whole_components(exact)
        width = bounds[1] - bounds[0]
        failed |= (width < 0) | (width > subgame.deals.weight.astype(object) * (_STEPS >> _OWN_BITS))
        if self.finest is not None:
            failed |= width * self.finest.denominator > self.finest.numerator * _STEPS
        return bounds, subgame.whole_components(failed)

    def _around_exact(
        self, subgame: Subgame, exact: Flags, anchor: Amounts, near: Amounts, numbers: FixedPoint
    ) -> tuple[Amounts, Flags]:
        from udsolve.rebalance.exact import TooLong, exact_limit, in_fractions

        try:
            share = exact_limit(Game.of(subgame.among(exact), self.runner), anchor[exact], self.runner, self.on_solve)
        except TooLong:
            raise Undecided(_TOO_LONG.format(np.count_nonzero(exact))) from None
        bounds, failed = np.empty((2, len(exact)), object), np.zeros(len(exact), bool)
        bounds[:, exact] = share * _STEPS
        if not exact.all():
            rest = Game.of(subgame.given(exact, share), self.runner)
            iteration = StrategyIteration(rest, numbers, self.runner, self.on_solve)
            iteration.start_at(iteration.game.share_of(in_fractions(near[~exact], _STEPS)))
            bounds[:, ~exact], failed[~exact] = self._corners(iteration)
        return bounds, failed

    def _corners(self, iteration: StrategyIteration) -> tuple[Amounts, Flags]:
        """On a double cover the upper corner alone gives both: each end of a deal is on the left in one copy."""
        game, middle = iteration.game, iteration.share
        deals = game.origin.max() + 1
        bounds, failed = np.empty((2, deals), object), np.zeros(deals, bool)
        for sign in (-1, 1):
            iteration.solve(middle, iteration.numbers.bits, sign * _MARGIN)
            failed[game.origin[~(-sign * iteration.shortfalls() > _MARGIN // 4)]] = True
            bounds[(game.turned != (sign > 0)).astype(int), game.origin] = _in_steps(iteration, iteration.share)
        return bounds, failed


def anchored_shares(reduction: Reduction, depth: int, runner: Runner, on_solve: Callable[[], None]) -> Amounts:
    """The sources' shares under a pull of 2**-depth, to the nearest unit and with no proof."""
    subgame = Subgame.of(reduction, runner)
    iteration = StrategyIteration(Game.of(subgame, runner), TwoFloats(), runner, on_solve)
    iteration.solve(iteration.game.share_of(reduction.shares()), depth)
    steps = _within_stable_range(subgame, _in_steps(iteration, iteration.share)[: len(reduction.moving)])
    return nearest(steps, Fraction(1, _STEPS))


_TOO_LONG = (
    "Proving the payoffs would take numbers that are too long, for {:,} deals. Give --eps for an outcome with a small "
    "residual, or use splits and powers that are less extreme."
)


def _in_steps(iteration: StrategyIteration, share: Amounts) -> Amounts:
    """The sources' shares in each deal of the game. Turning them in grid units keeps the bounds exact."""
    game, numbers = iteration.exact_game, iteration.numbers
    steps = numbers.to_whole(share) << game.size.astype(object)
    if numbers.bits > TwoFloats.bits:
        from udsolve.rebalance.exact import in_fractions

        steps = in_fractions(steps, 1 << numbers.bits - TwoFloats.bits)
    return np.where(game.turned, game.weight.astype(object) * _STEPS - steps, steps)


def _within_stable_range(subgame: Subgame, bounds: Amounts) -> Amounts:
    """Beyond it, edges that the subgame leaves out could matter."""
    source, target, weight = subgame.deals
    least, most = subgame.least_alternative[source], weight - subgame.least_alternative[target]
    return np.minimum(np.maximum(bounds, least.astype(object) * _STEPS), most.astype(object) * _STEPS)
