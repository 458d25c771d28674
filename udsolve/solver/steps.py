"""Theorem 2.3, in its two steps: a stable outcome or the proof that there is none, and then a correct division."""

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
from udsolve.rebalance.loop import IterationState, Trace
from udsolve.rebalance.reduction import reduce_market
from udsolve.solver import step1
from udsolve.solver.limits import check_request, finest_eps, target_eps
from udsolve.solver.options import SolveOptions
from udsolve.solver.proof import faults_of, prove
from udsolve.solver.step1 import Start, nearest_stable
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


def find_start(market: Market, options: SolveOptions, runner: Runner) -> Start:
    if options.start is not None:
        return step1.by_outcome(market, options.start, options.allow_unstable_start, options.engine, runner)
    if options.matching is not None:
        return step1.by_matching(market, options.matching, options.engine, runner)
    if options.engine == "bp":
        return step1.by_beliefs(market, options.max_iterations, options.seed if options.perturb else None, runner)
    return step1.by_engine(market, options.engine, options.exact, runner)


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
    market, eps, least_alternative = answer.market, answer.eps or Fraction(0), start.least_alternative
    bound = round_bound(market.largest_weight, min(options.damping, Fraction(1, 2)), eps) if eps else None
    state = IterationState(outcome, "exact" if options.exact else options.method.replace("auto", "damped"))
    seed = options.seed if options.order == "random" else None
    step = Step2(state, eps, options.damping, options.max_iterations, seed, trace, runner)
    try:
        if least_alternative is None:
            step.approach_stability()
            state.outcome, least_alternative = nearest_stable(state.outcome, options.engine, runner)
        reduction = reduce_market(state.outcome, least_alternative)
        if options.exact:
            step.in_fractions(reduction)
        elif options.fixed_time:
            step.for_fixed_time(reduction, bound or 0)
        else:
            step.to_eps(reduction, least_alternative, options.method)
        if options.ranges:
            from udsolve.rebalance.ranges import find_ranges

            finest = int(finest_eps(market) / state.outcome.grid.unit)
            answer = replace(
                answer,
                ranges=find_ranges(reduce_market(state.outcome, least_alternative), least_alternative, finest, runner),
            )
        answer = replace(answer, status=SOLVED)
    except Undecided as reason:
        answer = replace(answer, notes=(*answer.notes, str(reason)))

    runner.progress.doing("Checking the answer")
    blocking = faults_of(state.outcome) if least_alternative is None else []
    if not blocking:
        prove(state.outcome, eps if answer.status == SOLVED else None)
    method: Method = {
        "rebalancing": state.method,
        "damping": options.damping,
        "iterations": state.iterations,
        "iteration_bound": bound,
    }
    return replace(
        answer,
        notes=(*answer.notes, *(f"This outcome is not stable. {fault}" for fault in blocking)),
        method={**answer.method, **method},
        outcome=state.outcome,
        division=divide(state.outcome),
        stable=not blocking,
    )
