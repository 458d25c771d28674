"""Positions for a graph of any shape, with edges about 1 long."""

import networkx as nx
import numpy as np

from udsolve.show.drawing.tidying import tidied, untidiness
from udsolve.support.arrays import Flags, Floats, Indices

_DEAL_LENGTH = 1.3
_GAP = 0.85
_ASPECT = 1.7
_MOST_TRIES, _NODES_TRIED = 8, 150
"""A larger component gets fewer tries, as each takes longer."""


def spring_positions(count: int, ends: Indices, is_deal: Flags) -> Floats:
    # Edges between hubs are made longer, which opens up the dense core of a social network.
    degree = np.bincount(ends.ravel(), minlength=count)
    length = np.maximum(np.sqrt(degree[ends].min(axis=1, initial=count) / 3), np.where(is_deal, _DEAL_LENGTH, 1))
    graph = nx.empty_graph(count)
    for (one, other), long, deal in zip(ends.tolist(), length.tolist(), is_deal.tolist(), strict=True):
        graph.add_edge(one, other, length=long, deal=deal)
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    position = np.zeros((count, 2))
    for nodes, placed in zip(components, _shelved([_component(graph, nodes) for nodes in components]), strict=True):
        position[nodes] = placed
    return position.round(3)


def _component(whole: nx.Graph, nodes: list[int]) -> Floats:
    """The tidiest of a few tries. Deals must be clear of other nodes, and should not cross."""
    if len(nodes) == 1:
        return np.zeros((1, 2))
    graph = nx.convert_node_labels_to_integers(whole.subgraph(nodes), ordering="sorted")
    rows = np.array(sorted((*sorted(ends), data["deal"]) for *ends, data in graph.edges(data=True)))
    ends, is_deal, tries = rows[:, :2], rows[:, 2] > 0, []
    for seed in range(max(_NODES_TRIED // len(nodes), 1)):
        start = dict(enumerate(np.random.default_rng(seed).random((len(nodes), 2))))
        placed = nx.kamada_kawai_layout(graph, pos=nx.spring_layout(graph, pos=start, seed=0), weight="length")
        position = np.array([placed[node] for node in range(len(nodes))])
        position *= graph.size("length") / np.linalg.norm(np.diff(position[ends], axis=1), axis=2).sum()
        position = tidied(position, ends, is_deal)
        tries.append((untidiness(position, ends, is_deal), seed, position))
        if not tries[-1][0] or seed == _MOST_TRIES:
            break
    position = _levelled(min(tries)[2])
    return position - position.min(axis=0)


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
