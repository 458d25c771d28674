"""Step 1 by the engines that always reach a verdict."""

from fractions import Fraction

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.grid import MAX_EXACT_EDGES, Grid, exact_grid
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.stable.cover import Optimum, build_cover
from udsolve.stable.paths import solve_assignment
from udsolve.stable.ties import decide, priced_outcome
from udsolve.support.arrays import Amounts, Flags

NATIVE_FROM_EDGES = 2_000
"""Where the native engine overtakes PuLP, Numba's start-up counted. Measured by benchmarks/startup.py."""


def choose_engine(market: Market, engine: str) -> str:
    if engine in ("lp", "native"):
        return engine
    return "native" if market.edge_count >= NATIVE_FROM_EDGES else "lp"


def find_stable(market: Market, engine: str, runner: Runner, exact: bool = False) -> Outcome | Obstruction:
    """A stable outcome or the obstruction to one: on the decimal grid, or for the weights as typed if `exact`."""
    runner.progress.doing("Finding the best matching")
    optimum = _optimum(market, choose_engine(market, engine), runner)
    if exact:
        return _decide_as_typed(market, optimum, runner)
    found = decide(market, market.grid, optimum, runner)
    if isinstance(found, Obstruction) and market.grid.resolution and market.edge_count <= MAX_EXACT_EDGES:
        as_typed = _decide_as_typed(market, optimum, runner)
        if isinstance(as_typed, Outcome):
            return _rounded_in_step(as_typed)
    return found


def _optimum(market: Market, engine: str, runner: Runner) -> Optimum:
    if engine == "native":
        from udsolve.stable.native import native_optimum

        runner.always_compile = True
        return native_optimum(market, runner)
    from udsolve.stable.lp import lp_guess

    return repair(market, market.grid, *lp_guess(market, runner), runner)


def repair(market: Market, grid: Grid, used: Flags, price: Amounts, runner: Runner) -> Optimum:
    """The exact optimum, from a guess whose prices are even and not negative."""
    cover = build_cover(market.source, market.target, grid.weight, market.capacity, runner)
    used, price = cover.for_edges(used), cover.for_nodes(price)
    solve_assignment(cover, cover.graph(runner), used, price, runner)
    return cover.fold(used, price)


def _decide_as_typed(market: Market, on_grid: Optimum, runner: Runner) -> Outcome | Obstruction:
    grid = exact_grid(market.weight)
    price = _even(on_grid.price, market.grid.unit / grid.unit)
    return decide(market, grid, repair(market, grid, on_grid.halves == 2, price, runner), runner)


def _rounded_in_step(stable: Outcome) -> Outcome:
    """A stable outcome on a decimal grid, for a market such as the triangle 2/3, 2/3, 4/3.

    Rounding each weight on its own broke a tie that stability needs. So the prices are rounded, and the weights
    are made to keep their side of them.
    """
    market, price = stable.market, stable.prices()
    unit = market.grid.resolution / 10
    slack = price[market.source] + price[market.target] - stable.grid.weight
    price = _even(price, stable.grid.unit / unit).astype(np.int64)
    weight = _even(stable.grid.weight, stable.grid.unit / unit).astype(np.int64)
    both = price[market.source] + price[market.target]
    weight = np.select([slack > 0, slack < 0], [np.minimum(weight, both), np.maximum(weight, both)], both)
    return priced_outcome(market, Grid.decimal(weight, unit, market.grid.resolution), stable.deals, price)


def _even(amounts: Amounts, scale: Fraction) -> Amounts:
    """The even numbers nearest to `amounts * scale`."""
    return (amounts.astype(object) * scale.numerator + scale.denominator) // (2 * scale.denominator) * 2
