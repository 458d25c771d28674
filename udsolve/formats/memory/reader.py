"""Reading a market from whatever a Python caller holds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import END_NAMES, KINDS_OF_END, SYNONYMS, Draft, folded
from udsolve.formats.memory.arrays import array_draft
from udsolve.formats.memory.documents import document_draft
from udsolve.formats.memory.tables import Frame, frame_of, is_file, of_rows
from udsolve.formats.memory.values import Labels, as_array, labels_of, text_of
from udsolve.formats.networkx_graph import graph_draft
from udsolve.formats.options import Attached, ReadOptions
from udsolve.formats.reading import read_market
from udsolve.formats.rules.market import build_market
from udsolve.formats.source import errors_in
from udsolve.formats.table.reader import records_draft
from udsolve.model.market import Market
from udsolve.support.text import quoted

_ROW = ("source", "target", "weight", "split")
_KINDS = "a path, an open file, a DataFrame, a 2-D array, a list of edges, a dict or a NetworkX graph"


def read_object(value: Any, keywords: Mapping[str, Any]) -> Market:
    """`keywords` are the fields of ReadOptions, but `nodes` may be any table."""
    if hasattr(value, "iloc"):  # A DataFrame's labels need not be text.
        keywords = {
            key: text_of(given) if key in _ROW and isinstance(given, int) else given for key, given in keywords.items()
        }
    options, labels = reading_options(keywords)
    if is_file(value):
        return replace(read_market(value, options), labels=labels)
    with errors_in("the graph" if hasattr(value, "adj") else f"the {type(value).__name__}"):
        draft, own = _draft(value, options)
        return replace(build_market(draft, options), labels=labels | own)


def reading_options(keywords: Mapping[str, Any]) -> tuple[ReadOptions, Labels]:
    """With the objects that the node table has."""
    nodes, labels = keywords.get("nodes"), Labels()
    if not (nodes is None or is_file(nodes) or isinstance(nodes, Attached)):
        with errors_in("the node table"):
            frame = frame_of(nodes, "power")
            keywords = {**keywords, "nodes": frame.records()}
        for name, column in zip(frame.names, frame.columns, strict=True):
            labels |= labels_of(as_array(column)) if folded(name) in SYNONYMS["id"] else {}
    return ReadOptions(**keywords), labels


def _draft(value: Any, options: ReadOptions) -> tuple[Draft, Labels]:
    if hasattr(value, "iloc") and value.ndim == 2 and _is_matrix(value, options):
        return _matrix(value, options), labels_of([*value.index, *value.columns])
    if hasattr(value, "tocoo") or (isinstance(value, np.ndarray) and not value.dtype.names):
        return array_draft(value, options), {}
    if callable(getattr(value, "is_directed", None)) and hasattr(value, "adj"):
        return graph_draft(value, options), {str(node): node for node in value if not isinstance(node, str)}
    if isinstance(value, Mapping) and value and all(isinstance(key, tuple) and len(key) == 2 for key in value):
        value = [(*pair, weight) for pair, weight in value.items()]
    if isinstance(value, Mapping):
        return document_draft(value, options)
    if any(hasattr(value, mark) for mark in ("iloc", "dtype", "column_names", "get_columns")):
        return _edge_table(frame_of(value, "weight"), options)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        draft, labels = _edge_table(_edge_rows(rows := list(value)), options)
        if options.input_format != "csv" and rows and all(map(_is_row_of_numbers, rows)):
            if any(end % 1 for row in rows for end in row[:2]):
                raise InputError("this looks like a matrix of weights. Give numpy.array(rows), or edges as tuples.")
            draft.notes.append("Each inner list was read as an edge. For a matrix of weights, give numpy.array(rows).")
        return draft, labels
    raise InputError(f"this is not a market. Give {_KINDS}.")


def _is_matrix(frame: Any, options: ReadOptions) -> bool:
    """A frame of numbers whose columns do not name an edge's parts is a matrix if its rows have labels."""
    if options.input_format is not None:
        return options.input_format in ("matrix", "square")
    names = {folded(text_of(name)) for name in (*frame.columns, *frame.index.names)}
    if frame.columns.name is not None:
        return True
    names_parts = any(map(names.issuperset, END_NAMES)) or not names.isdisjoint(SYNONYMS["weight"])
    if names_parts or options.source or options.target or options.weight:
        return False
    if not frame.size or any(kind.kind not in "biuf" for kind in frame.dtypes):
        return False
    is_adjacency = frame.index.equals(frame.columns) and frame.equals(frame.T) and not frame.to_numpy().diagonal().any()
    if frame.index.dtype.kind in "iu" and not is_adjacency:
        raise InputError(
            "this could be a matrix of weights or a list of edges. "
            'Give input_format="matrix", or name the columns source, target and weight.'
        )
    return True


def _matrix(frame: Any, options: ReadOptions) -> Draft:
    """As a file would be read. Axes that name two kinds of thing, as `pivot` leaves them, are two sides."""
    axes = tuple(folded(text_of(axis.name)) for axis in (frame.index, frame.columns))
    two_kinds = all(axes) and axes[0] != axes[1] and (axes in KINDS_OF_END or axes not in END_NAMES)
    columns = [frame.index, *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    table = Frame(["", *map(text_of, frame.columns)], columns, lambda row: f"row {quoted(frame.index[row])}")
    form, sides = options.input_format or "matrix", options.bipartite or (two_kinds and not options.input_format)
    return records_draft(table.records(), replace(options, input_format=form, bipartite=sides, header=True))


def _edge_table(frame: Frame, options: ReadOptions) -> tuple[Draft, Labels]:
    if frame.names[-1:] in ([""], ["node"]) and hasattr(frame.columns[-1], "get_level_values"):
        frame = frame._replace(names=frame.names[:-1], columns=frame.columns[:-1])
    unnamed = frame.names == list(map(str, range(len(frame.names)))) and len(frame.names) <= len(_ROW)
    if unnamed and not any(getattr(options, role) for role in _ROW):
        frame = frame._replace(names=list(_ROW[: len(frame.names)]))
    records = frame.records([*SYNONYMS["weight"], "split", options.weight, options.split])
    draft = records_draft(records, replace(options, input_format="csv", header=True))
    # The draft's records keep each column's place, and only the ends lose their names.
    ends = [column for column, name in zip(frame.columns, draft.edges.names, strict=True) if not name]
    return draft, {name: node for column in ends for name, node in labels_of(as_array(column)).items()}


def _edge_rows(rows: list[Any]) -> Frame:
    if rows and all(hasattr(row, "_asdict") or isinstance(row, Mapping) for row in rows):
        return of_rows([row if isinstance(row, Mapping) else row._asdict() for row in rows])
    for number, row in enumerate(rows):
        if isinstance(row, str) or not isinstance(row, Sequence | np.ndarray) or not 2 <= len(row) <= len(_ROW):
            raise InputError(
                f"row {number}: {quoted(row)} is not an edge. Write (source, target, weight), and perhaps a split. "
                "A matrix must be a NumPy array."
            )
    if any(isinstance(row[-1], Mapping) for row in rows):
        return of_rows([_named(row) for row in rows])
    names = _ROW[: max(map(len, rows), default=2)]
    return Frame(list(names), [[row[at] if at < len(row) else None for row in rows] for at in range(len(names))])


def _is_row_of_numbers(row: Any) -> bool:
    return isinstance(row, list) and all(isinstance(cell, int | float) for cell in row)


def _named(row: Sequence[Any]) -> dict[Any, Any]:
    """As NetworkX lists an edge with its data."""
    *parts, data = row if isinstance(row[-1], Mapping) else (*row, {})
    return {**data, **dict(zip(_ROW, parts, strict=False))}
