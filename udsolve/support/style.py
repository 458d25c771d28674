"""How a user wants tables and figures to look. This module loads nothing heavy."""

import re
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from udsolve.errors import InputError
from udsolve.support.text import quoted

MOST_DIGITS = 100

_INCHES = {"in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
_SIZE = re.compile(r"(\d*\.?\d+)(?:\s*x\s*(\d*\.?\d+))?\s*(in|cm|mm|pt)?")

Size = tuple[float, float | None]
"""A width and perhaps a height, in inches."""


@dataclass(frozen=True)
class Style:
    digits: int | None = None
    """The decimals of amounts."""
    rows: str | None = None
    """Which of a result's tables, if not the usual one."""
    everything: bool = False
    """Whether a terminal gets all of a table's rows."""
    size: Size | None = None
    title: str | None = None
    """A figure's, in place of its own. The empty one leaves it out."""

    def __post_init__(self) -> None:
        if self.digits is not None:
            object.__setattr__(self, "digits", checked_digits(self.digits))


def checked_digits(digits: Any, name: str = "--digits") -> int:
    if not (isinstance(digits, Integral) and 0 <= int(digits) <= MOST_DIGITS):
        raise InputError(f"{name} cannot be {quoted(digits)}. Give a whole number from 0 to {MOST_DIGITS}.")
    return int(digits)


def figure_size(value: Any) -> Size | None:
    """From a width or a pair in inches, or from text such as "12x8cm"."""
    if value is None:
        return None
    match = _SIZE.fullmatch("x".join(map(str, value)) if isinstance(value, tuple | list) else str(value).lower())
    sides = [float(side) * _INCHES[match[3] or "in"] for side in match.group(1, 2) if side] if match else []
    if not sides or not all(1 <= side <= 50 for side in sides):
        raise InputError(
            f"--size cannot be {quoted(value)}. Give a width such as 8.5cm, or both sides as in 6x4in, "
            "each from 1 to 50 inches."
        )
    return sides[0], sides[1] if len(sides) > 1 else None
