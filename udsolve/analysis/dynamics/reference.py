"""The proved solution that a run's earnings are set beside."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from udsolve.errors import InputError
from udsolve.kernels.runner import Runner
from udsolve.model.answer import UNDECIDED
from udsolve.model.grid import leading_place
from udsolve.model.market import Market
from udsolve.model.outcome import Outcome
from udsolve.solver.options import SolveOptions
from udsolve.solver.step1 import Start
from udsolve.solver.steps import find_start, solve_market
from udsolve.stable.central import settle
from udsolve.support.arrays import Floats

_DIGITS = 12


class Reference:
    """At first the one that `solve` gives. Offers settle in an unstable market too, and then it has half deals."""

    def __init__(self, market: Market, runner: Runner) -> None:
        self._market, self._runner = market, runner
        self._options = SolveOptions(half_deals=not market.has_capacities)
        self._start = find_start(market, self._options, runner)
        self._solve(self._start)

    def follow(self, source_shares: Floats) -> None:
        """Among many solutions, take the one that these shares lead to. There is a share for every edge."""
        assert isinstance(self._start.found, Outcome)
        # Even the smallest deal needs enough digits for any share.
        lacking = _DIGITS - leading_place(Fraction(int(self._start.found.weight.min())))
        central, least_alternative = self._start.finer(10 ** max(lacking, 0))
        fractions = source_shares[central.deals] / self._market.weight.take(central.deals).floats()
        steps = np.rint(fractions * 2**52).astype(np.int64).astype(object)
        guess = (central.weight.astype(object) * steps // 2**52).astype(central.source_share.dtype)
        near = settle(central, least_alternative, guess, self._runner)
        self._solve(replace(self._start, found=near, least_alternative=least_alternative))

    def _solve(self, start: Start) -> None:
        self.answer = solve_market(self._market, self._options, self._runner.progress, start=start)
        if self.answer.status == UNDECIDED:
            raise InputError(f"The solution that the offers are judged by could not be proved. {self.answer.notes[-1]}")
        if (outcome := self.answer.outcome) is None:
            raise InputError(
                "This market has no stable outcome, and half deals cannot serve capacities above 1, so there is no "
                "solution for the offers to reach. Leave out the capacities, or see solve for the proof."
            )
        top, bottom = outcome.grid.unit.as_integer_ratio()
        self.payoffs: Floats = (outcome.payoffs().astype(object) * top / bottom).astype(float)
