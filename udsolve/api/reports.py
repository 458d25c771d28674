"""Solving a market for a page or a figure."""

from dataclasses import replace

from udsolve.model.answer import Answer
from udsolve.model.lookup import find_node
from udsolve.model.market import Market
from udsolve.show.views import AnswerView
from udsolve.solver.options import SolveOptions
from udsolve.solver.steps import solve_market
from udsolve.support.extras import require
from udsolve.support.progress import Progress
from udsolve.support.style import Style
from udsolve.support.suffixes import FIGURES, format_of


def report_format(path: str) -> str:
    """Ask before the work starts: it refuses a figure that could not be drawn."""
    form = format_of(path, ("html", *FIGURES))
    if form in FIGURES:
        require("matplotlib", "plot", f"A .{form} figure")
    return form


def write_report(
    market: Market, options: SolveOptions, around: str | None, path: str, name: str, style: Style, progress: Progress
) -> Answer:
    """The answer's notes gain those on a figure. A page without a title has the market's `name`."""
    options = replace(options, places=style.digits)
    centre = None if around is None else find_node(market, around, "--around")
    if report_format(path) in FIGURES:
        from udsolve.show.figure.saving import save_plot

        answer = solve_market(market, options, progress)
        progress.doing("Drawing")
        return replace(answer, notes=(*answer.notes, *save_plot(AnswerView(answer, centre), path, style)))

    from udsolve.show.page.curve import Curve
    from udsolve.show.page.writer import check_size, write_page

    check_size(market)
    curve = Curve()
    has_rounds = not options.exact and options.method != "strategy"
    answer = solve_market(market, options, progress, curve.add if has_rounds else None)
    progress.doing("Writing the page")
    write_page(answer, curve, centre, path, name if style.title is None else style.title, style.digits)
    return answer
