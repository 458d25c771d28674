"""The statistical model.

    source's share = fairness * w / 2 + (1 - fairness) * UD payoff(powers) + noise

The parameters are the players' log powers, and then the fairness if it is asked for.
"""

import numpy as np
from scipy.special import expit

from udsolve.analysis.fit.division import PULL, Divider, Pull, Solution
from udsolve.analysis.fit.seatings import Stack
from udsolve.support.arrays import Flags, Floats


class Model:
    def __init__(self, stack: Stack, players: int, with_fairness: bool, pull: Pull = PULL) -> None:
        self.stack, self.players, self.with_fairness = stack, players, with_fairness
        self._divider = Divider(stack, pull)
        self._last: tuple[bytes, Solution] | None = None

    def fairness(self, parameters: Floats) -> float:
        return float(parameters[-1]) if self.with_fairness else 0.0

    def splits(self, parameters: Floats) -> Floats:
        stack = self.stack
        by_power = expit(parameters[stack.holder] - parameters[stack.partner])
        return np.where(np.isnan(stack.stated), by_power, stack.stated)

    def ud_shares(self, parameters: Floats) -> Floats:
        return self.stack.central + self.stack.sign * self._solution(parameters).z[self.stack.vertex]

    def shares(self, parameters: Floats) -> Floats:
        ud = self.ud_shares(parameters)
        return ud + self.fairness(parameters) * (self.stack.weight / 2 - ud)

    def contested(self, parameters: Floats, least: float = 1e-9) -> Flags:
        """The vertices at which two players' powers divide a surplus of over `least` times the stable range."""
        stack, surplus = self.stack, self._solution(parameters).surplus
        by_powers = np.isnan(stack.stated) & (stack.holder != stack.partner)
        return by_powers & (stack.room > 0) & (surplus > least * stack.room)

    def jacobian(self, parameters: Floats, counted: Flags | None = None) -> Floats:
        """Of the shares, through the splits of the `counted` vertices."""
        stack, solution, split = self.stack, self._solution(parameters), self.splits(parameters)
        at = np.flatnonzero(self.contested(parameters) if counted is None else counted)
        slope = (solution.surplus * split * (1 - split))[at]
        pushes = np.zeros((len(split), self.players), order="F")
        pushes[at, stack.holder[at]], pushes[at, stack.partner[at]] = slope, -slope
        moves = np.vstack([np.zeros(self.players), solution.factors.solve(pushes)])
        by_powers = moves[stack.vertex] * (stack.sign * (1 - self.fairness(parameters)))[:, None]
        if not self.with_fairness:
            return by_powers
        return np.column_stack([by_powers, stack.weight / 2 - self.ud_shares(parameters)])

    def equal_powers(self, observed: Floats) -> Floats:
        """The best parameters with no difference in power."""
        parameters = np.zeros(self.players + self.with_fairness)
        if self.with_fairness:
            ud = self.ud_shares(parameters)
            slope = np.linalg.lstsq((self.stack.weight / 2 - ud)[:, None], observed - ud)[0]
            parameters[-1:] = np.clip(slope, 0, 1)
        return parameters

    def _solution(self, parameters: Floats) -> Solution:
        key = parameters[: self.players].tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self._divider.solve(self.splits(parameters))
        return self._last[1]
