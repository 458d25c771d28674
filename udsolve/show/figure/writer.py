"""Drawing an answer, and saving it with the same bytes every time."""

from collections.abc import Callable, Iterable

from matplotlib.figure import Figure

from udsolve.model.answer import Answer
from udsolve.show.adjacency import Adjacency
from udsolve.show.drawing.histograms import histograms
from udsolve.show.drawing.marks import Marks
from udsolve.show.figure.canvas import Canvas
from udsolve.show.figure.distributions import draw_histograms
from udsolve.show.figure.fonts import fonts_for
from udsolve.show.figure.margins import draw_margins
from udsolve.show.figure.network import draw_network
from udsolve.show.figure.plan import FigurePlan, plan_figure
from udsolve.show.figure.saving import _METADATA, figure_style
from udsolve.support.files import Destination, binary_output
from udsolve.support.text import quoted, visible


def write_figure(answer: Answer, centre: int | None, destination: Destination, form: str) -> list[str]:
    """Returns notes for the user."""
    marks = Marks(Adjacency(answer))
    plan = plan_figure(marks, centre)
    names = [] if plan.excerpt is None else answer.market.names_of(plan.excerpt.nodes)
    notes = save_figure(lambda: draw_figure(marks, plan, centre), names, destination, form)
    if plan.excerpt is None:
        notes.append("The market is too large to draw, so the figure shows distributions. --around NODE draws a part.")
    return notes


def save_figure(draw: Callable[[], Figure], names: Iterable[str], destination: Destination, form: str) -> list[str]:
    """Draw with fonts that have the letters of these names. Returns notes for the user."""
    families, missing = fonts_for(map(visible, names))
    with figure_style(families), binary_output(destination) as stream:
        draw().savefig(stream, format=form, metadata=_METADATA[form])
    if not missing or form == "svg":
        return []
    return [
        f"No installed font has the letters {quoted(''.join(sorted(missing)), 10)}, so they are drawn as boxes. "
        "Install one that does, or write .svg or .html, which use the viewer's fonts."
    ]


def draw_figure(marks: Marks, plan: FigurePlan, centre: int | None) -> Figure:
    """Call it under `figure_style`."""
    canvas, key = Canvas(), {}
    if plan.excerpt is None:
        draw_histograms(canvas, histograms(marks.answer))
    else:
        draw_network(canvas, marks, plan.excerpt, centre)
        key = marks.key(plan.excerpt.nodes, plan.excerpt.edges)
    draw_margins(canvas, marks.answer, plan.captions, key)
    return canvas.finish()
