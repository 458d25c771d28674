"""The strong components of a system with two entries a row, by Tarjan's algorithm."""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import NONE, Indices


class Components(NamedTuple):
    """An order of the rows in which each component refers only to itself and to earlier ones."""

    order: Indices
    place: Indices
    """Where each row stands in the order."""
    start: Indices
    """Where each component begins, and the last one ends."""


class _Walk(NamedTuple):
    number: Indices
    low: Indices
    tried: Indices
    path: Indices
    pending: Indices


def strong_components(column: Indices, runner: Runner) -> Components:
    """Row i refers to the rows `column[i]`. The number after the last row stands for no row."""
    rows = len(column)
    components = Components(np.empty(rows, np.int32), np.full(rows + 1, NONE, np.int32), np.zeros(rows + 1, np.int32))
    components.place[rows] = rows
    count = runner.prepare(_tarjan, 10 * rows)(column, components, _Walk(*np.zeros((5, rows), np.int32)))
    return components._replace(start=components.start[: count + 1])


@kernel
def _tarjan(column: Indices, components: Components, walk: _Walk) -> int:
    """Within a component, a row comes after those that the walk reached from it, which keeps elimination sparse."""
    number, low, tried, path, pending = walk
    numbered = waiting = placed = count = 0
    for first in range(len(column)):
        depth = 0 if number[first] else 1
        path[0] = first
        while depth:
            row = path[depth - 1]
            if not number[row]:
                numbered += 1
                number[row] = low[row] = numbered
            if tried[row] < 2:
                other = column[row, tried[row]]
                if components.place[other] == NONE and not number[other]:
                    path[depth] = other
                    depth += 1
                    continue
                if components.place[other] == NONE:
                    low[row] = min(low[row], low[other])
                tried[row] += 1
                continue
            depth -= 1
            pending[waiting] = row
            waiting += 1
            if low[row] == number[row]:
                end = waiting
                while waiting and number[pending[waiting - 1]] >= number[row]:
                    waiting -= 1
                for member in pending[waiting:end]:
                    components.order[placed], components.place[member] = member, placed
                    placed += 1
                count += 1
                components.start[count] = placed
    return count
