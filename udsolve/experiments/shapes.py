"""The graphs that markets are generated on."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from udsolve.errors import InputError
from udsolve.model.decimals import Numbers
from udsolve.model.market import Market
from udsolve.support.arrays import Indices


class Shape(NamedTuple):
    nodes: int
    source: Indices
    target: Indices
    left: int | None = None
    """How many of the first nodes are buyers, in a market that is two-sided by design."""


def market_on(shape: Shape, weight: Numbers, split: Numbers | None = None, power: Numbers | None = None) -> Market:
    """Nodes are named 1, 2, 3, or b1, b2 and s1, s2 for the buyers and sellers of a two-sided shape."""
    sides = [("", shape.nodes)] if shape.left is None else [("b", shape.left), ("s", shape.nodes - shape.left)]
    return Market(
        names=tuple(f"{prefix}{number}" for prefix, count in sides for number in range(1, count + 1)),
        source=shape.source.astype(np.int32),
        target=shape.target.astype(np.int32),
        weight=weight,
        split=Numbers.repeat(0, len(weight)) if split is None else split,
        power=Numbers.repeat(1, shape.nodes) if power is None else power,
        capacity=np.ones(shape.nodes, np.int64),
    )


def path(nodes: int, degree: float, random: Generator) -> Shape:
    return Shape(nodes, np.arange(nodes - 1), np.arange(1, nodes))


def cycle(nodes: int, degree: float, random: Generator) -> Shape:
    _need(nodes, 3, "cycle")
    return Shape(nodes, np.arange(nodes), np.roll(np.arange(nodes), -1))


def star(nodes: int, degree: float, random: Generator) -> Shape:
    return Shape(nodes, np.zeros(nodes - 1, int), np.arange(1, nodes))


def stem(nodes: int, degree: float, random: Generator) -> Shape:
    """A path that ends in a triangle. With four nodes it is the stem of the exchange experiments."""
    _need(nodes, 4, "stem")
    line = path(nodes, degree, random)
    return Shape(nodes, np.append(line.source, nodes - 3), np.append(line.target, nodes - 1))


def grid(nodes: int, degree: float, random: Generator) -> Shape:
    """As square as it can be. The last row may be short."""
    width = math.isqrt(nodes - 1) + 1
    across = np.flatnonzero(np.arange(1, nodes) % width)
    down = np.arange(nodes - width)
    return Shape(nodes, np.concatenate([across, down]), np.concatenate([across + 1, down + width]))


def tree(nodes: int, degree: float, random: Generator) -> Shape:
    """Each node joins one of those before it, at random."""
    return Shape(nodes, random.integers(np.arange(1, nodes)), np.arange(1, nodes))


def one_sided(nodes: int, degree: float, random: Generator) -> Shape:
    pair = _sample(nodes * (nodes - 1) // 2, nodes, degree, random)
    first_pair = np.arange(nodes) * np.arange(-1, nodes - 1) // 2
    target = np.searchsorted(first_pair, pair, side="right") - 1
    return Shape(nodes, pair - first_pair[target], target)


def preferential(nodes: int, degree: float, random: Generator) -> Shape:
    """Barabasi and Albert's preferential attachment."""
    import networkx

    links = min(max(1, round(degree / 2)), nodes - 1)
    graph = networkx.barabasi_albert_graph(nodes, links, seed=int(random.integers(2**32)))
    source, target = np.array(graph.edges).T
    return Shape(nodes, source, target)


def two_sided(nodes: int, degree: float, random: Generator) -> Shape:
    left = nodes // 2
    buyer, seller = np.divmod(_sample(left * (nodes - left), nodes, degree, random), nodes - left)
    return Shape(nodes, buyer, left + seller, left)


def heavy_tailed(nodes: int, degree: float, random: Generator) -> Shape:
    """Two-sided, with the k-th node of each side drawn in proportion to k ** (-2/3). Repeats are merged."""
    left, right = nodes // 2, nodes - nodes // 2
    draws = random.random((2, round(nodes * degree / 2))) ** 3
    pair = np.unique((draws[0] * left).astype(np.int64) * right + (draws[1] * right).astype(np.int64))
    return Shape(nodes, pair // right, left + pair % right, left)


def _sample(pairs: int, nodes: int, degree: float, random: Generator) -> Indices:
    return np.sort(random.choice(pairs, min(pairs, round(nodes * degree / 2)), replace=False, shuffle=False))


def _need(nodes: int, least: int, family: str) -> None:
    if nodes < least:
        raise InputError(f"--nodes {nodes}: a {family} needs at least {least} nodes.")


SHAPES: dict[str, Callable[[int, float, Generator], Shape]] = {
    "path": path,
    "cycle": cycle,
    "star": star,
    "stem": stem,
    "grid": grid,
    "tree": tree,
    "random": one_sided,
    "planted": one_sided,
    "preferential": preferential,
    "bipartite": two_sided,
    "assortative": two_sided,
    "heavy-tailed": heavy_tailed,
}
