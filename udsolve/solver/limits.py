"""What a market can be asked for. A request that cannot be served is refused before any work is done."""

from fractions import Fraction

from udsolve.errors import InputError
from udsolve.model.answer import DEFAULT_EPS
from udsolve.model.decimals import rough_text
from udsolve.model.grid import DIGITS_KEPT, MAX_EXACT_EDGES, leading_place
from udsolve.model.market import Market
from udsolve.rebalance.bound import round_bound
from udsolve.solver.options import SolveOptions

MAX_FIXED_STEPS = 10**11
"""The most rounds times edges that --fixed-time takes on without a limit of its own: some minutes' work."""

_ONE_DEAL_EACH = ("--engine bp", "--matching", "--ranges", "--allow-unstable-start", "--half-deals")


def target_eps(market: Market, options: SolveOptions) -> Fraction:
    if options.exact:
        return Fraction(0)
    return DEFAULT_EPS * market.largest_weight if options.eps is None else options.eps


def finest_eps(market: Market) -> Fraction:
    """Ten steps of the grid. Putting a solution on the grid can cost a few."""
    return Fraction(10) ** (leading_place(market.largest_weight) - DIGITS_KEPT + 2)


def check_request(market: Market, options: SolveOptions, traced: bool) -> None:
    eps = target_eps(market, options)
    for flag in options.flags().intersection(_ONE_DEAL_EACH) if market.has_capacities else ():
        raise InputError(f"{flag} cannot serve a market with capacities above 1. Leave out {flag}, or the capacities.")
    if traced and (options.exact or options.method == "strategy"):
        raise InputError(
            "--trace follows the paper's rounds, which --exact and --method strategy skip. Leave out one of them."
        )
    if options.exact and market.edge_count > MAX_EXACT_EDGES:
        raise InputError(
            f"--exact serves up to {MAX_EXACT_EDGES:,} edges, and this market has {market.edge_count:,}. "
            "Leave it out to get the same solution in decimals, with a proved distance."
        )
    if market.edge_count and 0 < eps < finest_eps(market):
        raise InputError(
            f"--eps {rough_text(eps)} is finer than {DIGITS_KEPT} digits of the largest weight can show. "
            f"Use at least {rough_text(finest_eps(market))}, or --exact for fractions."
        )
    if options.fixed_time and options.max_iterations is None and options.time_limit is None:
        rounds = round_bound(market.largest_weight, options.damping, eps)
        if rounds * (market.edge_count + 100) > MAX_FIXED_STEPS:
            raise InputError(
                f"--fixed-time would run T* = {rounds:,} rounds for eps {rough_text(eps)}. "
                "Raise --eps (T* falls with its square), or add --max-iterations or --time-limit."
            )
