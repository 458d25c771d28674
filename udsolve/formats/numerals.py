"""Numbers from text, exactly as typed. None passes through a float."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

from udsolve.formats.cells import Parsed, packed
from udsolve.formats.missing import MISSING
from udsolve.formats.packed_numerals import scan_decimals
from udsolve.model.decimals import LISTED, MAX_DIGITS, POWERS_OF_TEN, Numbers, as_decimal, to_fraction
from udsolve.support.arrays import Flags, Indices

MAX_LENGTH = 2000
"""The most characters in one number."""

LARGEST = 10**300

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*+)\.?([0-9]*+)(?:[eE]([+-]?[0-9]+))?")
_HEXADECIMAL = re.compile(r"(?i)[+-]?0x[0-9a-f]\.?[0-9a-f]{0,13}p[+-]?[0-9]{1,3}")
"""A double as Java and C write it exactly."""
_FAR_EXPONENT = re.compile(r"[eE][+-]?0*[1-9][0-9]{3}")
_NOT_A_NUMBER = "is not a number"
_OUT_OF_RANGE = "is out of range: sizes above 1e300 and exponents below -999 are not read"

Entry = tuple[int, int] | Fraction
"""Digits and an exponent, or a fraction that has no such form."""


class BadNumber(ValueError):
    """The text at `index` cannot be used. `cause` completes a sentence about it."""

    def __init__(self, index: int, cause: str = _NOT_A_NUMBER) -> None:
        super().__init__(index, cause)
        self.index, self.cause = index, cause

    def __str__(self) -> str:
        return f"entry {self.index} {self.cause}"


def parse_numbers(texts: Sequence[str]) -> Numbers:
    """Decimals and fractions such as "1/3". Raises BadNumber at the first text that is neither."""
    try:
        numbers, given = parse_optional(texts)
    except BadNumber as error:
        parse_numbers(texts[: error.index])  # A missing number may come before the bad one.
        raise
    if not given.all():
        raise BadNumber(int(given.argmin()))
    return numbers


def parse_optional(texts: Sequence[str], mark: str = ".", tidy: Callable[[str], str] = str) -> tuple[Numbers, Flags]:
    """The numbers, with 0 where none is given, and which are given.

    `mark` is the decimal mark, and `tidy` rewrites any text that is more than digits around it.
    """
    if isinstance(texts, Parsed):
        return texts.numbers, texts.given
    column = packed(texts)
    if column is None:
        digits, exponent, given, listed = _parse_each(texts, range(len(texts)), tidy)
        return Numbers(digits, exponent, listed), given
    digits, exponent, done = scan_decimals(column, mark)
    given = column.end > column.start
    rest = np.flatnonzero(given & ~done)
    digits[rest], exponent[rest], given[rest], listed = _parse_each(column.take(rest), rest, tidy)
    return Numbers(digits, exponent, listed), given


def is_number(text: str) -> bool:
    try:
        _entry(text.strip())
    except ValueError:
        return False
    return True


def positive(numbers: Numbers) -> Flags:
    return _with_listed(numbers.digits > 0, numbers, lambda value: value > 0)


def below_power_of_ten(numbers: Numbers, power: int) -> Flags:
    """Which numbers are less than ten to this power."""
    room = np.minimum(np.maximum(power - numbers.exponent.astype(np.int32), 0), MAX_DIGITS)
    return _with_listed(numbers.digits < POWERS_OF_TEN[room], numbers, lambda v: v < Fraction(10) ** power)


def without_trailing_zeros(numbers: Numbers) -> Numbers:
    """The one form that each decimal has, so that equal decimals have equal digits and exponents."""
    digits, exponent = numbers.digits.copy(), numbers.exponent.copy()
    exponent[~numbers.nonzero()] = 0
    rows = np.flatnonzero((digits != 0) & (exponent != LISTED))
    while (rows := rows[digits[rows] % 10 == 0]).size:
        digits[rows] //= 10
        exponent[rows] += 1
    return Numbers(digits, exponent, numbers.listed)


def equal_entries(first: Numbers, second: Numbers) -> Flags:
    first, second = without_trailing_zeros(first), without_trailing_zeros(second)
    equal = (first.digits == second.digits) & (first.exponent == second.exponent)
    for row in np.flatnonzero((first.exponent == LISTED) & (second.exponent == LISTED)).tolist():
        equal[row] = first[row] == second[row]
    return equal


def replaced(numbers: Numbers, rows: Indices | Flags, values: Numbers) -> Numbers:
    """A copy with `values` in the given rows."""
    digits, exponent = numbers.digits.copy(), numbers.exponent.copy()
    digits[rows] = values.digits + (values.exponent == LISTED) * len(numbers.listed)
    exponent[rows] = values.exponent
    return Numbers(digits, exponent, numbers.listed + values.listed)


def complements(splits: Numbers) -> Numbers:
    """One minus each split. The 0 that stands for no split stays 0."""
    given = splits.nonzero()
    short = given & (splits.exponent < 0) & (splits.exponent >= -MAX_DIGITS)
    whole = POWERS_OF_TEN[np.where(short, -splits.exponent, 0)]
    turned = Numbers(np.where(short, whole - splits.digits, 0), np.where(short, splits.exponent, np.int16(0)))
    rest = np.flatnonzero(given & ~short)
    return replaced(turned, rest, Numbers.of(1 - value for value in splits.take(rest).fractions()))


def _with_listed(flags: Flags, numbers: Numbers, test: Callable[[Fraction], bool]) -> Flags:
    if numbers.listed:
        rows = numbers.exponent == LISTED
        flags[rows] = np.array([test(value) for value in numbers.listed])[numbers.digits[rows]]
    return flags


def _parse_each(
    texts: Iterable[str], rows: Iterable[int], tidy: Callable[[str], str]
) -> tuple[Indices, Indices, Flags, tuple[Fraction, ...]]:
    listed: list[Fraction] = []
    known = dict.fromkeys(MISSING, (0, 0, False))
    entries = []
    for row, padded in zip(rows, texts, strict=True):
        text = padded.strip()
        if text not in known:
            try:
                entry = _entry(text if len(text) > MAX_LENGTH else tidy(text))
            except ValueError as error:
                raise BadNumber(int(row), str(error)) from None
            if not isinstance(entry, tuple):
                listed.append(entry)
                entry = len(listed) - 1, LISTED
            known[text] = (*entry, True)
        entries.append(known[text])
    digits, exponent, given = np.array(entries, dtype=np.int64).reshape(-1, 3).T
    return digits.copy(), exponent.astype(np.int16), given.astype(bool), tuple(listed)


def _entry(text: str) -> Entry:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"is longer than the {MAX_LENGTH:,} characters that a number may have")
    match = _DECIMAL.fullmatch(text)
    if match is None:
        return _fraction(text)
    sign, whole, part, power = match.groups("0")
    figures = (whole + part).lstrip("0")
    if not figures:
        return 0, 0
    kept = figures.rstrip("0")
    exponent = int(power) - len(part) + len(figures) - len(kept)
    if abs(int(power)) > 999 or (len(kept) + exponent > 300 and (kept, exponent) != ("1", 300)):
        raise ValueError(_OUT_OF_RANGE)
    digits = int(sign + kept)
    if len(kept) <= MAX_DIGITS:
        return digits, exponent
    return Fraction(digits * 10**exponent) if exponent >= 0 else Fraction(digits, 10**-exponent)


def _fraction(text: str) -> Entry:
    is_binary = _HEXADECIMAL.fullmatch(text)
    if not is_binary and ("/" not in text or _FAR_EXPONENT.search(text)):
        raise ValueError(_NOT_A_NUMBER)
    try:
        value = Fraction(float.fromhex(text)) if is_binary else to_fraction(text)
    except ValueError:
        raise ValueError(_NOT_A_NUMBER) from None
    if abs(value) > LARGEST:
        raise ValueError(_OUT_OF_RANGE)
    return as_decimal(value) or value
