"""`udsolve explain`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from udsolve.cli.console import TerminalProgress, say_notes
from udsolve.cli.market_input import market_options
from udsolve.cli.output import EXIT_CODES, Output, output_options
from udsolve.cli.solve_options import solve_options

if TYPE_CHECKING:
    from udsolve.formats.options import ReadOptions
    from udsolve.model.answer import Answer
    from udsolve.solver.options import SolveOptions

SOLVE_FLAGS = ("eps", "exact", "engine", "method", "damping", "max_iterations", "time_limit", "perturb", "seed")
"""The options of `solve` that `explain` and `report` take. Both count on every outcome being stable."""

_EXAMPLES = """\b
Examples:
  udsolve explain market.graphml Amira
  udsolve explain path.json b --exact
  udsolve explain wages.csv "Acme Ltd" --format json

\b
Exit status: 0 solved, 1 UNSTABLE, 2 bad input, 3 undecided.
"""


@click.command(epilog=_EXAMPLES)
@click.argument("graph")
@click.argument("node")
@output_options("table", "json")
@solve_options(only=SOLVE_FLAGS)
@market_options
def explain(graph: str, node: str, output: Output, options: SolveOptions, reading: ReadOptions) -> int:
    """Say why a node earns what it does.

    Solves GRAPH, and gives NODE's partner, each side's best alternative, the surplus and its split, and the chain
    of alternatives that sets the price. For a node without a deal, it says why nobody takes its offers.
    """
    from udsolve.formats.reading import read_market
    from udsolve.model.lookup import find_node
    from udsolve.solver.steps import solve_market

    with TerminalProgress() as progress:
        market = read_market(graph, reading)
        number = find_node(market, node, "NODE")
        answer = solve_market(market, options, progress)
    say_notes(answer.notes)
    _write(answer, number, output)
    return EXIT_CODES[answer.status]


def _write(answer: Answer, node: int, output: Output) -> None:
    from udsolve.support.files import text_output

    with text_output(output.path) as stream:
        if output.format == "json":
            from udsolve.formats.writers.json_text import write_object
            from udsolve.show.explain.as_json import explanation_fields

            write_object(explanation_fields(answer, node), stream)
        else:
            from udsolve.show.explain.as_text import explanation_parts
            from udsolve.show.tables import render

            render(explanation_parts(answer, node, output.everything), stream)
