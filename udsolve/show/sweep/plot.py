"""A sweep as a plot: a line of payoffs for each node, and shading where there are none."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from udsolve.model.answer import UNDECIDED, UNSTABLE
from udsolve.show.figure.writer import save_figure
from udsolve.show.sweep.curves import Curves, Sample
from udsolve.support.arrays import Floats
from udsolve.support.suffixes import FIGURES, format_of

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers do the same in grey print.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_MARKERS = "os^Dv<>p"
# Nodes in like positions earn the same, and a dashed line lets the one beneath show through.
_DASHES = ((), (4, 2), (1, 1.5), (5, 2, 1, 2), (2, 3), (7, 3))
_SHADES = {UNSTABLE: "#F6D5D5", UNDECIDED: "#E4E4E4"}
_MOST_MARKERS = 25
_LEGEND_ROWS = 16
_AXES_INCHES = 5.8


def save_plot(curves: Curves, path: str) -> list[str]:
    """Returns notes for the user."""
    parameter = curves.parameter
    names = [*parameter.names, *(parameter.market.names[node] for node in curves.nodes())]
    return save_figure(lambda: draw(curves), names, path, format_of(path, FIGURES))


def draw(curves: Curves) -> Figure:
    parameter, samples = curves.parameter, sorted(curves.samples, key=lambda sample: sample.value)
    values = np.array([float(sample.value) for sample in samples])
    figure = Figure(figsize=(_AXES_INCHES, 4.2), layout="constrained")
    axes = figure.subplots()
    geometric = _is_geometric(values)
    if geometric:
        axes.set_xscale("log", base=2 if values[-1] < 1000 * values[0] else 10)
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
        if len(values) <= 10:
            axes.set_xticks(values)
            axes.set_xticks([], minor=True)
    nodes = curves.nodes() if any(sample.payoff is not None for sample in samples) else ()
    for number, node in enumerate(nodes):
        _draw_node(axes, values, samples, node, number, curves.title(node))
    _shade(axes, _borders(values, geometric), samples)
    axes.set(xlabel=curves.label(), ylabel="Payoff")
    axes.spines[["top", "right"]].set_visible(False)
    if not nodes:
        axes.set_yticks([])
    count = parameter.market.node_count
    _add_legend(figure, axes, f"{len(nodes)} of {count:,} nodes" if 0 < len(nodes) < count else None)
    return figure


def _add_legend(figure: Figure, axes: Axes, title: str | None) -> None:
    """Left to itself, the legend would skip names that begin with an underscore."""
    handles: list[Artist] = [*axes.lines, *{patch.get_label(): patch for patch in axes.patches}.values()]
    if axes.collections:
        handles.append(Patch(color="black", alpha=0.15, linewidth=0, label="range of UD payoffs"))
    labels, columns = [str(handle.get_label()) for handle in handles], math.ceil(len(handles) / _LEGEND_ROWS)
    legend = figure.legend(
        handles, labels, title=title, ncols=columns, loc="outside right upper", frameon=False, handlelength=3
    )
    figure.set_figwidth(_AXES_INCHES + legend.get_window_extent().width / figure.dpi)


def _draw_node(axes: Axes, values: Floats, samples: Sequence[Sample], node: int, number: int, name: str) -> None:
    payoff, band = np.full(len(samples), np.nan), np.full((len(samples), 2), np.nan)
    for row, sample in enumerate(samples):
        if sample.payoff is not None:
            payoff[row] = sample.floats(sample.payoff[[node]])[0]
        if sample.ud_range is not None:
            band[row] = sample.floats(sample.ud_range[:, node])
    colour = _COLOURS[number % len(_COLOURS)]
    size = 6 if len(values) <= _MOST_MARKERS else 2
    marker = _MARKERS[number % len(_MARKERS)]
    (line,) = axes.plot(values, payoff, color=colour, marker=marker, markersize=size, fillstyle="none")
    line.set(label=name, dashes=_DASHES[number % len(_DASHES)])
    if not np.isnan(band).all():
        axes.fill_between(values, band[:, 0], band[:, 1], color=colour, alpha=0.15, linewidth=0)


def _shade(axes: Axes, borders: Floats, samples: Sequence[Sample]) -> None:
    first = 0
    for status, run in groupby(sample.status for sample in samples):
        last = first + len(list(run))
        if status in _SHADES:
            axes.axvspan(borders[first], borders[last], color=_SHADES[status], linewidth=0, label=status, zorder=0)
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
