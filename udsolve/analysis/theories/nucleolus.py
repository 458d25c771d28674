"""The nucleolus of a stable market: the stable payoffs whose least slack is largest, then the next least, and so on.

Where the core is not empty, single nodes and edges are the only coalitions that count (Solymosi and Raghavan, "An
Algorithm for Finding the Nucleolus of Assignment Games", 1994; Kern and Paulusma, "Matching Games: The Least Core and
the Nucleolus", 2003). Their slacks form a digraph, and the nucleolus is the potential that min-balances it.

Floats find the order of the cycles, fractions give the payoffs, and the checker decides.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from udsolve.analysis.slacks import ROOT, Arcs, slack_graph, strong_components
from udsolve.analysis.theories.balancing import least_cycles
from udsolve.check.nucleolus import is_nucleolus
from udsolve.errors import ProofError
from udsolve.kernels.runner import Runner
from udsolve.model.outcome import Outcome
from udsolve.support.arrays import Amounts, Indices


class Nucleolus(NamedTuple):
    """Each payoff is `payoff / scale` units of the outcome's grid."""

    payoff: Amounts
    scale: int


def nucleolus(stable: Outcome, least_alternative: Amounts, runner: Runner) -> Nucleolus:
    market, weight = stable.market, stable.grid.weight.astype(object)
    graph = slack_graph(stable, least_alternative, least_alternative, runner)
    group, arcs = _without_tight_cycles(graph.vertex_count, graph.arcs)
    groups, exact = int(group.max()) + 1, arcs.slack.astype(object)

    def in_floats() -> Amounts:
        return (exact / stable.grid.largest).astype(np.float64)

    def in_fractions() -> Amounts:
        return exact * fmpq(1)

    for slacks in (in_floats, in_fractions):
        cycles = least_cycles(groups, arcs._replace(slack=slacks()), runner)
        potential = _potentials(groups, arcs._replace(slack=exact), cycles)
        scale = math.lcm(*{int(value.q) for value in potential})
        gain = np.array([int((value * scale).p) for value in potential], dtype=object)
        payoff = np.zeros(market.node_count, object)
        payoff[graph.holder] = least_alternative[graph.holder].astype(object) * scale + gain[group[1:]]
        payoff[graph.holder] -= gain[group[ROOT]]
        payoff[graph.partner] = weight[graph.deal] * scale - payoff[graph.holder]
        if is_nucleolus(market, weight * scale, stable.deals, payoff):
            return Nucleolus(payoff, scale)
    raise ProofError("The nucleolus failed its check.")


def _without_tight_cycles(vertices: int, arcs: Arcs) -> tuple[Indices, Arcs]:
    """Each vertex's group once cycles without slack are contracted, and the arcs between groups."""
    tight = arcs.slack == 0
    group = strong_components(vertices, arcs.tail[tight], arcs.head[tight]).astype(np.int64)
    # Taken in their own order, the ties along a chain would cost quadratic time.
    between = np.random.default_rng(0).permutation(np.flatnonzero(group[arcs.tail] != group[arcs.head]))
    return group, Arcs(group[arcs.tail[between]], group[arcs.head[between]], arcs.slack[between])


def _potentials(vertices: int, arcs: Arcs, cycles: list[Indices]) -> list[Any]:
    """Potentials under which the arcs of each cycle have equal slack."""
    potential = [fmpq(0)] * vertices
    members = [[vertex] for vertex in range(vertices)]
    for cycle in cycles:
        tails, heads, slacks = (column[cycle].tolist() for column in arcs)
        slacks = [slack + potential[h] - potential[t] for t, h, slack in zip(tails, heads, slacks, strict=True)]
        level, shift, shifts = sum(slacks) / len(slacks), fmpq(0), []
        for slack in slacks:
            shift += slack - level
            shifts.append(shift)
        largest = max(range(len(tails)), key=lambda at: len(members[tails[at]]))
        merged = members[tails[largest]]
        for tail, shift in zip(tails, shifts, strict=True):
            if (group := members[tail]) is not merged:
                for vertex in group:
                    potential[vertex] += shift - shifts[largest]
                    members[vertex] = merged
                merged += group
    return potential
