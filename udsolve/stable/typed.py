"""Step 1 for the weights as typed, where 64-bit integers had to round them, and the way back to a decimal grid."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.grid import Grid, nearest
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.stable.cover import Optimum, build_cover
from udsolve.stable.paths import solve_assignment
from udsolve.stable.ties import decide
from udsolve.support.arrays import Amounts, Flags, Indices

_ROUNDING_A_NODE = 40
"""In units. Rounding moves the optimal prices by less than this for each node along an alternating path."""


def repair(market: Market, grid: Grid, edges: Indices | slice, used: Flags, price: Amounts, runner: Runner) -> Optimum:
    """The exact optimum over some edges, from a guess whose prices are even and not negative."""
    cover = build_cover(market.source[edges], market.target[edges], grid.weight[edges], market.capacity, runner)
    used, price = cover.for_edges(used[edges]), cover.for_nodes(price.astype(grid.weight.dtype))
    solve_assignment(cover, cover.graph(runner), used, price, runner)
    halves, among = np.zeros(market.edge_count, np.int8), cover.fold(used, price)
    halves[edges] = among.halves
    return among._replace(halves=halves)


def decide_as_typed(market: Market, grid: Grid, rounded: Optimum, runner: Runner) -> Outcome | Obstruction:
    """Python's integers are slow, so only the nearly tight edges take part, unless another turns out short."""
    listed, ratio = _nearly_tight(market, rounded.price), market.grid.unit / grid.unit
    guess = 2 * nearest(rounded.price, ratio / 2)
    while True:
        optimum = repair(market, grid, np.flatnonzero(listed), rounded.halves == 2, guess, runner)
        price = optimum.price
        edges = np.flatnonzero(_nearly_tight(market, nearest(price, 1 / ratio).astype(np.int64)) & ~listed)
        uncovered = edges[price[market.source[edges]] + price[market.target[edges]] < grid.weight[edges]]
        if not len(uncovered):
            return decide(market, grid, optimum, runner)
        listed[uncovered] = True


def _nearly_tight(market: Market, price: Amounts) -> Flags:
    """The edges that prices on the rounded grid cover by so little, if at all, that it may be due to the rounding."""
    flags, bar = np.empty(market.edge_count, bool), price - _ROUNDING_A_NODE * market.node_count // 2
    for first, one, other, weight in market.pieces(market.grid.weight):
        flags[first : first + weight.size] = (weight - bar[other] >= bar[one]).ravel()
    return flags


def rounded_in_step(stable: Outcome, exponent: int, shares: Amounts | None = None, steps: int = 1) -> Outcome:
    """A stable outcome on a decimal grid, from one that is not on it, or from `shares` in steps of its units.

    Rounding each weight on its own can break a tie that stability needs, as in the triangle 2/3, 2/3, 4/3. So the
    shares are rounded, and the weights are made to keep their side of them.
    """
    market, unit = stable.market, Fraction(10) ** exponent
    scale = stable.grid.unit / unit / 2
    weight = 2 * nearest(stable.grid.weight, scale)
    shares = 2 * nearest(stable.shares if shares is None else shares, scale / steps)
    price, (source_share, target_share) = stable.prices(shares), np.split(shares, 2)
    weight = np.minimum(weight, price[market.source] + price[market.target])
    weight[stable.deals] = source_share + target_share
    grid = Grid.decimal(weight, unit, 10 * unit)
    return replace(stable, grid=grid, source_share=source_share.astype(grid.weight.dtype))
