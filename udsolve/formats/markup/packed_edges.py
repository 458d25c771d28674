"""The fast path for GraphML: a run of edges that differ only in their values, cut by one pattern.

It returns None for anything unusual, and the XML parser, which alone raises errors, takes over.
"""

import re
from dataclasses import dataclass
from itertools import islice

from udsolve.formats.cells import Packed

_BLOCK = 1 << 20
_OPENING = b"<edge "
_GAP = rb"[ \t\r\n]*+"
# Nothing that a parser would rewrite or refuse: references, markup and control characters.
_PLAIN = rb'([^"<>&\0-\x1f]++)'
_EDGE = re.compile(
    rb'<edge(?: ++\w++="%b")+ *+(?:/>|>(?:%b<data key="%b">%b</data>)*%b</edge>)' % (_PLAIN, _GAP, _PLAIN, _PLAIN, _GAP)
)
_VALUE = re.compile(rb'<data key="([^"]++)">([^<]++)|(\w++)="([^"]++)')
_PADDED = re.compile(r"\s(?:\0|\Z|(?<![^\0]\s))")


@dataclass(frozen=True)
class Run:
    """All the edges of a document."""

    document: bytes
    start: int
    outline: bytes
    """The document with only its first edge, and with every other element on the line where it was."""
    attributes: dict[str, Packed]
    data: dict[str, Packed]
    """The values of each key."""

    def place(self, row: int) -> str:
        openings = re.compile(_OPENING).finditer(self.document, self.start)
        return f"line {_line_ends(self.document, 0, next(islice(openings, row, None)).start()) + 1}"


def packed_run(document: bytes) -> Run | None:
    start = document.find(_OPENING)
    first, last = (_EDGE.match(document, at) for at in (start, document.rfind(_OPENING)))
    if first is None or last is None:
        return None
    values = list(_VALUE.finditer(first[0]))
    columns = _columns(document, start, last.end(), _pattern(first[0], values))
    if columns is None:
        return None
    named = list(zip(values, columns, strict=True))
    attributes = {value[3].decode(): cells for value, cells in named if value[3]}
    data = {value[1].decode(): cells for value, cells in named if value[1]}
    if len(attributes) + len(data) < len(columns) or any(map(_is_padded, data.values())):
        return None
    # The spaces keep a line end on either side from pairing up with these.
    blank_lines = b" " + b"\n" * _line_ends(document, first.end(), last.end()) + b" "
    return Run(document, start, document[: first.end()] + blank_lines + document[last.end() :], attributes, data)


def _pattern(edge: bytes, values: list[re.Match[bytes]]) -> re.Pattern[bytes]:
    """Matches edges that are written as this one is, and captures their values."""
    cuts = [0, *(at for value in values for at in value.span(2 if value[1] else 4)), len(edge)]
    fixed = [re.escape(edge[low:high]) for low, high in zip(cuts[::2], cuts[1::2], strict=True)]
    return re.compile(_PLAIN.join(fixed) + _GAP)


def _columns(document: bytes, start: int, stop: int, pattern: re.Pattern[bytes]) -> list[Packed] | None:
    step = pattern.groups + 1
    parts: list[list[bytes]] = [[] for _ in range(pattern.groups)]
    while start < stop:
        end = document.find(_OPENING, start + _BLOCK, stop)
        end = stop if end < 0 else end
        pieces = pattern.split(document[start:end])
        if any(pieces[::step]):  # Something stands between two matches.
            return None
        for position, part in enumerate(parts, 1):
            part.append(b"\0".join(pieces[position::step]))
        start = end
    return [Packed.split(b"\0".join(part)) for part in parts]


def _is_padded(cells: Packed) -> bool:
    could_be = b" " in cells.data or not cells.data.isascii()
    return could_be and _PADDED.search(cells.data.decode()) is not None


def _line_ends(document: bytes, start: int, stop: int) -> int:
    newlines, returns = (document.count(end, start, stop) for end in (b"\n", b"\r"))
    return newlines + (returns and returns - document.count(b"\r\n", start, stop))
