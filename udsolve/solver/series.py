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
        self._starts: dict[bool, Start | None] = {}
        """For the solution itself, and for the paper's rounds. The latter may round the weights."""

    def solve(self, market: Market, options: SolveOptions) -> Answer:
        kind = options.seeks_solution
        # A time limit covers both steps together, so such solves stand alone.
        if kind not in self._starts and options.time_limit is None:
            check_request(market, options, traced=False)
            self._starts[kind] = None
            with suppress(Undecided):
                self._starts[kind] = find_start(market, options, Runner())
        start = self._starts.get(kind)
        return solve_market(market, options, start=start and start.for_market(market))
