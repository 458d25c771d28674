"""Styles for the lines of a plot, which stay apart in grey print and for colour-blind readers."""

from typing import Any

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
"""Okabe and Ito's."""
_MARKERS = "os^Dv<>p"
# Nodes in like positions earn the same, and a dashed line lets the one beneath show through.
_DASHES = ((), (4, 2), (1, 1.5), (5, 2, 1, 2), (2, 3), (7, 3))


def line_style(number: int) -> dict[str, Any]:
    """Keywords for `Axes.plot`."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "dashes": _DASHES[number % len(_DASHES)],
        "fillstyle": "none",
    }
