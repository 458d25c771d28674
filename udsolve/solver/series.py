"""Several solves that have the same weights, and so the same step 1."""

from contextlib import suppress

from udsolve.errors import Undecided
from udsolve.kernels.runner import Runner
from udsolve.model.answer import Answer
from udsolve.model.market import Market
from udsolve.solver.limits import check_request
from udsolve.solver.options import SolveOptions
from udsolve.solver.step1 import Start
from udsolve.solver.steps import find_start, solve_market


class Series:
    """From one solve to the next, only splits, powers, eps and damping may change."""

    def __init__(self) -> None:
        self._start: Start | None = None
        self._searched = False

    def solve(self, market: Market, options: SolveOptions) -> Answer:
        # A time limit covers both steps together, so such solves stand alone.
        if not self._searched and options.time_limit is None:
            check_request(market, options, traced=False)
            self._searched = True
            with suppress(Undecided):
                self._start = find_start(market, options, Runner())
        return solve_market(market, options, start=self._start and self._start.for_market(market))
