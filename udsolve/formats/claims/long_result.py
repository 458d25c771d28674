"""The fast path for a long result: its long parts become columns, without a Python object a number.

It returns None for anything but the form that `solve` writes, and the general reader takes over.
"""

from collections.abc import Callable, Iterable
from itertools import islice
from operator import attrgetter
from typing import Any

import msgspec

from udsolve.formats.cells import BLOCK, Packed
from udsolve.formats.claims.claim import Columns
from udsolve.model.outcome import NODE_FIELDS

_NUMERALS = b"0123456789.eE+-\0"


class _Pair(msgspec.Struct, array_like=True, forbid_unknown_fields=True, gc=False):
    source: str
    target: str


def load_long_result(text: str, load: Callable[[str], Any]) -> dict[str, Any] | None:
    """`load` reads the parts that are short."""
    readers = {"deals": _deals, "allocation": _allocation, "matching": _matching}
    if "\\u003" in text:
        return None
    try:
        parts = msgspec.json.decode(text, type=dict[str, msgspec.Raw])
        _check_colons(text.count(":"), sum(bytes(raw).count(b":") + 1 for raw in parts.values()), ())
        return {key: readers[key](raw) if key in readers else load(str(raw, "utf-8")) for key, raw in parts.items()}
    except (msgspec.MsgspecError, ValueError, IndexError, RecursionError):
        return None


def _allocation(raw: msgspec.Raw) -> Columns:
    payoffs = msgspec.json.decode(raw, type=dict[str, msgspec.Raw])
    _check_colons(bytes(raw).count(b":"), len(payoffs), payoffs)
    values = iter(payoffs.values())
    runs = [b"\0".join(islice(values, BLOCK)) for _ in range(0, len(payoffs), BLOCK)]
    return Columns({"node": list(payoffs), "payoff": _numerals(b"\0".join(runs))})


def _matching(raw: msgspec.Raw) -> Columns:
    pairs = msgspec.json.decode(raw, type=list[_Pair])
    return Columns({"source": [pair.source for pair in pairs], "target": [pair.target for pair in pairs]})


def _deals(raw: msgspec.Raw) -> Columns:
    rows = msgspec.json.decode(raw, type=list[msgspec.Raw])
    keys = list(msgspec.json.decode(rows[0], type=dict[str, msgspec.Raw]))
    if not all(key.isidentifier() and not key.startswith("_") for key in keys):
        raise ValueError
    deal = msgspec.defstruct(
        "Deal", [(key, str | None if key in NODE_FIELDS else msgspec.Raw) for key in keys], gc=False
    )
    decoder = msgspec.json.Decoder(list[deal])  # type: ignore[valid-type]
    parts: dict[str, list[Any]] = {key: [] for key in keys}
    for first in range(0, len(rows), BLOCK):
        deals = decoder.decode(b"[" + b",".join(rows[first : first + BLOCK]) + b"]")
        for key, part in parts.items():
            values = map(attrgetter(key), deals)
            part += values if key in NODE_FIELDS else [b"\0".join(values)]
    names = (name for key in keys if key in NODE_FIELDS for name in parts[key] if name)
    _check_colons(bytes(raw).count(b":"), len(rows) * len(keys), names)
    return Columns({key: part if key in NODE_FIELDS else _numerals(b"\0".join(part)) for key, part in parts.items()})


def _check_colons(found: int, members: int, names: Iterable[str]) -> None:
    """msgspec passes over a key that is unknown or given twice. Its colon gives it away."""
    if found != members + "".join(names).count(":"):
        raise ValueError


def _numerals(data: bytes) -> Packed:
    if not data or data.translate(None, _NUMERALS):
        raise ValueError
    return Packed.split(data)
