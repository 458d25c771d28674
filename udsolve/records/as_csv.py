"""The CSV forms of a result and of a check. Names that a spreadsheet would run as formulas are guarded."""

import csv
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TextIO

import numpy as np

from udsolve.check.audit import Audit
from udsolve.model.answer import Answer
from udsolve.model.outcome import Obstruction
from udsolve.records.columns import node_columns
from udsolve.support.text import guard_cell, visible


def cell_names(names: Sequence[str], on_terminal: bool = False) -> list[str]:
    """Names as cells, and then the empty cell that stands for no node."""
    return [*(guard_cell(visible(name) if on_terminal else name) for name in names), ""]


def write_rows(stream: TextIO, rows: Iterable[Sequence[object]]) -> None:
    csv.writer(_Lines(stream), lineterminator="\r\n").writerows(rows)


class _Lines(NamedTuple):
    """Ends rows with a line feed. `csv` may quote a carriage return only if rows end with one."""

    stream: TextIO

    def write(self, row: str) -> None:
        self.stream.write(row[:-2] + "\n")


def write_result(answer: Answer, stream: TextIO) -> None:
    names = cell_names(answer.market.names, stream.isatty())
    if answer.obstruction is not None:
        write_rows(stream, _certificate_rows(answer.obstruction, names))
    elif answer.outcome is not None:
        columns = node_columns(answer, names)
        write_rows(stream, [list(columns)])
        write_rows(stream, zip(*columns.values(), strict=True))
    else:
        write_rows(stream, [["node", "payoff"]])


def write_audit(audit: Audit, stream: TextIO) -> None:
    """The verdict, then each problem, then each blocking edge."""
    rows: list[Sequence[str]] = [("finding", "source", "target", "gain", "text")]
    rows.append(("holds" if audit.holds else "fails", "", "", "", audit.claim))
    rows += [("problem", "", "", "", guard_cell(problem)) for problem in audit.problems]
    if audit.claimed is not None and audit.blocking is not None:
        market, edges = audit.claimed.market, audit.blocking.edge
        names = cell_names(market.names, stream.isatty())
        blocking = zip(
            market.source[edges], market.target[edges], audit.claimed.scale.texts(audit.blocking.gain), strict=True
        )
        rows += [("blocking_edge", names[source], names[target], gain, "") for source, target, gain in blocking]
    write_rows(stream, rows)


def _certificate_rows(obstruction: Obstruction, names: list[str]) -> Iterable[Sequence[object]]:
    market = obstruction.market
    yield "certificate", "node", "other", "value"
    for number, group in enumerate(obstruction.groups, 1):
        yield from (("odd_group", names[node], "", number) for node in group)
    yield from (("separator", names[node], "", "") for node in obstruction.separator)
    yield from (("exhausted", names[node], "", "") for node in obstruction.exhausted)
    for node, price in enumerate(obstruction.grid.texts(obstruction.price)):
        yield "price", names[node], "", price
    for edge in np.flatnonzero(obstruction.halves):
        fraction = "1" if obstruction.halves[edge] == 2 else "0.5"
        yield "fractional_matching", names[market.source[edge]], names[market.target[edge]], fraction
