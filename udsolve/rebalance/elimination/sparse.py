"""Elimination on rows of any length. The unknowns that cause the least fill go first (Markowitz, 1957)."""

from typing import Any, NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.rebalance.elimination.core import factor_core
from udsolve.support.arrays import NONE, Amounts, Indices

LEAK = 2
"""The leak's place in a row that is handed over, after its two entries."""

_ROOM = 20
"""The entries that are set aside for each row, at first. Too few cost a second try."""

_DENSE_GAIN = 60
"""How many entries of a dense core are worked through in the time of one sparse entry."""

_LEAST_CORE = 24
_ENTRIES, _USES, _STEPS = range(3)


class Rows(NamedTuple):
    """Sparse rows in one pool. A row that outgrows its room moves to the pool's end."""

    start: Indices
    length: Indices
    room: Indices
    column: Indices
    entry: Amounts
    leak: Amounts


class Users(NamedTuple):
    """For each unknown, a linked list of the rows that refer to it. Eliminated rows stay listed, but do not count."""

    number: Indices
    first: Indices
    row: Indices
    next: Indices
    factor: Amounts
    """The multiple of the unknown's own row that went into this one."""


class Work(NamedTuple):
    order: Indices
    """The unknowns that were eliminated, and then the core."""
    pivot: Amounts
    """0 until an unknown is eliminated."""
    place: Indices
    used: Indices
    """How many entries, uses and steps there are."""


class SparseFactors:
    def __init__(self, column: Indices, entry: Amounts, runner: Runner) -> None:
        """A row's two columns differ from each other and from itself. The column after the last is no entry."""
        count, room, leak = len(column), _ROOM * len(column) + _LEAST_CORE**2, entry[:, LEAK]
        while True:
            start, length, space, users, first, order, place = np.empty((7, count), np.int32)
            columns, rows, links = np.empty((3, room), np.int32)
            self._rows = Rows(start, length, space, columns, np.empty(room, entry.dtype), leak.copy())
            self._users = Users(users, first, rows, links, np.empty(room, entry.dtype))
            self._work = Work(order, leak * 0, place, np.zeros(3, np.int64))
            run = runner.prepare(_eliminate, 60 * count, entry)
            if run(column, entry, self._rows, self._users, self._work, runner.stop):
                break
            room *= 3
        self._runner, self._core = runner, order[self._work.used[_STEPS] :]
        if len(self._core):
            self._solve_core = factor_core(*self._core_entries(), self._rows.leak[self._core], runner)

    def solve(self, x: Amounts) -> Amounts:
        """In place of the right-hand side."""
        steps = 8 * len(x)
        self._runner.prepare(_forward, steps, x)(self._users, self._work, x)
        if len(self._core):
            x[self._core] = self._solve_core(x[self._core])
        self._runner.prepare(_backward, steps, x)(self._rows, self._work, x)
        return x

    def _core_entries(self) -> tuple[Indices, Indices, Amounts]:
        rows, core, place = self._rows, self._core, self._work.place
        place[core] = np.arange(len(core))
        length = rows.length[core]
        row = np.repeat(np.arange(len(core)), length)
        slots = (rows.start[core] - (np.cumsum(length) - length))[row] + np.arange(len(row))
        return row, place[rows.column[slots]], rows.entry[slots]


@kernel
def _eliminate(column: Indices, entry: Amounts, rows: Rows, users: Users, work: Work, stop: Indices) -> bool:
    """Sweep over the unknowns that remain, allowing more fill whenever few go. False if the pools run out."""
    _lay_out(column, entry, rows, users, work)
    count, done, fill = len(column), 0, 0
    while done < count and not stop[0]:
        before = done
        for position in range(done, count):
            unknown = work.order[position]
            if (users.number[unknown] - 1) * (rows.length[unknown] - 1) <= fill:
                if not _substitute(rows, users, work, unknown):
                    return False
                work.order[position], work.order[done] = work.order[done], unknown
                done += 1
        left = count - done
        if 8 * (done - before) < left + 8:
            fill += 1 + fill // 2
        if left > _LEAST_CORE and fill * _DENSE_GAIN * 4 > left * left:
            break
    work.used[_STEPS] = done
    return True


@kernel
def _lay_out(column: Indices, entry: Amounts, rows: Rows, users: Users, work: Work) -> None:
    count = len(column)
    for row in range(count):
        rows.start[row], rows.length[row], rows.room[row] = 3 * row, 0, 3
        users.number[row], users.first[row], work.order[row], work.place[row] = 0, NONE, row, NONE
    work.used[_ENTRIES] = 3 * count
    for row in range(count):
        for slot in range(2):
            if column[row, slot] != count:
                _append(rows, users, work, row, column[row, slot], entry[row, slot])


@kernel
def _append(rows: Rows, users: Users, work: Work, row: int, column: int, entry: Any) -> None:
    slot, use = rows.start[row] + rows.length[row], work.used[_USES]
    rows.column[slot], rows.entry[slot] = column, entry
    rows.length[row] += 1
    users.row[use], users.next[use], users.first[column] = row, users.first[column], use
    users.number[column] += 1
    work.used[_USES] += 1


@kernel
def _substitute(rows: Rows, users: Users, work: Work, unknown: int) -> bool:
    """Put the unknown's row in its place in every row that refers to it."""
    first, end = rows.start[unknown], rows.start[unknown] + rows.length[unknown]
    pivot = rows.leak[unknown]
    for slot in range(first, end):
        pivot += rows.entry[slot]
        users.number[rows.column[slot]] -= 1
    work.pivot[unknown] = pivot
    use = users.first[unknown]
    while use != NONE:
        row = users.row[use]
        if work.pivot[row] > 0:
            users.factor[use] = pivot * 0
        else:
            if not _make_room(rows, work, row, end - first):
                return False
            users.factor[use] = _merge(rows, users, work, row, unknown)
        use = users.next[use]
    return True


@kernel
def _make_room(rows: Rows, work: Work, row: int, more: int) -> bool:
    needed = rows.length[row] - 1 + more
    if max(work.used[_ENTRIES] + 2 * needed, work.used[_USES] + more) > len(rows.column):
        return False
    if needed > rows.room[row]:
        start = work.used[_ENTRIES]
        for k in range(rows.length[row]):
            rows.column[start + k] = rows.column[rows.start[row] + k]
            rows.entry[start + k] = rows.entry[rows.start[row] + k]
        rows.start[row], rows.room[row] = start, 2 * needed
        work.used[_ENTRIES] += 2 * needed
    return True


@kernel
def _merge(rows: Rows, users: Users, work: Work, row: int, unknown: int) -> Any:
    """Returns the multiple that was added. What would fall on the diagonal cancels from both sides."""
    first, last, place = rows.start[row], rows.start[row] + rows.length[row] - 1, work.place
    for slot in range(first, last + 1):
        place[rows.column[slot]] = slot
    gap = place[unknown]
    factor = rows.entry[gap] / work.pivot[unknown]
    rows.column[gap], rows.entry[gap] = rows.column[last], rows.entry[last]
    place[rows.column[gap]], place[unknown] = gap, NONE
    rows.length[row] -= 1
    rows.leak[row] += factor * rows.leak[unknown]
    for slot in range(rows.start[unknown], rows.start[unknown] + rows.length[unknown]):
        column = rows.column[slot]
        if place[column] != NONE:
            rows.entry[place[column]] += factor * rows.entry[slot]
        elif column != row:
            _append(rows, users, work, row, column, factor * rows.entry[slot])
    for slot in range(first, last):
        place[rows.column[slot]] = NONE
    return factor


@kernel
def _forward(users: Users, work: Work, x: Amounts) -> None:
    for step in range(work.used[_STEPS]):
        unknown = work.order[step]
        use = users.first[unknown] if x[unknown] != 0 else NONE
        while use != NONE:
            x[users.row[use]] += users.factor[use] * x[unknown]
            use = users.next[use]


@kernel
def _backward(rows: Rows, work: Work, x: Amounts) -> None:
    for step in range(work.used[_STEPS] - 1, -1, -1):
        unknown = work.order[step]
        total = x[unknown]
        for slot in range(rows.start[unknown], rows.start[unknown] + rows.length[unknown]):
            total += rows.entry[slot] * x[rows.column[slot]]
        x[unknown] = total / work.pivot[unknown]
