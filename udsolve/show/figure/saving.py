"""Drawing a view on a user's axes, or into a file that has the same bytes every time."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from udsolve.show.figure.fonts import fonts_for
from udsolve.show.view import View
from udsolve.support.files import binary_output
from udsolve.support.style import Style
from udsolve.support.suffixes import FIGURES, format_of
from udsolve.support.text import quoted, visible

_PLAIN_TEXT: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}
_STYLE = {
    "font.sans-serif": ["DejaVu Sans", "Helvetica Neue", "Helvetica", "Arial", "sans-serif"],
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "udsolve",
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}
"""Text stays text, to be searched and edited. Journals refuse the Type 3 fonts of the default PDF."""

_METADATA: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {},
}
"""No date, and no version in an SVG, which may be kept under version control."""

_USUAL_WIDTH, _USUAL_SHAPE = 6.5, 0.62


def draw_on(axes: Axes, view: View, style: Style) -> None:
    with matplotlib.rc_context(_PLAIN_TEXT):
        view.draw(axes, style.digits)
        if style.title is not None:
            axes.set_title(visible(style.title))


def save_plot(view: View, path: str, style: Style) -> list[str]:
    """Returns notes for the user."""
    form = format_of(path, FIGURES)
    with figure_style([]):
        figure = _drawn(view, style)
        families, missing = fonts_for(text.get_text() for text in figure.findobj(Text))
    with figure_style(families), binary_output(path) as stream:
        (_drawn(view, style) if families else figure).savefig(stream, format=form, metadata=_METADATA[form])
    if not missing or form == "svg":
        return []
    return [
        f"No installed font has the letters {quoted(''.join(sorted(missing)), 10)}, so they are drawn as boxes. "
        "Install one that does, or write .svg or .html, which use the viewer's fonts."
    ]


@contextmanager
def figure_style(extra_families: list[str]) -> Iterator[None]:
    """Matplotlib's defaults, whatever the user's own settings are, without its complaints about fonts."""
    style = {**_STYLE, **_PLAIN_TEXT, "font.family": ["sans-serif", *extra_families]}
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _drawn(view: View, style: Style) -> Figure:
    width, height = style.size or (_USUAL_WIDTH, None)
    figure = Figure(figsize=(width, height or _USUAL_SHAPE * width), layout="constrained")
    draw_on(figure.subplots(), view, style)
    return figure
