"""From a market's bytes to its records. This is all that a worker does, here or on a cluster."""

import pickle
import time
from collections.abc import Iterator
from functools import cache

from udsolve import __version__
from udsolve.errors import InputError
from udsolve.experiments.batch.plan import BAD_INPUT, FAILED, OBJECTS, Done, Item, Plan, Record
from udsolve.experiments.batch.records import error_record, result_record
from udsolve.formats.reading import parse_market
from udsolve.kernels.runner import Runner
from udsolve.solver.options import SolveOptions
from udsolve.solver.series import Series
from udsolve.solver.steps import solve_market
from udsolve.support.faults import machine_fault
from udsolve.support.text import visible


def solve_item(plan: Plan, item: Item) -> Done:
    """Whatever goes wrong becomes a record."""
    began = time.perf_counter()
    try:
        records = list(_records(plan, item))
    except InputError as error:
        records = [error_record(plan, item.name, BAD_INPUT, str(error))]
    except Exception as error:
        if fault := machine_fault(error):
            return _failure(plan, item, fault)
        cause = f"{type(error).__name__}: {error}"
        return _failure(
            plan, item, f"this is a bug in udsolve {__version__} ({cause}). Please report it, with the input."
        )
    return Done(records, time.perf_counter() - began)


def worker_lost(plan: Plan, item: Item) -> Done:
    return _failure(plan, item, "its worker was killed, perhaps for lack of memory. Try this market alone.")


def _failure(plan: Plan, item: Item, cause: str) -> Done:
    """For a market that is not known to be at fault."""
    return Done([error_record(plan, item.name, FAILED, visible(f"{item.name}: {cause}"))])


def _records(plan: Plan, item: Item) -> Iterator[Record]:
    if item.problem is not None:
        raise InputError(item.problem)
    market = pickle.loads(item.data) if plan.rows == OBJECTS else parse_market(item.data, item.name, plan.reading)
    series = Series()
    if plan.timings or plan.grid[0].time_limit is not None:
        _warm_up(plan.grid[0].method, plan.grid[0].ranges)
    if item.many_follow:
        Runner.expect_much_work()
    for options in plan.grid:
        began = time.perf_counter()
        try:
            answer = series.solve(market, options)
        except InputError as error:
            yield error_record(plan, item.name, BAD_INPUT, f"{visible(item.name)}: {error}", options)
        else:
            yield result_record(plan, item.name, options, answer, time.perf_counter() - began)


@cache
def _warm_up(method: str, ranges: bool) -> None:
    """Load the libraries and the compiled kernels now, or else some market's clock would be charged for it."""
    path = parse_market(b"a,b,1\nb,c,1\nc,d,1", "path")
    for engine, rebalancing in (("lp", "auto"), ("native", "strategy"), ("native", method)):
        solve_market(path, SolveOptions(engine=engine, method=rebalancing, ranges=ranges))
