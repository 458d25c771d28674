"""Each node's lowest and highest payoff over all stable outcomes, and over all UD solutions.

With the right side's payoffs negated, correct division is monotone. So the anchored solution from the stable
outcome that is best for the left side falls to the UD solution that is best for it, and likewise for the right.
On the double cover of a component with odd cycles, the same two runs give outer bounds only.
"""

from contextlib import suppress

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.answer import Ranges
from udsolve.rebalance.exact import ExactAscent
from udsolve.rebalance.rational import TooLong
from udsolve.rebalance.reduction import Stage
from udsolve.rebalance.strategy import Ascent
from udsolve.support.arrays import Amounts

_DEALS_IN_FRACTIONS, _DIGITS_IN_FRACTIONS = 500, 500_000
"""Up to this many moving deals and digits, ranges are found in fractions even for a decimal result."""


def find_ranges(stage: Stage, floor: Amounts, finest: int, runner: Runner) -> Ranges:
    """`finest` is the least residual, in units, that floats can reach."""
    runner.progress.doing("Finding the ranges")
    outcome = stage.outcome
    source, target = np.split(outcome.holders, 2)
    stable = np.array([floor[source], outcome.weight - floor[target]])
    ud, tight = stable.copy(), np.ones(outcome.market.node_count, bool)
    if len(stage.moving):
        ud[:, stage.moving], doubled = _extreme_solutions(stage, finest, runner)
        ud = np.clip(ud, *stable)
        tight[source[stage.moving[doubled]]] = tight[target[stage.moving[doubled]]] = False

    def by_node(shares: Amounts) -> Amounts:
        payoff = np.zeros((2, len(tight)), shares.dtype)
        payoff[:, source], payoff[:, target] = shares, outcome.weight - shares[::-1]
        return payoff

    return Ranges(by_node(stable), by_node(ud), tight)


def _extreme_solutions(stage: Stage, finest: int, runner: Runner) -> tuple[Amounts, Amounts]:
    """The least and the greatest share of each moving deal's source, and the deals that are played twice."""
    if stage.outcome.grid.exponent is None:
        return _from_both_ends(stage, ExactAscent(stage, runner), finest)
    if len(stage.moving) <= _DEALS_IN_FRACTIONS:
        with suppress(TooLong):
            return _from_both_ends(stage, ExactAscent(stage, runner, _DIGITS_IN_FRACTIONS), finest)
    return _from_both_ends(stage, Ascent(stage, runner), finest)


def _from_both_ends(stage: Stage, ascent: Ascent | ExactAscent, finest: int) -> tuple[Amounts, Amounts]:
    deals, exact = len(stage.moving), stage.outcome.grid.exponent is None
    game, layout = ascent.game, ascent.layout
    extremes = []
    for left_share in (game.floor[game.left], game.weight - game.floor[game.right]):
        share = np.append(left_share, left_share[:1] * 0)
        if isinstance(ascent, ExactAscent):
            extremes.append(ascent.limit(share))
        else:
            for _ in ascent.approach(share.copy(), share, finest):
                pass
            extremes.append(layout.source_shares(game, share)[:deals])
    shares = np.sort(extremes, axis=0)
    return shares if exact else np.array([list(map(round, row)) for row in shares]), layout.origin[deals:]
