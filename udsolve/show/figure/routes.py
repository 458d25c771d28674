"""The course of each edge, as points from its source to its target."""

import numpy as np

from udsolve.show.figure.symbols import NODE_RADIUS, directions
from udsolve.support.arrays import Flags, Floats

_STEM = 22
"""From a node in a column to the end of its bar."""

_STEPS = np.linspace(0, 1, 101)[:, None]


def straight_deal(ends: Floats, thickness: float) -> Floats:
    """The source, both ends of the bar, and the target."""
    stem = (NODE_RADIUS + thickness * 0.8) * directions(ends)[0]
    return np.array([ends[0], ends[0] + stem, ends[1] - stem, ends[1]])


def column_deal(ends: Floats, is_hub: Flags) -> Floats:
    """As `straight_deal`. The stems of a node with several deals fan out, so that its bars lie level."""
    run = ends[1] - ends[0]
    stems = np.column_stack([np.sign(run[0]) * _STEM * (1 + is_hub), run[1] * is_hub])
    return np.array([ends[0], ends[0] + stems[0], ends[1] - stems[1], ends[1]])


def straight_edge(ends: Floats) -> Floats:
    return _clear_of_nodes(ends[0] + _STEPS * (ends[1] - ends[0]))


def column_edge(ends: Floats, pitch: float) -> Floats:
    """It leaves each node steeply, to get clear of the node's own bar before it crosses."""
    run = ends[1] - ends[0]
    lead = np.array([np.sign(run[0]) * 1.2 * _STEM, np.clip(run[1], -pitch, pitch) * 0.5])
    done, left = _STEPS, 1 - _STEPS
    controls = ends[0], ends[0] + lead, ends[1] - lead, ends[1]
    weights = left**3, 3 * left**2 * done, 3 * left * done**2, done**3
    return _clear_of_nodes(np.sum([w * point for w, point in zip(weights, controls, strict=True)], axis=0))


def points_along(route: Floats, fractions: Floats) -> Floats:
    """The points at these fractions of a route's length."""
    distance = _distances(route)
    return np.column_stack([np.interp(fractions * distance[-1], distance, axis) for axis in route.T])


def length_of(route: Floats) -> float:
    return float(_distances(route)[-1])


def _distances(route: Floats) -> Floats:
    return np.append(0, np.linalg.norm(np.diff(route, axis=0), axis=1).cumsum())


def _clear_of_nodes(route: Floats) -> Floats:
    """It stops short of both nodes, so that no arrowhead is hidden."""
    gap = (NODE_RADIUS + 2) / length_of(route)
    return points_along(route, np.linspace(gap, 1 - gap, 60))
