"""From the command's paths to its markets, one at a time and always in the same order."""

import codecs
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib import import_module

from udsolve.errors import InputError
from udsolve.experiments.batch.plan import Item
from udsolve.formats.options import ReadOptions
from udsolve.formats.source import read_bytes
from udsolve.text import visible

_JSON_LINES = re.compile(r"\.(?:jsonl|ndjson)(\.gz|\.bz2|\.xz)?$", re.IGNORECASE)
_OPENERS = {"": "io", ".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
# Edge lists go by any suffix, so it is the others that can be listed.
_NOT_A_MARKET = re.compile(
    r"^(?:readme|licen[cs]e|makefile)(?:\.|$)|^~\$|~$"
    r"|\.(?:md|rst|tex|docx?|pdf|html|svg|png|jpe?g|py|pyc|ipynb|r|rmd|do|m|jl|sh|log|toml|ya?ml|resume)$",
    re.IGNORECASE,
)


class Inputs:
    def __init__(
        self, paths: Sequence[str], reading: ReadOptions, own_files: Sequence[str | int] = ()
    ) -> None:
        """`own_files`, by path or descriptor, are the run's output and such. They are never read as markets."""
        self._paths, self._reading, self._own_files = paths, reading, own_files
        self.passed_over = 0
        """How many files in folders were not taken for markets."""
        self.first_passed_over = ""

    def __iter__(self) -> Iterator[Item]:
        for path in self._paths:
            yield from self._from_stdin() if path == "-" else self._from_path(path)

    def count(self) -> int | None:
        """How many markets there will be, if that can be told without using them up."""
        twin, total = Inputs(self._paths, self._reading, self._own_files), 0
        for path in self._paths:
            for file in twin._files(path):
                if file == "-" or (os.path.exists(file) and not os.path.isfile(file)):
                    return None
                total += sum(1 for _ in _from_lines(file)) if _JSON_LINES.search(file) else 1
        return total

    def _from_stdin(self) -> Iterator[Item]:
        # Python aborts if it exits while a thread waits on sys.stdin itself.
        with open(sys.stdin.fileno(), "rb", closefd=False) as stream:
            for position, (number, line) in enumerate(_numbered(stream)):
                if position == 0:
                    _check_first_line(line)
                if line.lstrip().startswith((b"{", b"[")) and not os.path.exists(line):
                    yield Item(f"stdin:{number}", line)
                else:
                    yield from self._from_path("./-" if line == b"-" else os.fsdecode(line))

    def _from_path(self, path: str) -> Iterator[Item]:
        for file in self._files(path):
            if _JSON_LINES.search(file):
                yield from _from_lines(file)
                continue
            try:
                yield Item(file, read_bytes(file, self._reading)[0])
            except InputError as error:
                yield Item(file, b"", str(error))

    def _files(self, path: str) -> Iterator[str]:
        if path != "-" and os.path.isdir(path):
            yield from self._walk(path)
        elif not any(same_file(path, own) for own in self._own_files):
            yield path

    def _walk(self, folder: str) -> Iterator[str]:
        try:
            names = sorted(os.listdir(folder), key=_natural_order)
        except OSError:
            # Reading it as a file fails too, and leaves a record of the cause.
            yield folder
            return
        for name in names:
            path = os.path.join(folder, name)
            if name.startswith(".") or any(same_file(path, own) for own in self._own_files):
                continue
            if os.path.isdir(path) and not os.path.islink(path):
                yield from self._walk(path)
            elif _NOT_A_MARKET.search(name) or (os.path.exists(path) and not os.path.isfile(path)):
                self.passed_over += 1
                self.first_passed_over = self.first_passed_over or path
            else:
                yield path


def same_file(path: str, other: str | int) -> bool:
    with suppress(OSError, ValueError):
        return os.path.isfile(path) and os.path.samestat(os.stat(path), os.stat(other))
    return False


def _natural_order(name: str) -> str:
    """m2 comes before m10: each number is led by its length."""
    return re.sub("0*([0-9]+)", lambda number: f"0{chr(len(number[1]))}{number[1]}", name) + "\0" + name


def _from_lines(path: str) -> Iterator[Item]:
    suffix = _JSON_LINES.findall(path)[0].lower()
    try:
        with import_module(_OPENERS[suffix]).open(path, "rb") as stream:
            for number, line in _numbered(stream):
                yield Item(f"{path}:{number}", line)
    except Exception as error:  # Each decompressor has its own kinds of error.
        cause = getattr(error, "strerror", None) or error
        yield Item(path, b"", visible(f"{path}: cannot read: {cause}. Name a whole, readable file."))


def _numbered(lines: Iterable[bytes]) -> Iterator[tuple[int, bytes]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield number, line.removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n")


def _check_first_line(line: bytes) -> None:
    """Such input would otherwise give an error record for each of its lines."""
    if line.strip() in (b"{", b"[") or line.startswith((b"<?xml", b"\x1f\x8b")) or b"\0" in line:
        raise InputError(
            "standard input: the first line is neither a path nor a whole market. Give plain text with one "
            "path or one JSON market on each line; `jq -c .` puts JSON on one line."
        )
