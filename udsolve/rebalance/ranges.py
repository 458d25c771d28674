"""Each node's lowest and highest payoff over all stable outcomes, and over all UD solutions.

With the right side's payoffs negated, correct division is monotone. So the anchored solution from the stable
outcome that is best for the left side falls to the UD solution that is best for it, and likewise for the right.
On the double cover of a component with odd cycles, the same two runs give outer bounds only.
"""

from contextlib import suppress

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.answer import Ranges
from udsolve.rebalance.exact import ExactStrategyIteration
from udsolve.rebalance.rational import TooLong
from udsolve.rebalance.reduction import Reduction
from udsolve.rebalance.strategy import StrategyIteration
from udsolve.support.arrays import Amounts

_DEALS_IN_FRACTIONS, _DIGITS_IN_FRACTIONS = 500, 500_000
"""Up to this many moving deals and digits, ranges are found in fractions even for a decimal result."""


def find_ranges(reduction: Reduction, least_alternative: Amounts, finest: int, runner: Runner) -> Ranges:
    """`finest` is the least residual, in units, that floats can reach."""
    runner.progress.doing("Finding the ranges")
    outcome = reduction.outcome
    source, target = np.split(outcome.holders, 2)
    stable = np.array([least_alternative[source], outcome.weight - least_alternative[target]])
    ud, tight = stable.copy(), np.ones(outcome.market.node_count, bool)
    if len(reduction.moving):
        ud[:, reduction.moving], doubled = _extreme_solutions(reduction, finest, runner)
        ud = np.clip(ud, *stable)
        tight[source[reduction.moving[doubled]]] = tight[target[reduction.moving[doubled]]] = False

    def by_node(shares: Amounts) -> Amounts:
        payoff = np.zeros((2, len(tight)), shares.dtype)
        payoff[:, source], payoff[:, target] = shares, outcome.weight - shares[::-1]
        return payoff

    return Ranges(by_node(stable), by_node(ud), tight)


def _extreme_solutions(reduction: Reduction, finest: int, runner: Runner) -> tuple[Amounts, Amounts]:
    """The least and the greatest share of each moving deal's source, and the deals that are played twice."""
    if reduction.outcome.grid.exponent is None:
        return _from_both_ends(reduction, ExactStrategyIteration(reduction, runner), finest)
    if len(reduction.moving) <= _DEALS_IN_FRACTIONS:
        with suppress(TooLong):
            return _from_both_ends(reduction, ExactStrategyIteration(reduction, runner, _DIGITS_IN_FRACTIONS), finest)
    return _from_both_ends(reduction, StrategyIteration(reduction, runner), finest)


def _from_both_ends(
    reduction: Reduction, iteration: StrategyIteration | ExactStrategyIteration, finest: int
) -> tuple[Amounts, Amounts]:
    deals, exact = len(reduction.moving), reduction.outcome.grid.exponent is None
    game, unfolding = iteration.game, iteration.unfolding
    extremes = []
    for left_share in (game.least_alternative[game.left], game.weight - game.least_alternative[game.right]):
        share = np.append(left_share, left_share[:1] * 0)
        if isinstance(iteration, ExactStrategyIteration):
            extremes.append(iteration.limit(share))
        else:
            for _ in iteration.approach(share.copy(), share, finest):
                pass
            extremes.append(unfolding.source_shares(game, share)[:deals])
    shares = np.sort(extremes, axis=0)
    return shares if exact else np.array([list(map(round, row)) for row in shares]), unfolding.origin[deals:]
