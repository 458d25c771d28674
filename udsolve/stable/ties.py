"""From an optimum of the LP to the verdict. By Lemma 1.4, the stable outcomes are its integral optima at dual prices.

A fractional optimum does not mean that the market is unstable: an integral one may tie with it. Under optimal
prices, the integral optima are the sets of tight edges that fill every node with a price above 0. Finding one is
unweighted matching, and a failed search is the proof that there is none.
"""

from typing import NamedTuple

import numpy as np

from udsolve.kernels.graph import build_graph
from udsolve.kernels.runner import Runner
from udsolve.model.grid import Grid
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.stable.blossom import INNER, OUTER, Forest, saturate
from udsolve.stable.cover import Optimum
from udsolve.stable.gadget import BMatching, Matching, as_matching
from udsolve.stable.rounding import round_halves
from udsolve.stable.sides import find_sides
from udsolve.support.arrays import NONE, Amounts, Flags, Indices


class _Failure(NamedTuple):
    separator: Flags
    exhausted: Flags
    left_out: Indices


def decide(market: Market, grid: Grid, optimum: Optimum, runner: Runner) -> Outcome | Obstruction:
    price = optimum.price
    used = round_halves(market, optimum.halves, runner)
    deals = np.flatnonzero(used)
    short = (price > 0) & (_degree(market, deals) < market.capacity)
    if short.any():
        tight, problem = _tight_problem(market, grid, price, used, short, runner)
        used[tight], failure = _search(problem, price, runner)
        if len(failure.left_out):
            separator, exhausted = np.flatnonzero(failure.separator), np.flatnonzero(failure.exhausted)
            groups = _odd_groups(problem, failure, runner)
            return Obstruction(market, grid, optimum.halves, price, separator, groups, exhausted, failure.left_out)
        deals = np.flatnonzero(used)
    return priced_outcome(market, grid, deals, price)


def priced_outcome(market: Market, grid: Grid, deals: Indices, price: Amounts) -> Outcome:
    """The deals at optimal prices. What a deal is worth beyond both prices goes to its target."""
    return Outcome(market, grid, deals, price[market.source[deals]])


def covering_deals(market: Market, edges: Indices, must_saturate: Flags, runner: Runner) -> Indices:
    """A matching among `edges` that saturates as many of the flagged nodes as any does."""
    none_used, one_place = np.zeros(len(edges), bool), np.ones(market.node_count, np.int64)
    matching = as_matching(BMatching(market.source[edges], market.target[edges], none_used, one_place, must_saturate))
    saturate_matching(matching, runner)
    return edges[matching.used()]


def saturate_matching(matching: Matching, runner: Runner) -> Forest:
    no_weights = np.zeros(len(matching.source), np.int64)
    graph = build_graph(len(matching.mate), matching.source, matching.target, no_weights, runner)
    return saturate(graph, matching.mate, matching.must_saturate, runner, matching.team)


def _degree(market: Market, edges: Indices | Flags) -> Indices:
    return np.bincount(np.append(market.source[edges], market.target[edges]), minlength=market.node_count)


def _tight_problem(
    market: Market, grid: Grid, price: Amounts, used: Flags, short: Flags, runner: Runner
) -> tuple[Indices, BMatching]:
    """The tight edges that can matter to a short node. Edges worth more than their prices are always deals."""
    slack = price[market.source] + price[market.target] - grid.weight
    room = market.capacity - _degree(market, slack < 0)
    tight = np.flatnonzero((slack == 0) & (room > 0)[market.source] & (room > 0)[market.target])
    component = find_sides(market.node_count, market.source[tight], market.target[tight], runner).component
    matters = np.isin(component, component[short])
    tight = tight[matters[market.source[tight]]]
    return tight, BMatching(market.source[tight], market.target[tight], used[tight], room * matters, price > 0)


def _search(problem: BMatching, price: Amounts, runner: Runner) -> tuple[Flags, _Failure]:
    matching = as_matching(problem)
    forest = saturate_matching(matching, runner)
    places = len(matching.owner)
    outer = forest.label == OUTER
    separator, exhausted = np.zeros((2, len(price)), bool)
    separator[matching.owner[forest.label[:places] == INNER]] = True
    if matching.team is not None:
        has_outer = np.zeros(2 * len(price), bool)
        has_outer[matching.team[outer]] = True
        exhausted = has_outer[::2] & ~has_outer[1::2]

    candidates = np.flatnonzero(outer[:places] & (forest.root[:places] != NONE))
    candidates = candidates[np.argsort(price[matching.owner[candidates]], kind="stable")]
    cheapest_of_tree = np.unique(forest.root[candidates], return_index=True)[1]
    return matching.used(), _Failure(separator, exhausted, np.sort(matching.owner[candidates[cheapest_of_tree]]))


def _odd_groups(problem: BMatching, failure: _Failure, runner: Runner) -> list[Indices]:
    """The components, apart from the separator and exhausted nodes, that need a deal from outside."""
    nodes, source, target = len(problem.room), problem.source, problem.target
    free = (problem.room > 0) & ~failure.separator & ~failure.exhausted
    inside = free[source] & free[target]
    component = find_sides(nodes, source[inside], target[inside], runner).component
    places = np.zeros(nodes, np.int64)
    np.add.at(places, component, problem.room)
    for one, other in ((source, target), (target, source)):
        np.add.at(places, component[one[failure.exhausted[other]]], 1)
    odd = places % 2 == 1
    odd[component[~(free & problem.must_saturate)]] = False
    members = np.flatnonzero(odd[component])
    members = members[np.argsort(component[members], kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(component[members])) + 1) if len(members) else []
