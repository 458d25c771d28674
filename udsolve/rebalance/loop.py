"""Driving the rounds of Edge Rebalancing: the stopping rule, the limits and the trace."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from udsolve.kernels.runner import Runner
from udsolve.model.division import divide
from udsolve.model.outcome import Outcome
from udsolve.rebalance.bound import residual_bound
from udsolve.rebalance.damped import CLOSE, STALLED, Rounds
from udsolve.rebalance.reduction import Stage

_STEPS_AT_A_TIME = 30_000_000


class TraceRow(NamedTuple):
    iteration: int
    residual: float
    bound: float
    min_slack: float
    """The least by which an unused edge's weight is covered. Negative if an edge blocks."""


Trace = Callable[[TraceRow], None]


@dataclass
class Course:
    """Where step 2 has got to. It stays true when a limit cuts the work short."""

    outcome: Outcome
    method: str
    iterations: int = 0


def run_rounds(
    course: Course, stage: Stage, rounds: Rounds, eps: int | None, limit: int, trace: Trace | None, runner: Runner
) -> bool:
    """Go on until the residual is at most `eps` units, and say whether it is. With no eps, run `limit` rounds."""
    before, may_stop, traced = course.iterations, True, -1
    try:
        while True:
            if trace and traced < rounds.count:
                traced = rounds.count
                trace(_trace_row(stage, rounds, before + traced, runner))
            batch = 1 if trace else min(max(rounds.count, 4), 1 + _STEPS_AT_A_TIME // rounds.size)
            if rounds.count == limit:
                return eps is not None and _is_close(stage, rounds, eps)
            state = rounds.advance(min(batch, limit - rounds.count), runner, may_stop)
            if eps is not None and state in (CLOSE, STALLED):
                # The kernel's floats only nominate an iterate. Whole numbers decide.
                if (state == CLOSE and not rounds.rule.stable) or _is_close(stage, rounds, eps):
                    return True
                if state == STALLED:
                    return False
            elif state == STALLED:
                rounds.skip(1 if trace else limit - rounds.count)
            may_stop = state != CLOSE
            runner.progress.doing(f"Rebalancing: round {before + rounds.count:,}")
    finally:
        course.outcome, course.iterations = stage.outcome_with(rounds.share), before + rounds.count


def _is_close(stage: Stage, rounds: Rounds, eps: int) -> bool:
    return rounds.rule.stable and divide(stage.outcome_with(rounds.share)).residual() <= eps


def _trace_row(stage: Stage, rounds: Rounds, iteration: int, runner: Runner) -> TraceRow:
    outcome = stage.outcome_with(rounds.share)
    market, grid, price, unused = outcome.market, outcome.grid, outcome.prices(), outcome.unused()
    slack = price[market.source[unused]] + price[market.target[unused]] - grid.weight[unused]
    return TraceRow(
        iteration,
        float(round(rounds.residual(runner)) * grid.unit),
        residual_bound(float(grid.largest * grid.unit), min(rounds.rule.damping, 0.5), iteration),
        float(int(slack.min()) * grid.unit) if len(slack) else math.inf,
    )
