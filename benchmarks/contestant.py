"""One solver on one market, in a process of its own: `python -m benchmarks.contestant SOLVER FOLDER`.

It prints the least time of a few runs and the LP's value. Imports, and udsolve's loading of its cached machine code,
happen in a first run on a small market and are not timed.
"""

import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import peers
from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.solver.stabilize import stabilize_market
from udsolve.stable.cover import build_cover
from udsolve.stable.engines import find_stable

_RUNS, _SECONDS_FOR_REPEATS = 5, 2


class Task(NamedTuple):
    market: Market
    problem: peers.Problem
    step: float
    """What 1 stands for in the value of the problem."""


def save_tasks(folder: Path, *markets: Market) -> None:
    (folder / "tasks").write_bytes(pickle.dumps([_task(market) for market in markets]))


def _task(market: Market) -> Task:
    weight, capacity = market.grid.weight, market.capacity
    cover = build_cover(market.source, market.target, weight, capacity, Runner())
    if len(cover.copied_nodes):
        # The whole graph is doubled, so that every part of the value counts twice.
        ends = np.append(market.source, market.target), np.append(market.target, market.source)
        problem, copies = peers.Problem(*ends, np.tile(weight, 2), capacity, capacity), 2
    else:
        right = cover.right
        number = np.where(right, np.cumsum(right), np.cumsum(~right)) - 1
        row, column = np.where(right[market.source], [market.target, market.source], [market.source, market.target])
        problem, copies = peers.Problem(number[row], number[column], weight, capacity[~right], capacity[right]), 1
    divisor = int(np.gcd.reduce(weight))
    return Task(market, problem._replace(weight=problem.weight // divisor), float(divisor * market.grid.unit / copies))


def _udsolve(task: Task) -> float:
    return float(find_stable(task.market, "native", Runner()).value() * task.market.grid.unit)


def _stabilize(task: Task) -> float:
    return float(stabilize_market(task.market, "native").found.value() * task.market.grid.unit)


def _pulp(task: Task) -> float:
    market = task.market
    return peers.pulp_highs(market.source, market.target, market.grid.weight) * float(market.grid.unit)


def _solver(name: str) -> Callable[[Task], float]:
    if name in peers.ASSIGNMENT_PEERS:
        return lambda task: peers.ASSIGNMENT_PEERS[name](task.problem) * task.step
    return {"udsolve": _udsolve, "udsolve stabilize": _stabilize, "PuLP": _pulp}[name]


def main(name: str, folder: str) -> None:
    solve, (small, task) = _solver(name), pickle.loads(Path(folder, "tasks").read_bytes())
    times: list[float] = []
    try:
        solve(small)
        while len(times) < _RUNS and sum(times) < _SECONDS_FOR_REPEATS:
            start = time.perf_counter()
            value = solve(task)
            times.append(time.perf_counter() - start)
    except (MemoryError, OverflowError):
        return
    print(min(times), value)


if __name__ == "__main__":
    main(*sys.argv[1:])
