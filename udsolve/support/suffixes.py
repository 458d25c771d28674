"""The one rule from an output file's suffix to its format."""

import os
from collections.abc import Collection

from udsolve.errors import InputError
from udsolve.support.text import visible

FIGURES = ("svg", "png", "pdf")

_SUFFIXES = {
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson"),
    "csv": (".csv",),
    "latex": (".tex",),
    "table": (".txt",),
    "graphml": (".graphml", ".xml"),
    "html": (".html", ".htm"),
    "svg": (".svg",),
    "png": (".png",),
    "pdf": (".pdf",),
}
_NEUTRAL = (".out", ".tmp", ".result")
_READ_ONLY = (".tsv", ".xlsx", ".xls", ".gexf", ".gml", ".net", ".mtx", ".dot", ".zip", ".bz2", ".xz")


def format_of(path: str, formats: Collection[str], default: str | None = None, *, of_market: bool = False) -> str:
    """Which of `formats` the suffix names, or `default` if it suggests no other format.

    Markets go by any suffix, and may be compressed. For them, only that of a format which is just read is refused.
    """
    suffix = os.path.splitext(path.lower().removesuffix(".gz" if of_market else ""))[1]
    for name in formats:
        if suffix in _SUFFIXES[name]:
            return name
    misleads = suffix in _READ_ONLY if of_market else suffix[1:].isalpha() and suffix not in _NEUTRAL
    if default is None or misleads:
        known = " or ".join(", ".join(_SUFFIXES[name][0] for name in formats).rsplit(", ", 1))
        way_out = ", or give --format" if default else ""
        raise InputError(f"{visible(path)}: the suffix names no format that is written here. Use {known}{way_out}.")
    return default
