"""The fast path for numbers: plain decimals of up to 18 digits, read a block of cells at a time.

Whatever is not marked as done is left to the general parser in `numerals`, which alone raises errors.
"""

import numpy as np

from udsolve.formats.cells import Packed, windows
from udsolve.support.arrays import Flags, Indices

_WIDEST = 24
_SAFE_EXPONENT = 250
"""Exponents up to this cannot take a number out of range."""


def scan_decimals(cells: Packed, mark: str) -> tuple[Indices, Indices, Flags]:
    """Each cell's digits and exponent, and whether it was read. Both are 0 where it was not."""
    digits, exponent = np.empty(len(cells), np.int64), np.empty(len(cells), np.int16)
    done = np.empty(len(cells), bool)
    for rows, data, start, end in cells.blocks():
        value, places, read = _signed(data, start, end, ord(mark))
        power = -places
        if (rest := np.flatnonzero(~read & (end > start))).size:
            value[rest], power[rest], read[rest] = _scientific(data, start[rest], end[rest], ord(mark))
        digits[rows], exponent[rows], done[rows] = value * read, power * read, read
    return digits, exponent, done


def _scientific(data: Indices, start: Indices, end: Indices, mark: int) -> tuple[Indices, Indices, Flags]:
    letter = end
    for distance in range(2, 6):
        letter = np.where((data[end - distance] | 32 == ord("e")) & (end - distance > start), end - distance, letter)
    value, places, read = _signed(data, start, letter, mark)
    # No cell holds a zero byte, so with that as the mark only whole numbers pass.
    power, _, whole = _signed(data, np.minimum(letter + 1, end), end, 0)
    return value, power - places, read & whole & (np.abs(power) <= _SAFE_EXPONENT)


def _signed(data: Indices, start: Indices, end: Indices, mark: int) -> tuple[Indices, Indices, Flags]:
    lead = data[start]
    negative = lead == ord("-")
    value, places, read = _unsigned(data, end, end - start - (negative | (lead == ord("+"))), mark)
    return np.negative(value, out=value, where=negative), places, read


def _unsigned(data: Indices, end: Indices, length: Indices, mark: int) -> tuple[Indices, Indices, Flags]:
    """The digits of each cell as one integer, how many follow the mark, and whether that is all it holds."""
    width = min(_WIDEST, -(-int(length.max(initial=1)) // 8) * 8)
    # Row k holds each cell's character k places from its right end, or a zero figure beyond its left end.
    place = np.arange(width, dtype=np.uint8)[:, None]
    figure = np.ascontiguousarray(windows(data, end - width, width).T[::-1]) - np.uint8(ord("0"))
    figure *= place < np.clip(length, 0, width).astype(np.uint8)
    is_mark = figure == np.uint8((mark - ord("0")) % 256)
    marks = is_mark.sum(axis=0, dtype=np.uint8)
    read = ((figure < 10) | is_mark).all(axis=0) & (marks <= 1) & (length > marks) & (length <= width)
    places = (is_mark * place).sum(axis=0, dtype=np.uint8)
    if marks.any():
        _close_gap(figure, place >= np.where(marks, places, np.uint8(width)))
    return _integers(figure), places.astype(np.int16), read & ~figure[18:].any(axis=0)


def _close_gap(figure: Indices, from_mark_on: Flags) -> None:
    """Move the figures left of the mark one place to the right, over it."""
    change = -figure
    change[:-1] += figure[1:]
    change *= from_mark_on
    figure += change


def _integers(figure: Indices) -> Indices:
    """Join neighbouring figures in pairs, in the narrowest type that holds each stage."""
    twos = figure[1::2] * np.uint8(10) + figure[::2]
    fours = twos[1::2] * np.uint16(100) + twos[::2]
    eights = fours[1::2] * np.uint32(10_000) + fours[::2]
    value = eights[-1].astype(np.int64)
    for lower in eights[-2::-1]:
        value = value * 10**8 + lower
    return value
