"""One answer from those of a market's parts, which no edge joins. Each part has payoffs, on a grid of its own."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from udsolve.analysis.whatif.standing import halves_of
from udsolve.model.answer import FRACTIONAL, SOLVED, Answer, Ranges
from udsolve.model.division import divide
from udsolve.model.grid import Grid, leading_place
from udsolve.model.market import Market
from udsolve.model.outcome import Outcome
from udsolve.solver.limits import target_eps
from udsolve.solver.options import SolveOptions
from udsolve.solver.proof import prove
from udsolve.support.arrays import Amounts, Indices


class Part(NamedTuple):
    """The answer of some components, and the numbers that their nodes and edges have in a larger market."""

    answer: Answer
    nodes: Indices
    edges: Indices

    @property
    def outcome(self) -> Outcome:
        assert self.answer.outcome is not None
        return self.answer.outcome

    def on(self, grid: Grid, amounts: Amounts) -> Amounts:
        """Its amounts in the units of a common grid."""
        factor = int(self.outcome.grid.unit / grid.unit)
        return amounts if factor == 1 or not len(self.edges) else amounts.astype(object) * factor

    def best_matching(self) -> Fraction | None:
        """In the weights' units."""
        weight = self.answer.best_matching if self.answer.status == FRACTIONAL else self.outcome.value()
        return None if weight is None else weight * self.outcome.grid.unit


def common_grid(parts: Iterable[Part]) -> Grid:
    """One with no weights, whose unit divides those of the parts."""
    grids = [part.outcome.grid for part in parts]
    grids = [grid for grid in grids if len(grid.weight)] or grids
    tops, bottoms = zip(*(grid.unit.as_integer_ratio() for grid in grids), strict=True)
    unit = Fraction(math.gcd(*tops), math.lcm(*bottoms))
    exponent = None if any(grid.exponent is None for grid in grids) else leading_place(unit)
    return Grid(np.zeros(0, np.int64), unit, exponent, max(grid.resolution for grid in grids))


def join(market: Market, parts: Sequence[Part], options: SolveOptions) -> Answer:
    """Whatever is proved of all parts holds of the whole."""
    answers, outcome, eps = [part.answer for part in parts], _outcome(market, parts), target_eps(market, options)
    prove(outcome, eps)

    def by_node(field: str) -> Any:
        return _in_order([(part.nodes, part.on(outcome.grid, attrgetter(field)(part.answer))) for part in parts])

    notes = tuple(dict.fromkeys(chain(market.notes, *(answer.notes for answer in answers))))
    method = max(answers, key=lambda answer: answer.market.edge_count).method
    whole = Answer(market, SOLVED, notes, method, eps, outcome, divide(outcome), exact=options.exact)
    if options.seeks_solution:
        distance = max(answer.distance or Fraction(0) for answer in answers)
        unique = min((answer.unique for answer in answers), key=(False, None, True).index)
        whole = replace(whole, distance=distance, error=by_node("error"), unique=unique)
    if options.ranges:
        tight = _in_order([(part.nodes, part.answer.ranges.tight) for part in parts if part.answer.ranges])
        whole = replace(whole, ranges=Ranges(by_node("ranges.stable"), by_node("ranges.ud"), tight))
    if outcome.half is not None:
        weights = [part.best_matching() for part in parts]
        best = None if None in weights else sum(filter(None, weights)) / outcome.grid.unit
        whole = replace(whole, status=FRACTIONAL, best_matching=best)
    return whole


def _outcome(market: Market, parts: Sequence[Part]) -> Outcome:
    grid = common_grid(parts)
    weight = _in_order([(part.edges, part.on(grid, part.outcome.grid.weight)) for part in parts])
    share = _in_order([(part.edges[part.outcome.deals], part.on(grid, part.outcome.source_share)) for part in parts])
    halves = _in_order([(part.edges, halves_of(part.outcome)) for part in parts])
    half = halves[halves > 0] == 1
    return Outcome(market, replace(grid, weight=weight), np.flatnonzero(halves), share, half if half.any() else None)


def _in_order(pieces: Sequence[tuple[Indices, Amounts]]) -> Amounts:
    """The values of all pieces, in the order of the numbers that go with them."""
    numbers, values = (np.concatenate(arrays, axis=-1) for arrays in zip(*pieces, strict=True))
    return values[..., np.argsort(numbers, kind="stable")]
