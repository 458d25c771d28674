"""Step 2 by each of its methods."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from udsolve.errors import Undecided
from udsolve.kernels.runner import Runner
from udsolve.model.division import divide
from udsolve.model.outcome import Outcome
from udsolve.rebalance.damped import Rounds, Rule
from udsolve.rebalance.loop import Course, Trace, run_rounds
from udsolve.rebalance.reduction import Stage, narrow_stage, whole_stage
from udsolve.solver.options import SolveOptions
from udsolve.stable.central import settle
from udsolve.support.arrays import Amounts

ROUNDS_BEFORE_STRATEGY = 1000
UNSTABLE_ROUNDS = 100_000
"""The default limit from an unstable start, where the paper's bound does not hold."""

_NO_LIMIT = 2**62
_STALLED = "The damped steps became too small for the grid. Raise --damping or --eps, or use --exact."


@dataclass(frozen=True)
class Step2:
    """Moves `course` until its residual is at most `target`, or raises Undecided."""

    course: Course
    target: Fraction
    options: SolveOptions
    trace: Trace | None
    runner: Runner

    @property
    def eps(self) -> int:
        """The target in whole units. No residual is above twice the largest weight."""
        grid = self.course.outcome.grid
        return min(int(self.target / grid.unit), 2 * grid.largest)

    def run(self, floor: Amounts, round_bound: int) -> None:
        stage, method = narrow_stage(self.course.outcome, floor), self.options.method
        if self.options.exact:
            return self._exact(stage)
        if self.options.fixed_time:
            return self._fixed_time(stage, round_bound)
        if method in ("damped", "async"):
            return self._rounds_to_the_end(stage)
        if method == "auto" and self._rounds(stage, self.eps, min(ROUNDS_BEFORE_STRATEGY, self._rounds_left())):
            return None
        return self._strategy(stage, floor)

    def approach_stability(self) -> None:
        """The paper's clipped operator, until the residual and the worst block are both at most eps."""
        stage = whole_stage(self.course.outcome)
        limit = UNSTABLE_ROUNDS if self.options.max_iterations is None else self._rounds_left()
        rounds = Rounds(stage.arena, stage.shares(), Rule(float(self.options.damping), float(self.eps), False))
        if not run_rounds(self.course, stage, rounds, self.eps, limit, self.trace, self.runner):
            raise Undecided(
                f"From an unstable start the loop has no bound, and after {rounds.count:,} rounds it "
                + ("reached --max-iterations." if rounds.count == limit else "stopped moving.")
            )

    def _rounds(self, stage: Stage, eps: int | None, limit: int) -> bool:
        options, share = self.options, self.course.outcome.source_share[stage.moving]
        # The kernel must not run past an iterate that is close enough, whatever its floats round to.
        goal = -1.0 if eps is None else eps + stage.outcome.grid.largest * 2.0**-50
        rule = Rule(float(options.damping), goal, True)
        if options.method == "async":
            from udsolve.rebalance.asynchronous import Turns

            seed = options.seed if options.order == "random" else None
            rounds: Rounds = Turns(stage.arena, share, rule, seed, self.runner)
        else:
            rounds = Rounds(stage.arena, share, rule)
        trace = None if self.course.method == "strategy" else self.trace
        return run_rounds(self.course, stage, rounds, eps, limit, trace, self.runner)

    def _rounds_to_the_end(self, stage: Stage) -> None:
        if not self._rounds(stage, self.eps, self._rounds_left()):
            self._check_limit()
            raise Undecided(_STALLED)

    def _fixed_time(self, stage: Stage, rounds: int) -> None:
        self._rounds(stage, None, min(rounds, self._rounds_left()))
        if self.course.iterations < rounds:
            self._check_limit()
        if not self._is_close(self.course.outcome):
            raise Undecided(_STALLED)

    def _strategy(self, stage: Stage, floor: Amounts) -> None:
        from udsolve.rebalance.strategy import Ascent

        course = self.course
        if not len(stage.moving) or (course.method == "strategy" and self._is_close(course.outcome)):
            return
        self._check_limit()
        course.method = "strategy"
        ascent = Ascent(stage, self.runner)
        share = ascent.layout.unknowns(ascent.game, ascent.convert(stage.shares()))
        for _ in ascent.approach(share.copy(), share, self.eps):
            course.iterations += 1
            if not self._rounds_left():
                break
        mean = ascent.layout.mean(ascent.layout.source_shares(ascent.game, share))
        guess = stage.outcome_with(np.rint(np.clip(mean, 0, ascent.largest)).astype(np.int64)).source_share
        settled = settle(stage.outcome, floor, guess, self.runner)
        if self._is_close(settled):
            course.outcome = settled
            return
        # The paper's loop is slow but sure.
        course.outcome = min(settled, course.outcome, key=lambda outcome: divide(outcome).residual())
        self._rounds_to_the_end(stage)

    def _exact(self, stage: Stage) -> None:
        from udsolve.rebalance.exact import ExactAscent

        if len(stage.moving):
            ascent = ExactAscent(stage, self.runner)
            anchor = ascent.layout.unknowns(ascent.game, ascent.convert(stage.shares()))
            self.course.outcome = stage.outcome_with(ascent.limit(anchor))
            self.course.iterations = ascent.solves

    def _is_close(self, outcome: Outcome) -> bool:
        return divide(outcome).residual() <= self.eps

    def _rounds_left(self) -> int:
        limit = self.options.max_iterations
        return _NO_LIMIT if limit is None else min(limit, _NO_LIMIT) - self.course.iterations

    def _check_limit(self) -> None:
        if not self._rounds_left():
            raise Undecided("The iteration limit was reached. Raise --max-iterations to go further.")
