"""Step 1 by the engines that always reach a verdict."""

from importlib.util import find_spec

from udsolve.kernels.runner import Runner
from udsolve.model.grid import DIGITS_KEPT, Grid, leading_place, typed_grid
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.stable.cover import Optimum
from udsolve.stable.sides import find_sides
from udsolve.stable.ties import decide
from udsolve.stable.typed import decide_as_typed, repair, rounded_in_step

NATIVE_FROM_EDGES = 2_000
"""Where the native engine overtakes PuLP, Numba's start-up counted. Measured by benchmarks/startup.py."""


def choose_engine(market: Market, engine: str) -> str:
    if engine in ("lp", "native"):
        return engine
    return "lp" if market.edge_count < NATIVE_FROM_EDGES and find_spec("highspy") else "native"


def find_stable(market: Market, engine: str, runner: Runner, grid: Grid | None = None) -> Outcome | Obstruction:
    """The verdict for the weights as typed: an obstruction, or a stable outcome on a `grid` that rounds nothing.

    Without a grid, the outcome's weights may be rounded to 64 bits, where that leaves each of them seven digits.
    """
    runner.progress.doing("Finding the best matching")
    runner.always_compile |= engine == "native"
    optimum, rounded = _optimum(market, choose_engine(market, engine), runner), market.grid
    if grid is rounded or (grid is None and not rounded.resolution):
        return decide(market, rounded, optimum, runner)
    if grid is not None:
        return decide_as_typed(market, grid, optimum, runner)
    found = None if rounded.is_coarse else decide(market, rounded, optimum, runner)
    if found and not find_sides(market.node_count, market.source, market.target, runner).odd.any():
        return found
    typed = decide_as_typed(market, typed_grid(market.weight, rounded), optimum, runner)
    if isinstance(typed, Obstruction):
        return typed
    return found if isinstance(found, Outcome) else for_rounds(typed)


def for_rounds(stable: Outcome) -> Outcome:
    """From the weights as typed to a decimal grid: of 64 bits, unless that would be too coarse."""
    rounded = stable.market.grid
    if stable.grid.exponent is not None and (rounded.is_coarse or not rounded.resolution):
        return stable
    smallest = leading_place(stable.grid.weight.min() * stable.grid.unit)
    return rounded_in_step(
        stable, smallest - DIGITS_KEPT if rounded.is_coarse else leading_place(rounded.resolution) - 1
    )


def _optimum(market: Market, engine: str, runner: Runner) -> Optimum:
    if engine == "native":
        from udsolve.stable.native import native_optimum

        runner.expect_much_work()
        return native_optimum(market, runner)
    from udsolve.stable.lp import lp_guess

    return repair(market, market.grid, slice(None), *lp_guess(market, runner), runner)
