"""The steps of the elimination that leave every row with two entries at most, and so need no lists.

A row takes in a row that it refers to whenever the result fits. That is common, because a node's best alternative is
often its offerer's too. An unknown that no row refers to any more is set aside.
"""

from typing import Any, NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.rebalance.elimination.sparse import LEAK, SparseFactors
from udsolve.support.arrays import Amounts, Indices

_MERGES_A_ROW = 3


class _Rows(NamedTuple):
    """The row after the last is nobody's. An empty slot refers to it, with an entry of 0."""

    column: Indices
    entry: Amounts
    """Two entries, and the leak."""
    users: Indices
    """How many rows refer to each unknown."""
    order: Indices
    """The unknowns that were set aside, and then the rest."""


class _Merges(NamedTuple):
    """Each adds `factor` times one row to another."""

    rows: Indices
    factor: Amounts


class Factors:
    """Of the system with these two entries in each row, and the leak `pull`. The column after the last also leaks."""

    def __init__(self, column: Indices, entry: Amounts, pull: Any, runner: Runner) -> None:
        count, room = len(column), _MERGES_A_ROW * len(column)
        self._rows = rows = _Rows(
            np.full((count + 1, 2), count, np.uint32),
            np.full((count + 1, 3), pull * 0),
            np.zeros(count + 1, np.int32),
            np.arange(count, dtype=np.uint32),
        )
        rows.entry[:, LEAK] = pull
        merges = _Merges(np.empty((room, 2), np.uint32), np.empty(room, entry.dtype))
        done, merged = runner.prepare(_eliminate, 15 * count, entry)(column, entry, rows, merges)
        self._runner, self._merges = runner, _Merges(*(part[:merged] for part in merges))
        self._aside, self._rest = rows.order[:done], rows.order[done:]
        if len(rest := self._rest):
            number = np.full(count + 1, len(rest), np.int32)
            number[rest] = np.arange(len(rest))
            self._sparse = SparseFactors(number[rows.column[rest]], rows.entry[rest], runner)

    def solve(self, rhs: Amounts) -> Amounts:
        x, steps = np.concatenate([rhs, rhs[:1] * 0]), 2 * len(rhs)
        self._runner.prepare(_forward, steps, x)(self._merges, x)
        if len(self._rest):
            x[self._rest] = self._sparse.solve(x[self._rest])
        self._runner.prepare(_backward, steps, x)(self._rows, self._aside, x)
        return x[:-1]


@kernel
def _eliminate(column: Indices, entry: Amounts, rows: _Rows, merges: _Merges) -> tuple[int, int]:
    """Sweep over the rows that remain, until few go. Returns how many were set aside, and how many merges it took."""
    count, done, merged = len(column), 0, 0
    for row in range(count):
        for slot in range(2):
            _add(rows, row, column[row, slot], entry[row, slot])
    while True:
        before = done
        for position in range(done, count):
            row = rows.order[position]
            for slot in range(2):
                if rows.users[row] and merged < len(merges.factor) and _fits(rows, row, slot):
                    merges.rows[merged, 0], merges.rows[merged, 1] = row, rows.column[row, slot]
                    merges.factor[merged] = _merge(rows, row, slot)
                    merged += 1
            if not rows.users[row]:
                rows.users[rows.column[row, 0]] -= 1
                rows.users[rows.column[row, 1]] -= 1
                rows.order[position], rows.order[done] = rows.order[done], row
                done += 1
        if 8 * (done - before) <= count - done:
            return done, merged


@kernel
def _fits(rows: _Rows, row: int, slot: int) -> bool:
    """A row of one entry widens only if that frees an unknown, since narrow rows are what others can take in."""
    nobody, unknown, other = len(rows.order), rows.column[row, slot], rows.column[row, 1 - slot]
    a, b = rows.column[unknown, 0], rows.column[unknown, 1]
    widens = (a != row) & (a != other) & (a != nobody) & (b != row) & (b != other) & (b != nobody)
    return bool((unknown != nobody) & ((not widens) | (other == nobody) & (rows.users[unknown] == 1)))


@kernel
def _merge(rows: _Rows, row: int, slot: int) -> Any:
    """Put the row of this slot's unknown in its place, and return the multiple that was added."""
    unknown, entry = rows.column[row, slot], rows.entry
    factor = entry[row, slot] / (entry[unknown, 0] + entry[unknown, 1] + entry[unknown, LEAK])
    rows.users[unknown] -= 1
    rows.column[row, slot], entry[row, slot] = len(rows.order), factor * 0
    entry[row, LEAK] += factor * entry[unknown, LEAK]
    for own in range(2):
        _add(rows, row, rows.column[unknown, own], factor * entry[unknown, own])
    return factor


@kernel
def _add(rows: _Rows, row: int, column: int, entry: Any) -> None:
    """What would fall on the diagonal cancels from both sides."""
    nobody, first, second = len(rows.order), rows.column[row, 0], rows.column[row, 1]
    if column == nobody:
        rows.entry[row, LEAK] += entry
    elif column != row:
        slot = int((second == column) | (first != column) & (first != nobody))
        rows.users[column] += rows.column[row, slot] != column
        rows.column[row, slot] = column
        rows.entry[row, slot] += entry


@kernel
def _forward(merges: _Merges, x: Amounts) -> None:
    for step in range(len(merges.factor)):
        x[merges.rows[step, 0]] += merges.factor[step] * x[merges.rows[step, 1]]


@kernel
def _backward(rows: _Rows, aside: Indices, x: Amounts) -> None:
    for step in range(len(aside) - 1, -1, -1):
        row = aside[step]
        a, b = rows.entry[row, 0], rows.entry[row, 1]
        total = x[row] + a * x[rows.column[row, 0]] + b * x[rows.column[row, 1]]
        x[row] = total / (a + b + rows.entry[row, LEAK])
