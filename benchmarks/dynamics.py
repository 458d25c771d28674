"""A round of the natural dynamics beside a round of Edge Rebalancing, at a million edges with unequal splits."""

import time
from collections.abc import Callable

import numpy as np

from benchmarks import measure
from benchmarks.families import market_of
from udsolve.analysis.dynamics.offers import NaturalDynamics
from udsolve.kernels.runner import Runner
from udsolve.model.outcome import Outcome
from udsolve.rebalance.damped import EdgeRebalancing, Rule
from udsolve.rebalance.reduction import Reduction, reduce_market, unreduced
from udsolve.solver.options import SolveOptions
from udsolve.solver.steps import find_start

_FAMILIES = ("uniform", "heavy-tailed", "dense", "path", "stable", "capacities")
_EDGES, _ROUNDS = 10**6, 20


def main() -> None:
    with measure.table("dynamics") as record:
        for family in _FAMILIES:
            record(family=family, edges=_EDGES, **_seconds_a_round(family))


def _seconds_a_round(family: str) -> dict[str, float]:
    """The solver first drops the edges that cannot matter. The dynamics cannot, as they know no matching."""
    market, runner = market_of(family, _EDGES, "uniform"), Runner()
    start = find_start(market, SolveOptions(), runner)
    assert isinstance(start.found, Outcome) and start.least_alternative is not None
    dynamics = NaturalDynamics(market, 0.5, None, runner)

    def rebalancing(reduction: Reduction) -> float:
        loop = EdgeRebalancing(reduction.reduced, reduction.shares(), Rule(0.5, -1.0, True))
        return _least_time(lambda: loop.advance(_ROUNDS, runner), lambda: loop.count)

    return {
        "seconds": _least_time(lambda: dynamics.advance(_ROUNDS, 0.0, np.zeros(0, np.int64)), lambda: dynamics.rounds),
        "rebalancing_seconds": rebalancing(unreduced(start.found)),
        "reduced_seconds": rebalancing(reduce_market(start.found, start.least_alternative)),
    }


def _least_time(advance: Callable[[], object], count: Callable[[], int], runs: int = 4) -> float:
    """A loop may stop early, so the rounds are counted."""
    times = []
    for _ in range(runs):
        before, start = count(), time.process_time()
        advance()
        times.append((time.process_time() - start) / max(count() - before, 1))
    return min(times)


if __name__ == "__main__":
    main()
