"""The rows that sparse elimination leaves: the same elimination on a dense matrix, whose last column is the leak."""

from collections.abc import Callable

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import Amounts, Floats, Indices

MAX_DENSE = 8192
"""The most rows that are held densely, in 512 MB. A larger core stays sparse, and is solved by iteration."""

_PANEL = 16
"""Up to this many unknowns go one at a time. More are halved, so that matrix products do most of the work."""


def factor_core(
    row: Indices, column: Indices, entry: Amounts, leak: Amounts, runner: Runner
) -> Callable[[Amounts], Amounts]:
    """A function from a right-hand side to the solution."""
    count = len(leak)
    if count > MAX_DENSE and entry.dtype != object:
        return _iterative(row, column, entry, leak, runner)
    matrix = np.full((count, count + 1), leak[0] * 0)
    matrix[row, column], matrix[:, count] = entry, leak
    _factor(matrix, 0, count, runner)

    def solve(x: Amounts) -> Amounts:
        runner.prepare(_substitute, count * count, x)(matrix, x)
        return x

    return solve


def _factor(matrix: Amounts, first: int, end: int, runner: Runner) -> None:
    """Finish these rows and columns, which have taken in all earlier ones."""
    if end - first <= _PANEL:
        runner.prepare(_factor_panel, _PANEL * len(matrix), matrix)(matrix, first, end)
        return
    middle = (first + end) // 2
    _factor(matrix, first, middle, runner)
    done, rest = slice(first, middle), slice(middle, end)
    matrix[rest, middle:] += matrix[rest, done] @ matrix[done, middle:]
    matrix[end:, rest] += matrix[end:, done] @ matrix[done, rest]
    _factor(matrix, middle, end, runner)


def _iterative(
    row: Indices, column: Indices, entry: Floats, leak: Floats, runner: Runner
) -> Callable[[Floats], Floats]:
    """Restarted GMRES. A rough answer will do, because strategy iteration refines it with exact residuals."""
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import lgmres

    diagonal = leak + np.bincount(row, entry, len(leak))
    matrix = eye_array(len(leak)) - csr_array((entry / diagonal[row], (row, column)), shape=(len(leak),) * 2)
    return lambda x: lgmres(matrix, x / diagonal, rtol=1e-12, maxiter=30, callback=lambda _: runner.check_time())[0]


@kernel
def _factor_panel(matrix: Amounts, first: int, end: int) -> None:
    """Finish the panel's own rows, and its columns of the rows below. The pivots go on the diagonal."""
    count = len(matrix)
    for row in range(first, count):
        own = matrix[row]
        for k in range(first, min(row, end)):
            factor = own[k] = own[k] / matrix[k, k]
            last = count + 1 if row < end else end
            target, source = own[k + 1 : last], matrix[k, k + 1 : last]
            for j in range(len(target)):
                target[j] += factor * source[j]
        if row < end:
            own[row] = own[count]
            for j in range(row + 1, count):
                own[row] += own[j]


@kernel
def _substitute(matrix: Amounts, x: Amounts) -> None:
    for row in range(len(x)):
        total = x[row]
        for k in range(row):
            total += matrix[row, k] * x[k]
        x[row] = total
    for row in range(len(x) - 1, -1, -1):
        total = x[row]
        for k in range(row + 1, len(x)):
            total += matrix[row, k] * x[k]
        x[row] = total / matrix[row, row]
