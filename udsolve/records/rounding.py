"""Rounding a column of numbers, with no digit that is not known."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from udsolve.model.decimals import fraction_text, rough_text
from udsolve.model.grid import leading_place

Number: TypeAlias = Fraction | float | None
"""The only floats are infinite, and None is missing."""

_LONGEST_FRACTION = 15
_PLAIN_PLACES = range(-4, 12)
"""Where the largest number may have its first digit for a column to be written out in full."""


def known_places(error: Fraction) -> int | None:
    """The most decimals whose last place is at least twice the error. None if there is no error."""
    return -leading_place(2 * error) - (2 * error != Fraction(10) ** leading_place(2 * error)) if error else None


def to_places(numbers: Sequence[Number], places: int, error: Fraction = Fraction(0)) -> list[str]:
    """With this many decimals, or as many as are known."""
    known = known_places(error)

    def text(number: Fraction) -> str:
        # Two estimates of one number, such as 0.125, must not round apart.
        return fixed(number, places) if known is None else fixed(round(number, known), min(places, known))

    return [text(number) if isinstance(number, Fraction) else _word(number) for number in numbers]


def readable(numbers: Sequence[Number], significant: int, error: Fraction = Fraction(0)) -> list[str]:
    """All with the same decimals, less zeros that end every one. A number too small for them gets an exponent."""
    finite, known = [number for number in numbers if isinstance(number, Fraction)], known_places(error)
    first = leading_place(max(map(abs, finite), default=Fraction(0)) or Fraction(1))
    places = max(significant - 1 - first, 0)
    places = places if known is None else min(places, known)
    finest, plain = places, first in _PLAIN_PLACES
    while places > 0 and all(round(number, finest) == round(number, places - 1) for number in finite):
        places -= 1

    def text(number: Fraction) -> str:
        if abs(number) <= error:
            return fixed(Fraction(0), places if plain else 0)
        if plain and abs(number) * Fraction(10) ** finest >= 10:
            return fixed(number, places)
        number = number if known is None or not round(number, known) else round(number, known)
        return rough_text(number, 3 if plain else significant)

    return [text(number) if isinstance(number, Fraction) else _word(number) for number in numbers]


def fixed(number: Fraction, places: int) -> str:
    """Halves go to the even digit."""
    if places <= 0:
        return fraction_text(round(number, places))
    steps = round(number * 10**places)
    figures = fraction_text(abs(steps)).zfill(places + 1)
    return f"{'-' * (steps < 0)}{figures[:-places]}.{figures[-places:]}"


def short_fraction(value: Fraction) -> str:
    """The fraction itself, or a decimal after a tilde where that would be too long to read."""
    if value.numerator.bit_length() + value.denominator.bit_length() < 4 * _LONGEST_FRACTION:
        text = fraction_text(value)
        if len(text) <= _LONGEST_FRACTION:
            return text
    return "~" + rough_text(value, 9)


def _word(number: float | None) -> str:
    return "" if number is None else str(number)
