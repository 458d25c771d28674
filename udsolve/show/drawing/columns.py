"""The rows of a two-sided drawing. Partners face each other, so that a deal reads as a level bar."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from udsolve.support.arrays import Flags, Floats, Indices

_SWEEPS = 30


def column_rows(right: Flags, ends: Indices, is_deal: Flags) -> Floats:
    """Nodes that are joined by deals form a block, and blocks are ordered to keep the other edges short."""
    count = len(right)
    deals = coo_array((np.ones(np.count_nonzero(is_deal)), tuple(ends[is_deal].T)), shape=(count, count))
    blocking, block = connected_components(deals, directed=False)
    between, place = block[ends[~is_deal]], np.arange(blocking)
    best = place
    for _ in range(_SWEEPS):
        place = _towards_neighbours(place, between)
        best = min(best, place, key=lambda places: _stretch(places, between))
    inner = _towards_neighbours(best[block] + np.arange(count) / count, ends)
    return _stack([np.flatnonzero(block == number) for number in np.argsort(best)], right, inner)


def _stretch(place: Indices, ends: Indices) -> float:
    return float(np.square(np.diff(place[ends])).sum())


def _towards_neighbours(place: Floats | Indices, ends: Indices) -> Indices:
    """New places, in the order of each one's mean with its neighbours. Those without any go last."""
    degree = np.bincount(ends.ravel(), minlength=len(place))
    pull = np.bincount(ends.ravel(), place[ends[:, ::-1]].ravel(), len(place))
    return np.argsort(np.lexsort(((place + pull) / (1 + degree), degree == 0)))


def _stack(blocking: list[Indices], right: Flags, inner: Indices) -> Floats:
    """A block starts below all before it, but a lone node only below those of its own column."""
    row, free = np.zeros(len(right)), np.zeros(2)
    for members in blocking:
        members = members[np.argsort(inner[members])]
        sides = {side: members[right[members] == side] for side in np.unique(right[members]).astype(int).tolist()}
        top, height = free[list(sides)].max(), max(map(len, sides.values()))
        for side, nodes in sides.items():
            row[nodes] = top + (np.arange(len(nodes)) + 0.5) * height / len(nodes) - 0.5
            free[side] = top + height
    return row
