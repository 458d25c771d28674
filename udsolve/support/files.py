"""Writing a file whole or not at all."""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TextIO

from udsolve.errors import InputError
from udsolve.support.text import visible

Destination = str | os.PathLike[str] | None
"""A path; None or "-" is standard output."""


def same_file(path: str, other: str | int) -> bool:
    """`other` is a path or a file descriptor."""
    with suppress(OSError, ValueError):
        return os.path.isfile(path) and os.path.samestat(os.stat(path), os.stat(other))
    return False


def is_stream(path: str) -> bool:
    """A device or a pipe can only be added to, even one such as /dev/stdout that leads to a file."""
    is_descriptor = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/"))
    return is_descriptor or (os.path.exists(path) and not os.path.isfile(path))


@contextmanager
def binary_output(destination: Destination) -> Iterator[BinaryIO]:
    """A stream whose bytes replace the destination only if the block ends without an error."""
    name = "-" if destination is None else os.fspath(destination)
    try:
        if name == "-":
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif is_stream(name):
            with open(name, "ab") as stream:
                yield stream
        else:
            with _replacing(os.path.realpath(name)) as stream:
                yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        place = "standard output" if name == "-" else visible(name)
        raise InputError(
            f"{place}: cannot write: {error.strerror or error}. "
            "Name a file in a folder that exists, is writable and has room."
        ) from None


@contextmanager
def text_output(destination: Destination) -> Iterator[TextIO]:
    """`binary_output` for UTF-8 text, with line ends left as they are written."""
    with binary_output(destination) as binary:
        stream = io.TextIOWrapper(binary, encoding="utf-8", errors="backslashreplace", newline="")
        try:
            yield stream
            stream.flush()
        finally:
            with suppress(OSError, ValueError):
                stream.detach()


@contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    draft = os.path.join(os.path.dirname(path), f".udsolve-{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb") as stream:
            yield stream
        if os.path.exists(path):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
