"""Theorem 2.3, in its two steps: a stable outcome or the proof that there is none, and then a correct division."""

from dataclasses import replace
from fractions import Fraction

from udsolve.errors import Undecided
from udsolve.kernels.runner import Runner
from udsolve.model.answer import FRACTIONAL, SOLVED, UNDECIDED, UNSTABLE, Answer, Method
from udsolve.model.decimals import rough_text
from udsolve.model.division import divide
from udsolve.model.grid import Grid, exact_grid, typed_grid
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.rebalance.bound import round_bound
from udsolve.rebalance.loop import IterationState, Trace
from udsolve.rebalance.reduction import reduce_market
from udsolve.solver import step1
from udsolve.solver.limits import check_request, target_eps
from udsolve.solver.options import SolveOptions
from udsolve.solver.proof import faults_of, prove
from udsolve.solver.step1 import Start
from udsolve.solver.step2 import Step2
from udsolve.support.arrays import Amounts
from udsolve.support.progress import Progress

_SPARE_PLACES = 2
"""Proved beyond those that will be shown, so that rounding seldom turns on an unknown digit."""


def solve_market(
    market: Market,
    options: SolveOptions,
    progress: Progress | None = None,
    trace: Trace | None = None,
    start: Start | None = None,
) -> Answer:
    """A `start` that `find_start` gave for the same weights and the same kind of request saves step 1."""
    check_request(market, options, traced=trace is not None)
    answer = Answer(market, UNDECIDED, market.notes, eps=target_eps(market, options), exact=options.exact)
    with Runner(options.time_limit, progress) as runner:
        try:
            start = start or find_start(market, options, runner)
        except Undecided as reason:
            return replace(answer, notes=(*answer.notes, str(reason)))
        answer = replace(answer, method=dict(start.method))
        if isinstance(start.found, Obstruction):
            prove(start.found)
            return replace(answer, status=UNSTABLE, eps=None, obstruction=start.found)
        answer = _divide(answer, start.found, start.least_alternative, options, trace, runner)
        return _relaxation(answer, start.relaxed, runner) if start.relaxed else answer


def find_start(market: Market, options: SolveOptions, runner: Runner) -> Start:
    if options.start is not None:
        return step1.by_outcome(market, options.start, options.allow_unstable_start, options.engine, runner)
    grid = None
    if options.seeks_solution:
        grid = exact_grid(market.weight) if options.exact else typed_grid(market.weight, market.grid)
    if options.matching is not None:
        return step1.by_matching(market, options.matching, options.engine, grid, runner)
    if options.engine == "bp":
        return step1.by_beliefs(market, options.max_iterations, options.seed if options.perturb else None, grid, runner)
    return step1.by_engine(market, options.engine, grid, runner, options.half_deals)


def notes_on(market: Market, grid: Grid) -> tuple[str, ...]:
    """Those on the market, and on the rounding of its weights to this grid."""
    if not grid.resolution:
        return market.notes
    return (
        *market.notes,
        f"Weights were rounded to a resolution of {rough_text(grid.resolution)}, and the result holds to "
        "within that. --exact takes them as typed.",
    )


def _divide(
    answer: Answer,
    stable: Outcome,
    least_alternative: Amounts | None,
    options: SolveOptions,
    trace: Trace | None,
    runner: Runner,
) -> Answer:
    """Step 2, and the check of what it reached."""
    market, eps, notes = answer.market, answer.eps or Fraction(0), []
    bound = round_bound(market.largest_weight, min(options.damping, Fraction(1, 2)), eps) if eps else None
    state = IterationState(stable, "exact" if options.exact else options.method.replace("auto", "damped"))
    seed = options.seed if options.order == "random" else None
    step = Step2(state, eps, options.damping, options.max_iterations, seed, trace, runner)
    try:
        if least_alternative is None:
            step.approach_stability()
            state.outcome, least_alternative = step1.nearest_stable(state.outcome, options.engine, runner)
        if options.seeks_solution:
            answer = _solution(answer, step, least_alternative, options)
        else:
            reduction = reduce_market(state.outcome, least_alternative)
            if options.fixed_time:
                step.for_fixed_time(reduction, bound or 0)
            else:
                step.to_eps(reduction, least_alternative, options.method)
            if options.ranges:
                answer = _with_ranges(answer, state.outcome, options, runner)
        answer = replace(answer, status=SOLVED)
    except Undecided as reason:
        notes.append(str(reason))

    runner.progress.doing("Checking the answer")
    blocking = faults_of(state.outcome) if least_alternative is None else []
    if not blocking:
        prove(state.outcome, eps if answer.status == SOLVED else None)
    notes += [f"This outcome is not stable. {fault}" for fault in blocking]
    method: Method = {"rebalancing": state.method, "damping": options.damping, "iterations": state.iterations}
    answer = replace(
        answer,
        notes=(*notes_on(market, state.outcome.grid), *notes),
        method={**answer.method, **method, "iteration_bound": bound},
        outcome=state.outcome,
        division=divide(state.outcome),
        stable=not blocking,
    )
    return _without_error(answer)


def _solution(answer: Answer, step: Step2, least_alternative: Amounts, options: SolveOptions) -> Answer:
    from udsolve.solver.solution import Solution, stated_distance

    state, places = step.state, None if options.places is None else options.places + _SPARE_PLACES
    width = None if places is None else Fraction(1, 10**places)
    solution = Solution(state.outcome, least_alternative, step.runner, options.exact, width, step.count_solve)
    if not options.exact:
        step.trace_rounds()
        state.method = "strategy"
    outcome = solution.outcome(places)
    error = solution.errors(outcome)
    distance = stated_distance(error, outcome.grid.unit)
    ranges = solution.ranges(outcome, distance) if options.ranges else None
    state.outcome = outcome
    return replace(answer, distance=distance, error=error, unique=solution.unique, ranges=ranges)


def _with_ranges(answer: Answer, outcome: Outcome, options: SolveOptions, runner: Runner) -> Answer:
    """Ranges are about the solutions themselves, whatever the outcome that is shown."""
    from udsolve.solver.solution import Solution

    market = answer.market
    start = step1.by_engine(market, "auto", typed_grid(market.weight, market.grid), runner, options.half_deals)
    assert isinstance(start.found, Outcome) and start.least_alternative is not None
    return replace(answer, ranges=Solution(start.found, start.least_alternative, runner).ranges(outcome, None))


def _without_error(answer: Answer) -> Answer:
    """Decimals that balance exactly are the solution itself, and can be put before the checker as that."""
    outcome, division = answer.outcome, answer.division
    if (
        not (answer.distance and answer.unique and outcome and division)
        or outcome.grid.resolution
        or division.residual()
    ):
        return answer
    from udsolve.solver.solution import is_only_solution

    assert answer.error is not None
    unique = is_only_solution(outcome)
    return replace(answer, distance=Fraction(0), error=answer.error * 0, unique=unique)


def _relaxation(answer: Answer, obstruction: Obstruction, runner: Runner) -> Answer:
    from udsolve.solver.stabilize import best_matching_weight

    outcome = answer.outcome
    assert outcome is not None
    answer = replace(answer, status=FRACTIONAL if answer.status == SOLVED else answer.status)
    try:
        cost = obstruction.value() - best_matching_weight(obstruction, runner, quickly=True)
    except Undecided as reason:
        return replace(answer, notes=(*answer.notes, str(reason)))
    cost_in_units = cost * obstruction.grid.unit / outcome.grid.unit
    return replace(answer, best_matching=Fraction(outcome.value() - round(cost_in_units)))
