"""The changes that can be asked for, and the values that they allow."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from udsolve.errors import InputError
from udsolve.model.decimals import rough_text
from udsolve.support.text import quoted

_SMALLEST, _LARGEST = Fraction(1, 10**300), 10**300


@dataclass(frozen=True)
class Edits:
    """As the options name them. Their order does not matter."""

    remove_node: Sequence[str] = ()
    remove_edge: Sequence[tuple[str, str]] = ()
    add_edge: Sequence[tuple[str, str, Fraction]] = ()
    set_weight: Sequence[tuple[str, str, Fraction]] = ()
    set_split: Sequence[tuple[str, str, Fraction]] = ()
    set_power: Sequence[tuple[str, Fraction]] = ()
    equal_powers: bool = False

    def __post_init__(self) -> None:
        if not any(vars(self).values()):
            raise InputError("Nothing is changed. Give --remove-node, --add-edge, --set-power or another change.")
        for one, other, _ in self.add_edge:
            if one == other or not (one.strip() and other.strip()):
                raise InputError(f"--add-edge {quoted(one)} {quoted(other)}: a deal takes two. Name two nodes.")
        cut = "Give one from 1e-300 to 1e300, or cut an edge with --remove-edge."
        _check("--add-edge", "weight", self.add_edge, _LARGEST, cut)
        _check("--set-weight", "weight", self.set_weight, _LARGEST, cut)
        _check("--set-power", "power", self.set_power, _LARGEST, "Give one from 1e-300 to 1e300.")
        _check("--set-split", "split", self.set_split, 1 - _SMALLEST, "Give one above 0 and below 1.")


def _check(flag: str, kind: str, rows: Iterable[Any], most: Fraction | int, fix: str) -> None:
    for *names, value in rows:
        if not _SMALLEST <= value <= most:
            raise InputError(f"{flag} {' '.join(map(quoted, names))}: a {kind} cannot be {rough_text(value)}. {fix}")
