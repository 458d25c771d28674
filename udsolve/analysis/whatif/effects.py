"""Solving a market before and after its edits. The components that no edit touches are solved once, for both sides."""

from dataclasses import dataclass, replace

import numpy as np

from udsolve.analysis.whatif.changes import Changes, find_changes
from udsolve.analysis.whatif.editing import Edited
from udsolve.analysis.whatif.join import Part, join
from udsolve.kernels.runner import Runner
from udsolve.model.answer import UNDECIDED, UNSTABLE, Answer
from udsolve.model.market import Market
from udsolve.solver.limits import check_request
from udsolve.solver.options import SolveOptions
from udsolve.solver.steps import solve_market
from udsolve.stable.sides import find_sides
from udsolve.support.arrays import Indices
from udsolve.support.progress import Progress


@dataclass(frozen=True, eq=False)
class Effects:
    edited: Edited
    before: Answer
    after: Answer
    changes: Changes | None
    """None unless both sides have payoffs."""


def find_effects(edited: Edited, options: SolveOptions, progress: Progress) -> Effects:
    union, runner = edited.union, Runner(progress=progress)
    for market in (edited.before, edited.after):
        check_request(market, options, traced=False)
    component = find_sides(union.node_count, union.source, union.target, runner).component
    touched = np.isin(component, component[union.source[edited.changed_edges()]]) | ~edited.kept_nodes
    if not options.seeks_solution and (edited.before.grid.resolution or edited.after.grid.resolution):
        touched[:] = True  # The paper's rounds need weights that are rounded to one grid.
    rest = solve_market(union.restricted_to(~touched), options, progress)

    def side(market: Market, nodes: Indices, edges: Indices) -> tuple[Answer, Part | None]:
        """The whole answer and, if it has payoffs, its touched part as numbered in the union."""
        own, own_edges, answer = touched[nodes], touched[nodes][market.source], rest
        if rest.status not in (UNSTABLE, UNDECIDED):
            components = replace(market, notes=()).restricted_to(own)
            answer = solve_market(components, replace(options, ranges=not components.has_capacities), progress)
        if answer.status == UNSTABLE:  # Step 1 alone gives the whole market's certificate.
            return solve_market(market, options, progress), None
        if answer.status == UNDECIDED:
            return Answer(market, UNDECIDED, (*market.notes, *answer.notes), answer.method, answer.eps), None
        part = Part(answer, np.flatnonzero(own), np.flatnonzero(own_edges))
        whole = join(market, [part, Part(rest, np.flatnonzero(~own), np.flatnonzero(~own_edges))], options)
        return whole, Part(answer, nodes[own], edges[own_edges])

    before, was = side(edited.before, np.arange(edited.before.node_count), np.arange(edited.before.edge_count))
    after, now = side(edited.after, np.flatnonzero(edited.kept_nodes), np.flatnonzero(edited.kept_edges))
    return Effects(edited, before, after, find_changes(union, was, now, runner) if was and now else None)
