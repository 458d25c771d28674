"""Reading outcomes, matchings and results. Numbers stay text, so that the checker sees every digit."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from udsolve.errors import InputError
from udsolve.formats.claims.claim import Claim, Columns
from udsolve.formats.encodings import as_utf8
from udsolve.formats.options import DEFAULTS
from udsolve.formats.source import Source, binary_kind, errors_in, expanded, read_bytes
from udsolve.formats.writers.json_text import write_object
from udsolve.model.decimals import Numbers
from udsolve.support.files import Destination, text_output
from udsolve.support.text import quoted

LONG_RESULT = 10**6
"""The length of text from which the fast path pays."""

_FORMATS = ("udsolve-result/1", "udsolve-check/1")
_FORMS = 'Give a result of solve, JSON with an "allocation" or a "matching", or a node,payoff table.'


def read_claim(source: Source, pairs: bool = False) -> Claim:
    """A table holds payoffs or, if `pairs`, a matching."""
    data, label = read_bytes(source, DEFAULTS)
    with errors_in(label):
        data = expanded(data, DEFAULTS)
        if binary_kind(data):
            return Claim(label, _from_table(data, label, pairs))
        text = as_utf8(data, None)[0].decode()
    return parse_claim(text, label, pairs)


def parse_claim(text: str, label: str, pairs: bool = False) -> Claim:
    with errors_in(label):
        if not text or text.isspace():
            raise InputError(f"the file is empty. {_FORMS}")
        if text[:1000].lstrip().startswith(("{", "[")):
            repeated: list[str] = []
            document = _from_json(text, repeated)
            return Claim(label, document, tuple(f"The key {quoted(key)} is given twice." for key in repeated[:1]))
        if text.startswith(("<?xml", "certificate,", "SOLVED", "UNSTABLE")):
            raise InputError("this form of a result cannot be checked. Solve again with --format json.")
        return Claim(label, _from_table(text, label, pairs))


def save_outcome(
    allocation: Mapping[str, Fraction], matching: Sequence[tuple[str, str]], destination: Destination
) -> None:
    """Payoffs are written as text, which holds fractions."""
    payoffs = dict(zip(allocation, Numbers.of(allocation.values()).texts(), strict=True))
    with text_output(destination) as stream:
        write_object({"allocation": payoffs, "matching": matching}, stream, one_line=True)


def _from_table(text: str | bytes, label: str, pairs: bool) -> dict[str, Any]:
    from udsolve.formats.claims.tables import columns_for, table_document
    from udsolve.formats.rows import parse_rows

    return table_document(parse_rows(text, label, columns_for(pairs)), pairs)


def _load(text: str, repeated: list[str]) -> Any:
    def members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(by_key := dict(pairs)) < len(pairs):
            repeated.append(Counter(key for key, _ in pairs).most_common(1)[0][0])
        return by_key

    return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=members)


def _long_result(text: str, repeated: list[str]) -> dict[str, Any] | None:
    if len(text) < LONG_RESULT:
        return None
    from udsolve.formats.claims.long_result import load_long_result

    return load_long_result(text, lambda part: _load(part, repeated))


def _from_json(text: str, repeated: list[str]) -> dict[str, Any]:
    try:
        document = _long_result(text, repeated) or _load(text, repeated)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). {_FORMS}"
        ) from None
    except RecursionError:
        raise InputError(f"the JSON is nested too deeply. {_FORMS}") from None
    if isinstance(document, list):
        return {"matching": document}
    if (
        any(isinstance(document.get(key), dict | list | Columns) for key in ("allocation", "matching", "certificate"))
        or "format" in document
    ):
        if document.get("format", _FORMATS[0]) not in _FORMATS:
            raise InputError(
                f"the format {quoted(document['format'])} is not known to this udsolve. Upgrade it, or solve again."
            )
        return document
    if all(isinstance(payoff, str) for payoff in document.values()) and "status" not in document:
        return {"allocation": document}
    raise InputError(f"this JSON is not an outcome. {_FORMS}")
