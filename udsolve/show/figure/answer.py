"""An answer as a figure, laid out for the room that it will have."""

from matplotlib.axes import Axes

from udsolve.model.answer import Answer
from udsolve.show.adjacency import Adjacency
from udsolve.show.drawing.histograms import histograms
from udsolve.show.drawing.marks import Marks
from udsolve.show.figure.canvas import POINTS_PER_INCH, Canvas
from udsolve.show.figure.distributions import draw_histograms
from udsolve.show.figure.margins import draw_key, draw_verdict, widen
from udsolve.show.figure.network import draw_network
from udsolve.show.figure.plan import plan_figure
from udsolve.support.style import Style

_SCALE = 0.82
"""The size in print of a point of the canvas, which makes names 8.6 points and the smallest numbers 7."""
_WIDEST = 620
"""A figure with more room than this is enlarged."""
_SMALLEST_SCALE = 0.6
_KEY_HEIGHT, _VERDICT_HEIGHT = 110, 70


def draw_answer(axes: Axes, answer: Answer, centre: int | None, style: Style) -> list[str]:
    """Any title takes the place of the verdict. Returns notes for the user."""
    assert style.size is not None
    width, height = (POINTS_PER_INCH * (side or float("inf")) for side in style.size)
    margins = _KEY_HEIGHT + _VERDICT_HEIGHT * (style.title is None)
    canvas = Canvas(axes, min(width / _SCALE, _WIDEST), height / _SCALE - margins)
    marks = Marks(Adjacency(answer), style.digits)
    plan, notes = plan_figure(marks, centre), []
    if plan.excerpt is None:
        draw_histograms(canvas, histograms(answer))
        notes.append("The market is too large to draw, so the figure shows distributions. --around NODE draws a part.")
    else:
        draw_network(canvas, marks, plan.excerpt, centre)
    widen(canvas)
    if style.title is None:
        draw_verdict(canvas, answer, plan.captions, style.digits)
    if plan.excerpt is not None:
        draw_key(canvas, marks.key(plan.excerpt.nodes, plan.excerpt.edges))
    if min([width, height] / canvas.finish()) < _SMALLEST_SCALE:
        notes.append(
            "At this size the figure's numbers are under 5 points. Raise --size, or draw a part with --around."
        )
    return notes
