"""Step 1 by the paper's local algorithms. Their answer counts only once it is seen to be stable.

BP-MWM is sure to settle only if the LP has one optimum (Lemma 2.6). A small perturbation gives it one (Remark 2.8).
"""

import numpy as np

from udsolve.errors import InputError, Undecided
from udsolve.kernels.runner import Runner
from udsolve.model.grid import total
from udsolve.model.market import Market
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.stable.engines import find_stable
from udsolve.stable.messages import BeliefPropagation
from udsolve.stable.ties import covering_deals, priced_outcome
from udsolve.support.arrays import Amounts, Indices

_PERTURBATIONS = (10**2, 10**3, 10**4, 10**5)
"""Each weight rises by up to the largest one over this. Large changes settle sooner, small ones keep the optimum."""

_ROUNDS_ON_TRUST = 256


def propagate_beliefs(market: Market, limit: int | None, seed: int | None, runner: Runner) -> tuple[Outcome, int]:
    """BP-MWM, and the rounds it took. With a seed, perturbed weights pick the matching for Algorithm A."""
    grid, rounds = market.grid, 0
    limit = min(10**6, max(1000, 10**9 // (market.edge_count + 1))) if limit is None else limit
    random = np.random.default_rng(seed)
    for size in [None] if seed is None else _PERTURBATIONS:
        noise = 0 if size is None else 2 * random.integers(grid.largest // size // 2 + 1, size=market.edge_count)
        messages = BeliefPropagation(market, grid.weight + noise)
        deals = (
            _deals_at(market, grid.weight + noise, messages.prices(), runner)
            if messages.settle(limit, runner)
            else None
        )
        rounds += min(messages.rounds, limit)
        if deals is not None and size is not None:
            messages = BeliefPropagation(market, grid.weight, deals)
            messages.settle(min(limit, 2 * market.edge_count), runner)
            rounds += messages.rounds
        if deals is not None and is_stable(market, grid.weight, deals, messages.prices()):
            return priced_outcome(market, grid, deals, messages.prices()), rounds
    remedy = "--perturb can break ties, and " if seed is None else ""
    raise Undecided(
        f"Belief propagation did not settle in {rounds:,} rounds. Ties or near ties between matchings cause this, "
        f"and so does an unstable market, so it proves nothing. {remedy}--engine lp or native always decides."
    )


def from_matching(
    market: Market, deals: Indices, label: str, engine: str, runner: Runner
) -> tuple[Outcome | Obstruction, int]:
    """Algorithm A, and the rounds it took. Where it fails or is slow to settle, step 1 tells why."""
    grid = market.grid
    messages = BeliefPropagation(market, grid.weight, deals)
    settled = messages.settle(min(_ROUNDS_ON_TRUST, 2 * market.edge_count), runner)
    if not (settled and is_stable(market, grid.weight, deals, messages.prices())):
        best = find_stable(market, engine, runner)
        if isinstance(best, Obstruction):
            return best, messages.rounds
        own, most = total(best.grid.weight[deals]), best.value()
        if own < most:
            raise InputError(
                f"{label}: this matching weighs {best.grid.text(own)} and the best one weighs {best.grid.text(most)}. "
                "Only a best matching has stable payoffs. Give one, or leave out --matching."
            )
        if best.grid is not grid:
            return priced_outcome(market, best.grid, deals, best.prices()), messages.rounds
        messages.settle(2 * market.edge_count, runner)
    return priced_outcome(market, grid, deals, messages.prices()), messages.rounds


def is_stable(market: Market, weight: Amounts, deals: Indices, price: Amounts) -> bool:
    """By duality: the prices cover every edge, and add up to the weight of the deals."""
    covered = price[market.source] + price[market.target] >= weight
    return bool(covered.all()) and total(price) == total(weight[deals])


def _deals_at(market: Market, weight: Amounts, price: Amounts, runner: Runner) -> Indices:
    tight = np.flatnonzero(price[market.source] + price[market.target] == weight)
    return covering_deals(market, tight, price > 0, runner)
