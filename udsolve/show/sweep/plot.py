"""A sweep as a plot: a line of payoffs for each node, and shading where there are none."""

import os
import warnings
from collections.abc import Sequence
from itertools import groupby

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from udsolve.answer import UNDECIDED, UNSTABLE
from udsolve.arrays import Floats
from udsolve.files import binary_output
from udsolve.show.sweep.curves import Curves, Sample
from udsolve.text import visible

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do the same in grey print.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_MARKERS = "os^Dv<>p"
_SHADES = {UNSTABLE: "#F6D5D5", UNDECIDED: "#E4E4E4"}
_MOST_MARKERS = 25
_LONGEST_NAME = 30

# Names are never read as mathematics, and neither dates nor random ids make two runs differ.
_STYLE = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "udsolve", "svg.fonttype": "none"}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def save_plot(curves: Curves, path: str) -> None:
    form = os.path.splitext(path)[1][1:].lower()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(), binary_output(path) as stream:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(curves).savefig(stream, format=form, dpi=150, metadata=_UNDATED[form])


def draw(curves: Curves) -> Figure:
    parameter, samples = curves.parameter, sorted(curves.samples, key=lambda sample: sample.value)
    values = np.array([float(sample.value) for sample in samples])
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    geometric = _is_geometric(values)
    if geometric:
        axes.set_xscale("log")
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
        if len(values) <= 10:
            axes.set_xticks(values)
            axes.set_xticks([], minor=True)
    for number, node in enumerate(curves.nodes()):
        _draw_node(axes, values, samples, node, number, _short(parameter.market.names[node]))
    _shade(axes, _borders(values, geometric), samples)
    axes.set(xlabel=_short(parameter.label(), 3 * _LONGEST_NAME), ylabel="Payoff")
    axes.spines[["top", "right"]].set_visible(False)
    # Left to itself, the legend would skip names that begin with an underscore.
    handles = [*axes.lines, *{patch.get_label(): patch for patch in axes.patches}.values()]
    labels = [str(handle.get_label()) for handle in handles]
    figure.legend(handles, labels, loc="outside right upper", frameon=False)
    return figure


def _draw_node(
    axes: Axes, values: Floats, samples: Sequence[Sample], node: int, number: int, name: str
) -> None:
    payoff, band = np.full(len(samples), np.nan), np.full((len(samples), 2), np.nan)
    for row, sample in enumerate(samples):
        if sample.payoff is not None:
            payoff[row] = sample.floats(sample.payoff[[node]])[0]
        if sample.ud_range is not None:
            band[row] = sample.floats(sample.ud_range[:, node])
    colour = _COLOURS[number % len(_COLOURS)]
    size = 6 if len(values) <= _MOST_MARKERS else 2
    marker = _MARKERS[number % len(_MARKERS)]
    axes.plot(values, payoff, color=colour, marker=marker, markersize=size, fillstyle="none", label=name)
    if not np.isnan(band).all():
        axes.fill_between(values, band[:, 0], band[:, 1], color=colour, alpha=0.15, linewidth=0)


def _shade(axes: Axes, borders: Floats, samples: Sequence[Sample]) -> None:
    first = 0
    for status, run in groupby(sample.status for sample in samples):
        last = first + len(list(run))
        if status in _SHADES:
            axes.axvspan(
                borders[first], borders[last], color=_SHADES[status], linewidth=0, label=status, zorder=0
            )
        first = last


def _borders(values: Floats, geometric: bool) -> Floats:
    """The ends of the axis, and the places halfway between neighbouring values."""
    halfway = np.sqrt(values[1:]) * np.sqrt(values[:-1]) if geometric else (values[1:] + values[:-1]) / 2
    return np.concatenate([values[:1], halfway, values[-1:]])


def _is_geometric(values: Floats) -> bool:
    """Whether the values are spread far more evenly on a logarithmic axis."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < 10 * values[0]:
        return False
    plain, logarithmic = (np.diff(scale).max() / np.ptp(scale) for scale in (values, np.log(values)))
    return bool(logarithmic < plain)


def _short(text: str, most: int = _LONGEST_NAME) -> str:
    return visible(text if len(text) <= most else text[: most - 3] + "...")
