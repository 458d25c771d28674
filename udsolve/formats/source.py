"""From a path to bytes: standard input, compression and size limits."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, Protocol

from udsolve.errors import InputError
from udsolve.formats.options import DEFAULTS, ReadOptions
from udsolve.support.text import quoted, visible

Source = str | os.PathLike[str]
"""A path; "-" is standard input."""

MEGABYTE = 10**6
MAX_SIZE = 2000 * MEGABYTE
MAX_EXPANSION = 100
ALWAYS_EXPANDED = 200 * MEGABYTE
"""Compressed data may grow to this size, or to MAX_EXPANSION times its own."""

_BLOCK = 1 << 22
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma"} | {
    b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)
}
_BINARY_TABLES = {
    "workbook": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "Parquet": rb"PAR1[\x00-\x08\x15-\x1f]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01[\x00\x01]",
    "SPSS": rb"\$FL[23]",
}


class _Readable(Protocol):
    def read(self, size: int, /) -> bytes | str: ...


class FileError(InputError):
    """An input error whose message already names its file."""


@contextmanager
def errors_in(name: str) -> Iterator[None]:
    """Put a file's name before the message of any input error."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{visible(name)}: {error}") from None
    except MemoryError:
        raise FileError(f"{visible(name)}: there is not enough memory to read it. CSV needs the least.") from None


def read_bytes(source: Source | IO[Any], options: ReadOptions = DEFAULTS) -> tuple[bytes, str]:
    """A file's bytes as they are stored, and its name for messages."""
    if hasattr(source, "read"):
        return _read_open(source, options)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{quoted(source)} is not a path. Give the path of a file.")
    path = os.fspath(source)
    name = "standard input" if path == "-" else visible(path)
    with errors_in(name):
        try:
            return _read(path, size_limit(options)), name
        except IsADirectoryError:
            raise InputError(
                "cannot read a folder. Name one file in it, or solve them all with `udsolve batch`."
            ) from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read: {cause}. Name a file that exists and is readable.") from None


def size_limit(options: ReadOptions, compressed_size: int | None = None) -> int:
    if options.max_size is not None:
        return options.max_size * MEGABYTE
    if compressed_size is None:
        return MAX_SIZE
    return min(MAX_SIZE, max(ALWAYS_EXPANDED, MAX_EXPANSION * compressed_size))


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"it holds more than {limit // MEGABYTE:,} MB of data. If that is right, raise --max-size.")


def expanded(data: bytes, options: ReadOptions) -> bytes:
    """`data` without its gzip, bzip2 or xz compression, if it has any."""
    check_size(len(data), size_limit(options))
    module = next((module for magic, module in _COMPRESSIONS.items() if data.startswith(magic)), None)
    if module is None:
        return data
    try:
        with __import__(module).open(io.BytesIO(data)) as stream:
            # A workbook expands once more, and the two together must keep to the limit.
            is_packed = binary_kind(stream.read(200)) in ("workbook", "Parquet") and options.max_size is None
            stream.seek(0)
            most = min(size_limit(options), 2 * len(data) + MEGABYTE) if is_packed else size_limit(options, len(data))
            return _read_at_most(stream, most)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # Each decompressor has its own kinds of error.
        raise InputError(f"the compressed data is damaged ({error}). Fetch or compress it again.") from None


def binary_kind(data: bytes) -> str | None:
    """The kind of table that these bytes are, if they are no text."""
    return next((kind for kind, opening in _BINARY_TABLES.items() if re.match(opening, data[:200])), None)


def _read_open(stream: Any, options: ReadOptions) -> tuple[bytes, str]:
    path = getattr(stream, "name", None)
    name = visible(os.path.basename(path)) if isinstance(path, str) else "the file"
    with errors_in(name):
        try:
            # Text has been decoded already, which the mark says to whatever encoding is declared or given.
            mark = codecs.BOM_UTF8 if isinstance(stream.read(0), str) else b""
            return mark + _read_at_most(stream, size_limit(options)), name
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read: {error}. Give its path, or open it with the mode 'rb'.") from None


def _read(path: str, limit: int) -> bytes:
    if path == "-":
        if sys.stdin is None:
            raise OSError("it is closed")
        return _read_at_most(sys.stdin.buffer, limit)
    with open(path, "rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        check_size(size, limit)
        return stream.read() if size else _read_at_most(stream, limit)


def _read_at_most(stream: _Readable, limit: int) -> bytes:
    gathered = io.BytesIO()
    while block := stream.read(_BLOCK):
        check_size(gathered.tell() + len(block), limit)
        gathered.write(block.encode() if isinstance(block, str) else block)
    return gathered.getvalue()
