"""`udsolve batch`."""

from __future__ import annotations

import itertools
import os
import sys
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from udsolve.cli.console import say_notes
from udsolve.cli.market_input import market_options
from udsolve.cli.output import check_destination, check_not_input
from udsolve.cli.solve_options import FOR_ONE_MARKET, Number, solve_options
from udsolve.errors import InputError
from udsolve.support.files import is_stream
from udsolve.support.text import visible

if TYPE_CHECKING:
    from collections.abc import Iterator
    from fractions import Fraction

    from udsolve.experiments.batch.dispatch import Pool
    from udsolve.experiments.batch.inputs import Inputs
    from udsolve.experiments.batch.plan import Item, Plan
    from udsolve.formats.options import ReadOptions
    from udsolve.solver.options import SolveOptions

_EXAMPLES = """\b
Examples:
  udsolve batch markets/ -o results.jsonl
  udsolve batch markets/ -o results.jsonl --resume
  udsolve batch *.graphml --eps 0.1,0.01 --rows nodes -o payoffs.csv
  udsolve generate random --nodes 10 --count 1000 | udsolve batch - --format csv
  udsolve batch markets.jsonl --scheduler tcp://127.0.0.1:8786

\b
Exit status: 0 if every market got a verdict, UNSTABLE included; else 2 if an input was bad; else 3.
"""

_BY_SUFFIX = {".jsonl": "json", ".ndjson": "json", ".json": "json", ".csv": "csv"}


class NumberList(Number):
    """Numbers with commas between them."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return [Number.convert(self, part, param, ctx) for part in value.split(",")]


@click.command(epilog=_EXAMPLES)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("-o", "--output", "path", metavar="FILE", help="Write here, in the format of the suffix.")
@click.option("--format", "format_", type=click.Choice(["json", "csv"]), help="Default: json, a record a line.")
@click.option(
    "--rows",
    type=click.Choice(["markets", "nodes", "deals"]),
    help="Write CSV with a row for each of these. Default: markets.",
)
@click.option("--resume", is_flag=True, help="Continue the file of -o, if it exists.")
@click.option("--overwrite", is_flag=True, help="Replace the file of -o, if it exists.")
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Processes to use. Default: up to one a core.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, which you must trust.")
@click.option("--timings", is_flag=True, help="Add the seconds that each solve took.")
@click.option(
    "--eps",
    "eps_lists",
    type=NumberList(),
    multiple=True,
    metavar="E,...",
    help="As for solve. Several values give a record each.",
)
@click.option(
    "--damping",
    "damping_lists",
    type=NumberList(),
    multiple=True,
    metavar="K,...",
    help="Likewise, for each eps.",
)
@solve_options(without=("eps", "damping", *FOR_ONE_MARKET))
@market_options
def batch(
    paths: tuple[str, ...],
    path: str | None,
    format_: str | None,
    rows: str | None,
    resume: bool,
    overwrite: bool,
    jobs: int | None,
    scheduler: str | None,
    timings: bool,
    eps_lists: tuple[list[Fraction], ...],
    damping_lists: tuple[list[Fraction], ...],
    options: SolveOptions,
    reading: ReadOptions,
) -> int:
    """Solve many markets, and write a record for each.

    A PATH is a market file, a folder of them, a .jsonl file with a market on each line, or - for standard input
    with a path or a JSON market on each line. Records come in input order. A bad input costs one error record.
    """
    from udsolve.cli.batch_progress import BatchProgress, exit_status
    from udsolve.experiments.batch.plan import Plan, Tally
    from udsolve.experiments.batch.run import run_batch

    path = None if path == "-" else path
    _check_output(path, paths, resume, overwrite)
    inputs, on_terminal = _inputs(paths, reading, path), path is None and sys.stdout.isatty()
    grid = _grid(options, eps_lists, damping_lists)
    plan, tally = Plan(grid, reading.portable(), _rows(path, format_, rows), timings, on_terminal), Tally()
    with closing(_pool(plan, jobs, scheduler)) as pool, BatchProgress(inputs, tally, path, on_terminal):
        run_batch(_at_least_one(inputs), plan, pool, path, resume, tally)
    return exit_status(tally)


def _check_output(path: str | None, paths: tuple[str, ...], resume: bool, overwrite: bool) -> None:
    from udsolve.experiments.batch.journal import SUFFIX
    from udsolve.experiments.batch.store import check_unused

    if resume and overwrite:
        raise InputError("--resume does not go with --overwrite. Leave out one of them.")
    check_destination(path)
    if path is None or is_stream(path):
        if resume:
            raise InputError("--resume needs a file to continue. Name it with -o FILE.")
        return
    # A wildcard may take in the records of an earlier run, but a market must never be written over.
    if not os.path.exists(path + SUFFIX):
        for given in paths:
            check_not_input(path, given)
    if not (resume or overwrite):
        check_unused(path)


def _inputs(paths: tuple[str, ...], reading: ReadOptions, output: str | None) -> Inputs:
    from udsolve.experiments.batch.inputs import Inputs
    from udsolve.experiments.batch.journal import SUFFIX

    if [*paths, reading.nodes].count("-") > 1:
        raise InputError("Standard input can be read only once. Give - once, and the rest by name.")
    own_files: list[str | int] = [1, 2] if output is None else [1, 2, output, output + SUFFIX]
    return Inputs(paths, reading, [*own_files, *([reading.nodes] if isinstance(reading.nodes, str) else [])])


def _at_least_one(inputs: Inputs) -> Iterator[Item]:
    items = iter(inputs)
    first = next(items, None)
    if first is None:
        raise InputError("The input holds no market. Name files, or a folder or a stream that is not empty.")
    return itertools.chain([first], items)


def _grid(
    options: SolveOptions, eps_lists: tuple[list[Fraction], ...], damping_lists: tuple[list[Fraction], ...]
) -> tuple[SolveOptions, ...]:
    return tuple(
        replace(options, eps=eps, damping=damping)
        for eps in dict.fromkeys(itertools.chain(*eps_lists)) or [options.eps]
        for damping in dict.fromkeys(itertools.chain(*damping_lists)) or [options.damping]
    )


def _rows(path: str | None, format_: str | None, rows: str | None) -> str | None:
    suffix = os.path.splitext(path or "")[1].lower()
    if format_ is None and suffix[1:].isalpha() and suffix not in (*_BY_SUFFIX, ".out", ".tmp"):
        raise InputError(
            f"{visible(str(path))}: the suffix names no format of this command. Use .jsonl or .csv, or give --format."
        )
    format_ = format_ or _BY_SUFFIX.get(suffix)
    if format_ == "json" and rows is not None:
        raise InputError("--rows shapes CSV, and a JSON record holds everything. Add --format csv, or leave it out.")
    return rows or ("markets" if format_ == "csv" else None)


def _pool(plan: Plan, jobs: int | None, scheduler: str | None) -> Pool:
    if scheduler is None:
        from udsolve.experiments.batch.local import LocalPool, usable_cores

        return LocalPool(plan, jobs or usable_cores())
    if jobs is not None:
        raise InputError("--jobs does not go with --scheduler, which uses every worker. Leave out one of them.")
    from udsolve.experiments.batch.cluster import ClusterPool

    return ClusterPool(plan, scheduler, lambda note: say_notes([note]))
