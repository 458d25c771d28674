"""A market's attributes as text, ready for any writer."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from udsolve.formats.draft import SYNONYMS, folded
from udsolve.model.decimals import LISTED, Numbers, decimal_text, fraction_text
from udsolve.model.market import Market

_BLOCK = 1 << 15


class Column(NamedTuple):
    """An attribute of some nodes or edges. A "double" may also be a fraction such as 1/3."""

    kind: Literal["double", "long", "string", "boolean"]
    values: Mapping[int, str]


Columns = Mapping[str, Column]


class EdgeBlock(NamedTuple):
    """A run of edges. A split is empty where none is given."""

    edges: range
    sources: list[str]
    targets: list[str]
    weights: list[str]
    splits: list[str]


def node_attributes(market: Market) -> dict[str, Column]:
    """The powers and capacities that are not 1."""
    power, columns = market.power, {}
    if (nodes := np.flatnonzero((power.digits != 1) | (power.exponent != 0))).size:
        columns["power"] = Column("double", dict(zip(nodes.tolist(), number_texts(power.take(nodes)), strict=True)))
    if (nodes := np.flatnonzero(market.capacity != 1)).size:
        capacities = map(str, market.capacity[nodes].tolist())
        columns["capacity"] = Column("long", dict(zip(nodes.tolist(), capacities, strict=True)))
    return columns


def kept_columns(market: Market, taken: Sequence[str], beside_edges: bool) -> dict[str, Column]:
    """The attributes that --keep named. One whose name would be read as part of the market gets a prefix."""
    roles = ["power", "discount", "capacity", *["weight", "split", "split_for"] * beside_edges]
    meant = {"id", *map(folded, taken), *(name for role in roles for name in SYNONYMS[role])}
    meant |= {"source", "target"} if beside_edges else set()
    return {
        "kept_" * (folded(name) in meant) + name: Column("string", {at: text for at, text in enumerate(texts) if text})
        for name, texts in market.attributes.items()
    }


def edge_blocks(market: Market, names: Sequence[str], fraction: str = "{}") -> Iterator[EdgeBlock]:
    """The edges, with `names` for the nodes. A number that is no decimal is put into the form `fraction`."""
    named = np.array(names, dtype=object)
    for start in range(0, market.edge_count, _BLOCK):
        rows = slice(start, start + _BLOCK)
        split = market.split.take(rows)
        splits = [""] * len(split)
        if split.nonzero().any():
            splits = ["" if text == "0" else text for text in number_texts(split, fraction)]
        yield EdgeBlock(
            range(start, start + len(split)),
            named[market.source[rows]].tolist(),
            named[market.target[rows]].tolist(),
            number_texts(market.weight.take(rows), fraction),
            splits,
        )


def number_texts(numbers: Numbers, fraction: str = "{}") -> list[str]:
    """Decimals of any length stay decimals, which other programs can read."""
    is_listed = numbers.exponent == LISTED
    if not is_listed.any():
        return numbers.texts()
    texts = Numbers(np.where(is_listed, 0, numbers.digits), np.where(is_listed, 0, numbers.exponent)).texts()
    for row in np.flatnonzero(is_listed).tolist():
        value = numbers.listed[numbers.digits[row]]
        texts[row] = _long_decimal(value) or fraction.format(fraction_text(value))
    return texts


def has_fractions(numbers: Numbers) -> bool:
    used = np.unique(numbers.digits[numbers.exponent == LISTED]).tolist() if numbers.listed else []
    return any(_long_decimal(numbers.listed[position]) is None for position in used)


def _long_decimal(value: Fraction) -> str | None:
    places = value.denominator.bit_length()
    if pow(10, places, value.denominator):
        return None
    digits = fraction_text(value * 10**places)
    kept = digits.rstrip("0")
    return decimal_text(int(kept), len(digits) - len(kept) - places) if len(kept) < 1000 else None
