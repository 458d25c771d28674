"""Step 2 to high precision against the paper's loop, and exact fractions against the float solve."""

import tempfile
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks import measure
from benchmarks.families import STABLE_FAMILIES, cases, market_of
from benchmarks.measure import UDSOLVE
from udsolve.formats.writing import save_market
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.model.outcome import Outcome
from udsolve.rebalance.damped import EdgeRebalancing, Rule
from udsolve.rebalance.loop import IterationState
from udsolve.rebalance.reduction import reduce_market
from udsolve.solver.options import SolveOptions
from udsolve.solver.proof import prove
from udsolve.solver.step2 import Step2
from udsolve.solver.steps import find_start

_ROUNDS = 10_000
_EXACT_EDGES = 5_000
_SPLITS = {"equal": None, "random": "uniform"}


def main() -> None:
    targets = [(*case, 9) for case in cases((10**5,), STABLE_FAMILIES)] + [("unit path", 19_999, 13)]
    with measure.table("precision") as record:
        for (family, edges, digits), splits in product(targets, _SPLITS):
            if family != "lastfm" or splits == "equal":
                ours, rounds = _against_rounds(market_of(family, edges, _SPLITS[splits]), Fraction(1, 10**digits))
                record(family=family, splits=splits, digits=digits, seconds=ours, rounds_seconds=rounds)
    with measure.table("exact") as record, tempfile.TemporaryDirectory() as folder:
        for family, splits in product(STABLE_FAMILIES, _SPLITS):
            save_market(market_of(family, _EXACT_EDGES, _SPLITS[splits]), graph := Path(folder, "market.csv"))
            exact, floats = (measure.fastest([*UDSOLVE, "solve", graph, *flag], 2) for flag in (["--exact"], []))
            if exact.status or floats.status:
                raise AssertionError(f"{family} was not solved")
            record(family=family, splits=splits, seconds=exact.seconds, float_seconds=floats.seconds)


def _against_rounds(market: Market, fraction: Fraction) -> tuple[float, float]:
    """Both start from the central stable outcome, and both leave out the edges that cannot matter."""
    runner, eps = Runner(), fraction * market.largest_weight
    start = find_start(market, SolveOptions(), runner)
    central, least_alternative = start.found, start.least_alternative
    assert isinstance(central, Outcome) and least_alternative is not None
    state = IterationState(central, "strategy")

    def strategy() -> None:
        state.outcome = central
        step = Step2(state, eps, Fraction(1, 2), None, None, None, runner)
        step.to_eps(reduce_market(central, least_alternative), least_alternative, "strategy")

    def rounds(left: int) -> None:
        reduction = reduce_market(central, least_alternative)
        while left > 0:  # A loop that has stopped moving starts again.
            loop = EdgeRebalancing(reduction.reduced, reduction.shares(), Rule(0.5, -1.0, True))
            loop.advance(left, runner)
            left -= loop.count + 1

    times = _least_time(strategy), _least_time(partial(rounds, _ROUNDS))
    prove(state.outcome, eps)
    return times


def _least_time(work: Callable[[], None], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    main()
