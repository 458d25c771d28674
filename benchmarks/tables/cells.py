"""From raw figures to cells. NaN stands for a figure that is missing, and so for every ratio made from it."""

import math
from collections.abc import Callable, Iterable, Sequence
from statistics import geometric_mean

from benchmarks.measure import read_table

Rows = Iterable[Sequence[object]]


def number(row: dict[str, str], key: str) -> float:
    return float(row.get(key) or math.nan)


def column(name: str, value: str, *keys: str) -> Callable[..., float]:
    """Looks a figure up by the keys of its row."""
    figures = {tuple(row[key] for key in keys): number(row, value) for row in read_table(name)}
    return lambda *wanted: figures.get(tuple(map(str, wanted)), math.nan)


def distinct(name: str, key: str) -> list[str]:
    return list(dict.fromkeys(row[key] for row in read_table(name)))


def means(rows: Iterable[Sequence[float]]) -> list[float]:
    """The geometric mean of each column."""
    return [geometric_mean(figures) for figures in zip(*rows, strict=True)]


def text_of(cell: object) -> str:
    if not isinstance(cell, float):
        return f"{cell:,}" if isinstance(cell, int) else str(cell)
    return "–" if math.isnan(cell) else f"{cell:,.0f}" if cell >= 100 else f"{cell:#.3g}".rstrip(".")  # noqa: RUF001
