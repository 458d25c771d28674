"""Seeded markets of the standard families."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from udsolve.errors import InputError
from udsolve.experiments.distributions import PLACES, draw
from udsolve.experiments.ring import USUAL_R, ring
from udsolve.experiments.shapes import SHAPES, Shape, market_on
from udsolve.formats.draft import suggestion
from udsolve.model.decimals import Numbers
from udsolve.model.market import Market
from udsolve.support.choices import FAMILIES
from udsolve.support.text import quoted

MAX_EDGES = 10**8
_WITHOUT_DEGREE = ("path", "cycle", "star", "stem", "grid", "tree", "ring")
_USUAL_WEIGHTS = {"random": "uniform", "preferential": "uniform", "bipartite": "uniform", "heavy-tailed": "pareto"}
_USUAL_WEIGHTS |= dict.fromkeys(("assortative", "planted", "ring"), "own")


@dataclass(frozen=True)
class Recipe:
    """Everything about a generated market but the seed. Distributions are specs for `draw`."""

    family: str
    nodes: int
    degree: float = 4
    weights: str | None = None
    splits: str | None = None
    powers: str | None = None
    r: Fraction | None = None
    """The ring's split."""


def recipe(
    family: str,
    nodes: int | None,
    degree: float | None,
    weights: str | None,
    splits: str | None,
    powers: str | None,
    r: Fraction | None,
) -> Recipe:
    """From a user's options, with None for those that were left out."""
    if family not in FAMILIES:
        raise InputError(f"There is no family {quoted(family)}. {suggestion(str(family), FAMILIES)}")
    idle: dict[str, object] = {"weights": weights, "splits": splits, "powers": powers} if family == "ring" else {"r": r}
    for name, value in (idle | ({"degree": degree} if family in _WITHOUT_DEGREE else {})).items():
        if value is not None:
            raise InputError(f"--{name} has no effect on the {family} family. Leave it out.")
    if degree is not None and not degree >= 0:
        raise InputError("--degree must be 0 or more.")
    nodes = nodes or {"stem": 4, "ring": 16}.get(family, 10)
    return Recipe(family, nodes, 4 if degree is None else degree, weights, splits, powers, r)


def generate(recipe: Recipe, seed: int = 0) -> Market:
    market = (
        ring(recipe.nodes, USUAL_R if recipe.r is None else recipe.r)
        if recipe.family == "ring"
        else _drawn(recipe, seed)
    )
    degree = None if recipe.family in _WITHOUT_DEGREE else f"{recipe.degree:g}"
    laws = {"weights": _weight_law(recipe), "splits": recipe.splits, "powers": recipe.powers}
    design = {"family": recipe.family, "size": recipe.nodes, "degree": degree, **laws, "seed": seed}
    return replace(market, design={key: str(value) for key, value in design.items() if value is not None})


def _drawn(recipe: Recipe, seed: int) -> Market:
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


def _weight_law(recipe: Recipe) -> str:
    return recipe.weights or _USUAL_WEIGHTS.get(recipe.family, "unit")


def _weights(recipe: Recipe, shape: Shape, random: Generator) -> Numbers:
    own = {"assortative": _assortative, "planted": _planted}.get(recipe.family)
    if own is None:
        return draw(_weight_law(recipe), len(shape.source), random, "--weights")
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
