"""High precision and exact fractions, against the paper's loop and the float solve. Splits are uniform on (0, 1)."""

import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from benchmarks import measure
from benchmarks.families import STABLE_FAMILIES, cases, market_of
from udsolve.answer import SOLVED
from udsolve.kernels.runner import Runner
from udsolve.market import Market
from udsolve.options import SolveOptions
from udsolve.outcome import Outcome
from udsolve.rebalance.arena import narrow_stage
from udsolve.rebalance.damped import Rounds, Rule
from udsolve.solver import solve_market
from udsolve.start import Start, find_start

_ROUNDS = 10_000
_EXACT_EDGES = 5_000


def main() -> None:
    with measure.table("precision") as record:
        targets = [(*case, Fraction(1, 10**9)) for case in cases((10**5,), STABLE_FAMILIES)]
        for family, edges, eps in [*targets, ("unit path", 19_999, Fraction(1, 10**13))]:
            market = market_of(family, edges, None if family == "unit path" else "uniform")
            start = find_start(market, SolveOptions(), Runner())
            options = SolveOptions(eps * market.largest_weight, method="strategy")
            record(
                family=family,
                edges=edges,
                task=f"residual {float(eps):.0e} W",
                seconds=_least_time(partial(_solve, market, options, start)),
                against=f"{_ROUNDS:,} damped rounds",
                against_seconds=_least_time(partial(_damped_rounds, start)),
            )
        for family in STABLE_FAMILIES:
            market = market_of(family, _EXACT_EDGES, "uniform")
            record(
                family=family,
                edges=_EXACT_EDGES,
                task="exact",
                seconds=_least_time(partial(_solve, market, SolveOptions(exact=True))),
                against="the default solve",
                against_seconds=_least_time(partial(_solve, market, SolveOptions())),
            )


def _solve(market: Market, options: SolveOptions, start: Start | None = None) -> None:
    if solve_market(market, options, start=start).status != SOLVED:
        raise AssertionError(f"{market} was not solved")


def _damped_rounds(start: Start) -> None:
    """The loop as `solve` runs it, without the edges that cannot matter. It starts again if it stops moving."""
    assert isinstance(start.found, Outcome) and start.floor is not None
    stage, runner = narrow_stage(start.found, start.floor), Runner()
    left = _ROUNDS
    while left > 0:
        rounds = Rounds(stage.arena, stage.shares(), Rule(0.5, -1.0, True))
        rounds.advance(left, runner)
        left -= rounds.count + 1


def _least_time(work: Callable[[], None], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    main()
