"""Drawing weights, splits and powers from a distribution that is named in a few characters."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from udsolve.errors import InputError
from udsolve.model.decimals import Numbers, to_fraction
from udsolve.support.arrays import Floats
from udsolve.support.text import quoted

PLACES = 6
"""Continuous draws keep this many decimal places."""

_LARGEST = 10**12
_SHORTHANDS = {
    "unit": "1",
    "ratings": "integers:1:5",
    "uniform": "uniform:0:1",
    "lognormal": "lognormal:1",
    "pareto": "pareto:1.5",
}
_FORMS = "a number, unit, ratings, integers:LOW:HIGH, uniform[:LOW:HIGH], lognormal[:SIGMA] or pareto[:SHAPE]"


def draw(spec: str, count: int, random: Generator, flag: str, below_one: bool = False) -> Numbers:
    """`count` positive numbers. `flag` is the option that gave the spec."""
    try:
        return _draw(_SHORTHANDS.get(spec, spec), count, random, below_one)
    except ValueError:
        allowed = "between 0 and 1" if below_one else f"above 0 and at most {_LARGEST:.0e}"
        forms = "a number or uniform[:LOW:HIGH]" if below_one else _FORMS
        raise InputError(f"{flag} {quoted(spec)} is not a distribution of values {allowed}. Give {forms}.") from None


def _draw(spec: str, count: int, random: Generator, below_one: bool) -> Numbers:
    name, *texts = spec.split(":")
    if not texts:
        value = to_fraction(name)
        _require(0 < value < 1 if below_one else 0 < value <= _LARGEST)
        return Numbers.repeat(value, count)
    values = [to_fraction(text) for text in texts]
    _require(all(0 <= value <= (1 if below_one else _LARGEST) for value in values))
    if name == "uniform":
        low, high = (round(value * 10**PLACES) for value in values)
        return Numbers.scaled(random.integers(max(low, 1), high, count, endpoint=not below_one), -PLACES)
    _require(not below_one)
    if name == "integers":
        _require(values[0] >= 1 and all(value.denominator == 1 for value in values))
        low, high = map(int, values)
        return Numbers.scaled(random.integers(low, high, count, endpoint=True))
    tails: dict[str, Callable[[Fraction], Floats]] = {
        "lognormal": lambda sigma: random.lognormal(0, float(sigma), count),
        "pareto": lambda shape: 1 + random.pareto(float(shape), count),
    }
    _require(name in tails and len(values) == 1)
    drawn = np.clip(tails[name](values[0]), 10.0**-PLACES, _LARGEST)
    return Numbers.scaled(np.rint(drawn * 10**PLACES), -PLACES)


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError
