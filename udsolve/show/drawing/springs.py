"""Positions for a graph of any shape, with edges about 1 long."""

import networkx as nx
import numpy as np

from udsolve.support.arrays import Flags, Floats, Indices

_DEAL_LENGTH = 1.3
_LEAST_DISTANCE = 0.62
_GAP = 0.85
_ASPECT = 1.7
_NUDGES = 200


def spring_positions(count: int, ends: Indices, is_deal: Flags) -> Floats:
    # Edges between hubs are made longer, which opens up the dense core of a social network.
    degree = np.bincount(ends.ravel(), minlength=count)
    length = np.maximum(np.sqrt(degree[ends].min(axis=1, initial=count) / 3), np.where(is_deal, _DEAL_LENGTH, 1))
    graph = nx.empty_graph(count)
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), length.tolist(), strict=True), weight="length")
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    position = np.zeros((count, 2))
    for nodes, placed in zip(components, _shelved([_component(graph, nodes) for nodes in components]), strict=True):
        position[nodes] = placed
    return position.round(3)


def _component(whole: nx.Graph, nodes: list[int]) -> Floats:
    if len(nodes) == 1:
        return np.zeros((1, 2))
    graph = nx.empty_graph(nodes)
    graph.add_edges_from(whole.edges(nodes, data=True))
    placed = nx.kamada_kawai_layout(graph, pos=nx.spring_layout(graph, seed=0), weight="length")
    drawn = sum(np.linalg.norm(placed[one] - placed[other]) for one, other in graph.edges)
    position = np.array([placed[node] for node in nodes]) * graph.size("length") / drawn
    position = _levelled(_spread(position))
    return position - position.min(axis=0)


def _spread(position: Floats) -> Floats:
    """Push apart nodes that are too close, such as the leaves of one hub."""
    position = position + np.random.default_rng(0).normal(0, 1e-4, position.shape)
    for _ in range(_NUDGES):
        apart = position[:, None] - position
        distance = np.linalg.norm(apart, axis=2) + np.eye(len(position))
        crowding = np.maximum(_LEAST_DISTANCE - distance, 0)
        if crowding.max() < 0.01:
            break
        position += 0.4 * (apart * (crowding / distance)[..., None]).sum(axis=1)
    return position


def _levelled(position: Floats) -> Floats:
    """Turned to be as low as it can be, with the first node in the left half."""
    turned = (position @ [1, 1j]) * np.exp(1j * np.radians(np.arange(180)))[:, None]
    best = turned[np.argmin(np.ptp(turned.imag, axis=1))]
    return np.column_stack([best.real * (1 if best[0].real <= best.real.mean() else -1), best.imag])


def _shelved(components: list[Floats]) -> list[Floats]:
    """Side by side in rows, which together are wider than they are high."""
    sizes = [component.max(axis=0) + _GAP for component in components]
    width = max([np.sqrt(_ASPECT * sum(size.prod() for size in sizes)), *(size[0] for size in sizes)])
    placed, x, y, bottom = [], 0.0, 0.0, 0.0
    for component, size in zip(components, sizes, strict=True):
        if x + size[0] / 2 > width:
            x, y = 0.0, bottom
        placed.append(component + np.array([x, y]))
        x, bottom = x + size[0], max(bottom, y + size[1])
    return placed
