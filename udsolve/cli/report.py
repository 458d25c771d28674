"""`udsolve report`."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from udsolve.cli.console import TerminalProgress, say_notes
from udsolve.cli.explain import SOLVE_FLAGS
from udsolve.cli.market_input import market_options
from udsolve.cli.output import EXIT_CODES, check_destination
from udsolve.cli.solve_options import solve_options
from udsolve.errors import InputError
from udsolve.support.text import visible

if TYPE_CHECKING:
    from udsolve.formats.options import ReadOptions
    from udsolve.model.answer import Answer
    from udsolve.model.market import Market
    from udsolve.solver.options import SolveOptions
    from udsolve.support.progress import Progress

_FORMATS = ("html", "svg", "png", "pdf")

_EXAMPLES = """\b
Examples:
  udsolve report market.graphml -o market.html
  udsolve report market.graphml -o figure.pdf --exact
  udsolve report ratings.txt --bipartite --around Amira -o amira.svg

\b
Exit status: 0 solved, 1 UNSTABLE, 2 bad input, 3 undecided. Only 2 leaves the file unwritten.
"""


@click.command(epilog=_EXAMPLES)
@click.argument("graph")
@click.option("-o", "--output", "path", required=True, metavar="FILE", help="A .html, .svg, .png or .pdf file.")
@click.option("--around", metavar="NODE", help="Draw only this node's neighbourhood, or open the page at it.")
@solve_options(only=SOLVE_FLAGS)
@market_options
def report(graph: str, path: str, around: str | None, options: SolveOptions, reading: ReadOptions) -> int:
    """Draw the result as a figure or a web page.

    A page (.html) is one file that works offline, and explains any node that you choose. A figure (.svg, .png,
    .pdf) needs Matplotlib, from the extra `plot`. A large market's figure shows distributions.
    """
    from udsolve.formats.reading import read_market
    from udsolve.model.lookup import find_node
    from udsolve.support.extras import require

    form = _format_of(path)
    check_destination(path)
    if form != "html":
        require("matplotlib", "plot", f"A .{form} figure")
    with TerminalProgress() as progress:
        market = read_market(graph, reading)
        centre = None if around is None else find_node(market, around, "--around")
        if form == "html":
            title = "Standard input" if graph == "-" else os.path.basename(graph)
            answer = _page(market, options, progress, centre, path, title)
        else:
            answer = _figure(market, options, progress, centre, path, form)
    say_notes(answer.notes)
    return EXIT_CODES[answer.status]


def _format_of(path: str) -> str:
    suffix = os.path.splitext(path)[1].lower()[1:]
    form = "html" if suffix == "htm" else suffix
    if form not in _FORMATS:
        raise InputError(f"{visible(path)}: the suffix chooses the kind of report. Use .html, .svg, .png or .pdf.")
    return form


def _page(
    market: Market, options: SolveOptions, progress: Progress, centre: int | None, path: str, title: str
) -> Answer:
    from udsolve.show.page.curve import Curve
    from udsolve.show.page.writer import check_size, write_page
    from udsolve.solver.steps import solve_market

    check_size(market)
    curve = Curve()
    has_rounds = not options.exact and options.method != "strategy"
    answer = solve_market(market, options, progress, curve.add if has_rounds else None)
    progress.doing("Writing the page")
    write_page(answer, curve, centre, path, title)
    return answer


def _figure(
    market: Market, options: SolveOptions, progress: Progress, centre: int | None, path: str, form: str
) -> Answer:
    """The answer's notes gain those on the figure."""
    from udsolve.show.figure.writer import write_figure
    from udsolve.solver.steps import solve_market

    answer = solve_market(market, options, progress)
    progress.doing("Drawing")
    return replace(answer, notes=(*answer.notes, *write_figure(answer, centre, path, form)))
