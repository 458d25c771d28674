"""What Pajek and Matrix Market files share: lines of words, and nodes that are counted from 1."""

from collections.abc import Iterator

from udsolve.errors import InputError
from udsolve.support.text import quoted

_LONGEST = 18


def numbered_lines(data: bytes) -> Iterator[tuple[int, str]]:
    """The lines that are neither empty nor comments."""
    for line, raw in enumerate(data.splitlines(), 1):
        if (text := raw.decode().strip()) and not text.startswith(("%", "#")):
            yield line, text


def whole_number(word: str) -> int | None:
    return int(word) if word.isascii() and word.isdigit() and len(word) <= _LONGEST else None


def declared_count(word: str, line: int, most: int) -> int:
    """A number of nodes. It is limited because a few bytes could otherwise claim all memory."""
    count = whole_number(word)
    if count is None:
        raise InputError(f"line {line}: {quoted(word)} is not a number of nodes. Write a whole number.")
    if count > most:
        raise InputError(
            f"line {line}: {count:,} nodes are declared, over the limit of {most:,}. "
            "If that is right, raise --max-nodes."
        )
    return count


def node_number(word: str, count: int, line: int) -> int:
    """The position, from 0, of the node that a file numbers from 1."""
    number = whole_number(word)
    if not number or number > count:
        raise InputError(
            f"line {line}: {quoted(word)} is not a node's number from 1 to {count:,}. Correct it, or the declared size."
        )
    return number - 1
