"""A round of the natural dynamics beside a round of Edge Rebalancing, at a million edges with unequal splits."""

import math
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
_EDGES, _ROUNDS, _TURNS = 10**6, 20, 10


def main() -> None:
    with measure.table("dynamics") as record:
        for family in _FAMILIES:
            record(family=family, edges=_EDGES, **_seconds_a_round(family))


def _seconds_a_round(family: str) -> dict[str, float]:
    """The solver first drops the edges that cannot matter. The dynamics cannot, as they know no matching."""
    market, runner = market_of(family, _EDGES, "uniform"), Runner()
    start = find_start(market, SolveOptions(), runner)
    assert isinstance(start.found, Outcome) and start.least_alternative is not None
    dynamics, nobody = NaturalDynamics(market, 0.5, None, runner), np.zeros(0, np.int64)

    def rebalancing(reduction: Reduction) -> Callable[[], int]:
        def run() -> int:
            loop = EdgeRebalancing(reduction.reduced, reduction.shares(), Rule(0.5, -1.0, True))
            loop.advance(_ROUNDS, runner)
            return max(loop.count, 1)

        return run

    contestants = {
        "seconds": lambda: len(dynamics.advance(_ROUNDS, -1.0, nobody)[0]),
        "rebalancing_seconds": rebalancing(unreduced(start.found)),
        "reduced_seconds": rebalancing(reduce_market(start.found, start.least_alternative)),
    }
    least = dict.fromkeys(contestants, math.inf)
    for _ in range(_TURNS):
        for name, run in contestants.items():
            started = time.process_time()
            rounds = run()
            least[name] = min(least[name], (time.process_time() - started) / rounds)
    return least


if __name__ == "__main__":
    main()
