"""The ring of the paper's Appendix C, on which rebalancing from an unstable start takes exponential time."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from udsolve.errors import InputError
from udsolve.experiments.shapes import Shape, market_on
from udsolve.model.decimals import Numbers
from udsolve.model.market import Market

USUAL_R = Fraction(1, 3)
MAX_NODES = 100_000
"""The bad outcome holds fractions whose length grows with the ring."""


class BadOutcome(NamedTuple):
    """Its residual is r * (r / (1 - r)) ** (N - 1), yet the edge (6N, 6N + 1) blocks by 1."""

    allocation: dict[str, Fraction]
    matching: list[tuple[str, str]]


def ring(nodes: int, r: Fraction) -> Market:
    """A ring of 8N nodes, with deals (1, 2), (3, 4) and so on. The nodes left over form separate pairs.

    The odd node's split is r, 1 - r, r and 1 - r in the four quarters. (The paper misprints this reflection.)
    """
    size, weight = _size_and_weight(nodes, r)
    spare = np.arange(size, nodes - 1, 2)
    source, target = np.append(np.arange(size), spare), np.append(np.roll(np.arange(size), -1), spare + 1)
    splits = [0 if node % 2 or node >= size else (r, 1 - r)[4 * node // size % 2] for node in source.tolist()]
    return market_on(Shape(nodes, source, target), Numbers.repeat(weight, len(source)), Numbers.of(splits))


def bad_outcome(nodes: int, r: Fraction) -> BadOutcome:
    size, weight = _size_and_weight(nodes, r)
    eighth, ratio = size // 8, (1 - r) / r
    payoff = dict.fromkeys(range(1, nodes + 1), weight / 2)
    if nodes % 2:
        payoff[nodes] = Fraction(0)
    for i in range(eighth):
        high = weight / 2 + Fraction(1, 2) + (1 - ratio**-i) / (ratio - 1)
        payoff[2 * (eighth - i)] = payoff[2 * (eighth + i) + 1] = high
        payoff[2 * (eighth - i) - 1] = payoff[2 * (eighth + i) + 2] = weight - high
    for node in range(size // 2 + 1, size + 1):
        payoff[node] = weight - payoff[size + 1 - node]
    matching = [(str(node), str(node + 1)) for node in range(1, nodes, 2)]
    return BadOutcome({str(node): amount for node, amount in payoff.items()}, matching)


def _size_and_weight(nodes: int, r: Fraction) -> tuple[int, Fraction]:
    if not 8 <= nodes <= MAX_NODES:
        raise InputError(f"--nodes {nodes}: the ring has from 8 to {MAX_NODES:,} nodes.")
    if not 0 < r < Fraction(1, 2):
        raise InputError("--r must be above 0 and below 1/2.")
    return nodes // 8 * 8, 1 / (1 - 2 * r)
