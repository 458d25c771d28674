"""A table as a pandas DataFrame."""

from collections.abc import Hashable, Mapping
from typing import Any

from udsolve.records.table import Column, KeptColumn, NodeColumn, NumberColumn, Table
from udsolve.support.extras import require


def data_frame(table: Table, labels: Mapping[str, Hashable]) -> Any:
    """`labels` has the object that each node's name stands for, unless that is the name itself."""
    require("pandas", "pandas", "A DataFrame")
    import pandas

    def label(cell: Any) -> Any:
        return list(map(label, cell)) if isinstance(cell, list) else labels.get(cell, cell)

    def series(column: Column) -> Any:
        if isinstance(column, NumberColumn):
            numbers = pandas.Series(column.floats(), name=column.key)
            return numbers.astype("Int64" if numbers.hasnans else "int64") if column.whole else numbers
        cells = list(column.values())
        if isinstance(column, KeptColumn):
            kept = pandas.Series([cell or None for cell in cells], name=column.key)
            return pandas.to_numeric(kept) if column.is_numeric() else kept
        if not (isinstance(column, NodeColumn) and labels):
            return pandas.Series(cells, name=column.key)
        # Left to itself, pandas turns whole numbers into floats beside a missing cell.
        nodes = pandas.Series(list(map(label, cells)), name=column.key, dtype=object)
        return nodes if None in cells else nodes.infer_objects()

    frame = pandas.concat(map(series, table.columns), axis=1)
    return frame.set_index(list(frame.columns[: table.index])) if table.index else frame
