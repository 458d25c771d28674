"""Dense assignment markets: step 1 and the public `check_stable`, against the solvers made for matrices.

Each peer starts from its own input, ready in memory, and udsolve from a market that has been read. A figure is the
least CPU time of a few runs. Every peer's value must equal udsolve's.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import udsolve
from benchmarks import measure
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.stable.engines import find_stable
from udsolve.support.arrays import Floats

FAMILIES = ("uniform", "distance", "low rank", "product", "few weights")
SHAPES = ((1000, 1000), (500, 2000), (1500, 1500))

_LARGEST, _RANK = 10**6, 5
_RUNS, _SECONDS_FOR_REPEATS = 5, 1

Solver = Callable[[], float]


def matrix_of(family: str, rows: int, columns: int) -> Floats:
    """Whole weights, as LEMON needs."""
    draw = np.random.default_rng(1).random
    if family == "few weights":
        return np.ceil(5 * draw((rows, columns)))
    worth = {
        "uniform": lambda: draw((rows, columns)),
        "distance": lambda: 1 - np.linalg.norm(draw((rows, 1, 2)) - draw((columns, 2)), axis=2) / math.sqrt(2),
        "low rank": lambda: draw((rows, _RANK)) @ draw((_RANK, columns)) / _RANK,
        "product": lambda: draw((rows, 1)) * draw(columns),
    }[family]()
    return np.ceil(_LARGEST * worth)


def market_of(matrix: Floats) -> Market:
    names = udsolve.read(matrix).names
    powers = np.random.default_rng(1).lognormal(size=len(names)).round(3) + 0.001
    return udsolve.read(matrix, nodes={name: {"power": power} for name, power in zip(names, powers, strict=True)})


def _scipy(matrix: Floats) -> Solver:
    from scipy.optimize import linear_sum_assignment

    cost = matrix.max() - matrix
    return lambda: matrix[linear_sum_assignment(cost)].sum()


def _lapjv(matrix: Floats) -> Solver:
    from lap import lapjv

    cost, rows = matrix.max() - matrix, np.arange(len(matrix))
    return lambda: matrix[rows, lapjv(cost, extend_cost=len(matrix) != len(matrix.T))[1]].sum()


def _pot(matrix: Floats) -> Solver:
    from ot import emd

    # One more row takes the columns that are left over.
    rows, columns = matrix.shape
    supply = np.append(np.ones(rows), [columns - rows] * (columns > rows))
    cost = matrix.max() - np.vstack([matrix, np.zeros((len(supply) - rows, columns))])
    return lambda: np.vdot(emd(supply, np.ones(columns), cost, numItermax=10**9)[:rows], matrix)


def _lemon(matrix: Floats) -> Solver:
    from pylmcf import Graph

    rows, columns = matrix.shape
    cost = -np.append(matrix, np.zeros(columns)).astype(np.int64)
    row, column = np.divmod(np.arange(len(cost)), columns)
    graph = partial(Graph, rows + 1 + columns, row, rows + 1 + column)
    supply = np.concatenate([np.ones(rows, np.int64), [columns - rows], np.full(columns, -1)])
    capacity, shifted = np.ones_like(cost), cost - cost.min()

    def solve() -> float:
        flow = graph()
        flow.set_node_supply(supply)
        flow.set_edge_capacities(capacity)
        flow.set_edge_costs(shifted)
        flow.solve()
        return -(flow.total_cost() + columns * cost.min())

    return solve


PEERS = {"SciPy": _scipy, "lapjv": _lapjv, "POT": _pot, "LEMON": _lemon}


def _step_1(market: Market) -> float:
    return float(find_stable(market, "native", Runner()).value() * market.grid.unit)


def least_time(work: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < _RUNS and sum(times) < _SECONDS_FOR_REPEATS:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    with measure.table("dense") as record:
        for rows, columns in SHAPES:
            for family in FAMILIES:
                matrix = matrix_of(family, rows, columns)
                market = market_of(matrix)
                value = _step_1(market)
                udsolve.check_stable(market)
                seconds = {
                    "step 1": least_time(partial(_step_1, market)),
                    "check_stable": least_time(partial(_check_stable, market)),
                    "first check_stable": least_time(partial(_check_afresh, market)),
                    **{name: least_time(partial(_agree, name, peer(matrix), value)) for name, peer in PEERS.items()},
                }
                record(family=family, rows=rows, columns=columns, **seconds)


def _check_stable(market: Market) -> bool:
    return bool(udsolve.check_stable(market))


def _check_afresh(market: Market) -> bool:
    """A market's first use also turns its weights into integers, which a copy has yet to do."""
    return _check_stable(replace(market))


def _agree(name: str, solve: Solver, value: float) -> None:
    if (found := solve()) != value:
        raise AssertionError(f"{name} finds {found}, and udsolve finds {value}")


if __name__ == "__main__":
    main()
