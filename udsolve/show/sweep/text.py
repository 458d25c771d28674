"""A sweep as JSON or as tidy CSV, written a point at a time."""

import io
from collections.abc import Iterable, Sequence
from typing import TextIO

from udsolve.analysis.sweep import Parameter, Point
from udsolve.formats.writers.json_text import Rows, write_object
from udsolve.model.decimals import fraction_text, rough_text
from udsolve.records import tidy
from udsolve.records.as_csv import cell_names, write_rows
from udsolve.records.as_json import result_fields
from udsolve.solver.options import SolveOptions

SWEEP_FORMAT = "udsolve-sweep/1"


def write_json(parameter: Parameter, points: Iterable[Point], exact: bool, stream: TextIO) -> None:
    def line(point: Point) -> list[str]:
        text, value = io.StringIO(), fraction_text(point.value) if exact else point.value
        write_object({"value": value, **result_fields(point.answer)}, text, one_line=True)
        return [text.getvalue().rstrip()]

    about = {"format": SWEEP_FORMAT, "parameter": parameter.kind, "of": parameter.names}
    write_object({**about, "points": Rows("[]", map(line, points))}, stream)


def write_csv(
    parameter: Parameter, points: Iterable[Point], options: SolveOptions, shown: Sequence[int], stream: TextIO
) -> None:
    """Every node has its rows, unless some are `shown`."""
    header = ["value", "status", *tidy.NODE_COLUMNS, *(tidy.RANGE_COLUMNS if options.ranges else ())]
    names = cell_names(parameter.market.names, stream.isatty())
    write_rows(stream, [header])
    for value, answer in points:
        columns = tidy.by_node(answer, names)
        if shown:
            columns = {name: [cells[node] for node in shown] for name, cells in columns.items()}
        shared = {"value": (fraction_text if options.exact else rough_text)(value), "status": answer.status}
        write_rows(stream, tidy.rows(header, shared, columns))
