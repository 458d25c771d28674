"""Python's values as cells, and the way back from a node's name to its object."""

import sys
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from udsolve.formats.cells import Cells, Parsed, number_cells, packed
from udsolve.formats.memory.floats import decimals_of
from udsolve.model.decimals import MAX_DIGITS, Numbers, fraction_text

Labels = dict[str, Hashable]


def text_of(value: Any) -> str:
    """What it prints as. None, NaN and pandas' marks are blank, and 7.0 is 7, since pandas makes that of a 7."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    pandas = sys.modules.get("pandas")
    if value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT)):
        return ""
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return fraction_text(value)  # `str` refuses thousands of digits.
    return str(value)


def as_array(column: Any) -> Any:
    """A column of plain numbers as an array, and any other as a list. NumPy would round a mixture to one type."""
    kind = getattr(column, "dtype", None)
    if isinstance(kind, np.dtype) and kind.kind in "biuf":
        return np.asarray(column)
    if isinstance(kind, np.dtype) and kind.kind == "S":
        return [cell.decode(errors="backslashreplace") for cell in column]
    # Through an array, a column of pandas gives up its text many times as fast.
    return (
        column.to_numpy(object).tolist()
        if str(kind).startswith(("str", "object")) and hasattr(column, "to_numpy")
        else list(column)
    )


def cells_of(column: Any) -> Cells:
    values = as_array(column)
    if isinstance(values, np.ndarray):
        return number_cells(values)
    texts = values if set(map(type, values)) == {str} else list(map(text_of, values))
    return packed(texts) or texts


def amount_cells(column: Any) -> Cells:
    """`cells_of` for a column of amounts. An array of them takes no trip through text, unless one must be refused."""
    values = as_array(column)
    if isinstance(values, np.ndarray) and len(values):
        if values.dtype.kind in "biu" and max(int(values.max()), -int(values.min())) < 10**MAX_DIGITS:
            return Parsed(Numbers.scaled(values), np.ones(len(values), bool))
        if values.dtype in (np.float32, np.float64):
            given = ~np.isnan(values)
            finite = np.where(given, values, 0)
            if float(np.abs(finite).max()) < 1e300:
                return Parsed(decimals_of(finite), given)
    return cells_of(values)


def labels_of(nodes: Iterable[Any]) -> Labels:
    """The first object that has each name, where that is not the name itself."""
    if isinstance(nodes, np.ndarray):
        distinct = np.array(list(set(nodes.tolist())), nodes.dtype)
        return dict(zip(number_cells(distinct), distinct.tolist(), strict=True))
    objects = dict.fromkeys(node for node in nodes if type(node) is not str and isinstance(node, Hashable))
    return {text_of(node): node for node in reversed(objects)}
