"""Numbering the texts at the ends of edges, in order of first appearance."""

from itertools import chain

import numpy as np

from udsolve.formats.cells import MARGIN, Cells, Packed, packed, windows
from udsolve.support.arrays import Indices

_MIXER = 0x9E3779B97F4A7C15
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)


def intern_ends(source: Cells, target: Cells) -> tuple[list[str], Indices, Indices]:
    """The distinct texts, row by row, and the position among them of each source and each target."""
    columns = packed(source), packed(target)
    if columns[0] and columns[1] and (result := _intern_packed(columns[0], columns[1])):
        return result
    number: dict[str, int] = {}
    ends = [number.setdefault(text, len(number)) for text in chain(*zip(source, target, strict=True))]
    return list(number), np.array(ends[::2], np.int32), np.array(ends[1::2], np.int32)


def _intern_packed(source: Packed, target: Packed) -> tuple[list[str], Indices, Indices] | None:
    """The fast path. It gives up on very long texts, and if two texts should ever share a hash."""
    longest = max(int((cells.end - cells.start).max()) for cells in (source, target))
    if longest > MARGIN:
        return None
    words = max(1, -(-longest // 8))
    keys = np.empty((len(source), 2), np.uint64)
    for side, cells in enumerate((source, target)):
        for rows, data, start, end in cells.blocks():
            keys[rows, side] = _hashes(_words(data, start, end, words))
    firsts, number = _number_keys(keys.ravel())
    del keys
    distinct = np.empty((len(firsts), words), np.uint64)
    for side, cells in enumerate((source, target)):
        own = np.flatnonzero(firsts & 1 == side)
        for rows, data, start, end in cells.take(firsts[own] >> 1).blocks():
            distinct[own[rows]] = _words(data, start, end, words)
    ends = number[::2].copy(), number[1::2].copy()
    # A text of one word is its own hash.
    if words > 1 and not (_spells(source, ends[0], distinct) and _spells(target, ends[1], distinct)):
        return None
    return _texts(distinct), *ends


def _words(data: Indices, start: Indices, end: Indices, count: int) -> Indices:
    """Each text as a row of 8-byte words, padded with zeros."""
    words = windows(data, start, 8 * count).view("<u8")
    length = (end - start)[:, None] - 8 * np.arange(count)
    return words & _LOW_BYTES.take(length, mode="clip")


def _hashes(words: Indices) -> Indices:
    hashes = words[:, 0]
    for word in words.T[1:]:
        hashes = hashes * np.uint64(_MIXER)
        hashes = (hashes ^ (hashes >> np.uint64(29))) * np.uint64(_MIXER) + word
    return hashes


def _spells(cells: Packed, number: Indices, distinct: Indices) -> bool:
    return all(
        np.array_equal(_words(data, start, end, distinct.shape[1]), distinct.take(number[rows], axis=0))
        for rows, data, start, end in cells.blocks()
    )


def _texts(words: Indices) -> list[str]:
    letters = np.pad(words.astype("<u8", copy=False).view(np.uint8), ((0, 0), (0, 1)))
    kept = letters != 0
    kept[:, -1] = True
    return letters[kept][:-1].tobytes().decode().split("\0")


def _number_keys(keys: Indices) -> tuple[Indices, Indices]:
    """Where each distinct key first occurs, in order, and each key's number in that order."""
    first = _first_occurrences(keys, _MIXER)
    firsts = np.flatnonzero(first == np.arange(len(keys), dtype=np.int32))
    number = np.empty(len(keys), np.int32)
    number[firsts] = np.arange(len(firsts))
    return firsts, number.take(first)


def _first_occurrences(keys: Indices, mixer: int, tries: int = 12) -> Indices:
    """A hash table filled all at once: the earliest key takes each slot, and the losers try another table."""
    if not tries:
        _, earliest, inverse = np.unique(keys, return_index=True, return_inverse=True)
        return earliest[inverse]
    bits = max(len(keys).bit_length() - 1, 8)
    slot = keys * np.uint64(mixer)
    slot >>= np.uint64(64 - bits)
    table = np.full(1 << bits, len(keys), np.int32)
    np.minimum.at(table, slot.view(np.int64), np.arange(len(keys), dtype=np.int32))
    first: Indices = table.take(slot.view(np.int64))
    del slot, table
    if (lost := np.flatnonzero(keys.take(first) != keys)).size:
        first[lost] = lost[_first_occurrences(keys[lost], mixer * _MIXER % 2**64, tries - 1)]
    return first
