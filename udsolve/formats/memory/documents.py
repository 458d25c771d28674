"""A dict that is shaped as a market's JSON."""

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from udsolve.errors import InputError
from udsolve.formats.draft import END_NAMES, SYNONYMS, Draft, folded
from udsolve.formats.json.reader import read_draft
from udsolve.formats.memory.values import Labels, labels_of, text_of
from udsolve.formats.options import ReadOptions

_NAMING = frozenset([*(name for pair in END_NAMES for name in pair), *SYNONYMS["id"], *SYNONYMS["split_for"]])
_EDGE_LISTS = ("edges", "links", "ties", "arcs")


def document_draft(document: Mapping[Any, Any], options: ReadOptions) -> tuple[Draft, Labels]:
    naming = _NAMING | {folded(name) for name in (options.source, options.target) if name}
    nodes: list[Any] = []

    def node(value: Any) -> Any:
        """A tuple is a node too, unless it pairs one with its attributes."""
        if isinstance(value, tuple) and value and isinstance(value[-1], Mapping):
            return row(value)
        if not isinstance(value, Hashable):
            return plain(value)
        nodes.append(value)
        return text_of(value)

    def row(value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return plain(value)
        return [node(part) if at < 2 else plain(part) for at, part in enumerate(value)]

    def plain(value: Any, key: str = "") -> Any:
        if hasattr(value, "iloc"):
            value = value.to_dict("records") if value.ndim == 2 else list(value)
        if isinstance(value, Mapping):
            nodes.extend(value if key == "nodes" else ())
            return {text_of(name): plain(part, folded(text_of(name))) for name, part in value.items()}
        if key in naming and isinstance(value, Hashable):
            return node(value)
        if isinstance(value, Iterable) and not isinstance(value, str):
            return list(map(node if key == "nodes" or key in naming else row if key in _EDGE_LISTS else plain, value))
        return value if isinstance(value, bool) else text_of(value)

    try:
        text = json.dumps(plain(document))
    except RecursionError:
        raise InputError("it holds itself, or is nested hundreds of levels deep. A graph needs only a few.") from None
    return read_draft(text.encode(), options), labels_of(nodes)
