"""Dense assignment markets: step 1 and the public `check_stable`, against the solvers made for matrices."""

from functools import partial
from itertools import product

import numpy as np

import udsolve
from benchmarks.families import with_powers
from benchmarks.measure import Recorder, attempt_all, least_time, seconds_of, table
from benchmarks.peers import Solver, require_agreement
from benchmarks.peers.matrix import PEERS
from benchmarks.steps import step_1
from udsolve.support.arrays import Floats

FAMILIES = ("uniform", "distance", "low rank", "product", "few weights")
SHAPES = ((1000, 1000), (500, 2000), (1500, 1500))
HARD_CASES = (("min(i, j)", (1000, 1000)), ("30 orders of magnitude", (700, 700)))

_LARGEST, _RANK = 10**6, 5


def matrix_of(family: str, rows: int, columns: int) -> Floats:
    """Whole weights, as LEMON needs, where 64 bits can hold them."""
    draw = np.random.default_rng(1).random
    if family == "30 orders of magnitude":
        return 10 ** (30 * draw((rows, columns)) - 25)  # lapjv takes a cost of a million for infinity.
    worth = {
        "uniform": lambda: _LARGEST * draw((rows, columns)),
        "distance": lambda: _LARGEST * (1 - np.linalg.norm(draw((rows, 1, 2)) - draw((columns, 2)), axis=2) / 2**0.5),
        "low rank": lambda: _LARGEST * draw((rows, _RANK)) @ draw((_RANK, columns)) / _RANK,
        "product": lambda: _LARGEST * draw((rows, 1)) * draw(columns),
        "few weights": lambda: 5 * draw((rows, columns)),
        "min(i, j)": lambda: 1.0 + np.minimum.outer(np.arange(rows), np.arange(columns)),
    }[family]()
    return np.ceil(worth)


def contest(matrix: Floats) -> dict[str, float]:
    market = with_powers(udsolve.read(matrix))
    value = step_1(market)
    udsolve.check_stable(market, engine="native")  # Compiles now what `auto` would leave to a later process.
    seconds = {
        "step 1": least_time(partial(step_1, market)),
        "check_stable": least_time(partial(udsolve.check_stable, market)),
        "first check_stable": _first_use(matrix),
    }
    for name, peer in PEERS.items():
        if name != "LEMON" or not (matrix % 1).any():
            seconds[name] = least_time(partial(_agree, name, peer(matrix), value))
    return seconds


def _first_use(matrix: Floats) -> float:
    """A market keeps what its first use works out, such as its weights as integers."""
    return min(seconds_of(partial(udsolve.check_stable, with_powers(udsolve.read(matrix)))) for _ in range(2))


def _agree(name: str, solve: Solver, value: float) -> None:
    require_agreement(name, solve(), value)


def _measure(record: Recorder, family: str, rows: int, columns: int) -> None:
    record(family=family, shape=f"{rows:,} by {columns:,}", **contest(matrix_of(family, rows, columns)))


def main() -> None:
    usual, hard = table("dense"), table("hard_matrices")
    cases = [(usual, family, shape) for shape, family in product(SHAPES, FAMILIES)]
    cases += [(hard, family, shape) for family, shape in HARD_CASES]
    attempt_all(partial(_measure, record, family, *shape) for record, family, shape in cases)


if __name__ == "__main__":
    main()
