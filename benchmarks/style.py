"""The look of the plots in docs/img/. The same data gives the same bytes."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

IMAGES = Path(__file__).parent.parent / "docs" / "img"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's, which colour-blind readers can tell apart."""

_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "svg.hashsalt": "udsolve",
}


@contextmanager
def figure(name: str, size: tuple[float, float] = (6.4, 4), **grid: Any) -> Iterator[Any]:
    """Axes to draw on, which are saved as docs/img/NAME.svg."""
    with matplotlib.rc_context(_STYLE):
        sheet = Figure(size, layout="constrained")
        yield sheet.subplots(**grid)
        IMAGES.mkdir(exist_ok=True)
        sheet.savefig(IMAGES / f"{name}.svg", metadata={"Date": None})
