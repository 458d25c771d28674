"""JSON values as records of text. Numbers are kept as they were typed."""

import json
import re
from collections import Counter
from functools import partial
from itertools import chain
from typing import Any

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, Lazy
from udsolve.formats.draft import END_NAMES, Records, folded
from udsolve.formats.numerals import is_number
from udsolve.support.text import quoted

NESTS = ("data", "attributes", "metadata", "properties")
"""Where Cytoscape.js, graphology, JSON Graph Format and graph databases keep attributes."""

_SPACE = re.compile(r"[ \t\r\n]*")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs) and (clash := next((k for k, v in pairs if found[k] != v), None)) is not None:
        times = Counter(key for key, _ in pairs)[clash]
        raise InputError(f"an object has the key {quoted(clash)} {times} times, with different values. Keep one.")
    return found


_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique_keys)


def load(data: bytes) -> Any:
    """A JSON document. Several in a row, as in JSON Lines, are a list."""
    text, documents, at = data.decode(), [], 0
    try:
        while (at := _skip_space(text, at)) < len(text):
            document, at = _DECODER.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg.removesuffix(' at')}). Correct it, or name another format with --input-format."
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested hundreds of levels deep. A graph needs only a few.") from None
    if len(documents) > 1 and isinstance(documents[0], dict) and documents[0].keys() & {"edges", "links"}:
        raise InputError(f"the file holds {len(documents):,} markets. Solve them with `udsolve batch`.")
    return documents[0] if len(documents) == 1 else documents


def records_of(items: list[dict[str, Any]], noun: str) -> Records:
    names = list(dict.fromkeys(chain.from_iterable(items)))
    columns = [Lazy(partial(_column, items, name)) for name in names]
    return Records(len(items), names, columns, partial(numbered, noun))


def design_of(value: Any) -> dict[str, str]:
    """How a generated market was made. Another program's "design" is passed over."""
    is_ours = isinstance(value, dict) and all(isinstance(part, str) for part in value.values())
    return value if is_ours else {}


def is_header(row: Any) -> bool:
    """Whether the first of a list of rows names the columns. `["u", "v"]` is more likely an edge."""
    if not isinstance(row, list) or not all(isinstance(cell, str) and not is_number(cell) for cell in row):
        return False
    names = set(map(folded, row))
    return any(names.issuperset(ends) for ends in END_NAMES if ends != ("u", "v"))


def numbered(noun: str, row: int) -> str:
    return f"{noun} {row + 1}"


def flattened(item: dict[str, Any]) -> dict[str, Any]:
    """An edge or a node with its nested attributes beside its own."""
    for nest in NESTS:
        if isinstance(item.get(nest), dict):
            item = {**item[nest], **{key: value for key, value in item.items() if key != nest}}
    return item


def text_of(value: Any, depth: int = 0) -> str:
    """A value as a cell."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if depth > 8:
        return "..."
    if isinstance(value, list):
        # R's jsonlite wraps single values in lists, and NetworkX writes a tuple's parts as one.
        parts = [text_of(part, depth + 1) for part in value]
        return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
    # A running d3 simulation replaces each end of a link by the node itself.
    if "id" in value or "name" in value:
        return text_of(value.get("id", value.get("name")), depth + 1)
    return "{" + ", ".join(f"{key}: {text_of(part, depth + 1)}" for key, part in value.items()) + "}"


def _column(items: list[dict[str, Any]], name: str) -> Cells:
    return [value if type(value := item.get(name)) is str else text_of(value) for item in items]


def _skip_space(text: str, at: int) -> int:
    match = _SPACE.match(text, at)
    return match.end() if match else at
