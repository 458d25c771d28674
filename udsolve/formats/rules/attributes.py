"""The rules for each node's power, discount factor and capacity."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Context
from fractions import Fraction

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import Records
from udsolve.formats.numerals import LARGEST, below_power_of_ten, positive, replaced, without_trailing_zeros
from udsolve.formats.options import MAX_CAPACITY, ReadOptions
from udsolve.formats.rules.unused import unused_on_nodes
from udsolve.formats.rules.values import Values, read_values
from udsolve.model.decimals import LISTED, Numbers
from udsolve.support.arrays import Indices
from udsolve.support.text import counted

ROLES = ("power", "discount", "capacity")

_POWER_DIGITS = 17


@dataclass
class Attributes:
    """What has been said about the nodes so far. A later statement replaces an earlier one."""

    powers: list[tuple[Indices, Numbers]] = field(default_factory=list)
    capacities: list[tuple[Indices, Indices]] = field(default_factory=list)
    described: list[tuple[Records, Indices]] = field(default_factory=list)

    def add(self, records: Records, nodes: Indices, options: ReadOptions, notes: list[str]) -> None:
        """Take in the attributes of `records`, which describe `nodes`."""
        self.described.append((records, nodes))
        values = read_values(records, {role: records.find(role) for role in ROLES}, options)
        notes += unused_on_nodes(records, [role for role in ROLES if role not in values])
        if power := values.get("power"):
            self.powers.append((nodes[power.given], _powers(power)))
        if discount := values.get("discount"):
            if power:
                discount.require(~power.given, "The node has a power too: keep only one of them.")
            self.powers.append((nodes[discount.given], _powers_of_discounts(discount)))
            notes.append(
                f"The discount factor d of {counted(int(discount.given.sum()), 'node')} "
                f"became the power -1/ln d, to {_POWER_DIGITS} digits."
            )
        if capacity := values.get("capacity"):
            self.capacities.append((nodes[capacity.given], _capacities(capacity)))

    def power(self, count: int) -> Numbers:
        column = Numbers.repeat(1, count)
        for nodes, powers in self.powers:
            column = replaced(column, nodes, powers)
        return column

    def capacity(self, count: int, default: int) -> Indices:
        column = np.full(count, default, np.int64)
        for nodes, capacities in self.capacities:
            column[nodes] = capacities
        return column


def _powers(power: Values) -> Numbers:
    power.require(~below_power_of_ten(power.numbers, -300), "Write a number above 0, at least 1e-300.")
    return without_trailing_zeros(power.numbers.take(power.given))


def _powers_of_discounts(discount: Values) -> Numbers:
    numbers = discount.numbers
    discount.require(positive(numbers) & below_power_of_ten(numbers, 0), "Write a number above 0 and below 1.")
    ratios = numbers.take(discount.given).ratios()
    position = {ratio: at for at, ratio in enumerate(dict.fromkeys(ratios))}
    powers = [_patience(*ratio) for ratio in position]
    if max(powers) > LARGEST:
        raise InputError("a discount factor is so near 1 that its power is above 1e300. Write a smaller one.")
    return Numbers.of(powers).take(np.array([position[ratio] for ratio in ratios]))


def _patience(top: int, bottom: int) -> Fraction:
    """-1/ln d, in decimal arithmetic so that every machine gets the same digits."""
    # A factor near 1 loses as many digits in its logarithm as it has leading nines.
    nines = (bottom // (bottom - top)).bit_length() // 3
    working = Context(prec=2 * _POWER_DIGITS + nines)
    return Fraction(Context(prec=_POWER_DIGITS).divide(-1, working.ln(working.divide(top, bottom))))


def _capacities(capacity: Values) -> Indices:
    numbers = without_trailing_zeros(capacity.numbers)
    whole = (numbers.exponent >= 0) & (numbers.exponent != LISTED) & (numbers.digits > 0)
    size = np.where(whole, numbers.digits * 10.0 ** np.clip(numbers.exponent, 0, 20), np.inf)
    capacity.require(size <= MAX_CAPACITY, f"Write a whole number of deals from 1 to {MAX_CAPACITY:,}.")
    return size[capacity.given].astype(np.int64)
