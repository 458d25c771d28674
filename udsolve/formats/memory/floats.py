"""The decimal that each float of an array prints as, found without printing it.

That is the shortest decimal within half a spacing of the float, and the nearest of those. Dekker's exact product gives
the float's first 17 digits and what follows them. Each shorter rounding of those is then held against the spacing.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from udsolve.formats.cells import BLOCK
from udsolve.formats.numerals import parse_numbers, replaced
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Flags, Floats, Indices

_LONGEST = 17
_LENGTHS = {8: (17, 16, 15), 4: (9, 8, 7, 6)}
"""By a float's bytes, the digits that it may need. A still shorter decimal is the last of these, ending in zeros."""
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_TOO_CLOSE = 1e-6
"""A comparison that is nearer than this to a tie, in units of the 17th digit, is left to the printer."""


def decimals_of(values: NDArray[Any]) -> Numbers:
    """For finite floats of 4 or 8 bytes."""
    digits, exponent = np.empty(len(values), np.int64), np.empty(len(values), np.int16)
    sure = np.empty(len(values), bool)
    for start in range(0, len(values), BLOCK):
        rows = slice(start, start + BLOCK)
        digits[rows], exponent[rows], sure[rows] = _shortest(values[rows])
    numbers, rest = Numbers(digits, exponent), np.flatnonzero(~sure)
    return replaced(numbers, rest, parse_numbers(values[rest].astype(str).tolist())) if len(rest) else numbers


def _shortest(values: NDArray[Any]) -> tuple[Indices, Indices, Flags]:
    size = np.abs(values)
    # Within these, the power of ten is a float itself. From 1e6 on, a short float has fewer digits than places.
    usual = (size >= 2e-6) & (size < (1e15 if values.itemsize == 8 else 1e6))
    size[~usual] = 1
    places = _LONGEST - 1 - np.floor(np.log10(size, dtype=np.float64)).astype(np.intp)
    scale = _EXACT_POWERS[places]
    high, low = _product(size.astype(np.float64), scale)
    carry = np.floor(low)
    whole, part = high.astype(np.int64) + carry.astype(np.int64), low - carry
    sure = usual & (whole >= 10 ** (_LONGEST - 1)) & (whole < 10**_LONGEST)
    # Clearing the mantissa leaves the power of two below. At that power itself, the floats below lie twice as close.
    kind, bits = np.finfo(values.dtype), size.view(f"i{values.itemsize}")
    power = (bits >> kind.nmant << kind.nmant).view(values.dtype)
    above = power * scale * (float(kind.eps) / 2)
    below = np.where(power == size, above / 2, above)
    digits = whole
    for length in _LENGTHS[values.itemsize]:
        step = 10 ** (_LONGEST - length)
        lower = whole // step * step
        down = (whole - lower) + part
        distance = np.minimum(down, step - down)
        fits = distance < np.minimum(below, step / 2) - _TOO_CLOSE
        sure &= fits | (distance > above + _TOO_CLOSE)
        digits = digits + fits * (lower + step * (2 * down > step) - digits)
    return digits * np.sign(values).astype(np.int64), -places, sure | (values == 0)


def _product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """The rounded product, and exactly what it lacks."""
    (a_high, a_low), (b_high, b_low), high = _halves(a), _halves(b), a * b
    return high, ((a_high * b_high - high) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2**27 + 1)
    high = spread - (spread - values)
    return high, values - high
