"""Tables in memory: DataFrames, structured arrays, and dicts or lists that hold columns or rows."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import Lazy
from udsolve.formats.draft import SYNONYMS, Records, folded
from udsolve.formats.memory.values import amount_cells, cells_of, text_of
from udsolve.support.text import quoted, visible

_OF_NODES = frozenset(name for role in ("power", "discount", "capacity") for name in SYNONYMS[role])


class Frame(NamedTuple):
    """Columns that still hold their objects."""

    names: list[str]
    columns: list[Any]
    place: Callable[[int], str] = "row {}".format

    def records(self, amounts: Sequence[str | None] = ()) -> Records:
        """`amounts` names the columns that can only be read as numbers."""
        wanted, count = {folded(name) for name in amounts if name}, len(self.columns[0]) if self.columns else 0
        for name, column in zip(self.names, self.columns, strict=True):
            if len(column) != count:
                raise InputError(
                    f"the column {quoted(name)} has {len(column):,} rows, and the first {count:,}. Make them as long."
                )
        makers = (amount_cells if folded(name) in wanted else cells_of for name in self.names)
        columns = [Lazy(partial(make, column)) for make, column in zip(makers, self.columns, strict=True)]
        return Records(count, self.names, columns, self.place)


def is_file(value: Any) -> bool:
    """A path or an open file. A DataFrame could have a column called read."""
    return isinstance(value, str | os.PathLike) or callable(getattr(value, "read", None))


def as_table(value: Any, role: str = "payoff") -> Any:
    """What `read_rows` takes. A Series, or a dict with a number for each node, gives the column `role`."""
    return value if is_file(value) else frame_of(value, role).records()


def frame_of(value: Any, role: str) -> Frame:
    if hasattr(value, "iloc"):
        if value.ndim == 1:
            value = value.to_frame(value.name if folded(str(value.name)) in _OF_NODES else role)
        return _of_pandas(value)
    if hasattr(value, "column_names") or hasattr(value, "get_columns"):  # Arrow and Polars.
        names = list(getattr(value, "column_names", None) or value.columns)
        return Frame(names, [value[name].to_numpy() for name in names])
    if isinstance(value, np.ndarray) and value.dtype.names:
        return Frame(list(value.dtype.names), [value[name] for name in value.dtype.names])
    if isinstance(value, Mapping):
        return _of_mapping(value, role)
    if isinstance(value, Sequence) and all(isinstance(row, Mapping) for row in value):
        return of_rows(value)
    raise InputError(f"A {type(value).__name__} is not a table. Give a DataFrame, a dict, a list of dicts or a file.")


def of_rows(rows: Sequence[Mapping[Any, Any]]) -> Frame:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return Frame(list(map(text_of, keys)), [[row.get(key) for row in rows] for key in keys])


def _of_pandas(frame: Any) -> Frame:
    """The index counts as columns. Whole numbers without a name may only count rows, so they come last, unnamed."""
    index = frame.index
    names, columns = list(map(text_of, frame.columns)), [frame.iloc[:, at] for at in range(frame.shape[1])]
    if any(name is not None for name in index.names):
        levels = [level for level, name in enumerate(index.names) if text_of(name) not in names]
        names[:0] = [text_of(index.names[level]) for level in levels]
        columns[:0] = [index.get_level_values(level) for level in levels]
    else:
        unnamed = index.dtype.kind in "iu" or any(folded(name) == "node" for name in names)
        names, columns = [*names, "" if unnamed else "node"], [*columns, index]
    return Frame(names, columns, lambda row: f"row {_label(index[row])}")


def _label(key: Any) -> str:
    if isinstance(key, tuple):
        return f"({', '.join(map(_label, key))})"
    return quoted(key) if isinstance(key, str) else visible(str(key))


def _of_mapping(table: Mapping[Any, Any], role: str) -> Frame:
    keys, values = list(table), list(table.values())
    if values and all(isinstance(value, Mapping) for value in values):
        inner = {folded(text_of(key)) for value in values for key in value}
        known = _OF_NODES | {role}
        if known.isdisjoint(map(folded, map(text_of, keys))) or not known.isdisjoint(inner):
            names, columns, _ = of_rows(values)
        else:
            names, keys = list(map(text_of, keys)), list(dict.fromkeys(node for value in values for node in value))
            columns = [[value.get(node) for node in keys] for value in values]
    elif values and all(hasattr(value, "__len__") and not isinstance(value, str) for value in values):
        return Frame(list(map(text_of, keys)), values)
    else:
        names, columns = [role], [values]
    return Frame(["node", *names], [keys, *columns], lambda row: f"key {quoted(keys[row])}")
