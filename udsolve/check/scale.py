"""One unit for a market's weights and a claim's amounts, in which nothing is rounded."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from udsolve.model.decimals import Numbers, rough_text
from udsolve.model.grid import Grid, exact_grid, in_units, leading_place_of
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts

_SAFE_DIGITS = 17
"""A few amounts of this length can be added in 64 bits."""


@dataclass(frozen=True, eq=False)
class Scale:
    grid: Grid
    tolerance: Fraction = Fraction(0)

    @property
    def forgiven(self) -> Any:
        """The tolerance in units."""
        units = self.tolerance / self.grid.unit
        return units.numerator if units.denominator == 1 else units

    def exceeds(self, amounts: Amounts, allowance: int = 0) -> np.ndarray:
        """Which amounts are above the tolerance, and `allowance` units more."""
        limit = self.forgiven if amounts.dtype == object else min(int(self.forgiven), 2**62)
        return amounts > limit + allowance

    def amounts(self, numbers: Numbers) -> Amounts:
        """64-bit integers where that loses nothing, and fractions otherwise."""
        exponent = self.grid.exponent
        if exponent is not None and leading_place_of(numbers, default=exponent) < exponent + _SAFE_DIGITS:
            units, rounded = in_units(numbers, exponent)
            if not rounded:
                return units
        return np.array([value / self.grid.unit for value in numbers.fractions()], dtype=object)

    def value(self, amount: Any) -> Fraction:
        return (amount if isinstance(amount, Fraction) else int(amount)) * self.grid.unit

    def text(self, amount: Any) -> str:
        return rough_text(self.value(amount))

    def texts(self, amounts: Amounts) -> list[str]:
        return list(map(self.text, amounts)) if amounts.dtype == object else self.grid.texts(amounts)


def scale_for(market: Market, tolerance: Fraction) -> Scale:
    """The weights as typed, or as the grid rounds them if the tolerance covers the difference."""
    rounding_matters = market.grid.resolution > tolerance / 2
    return Scale(exact_grid(market.weight) if rounding_matters else market.grid, tolerance)
