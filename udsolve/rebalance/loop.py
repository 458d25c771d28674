"""Driving the rounds of Edge Rebalancing: the stopping rule of Definition 2.1, the limits and the trace."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from udsolve.kernels.runner import Runner
from udsolve.model.division import divide
from udsolve.model.outcome import Outcome
from udsolve.rebalance.bound import residual_bound
from udsolve.rebalance.damped import CLOSE, STALLED, EdgeRebalancing
from udsolve.rebalance.reduction import Reduction

_STEPS_AT_A_TIME = 30_000_000


class TraceRow(NamedTuple):
    iteration: int
    residual: float
    bound: float
    min_slack: float
    """The least by which an unused edge's weight is covered. Negative if an edge blocks."""


Trace = Callable[[TraceRow], None]


@dataclass
class IterationState:
    """Where step 2 has got to. It stays true when a limit cuts the work short."""

    outcome: Outcome
    method: str
    iterations: int = 0


def run_rounds(
    state: IterationState,
    reduction: Reduction,
    rounds: EdgeRebalancing,
    eps: int | None,
    limit: int,
    trace: Trace | None,
    runner: Runner,
) -> bool:
    """Go on until the residual is at most `eps` units, and say whether it is. With no eps, run `limit` rounds."""
    before, may_stop, traced = state.iterations, True, -1
    try:
        while True:
            if trace and traced < rounds.count:
                traced = rounds.count
                trace(_trace_row(reduction, rounds, before + traced, runner))
            batch = 1 if trace else min(max(rounds.count, 4), 1 + _STEPS_AT_A_TIME // rounds.size)
            if rounds.count == limit:
                return eps is not None and _is_close(reduction, rounds, eps)
            ending = rounds.advance(min(batch, limit - rounds.count), runner, may_stop)
            if eps is not None and ending in (CLOSE, STALLED):
                # The kernel's floats only nominate an iterate. Whole numbers decide.
                if (ending == CLOSE and not rounds.rule.stable) or _is_close(reduction, rounds, eps):
                    return True
                if ending == STALLED:
                    return False
            elif ending == STALLED:
                rounds.skip(1 if trace else limit - rounds.count)
            may_stop = ending != CLOSE
            runner.progress.doing(f"Rebalancing: round {before + rounds.count:,}")
    finally:
        state.outcome, state.iterations = reduction.outcome_with(rounds.share), before + rounds.count


def _is_close(reduction: Reduction, rounds: EdgeRebalancing, eps: int) -> bool:
    return rounds.rule.stable and divide(reduction.outcome_with(rounds.share)).residual() <= eps


def _trace_row(reduction: Reduction, rounds: EdgeRebalancing, iteration: int, runner: Runner) -> TraceRow:
    outcome = reduction.outcome_with(rounds.share)
    market, grid, price, unused = outcome.market, outcome.grid, outcome.prices(), outcome.unused()
    slack = price[market.source[unused]] + price[market.target[unused]] - grid.weight[unused]
    return TraceRow(
        iteration,
        float(round(rounds.residual(runner)) * grid.unit),
        residual_bound(float(grid.largest * grid.unit), min(rounds.rule.damping, 0.5), iteration),
        float(int(slack.min()) * grid.unit) if len(slack) else math.inf,
    )
