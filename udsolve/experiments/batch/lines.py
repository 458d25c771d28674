"""JSON Lines: a market on each line, read within the limits on size."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

from udsolve.errors import InputError
from udsolve.experiments.batch.plan import Item
from udsolve.formats.options import ReadOptions
from udsolve.formats.source import ALWAYS_EXPANDED, MAX_EXPANSION, check_size, errors_in, size_limit
from udsolve.support.text import visible

JSON_LINES = re.compile(r"\.(?:jsonl|ndjson)(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
_BLOCK = 1 << 20
_OPENERS = {"": "io", ".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def lines_of_file(path: str, reading: ReadOptions) -> Iterator[Item]:
    suffix = JSON_LINES.findall(path)[0].lower()
    opener = import_module(_OPENERS[suffix]).open
    try:
        stored = os.path.getsize(path) if suffix else None
        limit = size_limit(reading, stored)
        if stored:
            # Only a line is held at a time, so the whole may be larger than one market, if it expands no more.
            with opener(path, "rb") as stream, errors_in(path):
                _check_expansion(stream, max(limit, ALWAYS_EXPANDED, MAX_EXPANSION * stored))
        with opener(path, "rb") as stream:
            yield from lines_of(stream, path, limit)
    except InputError as error:
        yield Item(path, b"", str(error))
    except Exception as error:  # Each decompressor has its own kinds of error.
        cause = getattr(error, "strerror", None) or error
        yield Item(path, b"", visible(f"{path}: cannot read: {cause}. Name a whole, readable file."))


def lines_of(stream: BinaryIO, name: str, limit: int) -> Iterator[Item]:
    """The lines that are not blank. One of more than `limit` bytes is never held whole."""
    for number, line in enumerate(iter(lambda: stream.readline(limit + 1), b""), 1):
        place = f"{name}:{number}"
        try:
            with errors_in(place):
                check_size(len(line), limit)
        except InputError as error:
            while line and not line.endswith(b"\n"):
                line = stream.readline(_BLOCK)
            yield Item(place, b"", str(error))
        else:
            if (line := line.removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n")) and not line.isspace():
                yield Item(place, line)


def _check_expansion(stream: BinaryIO, limit: int) -> None:
    """Run through the data, keeping none. Damage is left for later, as the lines before it are good."""
    size = 0
    with suppress(Exception):
        while size <= limit and (block := stream.read(_BLOCK)):
            size += len(block)
    check_size(size, limit)
