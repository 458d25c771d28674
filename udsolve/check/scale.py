"""One unit for a market's weights and a claim's amounts, in which nothing is rounded, and what is forgiven in it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from udsolve.model.decimals import Numbers, rough_text
from udsolve.model.grid import Grid, in_units, leading_place_of
from udsolve.support.arrays import Amounts, Flags

_SAFE_DIGITS = 17
"""A few amounts of this length can be added in 64 bits."""


@dataclass(frozen=True, eq=False)
class Scale:
    grid: Grid
    tolerance: Fraction = Fraction(0)
    """In the weights' units."""
    parts: int | None = None
    """One of this many parts of the weight at stake is forgiven too."""

    def forgiven(self, size: Amounts) -> Any:
        """In units, where weights of this size are at stake."""
        units = self.tolerance / self.grid.unit
        if size.dtype == object:
            return units + (size * Fraction(1, self.parts) if self.parts else 0)
        return min(int(units), 2**62) + (size // self.parts if self.parts else 0)

    def exceeds(self, amounts: Amounts, size: Amounts, allowance: Fraction | int = 0) -> Flags:
        """Which amounts are above what is forgiven, and `allowance` units more."""
        allowance = allowance if amounts.dtype == object else int(allowance)
        above = amounts > allowance
        if (self.tolerance or self.parts) and above.any():
            size = size[above].astype(np.result_type(amounts, size))
            above[above] = amounts[above] > self.forgiven(size) + allowance
        return above

    def amounts(self, numbers: Numbers) -> Amounts:
        """64-bit integers where that loses nothing, and otherwise Python's integers and fractions."""
        exponent = self.grid.exponent
        if exponent is not None and leading_place_of(numbers, default=exponent) < exponent + _SAFE_DIGITS:
            units, rounded = in_units(numbers, exponent)
            if not rounded:
                return units.astype(self.grid.weight.dtype, copy=False)
        under, over = self.grid.unit.as_integer_ratio()
        ratios = ((top * over, bottom * under) for top, bottom in numbers.ratios())
        return np.array([Fraction(top, bottom) if top % bottom else top // bottom for top, bottom in ratios], object)

    def value(self, amount: Any) -> Fraction:
        return (amount if isinstance(amount, Fraction) else int(amount)) * self.grid.unit

    def text(self, amount: Any) -> str:
        return rough_text(self.value(amount))

    def texts(self, amounts: Amounts) -> list[str]:
        return list(map(self.text, amounts)) if amounts.dtype == object else self.grid.texts(amounts)
