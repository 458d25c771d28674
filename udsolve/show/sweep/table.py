"""A sweep as a table for a terminal."""

import shutil
from collections.abc import Iterator, Sequence
from typing import TextIO

from rich.cells import cell_len
from rich.console import RenderableType
from rich.text import Text

from udsolve.model.answer import SOLVED
from udsolve.model.decimals import rough_text
from udsolve.show.digits import short_fraction
from udsolve.show.sweep.curves import Curves, Sample
from udsolve.show.tables import render, table


def write_table(curves: Curves, everything: bool, stream: TextIO) -> None:
    """A column for each node. Those that do not fit beside each other go in further tables."""
    count = curves.parameter.market.node_count
    nodes = range(count) if everything and not curves.shown else curves.nodes()
    what = "range of UD payoffs" if any(s.ud_range is not None for s in curves.samples) else "payoff"
    parts: list[RenderableType] = [Text(f"{curves.label()}: each node's {what}", style="bold")]
    for columns in _side_by_side(curves, nodes, shutil.get_terminal_size().columns if stream.isatty() else 80):
        parts += ["", _table(columns)]
    if len(nodes) < count and not curves.shown:
        footer = f"{len(nodes)} of {count:,} nodes. --show NODE picks others, and --all shows every one."
        parts.append(Text(footer, style="dim"))
    render(parts, stream)


def _side_by_side(curves: Curves, nodes: Sequence[int], width: int) -> Iterator[list[list[str]]]:
    """The columns of each table. A column is its title and then its cells."""
    parameter, samples = curves.parameter, curves.samples
    values = [parameter.kind.title(), *map(_value, samples)]
    marks = ["", *("" if sample.status == SOLVED else sample.status.upper() for sample in samples)]
    columns: list[list[str]] = []
    for node in nodes:
        column = [curves.title(node), *(_payoff(sample, node) for sample in samples)]
        if columns and sum(max(map(cell_len, cells)) + 2 for cells in (values, *columns, column, marks)) > width:
            yield [values, *columns, marks]
            columns = []
        columns.append(column)
    yield [values, *columns, marks]


def _table(columns: list[list[str]]) -> RenderableType:
    header, *rows = zip(*(column for column in columns if any(column)), strict=True)
    return table(header, rows, names=())


def _value(sample: Sample) -> str:
    value = sample.value
    return short_fraction(value) if sample.digits.last_place is None else rough_text(value, 9)


def _payoff(sample: Sample, node: int) -> str:
    if sample.payoff is None:
        return "-"
    if sample.ud_range is None:
        return sample.digits.aligned(sample.payoff[node])
    return " to ".join(dict.fromkeys(map(sample.digits.aligned, sample.ud_range[:, node])))
