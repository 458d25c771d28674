"""The paper's Edge Rebalancing: every deal moves part of the way to its correct division, round after round.

    g <- damping * T(g) + (1 - damping) * g,    T(g)[i] = a[i] + r[ij] * (w[ij] - a[i] - a[j])

A step is rounded to the grid, and no share falls by more than half its lead over its alternative. The two ends of
an unused edge then cannot use up more than its slack between them, so every iterate is exactly stable, as
Lemma 2.4 says of the unrounded loop. Lemma 2.5 bounds the number of rounds.
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.rebalance.reduction import ReducedMarket, find_alternatives, shortfall
from udsolve.support.arrays import Amounts, Indices

GOING, CLOSE, STALLED = 0, 1, 2


class Rule(NamedTuple):
    damping: float
    goal: float
    """Stop at an iterate whose residual, and whose worst block, are at most this many units."""
    stable: bool
    """False for an unstable start, which needs the paper's clipped operator in place of the cap."""


class EdgeRebalancing:
    """The iterates of the loop."""

    def __init__(self, reduced: ReducedMarket, share: Amounts, rule: Rule) -> None:
        self.reduced, self.share, self.rule = reduced, share, rule
        self.size = len(reduced.offers.weight) + 4 * len(share) + 1
        self._done = np.zeros(1, np.int64)
        self._work = (
            np.zeros_like(reduced.least_alternative),
            np.zeros_like(reduced.least_alternative),
            np.zeros_like(share),
        )

    @property
    def count(self) -> int:
        return int(self._done[0])

    def advance(self, rounds: int, runner: Runner, may_stop_at_once: bool = True) -> int:
        """Up to `rounds` more rounds. Returns GOING, CLOSE or STALLED."""
        run = runner.prepare(_rounds, rounds * self.size, self.share)
        return run(self.reduced, self.rule, self.share, *self._work, self._done, rounds, may_stop_at_once)

    def skip(self, rounds: int) -> None:
        """Count rounds that would change nothing, because the iterate has stalled."""
        self._done[0] += rounds

    def residual(self, runner: Runner) -> float:
        """That of the present iterate, in units, to the accuracy of a float."""
        return runner.prepare(plan_round, self.size, self.share)(self.reduced, self.rule, self.share, *self._work)[0]


@kernel
def _rounds(
    reduced: ReducedMarket,
    rule: Rule,
    share: Amounts,
    price: Amounts,
    alternative: Amounts,
    step: Amounts,
    done: Indices,
    rounds: int,
    may_stop: bool,
) -> int:
    for _ in range(rounds):
        residual, block = plan_round(reduced, rule, share, price, alternative, step)
        if may_stop and max(residual, block) <= rule.goal:
            return CLOSE
        may_stop, moved = True, False
        for deal in range(len(share)):
            share[deal] += step[deal]
            moved |= step[deal] != 0
        if not moved:
            return STALLED
        done[0] += 1
    return GOING


@kernel
def plan_round(
    reduced: ReducedMarket, rule: Rule, share: Amounts, price: Amounts, alternative: Amounts, step: Amounts
) -> tuple[float, float]:
    """Work out every deal's step. Returns the residual, and the most by which an edge blocks."""
    find_alternatives(reduced, share, price, alternative)
    deals, residual, least_lead = reduced.deals, 0.0, 0
    for deal in range(len(share)):
        own, other = share[deal], deals.weight[deal] - share[deal]
        source_lead, target_lead = (own - alternative[deals.source[deal]], other - alternative[deals.target[deal]])
        gap = shortfall(reduced, deal, source_lead, target_lead)
        if rule.stable:
            step[deal] = min(max(round(rule.damping * gap), -(source_lead >> 1)), target_lead >> 1)
        else:
            gap = min(max(gap, float(-own)), float(other))
            step[deal] = round(rule.damping * gap)
            least_lead = min(least_lead, source_lead, target_lead)
        residual = max(residual, abs(gap))
    return residual, float(-least_lead)
