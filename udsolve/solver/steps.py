"""The two steps in order: a stable outcome or the proof that there is none, and then a correct division."""

from dataclasses import replace
from fractions import Fraction

from udsolve.errors import Undecided
from udsolve.kernels.runner import Runner
from udsolve.model.answer import SOLVED, UNDECIDED, UNSTABLE, Answer, Method
from udsolve.model.decimals import rough_text
from udsolve.model.division import divide
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.rebalance.bound import round_bound
from udsolve.rebalance.loop import Course, Trace
from udsolve.rebalance.reduction import narrow_stage
from udsolve.solver.limits import check_request, finest_eps, target_eps
from udsolve.solver.options import SolveOptions
from udsolve.solver.proof import faults_of, prove
from udsolve.solver.step1 import Start, find_start, nearest_stable
from udsolve.solver.step2 import Step2
from udsolve.support.progress import Progress


def solve_market(
    market: Market,
    options: SolveOptions,
    progress: Progress | None = None,
    trace: Trace | None = None,
    start: Start | None = None,
) -> Answer:
    """A `start` that `find_start` gave for the same weights saves step 1."""
    check_request(market, options, traced=trace is not None)
    answer = Answer(market, UNDECIDED, notes_on(market, options.exact), eps=target_eps(market, options))
    with Runner(options.time_limit, progress) as runner:
        try:
            start = start or find_start(market, options, runner)
        except Undecided as reason:
            return replace(answer, notes=(*answer.notes, str(reason)))
        answer = replace(answer, method=dict(start.method))
        if isinstance(start.found, Obstruction):
            prove(start.found)
            return replace(answer, status=UNSTABLE, eps=None, obstruction=start.found)
        return _rebalance(answer, start.found, start, options, trace, runner)


def notes_on(market: Market, exact: bool = False) -> tuple[str, ...]:
    if exact or not market.grid.resolution:
        return market.notes
    return (
        *market.notes,
        f"Weights were rounded to a resolution of {rough_text(market.grid.resolution)}, and the result holds to "
        "within that. --exact takes them as typed.",
    )


def _rebalance(
    answer: Answer, outcome: Outcome, start: Start, options: SolveOptions, trace: Trace | None, runner: Runner
) -> Answer:
    market, eps, floor = answer.market, answer.eps or Fraction(0), start.floor
    bound = round_bound(market.largest_weight, min(options.damping, Fraction(1, 2)), eps) if eps else None
    course = Course(outcome, "exact" if options.exact else options.method.replace("auto", "damped"))
    step = Step2(course, eps, options, trace, runner)
    try:
        if floor is None:
            step.approach_stability()
            course.outcome, floor = nearest_stable(course.outcome, options.engine, runner)
        step.run(floor, bound or 0)
        if options.ranges:
            from udsolve.rebalance.ranges import find_ranges

            finest = int(finest_eps(market) / course.outcome.grid.unit)
            answer = replace(answer, ranges=find_ranges(narrow_stage(course.outcome, floor), floor, finest, runner))
        answer = replace(answer, status=SOLVED)
    except Undecided as reason:
        answer = replace(answer, notes=(*answer.notes, str(reason)))

    runner.progress.doing("Checking the answer")
    blocking = faults_of(course.outcome) if floor is None else []
    if not blocking:
        prove(course.outcome, eps if answer.status == SOLVED else None)
    method: Method = {
        "rebalancing": course.method,
        "damping": options.damping,
        "iterations": course.iterations,
        "iteration_bound": bound,
    }
    return replace(
        answer,
        notes=(*answer.notes, *(f"This outcome is not stable. {fault}" for fault in blocking)),
        method={**answer.method, **method},
        outcome=course.outcome,
        division=divide(course.outcome),
        stable=not blocking,
    )
