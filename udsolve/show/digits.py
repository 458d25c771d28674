"""Amounts for people: as many digits as eps gives meaning to."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from udsolve.model.answer import Answer
from udsolve.model.decimals import decimal_text, fraction_text, rough_text
from udsolve.model.grid import DIGITS_KEPT, leading_place

_LONGEST_FRACTION = 15
_PLAIN_PLACES = range(-4, 12)
"""Where the largest weight may have its first digit for amounts to be written out in full."""


@dataclass(frozen=True)
class Digits:
    unit: Fraction
    last_place: int | None
    """The power of ten of the last digit shown. None shows fractions."""
    shift: int = 0
    """Very large or small amounts are shown as multiples of this power of ten."""

    @classmethod
    def of(cls, answer: Answer) -> "Digits":
        found = answer.outcome or answer.obstruction or answer.market
        if found.grid.exponent is None:
            return cls(found.grid.unit, None)
        first = leading_place(answer.market.largest_weight)
        shift = 0 if first in _PLAIN_PLACES else first
        last = min(leading_place(answer.eps), first - 3) if answer.eps else _last_needed(answer, first)
        return cls(found.grid.unit, min(last, shift), shift)

    def value(self, amount: Any) -> Fraction:
        """An amount in grid units, in the weights' own."""
        return (amount if isinstance(amount, Fraction) else int(amount)) * self.unit

    def aligned(self, amount: Any) -> str:
        """For a column: always the same number of decimals."""
        if self.last_place is None:
            return short_fraction(self.value(amount))
        steps, places = self._steps(amount), self.shift - self.last_place
        whole, part = divmod(abs(steps), 10**places)
        text = f"{'-' * (steps < 0)}{whole}.{part:0{places}}" if places else str(steps)
        return f"{text}e{self.shift}" if self.shift and steps else text

    def __call__(self, amount: Any) -> str:
        """For a sentence: without the zeros at the end."""
        if self.last_place is None:
            return short_fraction(self.value(amount))
        return decimal_text(self._steps(amount), self.last_place)

    def small(self, amount: Any) -> str:
        """An error, rounded up to two digits so that it stays a bound."""
        return rough_text(self.value(amount), 2, upward=True)

    def ratio(self, value: Fraction) -> str:
        """A split."""
        return short_fraction(value) if self.last_place is None else rough_text(value, 3)

    @cached_property
    def _unit_in_steps(self) -> tuple[int, int]:
        return (self.unit / Fraction(10) ** (self.last_place or 0)).as_integer_ratio()

    def _steps(self, amount: Any) -> int:
        """The nearest multiple of the last digit's place. Halves go to the even one."""
        top, bottom = self._unit_in_steps
        steps, rest = divmod((amount if isinstance(amount, Fraction) else int(amount)) * top, bottom)
        return int(steps + (2 * rest > bottom or (2 * rest == bottom and steps % 2 == 1)))


def _last_needed(answer: Answer, first: int) -> int:
    """Without an eps nothing is rounded, but zeros at the end of every amount are left out."""
    if answer.outcome is None:
        return first - DIGITS_KEPT
    common = str(math.gcd(*answer.outcome.shares.tolist()))
    return (answer.outcome.grid.exponent or 0) + len(common) - len(common.rstrip("0"))


def short_fraction(value: Fraction) -> str:
    """The fraction itself, or a decimal after a tilde where that would be too long to read."""
    if value.numerator.bit_length() + value.denominator.bit_length() < 4 * _LONGEST_FRACTION:
        text = fraction_text(value)
        if len(text) <= _LONGEST_FRACTION:
            return text
    return "~" + rough_text(value, 9)
