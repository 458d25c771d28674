"""The fast path for tables: rows of one width, cut into columns a block of bytes at a time.

It returns None for anything unusual, and `dialect.rows_of`, which alone raises errors, takes over.
"""

import numpy as np

from udsolve.formats.cells import Packed, offset_type
from udsolve.formats.table.dialect import PADDING, SPACES
from udsolve.support.arrays import Flags, Indices

_BLOCK = 1 << 18
_NEWLINE, _RETURN, _QUOTE, _SPACE, _TAB = b'\n\r" \t'
_WIDE_PADDING = [letter.encode() for letter in PADDING if not letter.isascii()]
_MOST_PADDING = 40

Spans = tuple[Indices, Indices]


def packed_columns(data: bytes, offset: int, separator: str, width: int) -> list[Packed] | None:
    """The columns of the rows from `offset` on, which stand on consecutive lines."""
    if width < 2 or (not data.isascii() and any(letter in data for letter in _WIDE_PADDING)):
        return None
    stop = len(data)
    while stop > offset and data[stop - 1] in b"\r\n":
        stop -= 1
    starts, ends = [], []
    while offset < stop:
        end = data.find(b"\n", offset + _BLOCK, stop)
        end = stop if end < 0 else end
        spans = _block_spans(data[offset:end] + b"\n", separator, width)
        if spans is None:
            return None
        starts.append(np.add(spans[0].T, offset, dtype=offset_type(data), order="C"))
        ends.append(np.add(spans[1].T, offset, dtype=offset_type(data), order="C"))
        offset = end + 1
    if not starts:
        return None
    return [Packed(data, *spans) for spans in zip(np.hstack(starts), np.hstack(ends), strict=True)]


def _block_spans(block: bytes, separator: str, width: int) -> Spans | None:
    """The starts and ends of the cells of whole lines, a row a line."""
    letters = np.frombuffer(block, np.uint8)
    is_newline = letters == _NEWLINE
    end = _cell_ends(block, letters, is_newline, separator)
    if end is None:
        return None
    start = np.append(0, end[:-1] + 1)
    closes_line = is_newline[end]
    if b"\r" in block:
        returns = closes_line & (letters[end - 1] == _RETURN)
        if np.count_nonzero(returns) != np.count_nonzero(letters == _RETURN):
            return None
        end = end - returns
    if separator == SPACES:
        start, end, closes_line = _without_gaps(start, end, closes_line)
    lines = np.count_nonzero(is_newline)
    if len(end) != lines * width or not closes_line[width - 1 :: width].all():
        return None
    if separator != SPACES and not _trim(block, letters, start, end, separator):
        return None
    if _has_comment(block, letters, start[::width]) or (b'"' in block and not _unquote(letters, start, end)):
        return None
    spans = start.reshape(-1, width), end.reshape(-1, width)
    return None if _has_empty_row(*spans) else spans


def _has_empty_row(start: Indices, end: Indices) -> bool:
    opens_blank = start[:, 0] == end[:, 0]
    return bool((start[opens_blank] == end[opens_blank]).all(axis=1).any())


def _cell_ends(block: bytes, letters: Indices, is_newline: Flags, separator: str) -> Indices | None:
    is_end = is_newline | (letters == ord(separator))
    if separator == SPACES and b"\t" in block:
        is_end |= letters == _TAB
    if b'"' not in block:
        return np.flatnonzero(is_end)
    if b"\\" in block and b'\\"' in block:  # One byte is found many times as fast as two.
        return None
    marks = np.flatnonzero(is_end | (letters == _QUOTE))
    is_quote = letters[marks] == _QUOTE
    return marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]


def _without_gaps(start: Indices, end: Indices, closes_line: Flags) -> tuple[Indices, Indices, Flags]:
    """Drop the empty cells that a run of spaces leaves."""
    filled = end > start
    if filled.all():
        return start, end, closes_line
    line: Indices = (np.cumsum(closes_line) - closes_line)[filled]
    return start[filled], end[filled], np.diff(line, append=-1) != 0


def _trim(block: bytes, letters: Indices, start: Indices, end: Indices, separator: str) -> bool:
    if b" " not in block and (separator == "\t" or b"\t" not in block):
        return True
    is_padding = (letters == _SPACE) | (letters == _TAB)
    for edge, inward, looks_back in ((start, 1, 0), (end, -1, 1)):
        padded = np.flatnonzero(is_padding[edge - looks_back] & (start < end))
        for _ in range(_MOST_PADDING):
            if not padded.size:
                break
            edge[padded] += inward
            padded = padded[is_padding[edge[padded] - looks_back] & (start[padded] < end[padded])]
        if padded.size:
            return False
    return True


def _has_comment(block: bytes, letters: Indices, line_start: Indices) -> bool:
    marks = [mark for mark in b"#%/" if mark in block]
    # After a tab that separates, a mark still begins a comment line, so such lines are left too.
    return bool(marks) and bool(np.isin(letters[line_start], [*marks, _TAB]).any())


def _unquote(letters: Indices, start: Indices, end: Indices) -> bool:
    """Step inside the quotes. False if there are any but a pair around a whole cell."""
    quoted = (letters[start] == _QUOTE) & (letters[end - 1] == _QUOTE) & (end - start >= 2)
    start += quoted
    end -= quoted
    return bool(2 * np.count_nonzero(quoted) == np.count_nonzero(letters == _QUOTE))
