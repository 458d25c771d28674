"""Moving nodes until none lies on another or on a deal, and no deals cross."""

import numpy as np

from udsolve.support.arrays import Flags, Floats, Indices

_LEAST_DISTANCE = 0.62
_CLEAR_OF_DEAL, _CLEAR_OF_EDGE = 0.36, 0.2
_NUDGES = 200


def tidied(position: Floats, ends: Indices, is_deal: Flags) -> Floats:
    for _ in range(2):
        position = _uncrossed(position, ends[is_deal])
        position = _spread(position, ends, np.where(is_deal, _CLEAR_OF_DEAL, _CLEAR_OF_EDGE))
    return position


def _spread(position: Floats, ends: Indices, clearance: Floats) -> Floats:
    """Push nodes away from each other and from edges, where they are too close."""
    position = position + np.random.default_rng(0).normal(0, 1e-3, position.shape)
    # In a dense graph no node can keep clear of every edge, and deals matter most.
    kept = (clearance == _CLEAR_OF_DEAL) | (len(ends) <= 2 * len(position))
    ends, clearance = ends[kept], clearance[kept]
    for _ in range(_NUDGES):
        from_nodes = _push(position[:, None] - position, _LEAST_DISTANCE)
        from_edges = _push(_from_edges(position, ends), clearance)
        if max(abs(from_nodes).max(), abs(from_edges).max(initial=0)) < 0.01:
            break
        position += 0.4 * (from_nodes.sum(axis=1) + from_edges.sum(axis=1))
        np.subtract.at(position, ends, 0.2 * from_edges.sum(axis=0)[:, None])
    return position


def _push(apart: Floats, least: Floats | float) -> Floats:
    distance = np.linalg.norm(apart, axis=2)
    return apart * (np.maximum(least - distance, 0) / np.where(distance > 0, distance, np.inf))[..., None]


def _from_edges(position: Floats, ends: Indices) -> Floats:
    """To each node from the nearest point of each edge, or 0 for its own edges."""
    start, run = position[ends[:, 0]], position[ends[:, 1]] - position[ends[:, 0]]
    offset = position[:, None] - start
    apart = offset - np.clip((offset * run).sum(axis=2) / (run * run).sum(axis=1), 0, 1)[..., None] * run
    apart[ends.T, np.arange(len(ends))] = 0
    return apart


def _uncrossed(position: Floats, deals: Indices) -> Floats:
    """Two deals that cross exchange the places of two ends. That shortens a matching, so it comes to an end."""
    for _ in range(len(deals) ** 2):
        if not len(crossed := np.argwhere(_crossings(position, deals))):
            break
        pairs = [[one, other] for one in deals[crossed[0, 0]] for other in deals[crossed[0, 1]]]
        nearest = min(pairs, key=lambda pair: np.linalg.norm(np.diff(position[pair], axis=0)))
        position[nearest] = position[nearest[::-1]]
    return position


def _crossings(position: Floats, ends: Indices) -> Flags:
    start, end = (position @ [1, 1j])[ends.T]
    sides = [((point - start[:, None]) * np.conj(end - start)[:, None]).imag for point in (start, end)]
    straddles = sides[0] * sides[1] < -1e-9
    return straddles & straddles.T


def untidiness(position: Floats, ends: Indices, is_deal: Flags) -> int:
    distance = np.linalg.norm(_from_edges(position, ends[is_deal]), axis=2)
    weight = np.where(is_deal, 5, 1)
    on_deals = np.count_nonzero((distance > 0) & (distance < 0.8 * _CLEAR_OF_DEAL))
    return int(1000 * on_deals + weight @ _crossings(position, ends) @ weight)
