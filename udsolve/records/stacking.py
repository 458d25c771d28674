"""The tables of many results, one under another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from udsolve.records.table import Column, NumberColumn, Table


def stacked(tables: Sequence[Table], shared: Sequence[Column]) -> Table:
    """`shared` has a cell for each table, and follows the index. A column that a table lacks is missing in its rows."""
    by_key = [{column.key: column for column in table.columns} for table in tables]
    models = {key: column for own in sorted(by_key, key=len, reverse=True) for key, column in own.items()}
    columns = [
        joined([own.get(key) or _blank(model, len(table)) for own, table in zip(by_key, tables, strict=True)])
        for key, model in models.items()
    ]
    owners = np.repeat(np.arange(len(tables)), list(map(len, tables)))
    index = tables[0].index if tables else 0
    return Table([*columns[:index], *(column.take(owners) for column in shared), *columns[index:]], index)


def joined(parts: Sequence[Column]) -> Column:
    """Numbers keep the digits that are known of each."""
    first, numeric = parts[0], [part for part in parts if isinstance(part, NumberColumn)]
    if not numeric:
        return replace(first, cells=[cell for part in parts for cell in part.values()])
    return NumberColumn(
        first.key,
        [number for part in numeric for number in part.numbers()],
        title=first.title,
        minor=first.minor,
        exact=any(part.exact for part in numeric),
        significant=max(part.significant for part in numeric),
        places=min((part.places for part in numeric if part.places is not None), default=None),
        own_digits=any(part.own_digits for part in numeric),
        bounded=any(part.bounded for part in numeric),
    )


def _blank(model: Column, count: int) -> Column:
    kind = NumberColumn if isinstance(model, NumberColumn) else type(model)
    return kind(model.key, [None] * count, title=model.title, minor=model.minor)
