"""`udsolve sweep`."""

from __future__ import annotations

import os
import sys
from collections import deque
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

import click

from udsolve.cli.batch import NumberList
from udsolve.cli.console import TerminalProgress, say_notes
from udsolve.cli.market_input import market_options
from udsolve.cli.output import EXIT_CODES, Output, check_apart, check_destination, output_options
from udsolve.cli.solve_options import FOR_ONE_MARKET, Number, solve_options
from udsolve.errors import InputError
from udsolve.support.progress import Progress
from udsolve.support.text import quoted, visible

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from fractions import Fraction

    from udsolve.analysis.sweep import Parameter, Point
    from udsolve.formats.options import ReadOptions
    from udsolve.model.market import Market
    from udsolve.solver.options import SolveOptions

_EXAMPLES = """\b
Examples:
  udsolve sweep market.json --power ann
  udsolve sweep market.json --edge-split ann bob --values 1/4,1/2,3/4 --exact
  udsolve sweep market.json --edge-weight bob cy --from 0 --to 12 --steps 25 --plot payoffs.svg
  udsolve sweep wages.csv --power ann --show ann --show bob -o payoffs.csv

\b
Exit status: 0 if every value got a verdict, UNSTABLE included; 2 bad input; else 3.
"""

_CHOICES = "--power NODE, --edge-split A B or --edge-weight A B"
_USUAL_STEPS = 11


@click.command(epilog=_EXAMPLES, context_settings={"allow_extra_args": True})
@click.argument("graph")
@click.option("--power", metavar="NODE", help="Vary this node's power.")
@click.option("--edge-split", nargs=2, metavar="A B", help="Vary A's fraction of the surplus in a deal with B.")
@click.option("--edge-weight", nargs=2, metavar="A B", help="Vary the weight of this edge.")
@click.option("--from", "first", type=Number(), metavar="X", help="The first value.")
@click.option("--to", "last", type=Number(), metavar="X", help="The last value.")
@click.option(
    "--steps",
    type=click.IntRange(2, 100_000),
    metavar="N",
    help=f"How many values, both ends included. Default with --from: {_USUAL_STEPS}.",
)
@click.option("--values", type=NumberList(), metavar="X,...", help="The values, in place of --from and --to.")
@click.option("--show", multiple=True, metavar="NODE", help="A node for the table, CSV and plot. Repeat for more.")
@click.option("--plot", metavar="FILE", help="Also draw the payoffs, as .svg, .png or .pdf.")
@output_options("table", "json", "csv")
@solve_options(without=FOR_ONE_MARKET)
@market_options
def sweep(
    graph: str,
    power: str | None,
    edge_split: tuple[str, str] | None,
    edge_weight: tuple[str, str] | None,
    first: Fraction | None,
    last: Fraction | None,
    steps: int | None,
    values: list[Fraction] | None,
    show: tuple[str, ...],
    plot: str | None,
    output: Output,
    options: SolveOptions,
    reading: ReadOptions,
) -> int:
    """Show the payoffs as one power, split or weight varies.

    Without values, a power goes from an eighth of the market's to eight times it, a split from 0.1 to 0.9, and a
    weight from 0 to twice the market's. Values at which no stable outcome exists are marked.
    """
    from udsolve.analysis import sweep as sweeps
    from udsolve.formats.reading import read_market
    from udsolve.model.lookup import find_node
    from udsolve.show.sweep import text as sweep_text
    from udsolve.show.sweep.curves import Curves
    from udsolve.support.files import text_output

    _check_one_parameter(power, edge_split, edge_weight)
    _check_plot(plot, output)
    values = _values(first, last, steps, values)
    market = read_market(graph, reading)
    parameter = _parameter(market, power, edge_split, edge_weight)
    shown = [find_node(market, name, "--show") for name in dict.fromkeys(show)]
    values = values or parameter.usual_values(steps)
    curves = Curves(parameter, shown, keeps_payoffs=output.format == "table" or plot is not None)
    with text_output(output.path) as stream:
        with _progress(output) as progress:
            points = curves.noting(_announced(sweeps.sweep(parameter, values, options), len(values), progress))
            if output.format == "json":
                sweep_text.write_json(parameter, points, options.exact, stream)
            elif output.format == "csv":
                sweep_text.write_csv(parameter, points, options, shown, stream)
            else:
                deque(points, maxlen=0)
        say_notes(curves.notes)
        if output.format == "table":
            from udsolve.show.sweep.table import write_table

            write_table(curves, output.everything, stream)
    if plot is not None:
        from udsolve.show.sweep.plot import save_plot

        say_notes(save_plot(curves, plot))
    return EXIT_CODES["undecided"] if any(sample.status == "undecided" for sample in curves.samples) else 0


def _check_one_parameter(*choices: object) -> None:
    if extra := click.get_current_context().args:
        raise InputError(
            f"{quoted(extra[0])} is one argument too many. Give one market, and {_CHOICES}. "
            "--split and --weight name columns of the file."
        )
    if sum(choice is not None for choice in choices) != 1:
        raise InputError(f"A sweep varies one number. Give one of {_CHOICES}.")


def _check_plot(path: str | None, output: Output) -> None:
    from udsolve.support.extras import require

    if path is None:
        return
    if os.path.splitext(path)[1].lower() not in (".svg", ".png", ".pdf"):
        raise InputError(f"{visible(path)}: the suffix names no format of --plot. Use .svg, .png or .pdf.")
    check_apart("--plot", path, output.path)
    check_destination(path)
    require("matplotlib", "plot", "--plot")


def _values(
    first: Fraction | None, last: Fraction | None, steps: int | None, values: list[Fraction] | None
) -> list[Fraction] | None:
    from udsolve.analysis.sweep import evenly_spaced

    if values is not None and (first, last, steps) != (None, None, None):
        raise InputError("--values does not go with --from, --to or --steps. Give a list or a range.")
    if first is None and last is None:
        return values
    if first is None or last is None:
        raise InputError("The range lacks an end. Give both --from and --to.")
    return evenly_spaced(first, last, steps or _USUAL_STEPS)


def _parameter(
    market: Market, power: str | None, split: tuple[str, str] | None, weight: tuple[str, str] | None
) -> Parameter:
    from udsolve.analysis.sweep import Split, Weight, on_edge, power_of
    from udsolve.model.lookup import find_node

    if power is not None:
        return power_of(market, find_node(market, power, "--power"))
    if split:
        return on_edge(Split, market, [find_node(market, name, "--edge-split") for name in split])
    return on_edge(Weight, market, [find_node(market, name, "--edge-weight") for name in weight or ()])


def _progress(output: Output) -> AbstractContextManager[Progress]:
    """A line of progress would break into rows that stream to the same terminal."""
    streams_to_terminal = output.format != "table" and output.path is None and sys.stdout.isatty()
    return nullcontext(Progress()) if streams_to_terminal else TerminalProgress("Solving")


def _announced(points: Iterable[Point], count: int, progress: Progress) -> Iterator[Point]:
    for number, point in enumerate(points, 1):
        progress.doing(f"Solved {number:,} of {count:,} values")
        yield point
