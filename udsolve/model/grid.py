"""Weights as whole numbers of one small unit, so that every verdict is reached in integers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from udsolve.model.decimals import (
    LISTED,
    MAX_DIGITS,
    POWERS_OF_TEN,
    Numbers,
    decimal_text,
    decimal_texts,
    fraction_text,
)
from udsolve.support.arrays import Amounts, Floats, Indices

DIGITS_KEPT = 15
"""Digits of the largest weight that the decimal grid keeps: as many as survive a trip through a float."""

_MOST_IN_64_BITS = 10**18
_PIECE = 2**16

MAX_EXACT_EDGES = 20_000
"""The largest market that is solved in fractions."""
_FLOOR, _INT = np.frompyfunc(math.floor, 1, 1), np.frompyfunc(int, 1, 1)
_FRACTION = np.frompyfunc(lambda number: Fraction(int(number.numerator), int(number.denominator)), 1, 1)


@dataclass(frozen=True, eq=False)
class Grid:
    """A market's weights in grid units. All are even, because stable payoffs can be forced to halves."""

    weight: Amounts
    unit: Fraction
    exponent: int | None
    """The unit is ten to this power. None on the exact grid, whose weights are Python integers."""
    resolution: Fraction = Fraction(0)
    """The step that weights were rounded to, or 0 if none was changed."""

    @classmethod
    def decimal(cls, weight: Amounts, unit: Fraction, resolution: Fraction = Fraction(0)) -> Grid:
        """The weights are 64-bit integers if a few can be added in those, and otherwise Python's."""
        weight = weight.astype(np.int64 if weight.max(initial=0) < _MOST_IN_64_BITS else object, copy=False)
        weight.flags.writeable = False
        return cls(weight, unit, leading_place(unit), resolution)

    def finer(self, factor: int) -> Grid:
        """The same weights in a unit that is smaller by this factor."""
        weight, unit = self.weight.astype(object) * factor, self.unit / factor
        is_decimal = self.exponent is not None and unit == Fraction(10) ** leading_place(unit)
        return Grid.decimal(weight, unit, self.resolution) if is_decimal else Grid(weight, unit, None)

    @cached_property
    def is_coarse(self) -> bool:
        """Whether rounding may have left some weight fewer than seven digits."""
        return bool(self.resolution) and int(self.weight.min()) * self.unit < 10**7 * self.resolution

    @cached_property
    def largest(self) -> int:
        return int(self.weight.max(initial=0))

    def text(self, amount: Any) -> str:
        """An amount with nothing rounded: a decimal, or a fraction on the exact grid."""
        if self.exponent is None:
            return fraction_text(amount * self.unit)
        return decimal_text(int(amount), self.exponent)

    def texts(self, amounts: Amounts) -> list[str]:
        if amounts.dtype == object or self.exponent is None:
            return list(map(self.text, amounts.tolist()))
        return decimal_texts(amounts, self.exponent)


def decimal_grid(weights: Numbers) -> Grid:
    """Positive weights on the power-of-ten grid of 64-bit integers. None is rounded down to nothing."""
    if not len(weights):
        return Grid.decimal(np.zeros(0, np.int64), Fraction(1))
    exponent = leading_place_of(weights) - DIGITS_KEPT + 1
    weight, rounded = in_units(weights, exponent)
    np.maximum(weight, 1, out=weight)
    resolution = Fraction(10) ** exponent if rounded else Fraction(0)
    if np.bitwise_or.reduce(weight) & 1:
        weight *= 10
        exponent -= 1
    return Grid.decimal(weight, Fraction(10) ** exponent, resolution)


def exact_grid(weights: Numbers) -> Grid:
    """The weights over their common denominator, with nothing rounded."""
    ratios = weights.ratios()
    scale = 2 * math.lcm(*{bottom for _, bottom in ratios})
    weight = np.array([top * (scale // bottom) for top, bottom in ratios], dtype=object)
    return Grid(weight, Fraction(1, scale), None)


def typed_grid(weights: Numbers, decimal: Grid) -> Grid:
    """A grid on which nothing is rounded: their `decimal_grid`, or a finer one, or else the exact grid."""
    if not decimal.resolution:
        return decimal
    is_listed = weights.exponent == LISTED
    listed = {position: weights.listed[position] for position in set(weights.digits[is_listed].tolist())}
    places = [_decimal_places(value.denominator) for value in listed.values()]
    if None in places:
        return exact_grid(weights)
    plain = weights.exponent[~is_listed].astype(np.int64)
    exponent = min([int(plain.min(initial=decimal.exponent or 0)), *(-(count or 0) for count in places)]) - 1
    weight = np.empty(len(weights), object)
    tens = 10 ** np.arange(int(plain.max(initial=exponent)) - exponent + 1).astype(object)
    weight[~is_listed] = weights.digits[~is_listed].astype(object) * tens[plain - exponent]
    unit = Fraction(10) ** exponent
    weight[is_listed] = [int(listed[position] / unit) for position in weights.digits[is_listed].tolist()]
    return Grid.decimal(weight, unit)


def _decimal_places(denominator: int) -> int | None:
    """Those of a fraction in lowest terms, or None if they never end."""
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == denominator else None


def floor(numbers: Amounts) -> Amounts:
    """As Python's integers, from any kind of number. FLINT's floor is an integer of its own."""
    return np.asarray(_INT(_FLOOR(numbers)))


def as_floats(amounts: Amounts, whole: int) -> Floats:
    """As parts of a `whole`, which may be too large for a float."""
    return (
        amounts.astype(float) / whole
        if whole < 10**300 and amounts.dtype != object
        else (amounts / whole).astype(float)
    )


def as_fractions(numbers: Amounts) -> Amounts:
    return np.asarray(_FRACTION(numbers))


def nearest(amounts: Amounts, scale: Fraction) -> Amounts:
    """The whole numbers nearest to `amounts * scale`, as Python's integers."""
    return (floor(amounts.astype(object) * (2 * scale.numerator)) + scale.denominator) // (2 * scale.denominator)


def in_units(numbers: Numbers, exponent: int) -> tuple[Amounts, bool]:
    """The nearest multiples of 10**exponent, which must fit 64 bits, and whether any number changed."""
    units, rounded = np.empty(len(numbers), np.int64), False
    for places, digits, power in _alike(numbers):
        if power == LISTED:
            positions, inverse = np.unique(digits, return_inverse=True)
            exact = [numbers.listed[position] / Fraction(10) ** exponent for position in positions]
            units[places] = np.array([math.floor(value + Fraction(1, 2)) for value in exact])[inverse]
            rounded |= any(value.denominator > 1 for value in exact)
        elif power >= exponent:
            units[places] = digits * POWERS_OF_TEN[min(power - exponent, MAX_DIGITS)]
        else:
            divisor = POWERS_OF_TEN[min(exponent - power, MAX_DIGITS)]
            units[places] = whole = (digits + divisor // 2) // divisor * (exponent - power <= MAX_DIGITS)
            rounded = rounded or bool((whole * divisor != digits).any())
    return units, rounded


def _alike(numbers: Numbers) -> Iterator[tuple[Indices | slice, Indices, int]]:
    """Groups with one exponent, small enough for the cache: their places, their digits and that exponent."""
    for first in range(0, len(numbers), _PIECE):
        piece = slice(first, first + _PIECE)
        digits, powers = numbers.digits[piece], numbers.exponent[piece]
        least, most = int(powers.min()), int(powers.max())
        if least == most:
            yield piece, digits, least
            continue
        for power in range(least, most + 1) if most - least < MAX_DIGITS else np.unique(powers).tolist():
            if len(places := np.flatnonzero(powers == power)):
                yield first + places, digits[places], power


def total(amounts: Amounts) -> int:
    """The exact sum, which can pass 64 bits."""
    return sum(amounts.tolist())


def leading_place(value: Fraction) -> int:
    """The power of ten of a positive number's first digit."""
    top, bottom = value.as_integer_ratio()
    place = math.floor(math.log10(top) - math.log10(bottom)) + 1
    while bottom * 10 ** max(place, 0) > top * 10 ** max(-place, 0):
        place -= 1
    return place


def leading_place_of(numbers: Numbers, default: int = 0) -> int:
    """The `leading_place` of the number that is largest in size, or `default` if all are 0."""
    candidates = []
    for _, digits, power in _alike(numbers):
        if power == LISTED:
            candidates.append(leading_place(max(abs(numbers.listed[i]) for i in set(digits.tolist()))))
        elif largest := max(digits.max(), -digits.min()):
            candidates.append(len(str(largest)) - 1 + power)
    return max(candidates, default=default)
