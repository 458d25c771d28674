"""Seeded markets of the standard families."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from udsolve.errors import InputError
from udsolve.experiments.distributions import PLACES, draw
from udsolve.experiments.shapes import SHAPES, Shape
from udsolve.model.decimals import Numbers
from udsolve.model.market import Market

MAX_EDGES = 10**8
_USUAL_WEIGHTS = {"random": "uniform", "preferential": "uniform", "bipartite": "uniform", "heavy-tailed": "pareto"}


@dataclass(frozen=True)
class Recipe:
    """Everything about a generated market but the seed. Distributions are specs for `draw`."""

    family: str
    nodes: int
    degree: float = 4
    weights: str | None = None
    splits: str | None = None
    powers: str | None = None


def generate(recipe: Recipe, seed: int = 0) -> Market:
    """The graph, weights, splits and powers each have their own stream, so changing one keeps the others."""
    if not recipe.nodes * min(max(recipe.degree, 2), recipe.nodes) <= 2 * MAX_EDGES:
        raise InputError(f"That market would have over {MAX_EDGES:,} edges. Lower --nodes or --degree.")
    if recipe.splits and recipe.powers:
        raise InputError("--splits would override --powers on every edge. Give one of them.")
    for_shape, for_weights, for_splits, for_powers = np.random.default_rng(seed).spawn(4)
    shape = SHAPES[recipe.family](recipe.nodes, recipe.degree, for_shape)
    edges = len(shape.source)
    return market_on(
        shape,
        weight=_weights(recipe, shape, for_weights),
        split=draw(recipe.splits, edges, for_splits, "--splits", below_one=True) if recipe.splits else None,
        power=draw(recipe.powers, shape.nodes, for_powers, "--powers") if recipe.powers else None,
    )


def market_on(shape: Shape, weight: Numbers, split: Numbers | None = None, power: Numbers | None = None) -> Market:
    """Nodes are named 1, 2, 3, or b1, b2 and s1, s2 for the buyers and sellers of a two-sided shape."""
    sides = [("", shape.nodes)] if shape.left is None else [("b", shape.left), ("s", shape.nodes - shape.left)]
    return Market(
        names=tuple(f"{prefix}{number}" for prefix, count in sides for number in range(1, count + 1)),
        source=shape.source.astype(np.int32),
        target=shape.target.astype(np.int32),
        weight=weight,
        split=Numbers.repeat(Fraction(0), len(weight)) if split is None else split,
        power=Numbers.repeat(Fraction(1), shape.nodes) if power is None else power,
        capacity=np.ones(shape.nodes, np.int64),
    )


def _weights(recipe: Recipe, shape: Shape, random: Generator) -> Numbers:
    own = {"assortative": _assortative, "planted": _planted}.get(recipe.family)
    if own is None:
        spec = recipe.weights or _USUAL_WEIGHTS.get(recipe.family, "unit")
        return draw(spec, len(shape.source), random, "--weights")
    if recipe.weights:
        raise InputError(f"The {recipe.family} family sets its own weights. Leave out --weights.")
    return own(shape, random)


def _assortative(shape: Shape, random: Generator) -> Numbers:
    """The product of the two ends' qualities, each uniform on (0, 1]."""
    quality = random.integers(1, 10**PLACES, shape.nodes, endpoint=True)
    return Numbers.scaled(quality[shape.source] * quality[shape.target], -2 * PLACES)


def _planted(shape: Shape, random: Generator) -> Numbers:
    """Weights under which a greedy matching with random payoffs is stable, whatever the odd cycles."""
    taken = bytearray(shape.nodes)
    deal = np.zeros(len(shape.source), bool)
    order = random.permutation(len(deal))
    for edge, one, other in zip(*(a.tolist() for a in (order, shape.source[order], shape.target[order])), strict=True):
        if not (taken[one] or taken[other]):
            deal[edge] = taken[one] = taken[other] = True
    payoff = random.integers(1, 10**PLACES // 2, shape.nodes, endpoint=True) * np.frombuffer(taken, np.uint8)
    most = payoff[shape.source] + payoff[shape.target]
    return Numbers.scaled(np.where(deal, most, random.integers(1, most, endpoint=True)), -PLACES)
