"""The paper's Edge Rebalancing: every deal moves part of the way to its correct division, round after round.

A step is rounded to the grid, and no share falls by more than half its lead over its alternative. The two ends of
an unused edge then cannot use up more than its slack between them, so every iterate is exactly stable.
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.rebalance.reduction import Arena, find_alternatives, shortfall
from udsolve.support.arrays import Amounts, Indices

GOING, CLOSE, STALLED = 0, 1, 2


class Rule(NamedTuple):
    damping: float
    goal: float
    """Stop at an iterate whose residual, and whose worst block, are at most this many units."""
    stable: bool
    """False for an unstable start, which needs the paper's clipped operator in place of the cap."""


class Rounds:
    """The iterates of the loop."""

    def __init__(self, arena: Arena, share: Amounts, rule: Rule) -> None:
        self.arena, self.share, self.rule = arena, share, rule
        self.size = len(arena.offers.weight) + 4 * len(share) + 1
        self._done = np.zeros(1, np.int64)
        self._work = np.zeros_like(arena.floor), np.zeros_like(arena.floor), np.zeros_like(share)

    @property
    def count(self) -> int:
        return int(self._done[0])

    def advance(self, rounds: int, runner: Runner, may_stop_at_once: bool = True) -> int:
        """Up to `rounds` more rounds. Returns GOING, CLOSE or STALLED."""
        run = runner.prepare(_rounds, rounds * self.size)
        return run(self.arena, self.rule, self.share, *self._work, self._done, rounds, may_stop_at_once)

    def skip(self, rounds: int) -> None:
        """Count rounds that would change nothing, because the iterate has stalled."""
        self._done[0] += rounds

    def residual(self, runner: Runner) -> float:
        """That of the present iterate, in units, to the accuracy of a float."""
        return runner.prepare(plan_round, self.size)(self.arena, self.rule, self.share, *self._work)[0]


@kernel
def _rounds(
    arena: Arena,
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
        residual, block = plan_round(arena, rule, share, price, alternative, step)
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
    arena: Arena, rule: Rule, share: Amounts, price: Amounts, alternative: Amounts, step: Amounts
) -> tuple[float, float]:
    """Work out every deal's step. Returns the residual, and the most by which an edge blocks."""
    find_alternatives(arena, share, price, alternative)
    deals, residual, least_lead = arena.deals, 0.0, 0
    for deal in range(len(share)):
        own, other = share[deal], deals.weight[deal] - share[deal]
        source_lead, target_lead = (own - alternative[deals.source[deal]], other - alternative[deals.target[deal]])
        gap = shortfall(arena, deal, source_lead, target_lead)
        if rule.stable:
            step[deal] = min(max(int(np.rint(rule.damping * gap)), -(source_lead >> 1)), target_lead >> 1)
        else:
            gap = min(max(gap, float(-own)), float(other))
            step[deal] = int(np.rint(rule.damping * gap))
            least_lead = min(least_lead, source_lead, target_lead)
        residual = max(residual, abs(gap))
    return residual, float(-least_lead)
