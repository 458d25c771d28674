"""Solving `(1 + pull) * x[i] = rhs[i] + sum of entry * x[column]`, two entries a row, in floats.

The blocks are solved in order: directly where elimination stays sparse, and otherwise by BiCGSTAB, with the capped
elimination as its preconditioner. If that stalls, SciPy's sparse LU takes over.
"""

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.runner import Runner
from udsolve.rebalance.components import Components, strong_components
from udsolve.rebalance.factors import Factors, System, empty_factors, factorise, substitute
from udsolve.support.arrays import Floats, Indices

MAX_KRYLOV_STEPS = 300
ACCURACY = 1e-7
"""BiCGSTAB ends when the error has fallen by this factor. Callers refine the answer with exact residuals."""


def solve_linear(column: Indices, entry: Floats, pull: float, rhs: Floats, runner: Runner) -> Floats:
    """Each row's entries add up to 1."""
    rows = len(rhs)
    components = strong_components(column, runner)
    system = System(np.empty_like(column), np.empty_like(entry), np.empty(rows))
    x, work = np.zeros(rows + 1), np.empty((6, rows))
    run = runner.prepare(_solve_components, 30 * rows)
    if run(column, entry, pull, rhs, components, system, empty_factors(rows), x, work, runner.stop):
        return x[components.place[:-1]]
    return runner.wait_for(lambda: sparse_lu(column, entry, pull, rhs))


def sparse_lu(column: Indices, entry: Floats, pull: float, rhs: Floats) -> Floats:
    from scipy.sparse import csr_array, eye_array
    from scipy.sparse.linalg import spsolve

    rows = len(rhs)
    steps = csr_array((entry.ravel(), column.ravel(), np.arange(0, 2 * rows + 1, 2)), shape=(rows, rows + 1))
    return spsolve(((1 + pull) * eye_array(rows) - steps[:, :rows]).tocsc(), rhs)


@kernel
def _solve_components(
    column: Indices,
    entry: Floats,
    pull: float,
    rhs: Floats,
    components: Components,
    system: System,
    factors: Factors,
    x: Floats,
    work: Floats,
    stop: Indices,
) -> bool:
    residual = work[0]
    for block in range(len(components.start) - 1):
        first, end = components.start[block], components.start[block + 1]
        largest = 0.0
        for row in range(first, end):
            original = components.order[row]
            residual[row], system.leak[row] = rhs[original], pull
            for side in range(2):
                other, value = components.place[column[original, side]], entry[original, side]
                inside = first <= other < end
                system.column[row, side] = other if inside else row
                system.entry[row, side] = value if inside else 0.0
                system.leak[row] += 0.0 if inside else value
                residual[row] += 0.0 if inside else value * x[other]
            largest = max(largest, abs(residual[row]))
        if largest == 0:
            continue
        if factorise(system, factors, first, end):
            substitute(factors, first, end, residual, x)
        elif not _bicgstab(system, factors, first, end, ACCURACY * largest, x, work, stop):
            return False
    return True


@kernel
def _bicgstab(
    system: System, factors: Factors, first: int, end: int, goal: float, x: Floats, work: Floats, stop: Indices
) -> bool:
    """Van der Vorst's method, from x = 0 with the residual in work[0]."""
    residual, shadow, direction, step, image, second_image = work[0], work[1], work[2], work[3], work[4], work[5]
    for row in range(first, end):
        direction[row] = residual[row]
        shadow[row] = residual[row]
    rho = _dot(shadow, residual, first, end)
    for _ in range(MAX_KRYLOV_STEPS):
        _preconditioned(system, factors, first, end, direction, step, image)
        along = _dot(shadow, image, first, end)
        if along == 0 or stop[0]:
            return False
        alpha = rho / along
        if _advance(x, residual, alpha, step, image, first, end) <= goal:
            return True
        _preconditioned(system, factors, first, end, residual, step, second_image)
        omega = _dot(second_image, residual, first, end) / _dot(second_image, second_image, first, end)
        if _advance(x, residual, omega, step, second_image, first, end) <= goal:
            return True
        if rho * omega == 0:
            return False
        previous, rho = rho, _dot(shadow, residual, first, end)
        beta = rho / previous * alpha / omega
        for row in range(first, end):
            direction[row] = residual[row] + beta * (direction[row] - omega * image[row])
    return False


@kernel
def _preconditioned(
    system: System, factors: Factors, first: int, end: int, vector: Floats, step: Floats, image: Floats
) -> None:
    substitute(factors, first, end, vector, step)
    for row in range(first, end):
        image[row] = system.leak[row] * step[row]
        for side in range(2):
            image[row] += system.entry[row, side] * (step[row] - step[system.column[row, side]])


@kernel
def _advance(x: Floats, residual: Floats, length: float, step: Floats, image: Floats, first: int, end: int) -> float:
    """Move x along `step`, and return the root mean square of the errors."""
    squares = 0.0
    for row in range(first, end):
        x[row] += length * step[row]
        residual[row] -= length * image[row]
        squares += residual[row] * residual[row]
    return np.sqrt(squares / (end - first))


@kernel
def _dot(one: Floats, other: Floats, first: int, end: int) -> float:
    total = 0.0
    for row in range(first, end):
        total += one[row] * other[row]
    return total
