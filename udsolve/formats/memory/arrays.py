"""Arrays with a weight in each cell. 0, NaN and a masked cell are no edge."""

from typing import Any

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import Draft, Records
from udsolve.formats.memory.values import amount_cells, text_of
from udsolve.formats.options import ReadOptions
from udsolve.support.arrays import Indices

_SYMMETRIC = (
    "The array is symmetric, but was read as two sides, rows against columns. For one set of nodes, give "
    "networkx.from_numpy_array(array)."
)
_EDGE_ROWS = (
    "The array looks like a list of edges, but was read as two sides, rows against columns. For an edge in each row, "
    "give the DataFrame itself or a list of tuples. For two sides, say bipartite=True."
)


def array_draft(array: Any, options: ReadOptions) -> Draft:
    """Rows against columns, which are called left:0, left:1 and right:0, right:1."""
    if array.ndim != 2:
        raise InputError(f"it has the shape {array.shape}. Give a matrix, with a row for each node of one side.")
    rows, columns, weights = _entries(array)
    height, width = array.shape
    ids = [f"{side}:{number}" for side, count in (("left", height), ("right", width)) for number in range(count)]
    hollow = height == width > 1 and len(rows) and not options.bipartite and (rows != columns).all()
    notes = [_SYMMETRIC] if hollow and _is_symmetric(rows, columns, weights) else []
    if not (notes or options.bipartite) and _looks_like_edges(array):
        notes = [_EDGE_ROWS]
    edges = Records(len(rows), ["weight"], [amount_cells(weights)], lambda at: f"row {rows[at]}, column {columns[at]}")
    return Draft(rows, columns + height, edges, ids, sides_known=True, notes=notes)


def _entries(array: Any) -> tuple[Indices, Indices, Any]:
    if hasattr(array, "tocoo"):
        # SciPy means repeated entries to add up. The user's own array must not change.
        sparse = array.tocsr(copy=True)
        sparse.sum_duplicates()
        sparse = sparse.tocoo()
        filled = _filled(sparse.data)
        return sparse.row[filled], sparse.col[filled], sparse.data[filled]
    dense = np.asarray(array)
    filled = _filled(dense) & ~np.ma.getmaskarray(array)
    rows, columns = np.nonzero(filled)
    return rows, columns, dense[filled]


def _filled(values: Any) -> Any:
    if values.dtype.kind in "biuf":
        return (values != 0) & (values == values)
    return np.array([text_of(value) not in ("", "0") for value in values.flat], bool).reshape(values.shape)


def _looks_like_edges(array: Any) -> bool:
    """Whether the first two of 3 or 4 columns are pairs of ids: any in a tall array, and else ids without gaps."""
    height, width = array.shape
    if hasattr(array, "tocoo") or width not in (3, 4) or not height:
        return False
    try:
        ends = np.asarray(array)[:, :2].astype(float)
    except (TypeError, ValueError, OverflowError):
        return False
    if not (np.isfinite(ends) & (ends >= 0) & (ends == ends.round())).all() or (ends[:, 0] == ends[:, 1]).any():
        return False
    ids = np.unique(ends)
    return bool(height > width or ids[-1] - ids[0] < len(ids))


def _is_symmetric(rows: Indices, columns: Indices, weights: Any) -> bool:
    by_row, by_column = np.lexsort((columns, rows)), np.lexsort((rows, columns))
    pairs = (rows, columns), (columns, rows), (weights, weights)
    return all(np.array_equal(one[by_row], other[by_column]) for one, other in pairs)
