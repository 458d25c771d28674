"""What a table or a plot keeps of a sweep: each point's payoffs, without the rest of its answer."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from udsolve.analysis.sweep import Parameter, Point
from udsolve.model.answer import SOLVED
from udsolve.show.digits import Digits
from udsolve.support.arrays import Amounts, Floats
from udsolve.support.text import visible

MOST_NODES = 6
"""How many nodes are shown unless the user names them."""

_LONGEST_NAME = 30


class Sample(NamedTuple):
    value: Fraction
    status: str
    digits: Digits
    payoff: Amounts | None
    """None unless the point is solved."""
    ud_range: Amounts | None

    @classmethod
    def of(cls, point: Point) -> "Sample":
        answer = point.answer
        payoff = answer.outcome.payoffs() if answer.outcome and answer.status == SOLVED else None
        return cls(point.value, answer.status, Digits.of(answer), payoff, answer.ranges.ud if answer.ranges else None)

    def floats(self, amounts: Amounts) -> Floats:
        if amounts.dtype == object:
            return np.array([float(self.digits.value(amount)) for amount in amounts.flat]).reshape(amounts.shape)
        return amounts * float(self.digits.unit)


class Curves:
    def __init__(self, parameter: Parameter, shown: Sequence[int], keeps_payoffs: bool = True) -> None:
        self.parameter, self.shown, self._keeps_payoffs = parameter, shown, keeps_payoffs
        self.samples: list[Sample] = []
        self.notes: dict[str, None] = {}

    def noting(self, points: Iterable[Point]) -> Iterator[Point]:
        for point in points:
            sample = Sample.of(point)
            self.samples.append(sample if self._keeps_payoffs else sample._replace(payoff=None, ud_range=None))
            self.notes |= dict.fromkeys(point.answer.notes)
            yield point

    def label(self) -> str:
        return self.parameter.label.format(*map(self.title, self.parameter.nodes))

    def title(self, node: int) -> str:
        """A long name loses its middle, because names tend to differ at one end or the other."""
        name, kept = visible(self.parameter.market.names[node]), _LONGEST_NAME // 2 - 1
        return name if len(name) <= _LONGEST_NAME else f"{name[:kept]}...{name[-kept:]}"

    def nodes(self) -> Sequence[int]:
        """Those that the user named, or else the parameter's own and those whose payoffs move most."""
        if self.shown:
            return self.shown
        count = self.parameter.market.node_count
        lowest, highest = np.full(count, np.inf), np.zeros(count)
        for sample in self.samples:
            if sample.payoff is not None:
                payoff = sample.floats(sample.payoff)
                lowest, highest = np.minimum(lowest, payoff), np.maximum(highest, payoff)
        movement = highest - lowest
        movement[list(self.parameter.nodes)] = np.inf
        return sorted(np.argsort(-movement, kind="stable")[:MOST_NODES].tolist())
