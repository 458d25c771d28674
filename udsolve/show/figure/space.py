"""Finding room for labels. No label covers another, a node or a deal, and each covers as few lines as it can."""

import numpy as np

from udsolve.show.figure.routes import length_of, points_along
from udsolve.support.arrays import Floats

BLOCKED = 1e6
"""The cost of covering something that must stay in sight."""

_SAMPLE_SPACING = 2.0
_PREFERENCE = 0.25
"""The cost of each step down a list of candidates."""


class Space:
    def __init__(self) -> None:
        self._boxes = np.empty((0, 4))
        """Rows of centre and size."""
        self._dots = np.empty((0, 5))
        """Points along lines, as rows of x, y, radius, cost and edge."""

    def add_box(self, centre: Floats, size: Floats) -> None:
        self._boxes = np.vstack([self._boxes, [*centre, *size]])

    def add_line(self, route: Floats, thickness: float, cost: float, edge: int) -> None:
        count = 2 + int(length_of(route) / _SAMPLE_SPACING)
        details = np.tile([thickness / 2, cost, edge], (count, 1))
        self._dots = np.vstack([self._dots, np.hstack([points_along(route, np.linspace(0, 1, count)), details])])

    def claim(self, centres: Floats, size: Floats, most: float = BLOCKED, on_edge: int = -1) -> Floats | None:
        """The best of these places for a box, unless it costs `most`. The edge that it is on costs nothing."""
        reach = np.ptp(centres, axis=0) / 2 + size + 10
        middle = (centres.min(axis=0) + centres.max(axis=0)) / 2
        dots = self._dots[(abs(self._dots[:, :2] - middle) < reach).all(axis=1) & (self._dots[:, 4] != on_edge)]
        gap = np.maximum(abs(dots[:, :2] - centres[:, None]) - size / 2, 0)
        cost = (np.linalg.norm(gap, axis=2) < dots[:, 2]) @ dots[:, 3]
        overlap = abs(self._boxes[:, :2] - centres[:, None]) < (self._boxes[:, 2:] + size) / 2
        cost += BLOCKED * overlap.all(axis=2).sum(axis=1)
        best = np.argmin(cost + _PREFERENCE * np.arange(len(centres)))
        if cost[best] >= most:
            return None
        self.add_box(centres[best], size)
        return centres[best]
