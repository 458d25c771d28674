"""The fast path for a small market, where setting up the game would take longer than all the rest.

A few of the paper's rounds usually show each node's best alternative, and the solution then follows from one linear
system in fractions. It counts only if the checker finds it to be the only solution.
"""

import numpy as np
from flint import fmpq_mat

from udsolve.kernels.runner import Runner
from udsolve.model.bracket import Bracket
from udsolve.model.outcome import Outcome
from udsolve.rebalance.damped import EdgeRebalancing, Rule
from udsolve.rebalance.reduction import Reduction, reduce_market
from udsolve.support.arrays import Amounts

_ROUNDS, _TRIES = 40, 4

Pick = tuple[int, int | None]
"""The weight of an edge and the node at its other end, or a least alternative and None."""


def guess_solution(stable: Outcome, least_alternative: Amounts, runner: Runner) -> Bracket | None:
    """A bracket of no width. The market must have no capacities."""
    reduction = reduce_market(stable, least_alternative)
    rounds = EdgeRebalancing(reduction.reduced, reduction.shares(), Rule(0.5, 0.0, True))
    rounds.advance(_ROUNDS, runner)
    share, steps = rounds.share.tolist(), 2
    picks = _best_picks(reduction, share, 1)
    for _ in range(_TRIES):
        try:
            share, steps = _solve(reduction, picks)
        except ZeroDivisionError:
            return None
        if picks == (picks := _best_picks(reduction, share, steps, picks)):
            everyone = stable.source_share.astype(object) * steps
            everyone[reduction.moving] = np.array(share, object)
            return Bracket(everyone, everyone, steps)
    return None


def _best_picks(reduction: Reduction, share: list[int], steps: int, held: list[Pick] | None = None) -> list[Pick]:
    """Deal d's source is the node 2d, and its target the next. A pick that is `held` stays unless another is better."""
    reduced = reduction.reduced
    weights = reduced.deals.weight.tolist()
    price = [part for own, weight in zip(share, weights, strict=True) for part in (own, weight * steps - own)]

    def worth(pick: Pick) -> int:
        return pick[0] * steps - (0 if pick[1] is None else price[pick[1]])

    options: list[list[Pick]] = [[(least, None)] for least in reduced.least_alternative.tolist()]
    for source, target, weight in zip(*(column.tolist() for column in reduced.offers), strict=True):
        options[source].append((weight, target))
        options[target].append((weight, source))
    return [max([held[node], *own] if held else own, key=worth) for node, own in enumerate(options)]


def _solve(reduction: Reduction, picks: list[Pick]) -> tuple[list[int], int]:
    """The sources' shares, from `x = (1 - r) * a + r * (w - b)`, and their common denominator, which is even."""
    weight, count = reduction.reduced.deals.weight.tolist(), len(reduction.moving)
    matrix, rhs = [0] * count**2, []
    for deal, (top, bottom) in enumerate(reduction.splits.T.tolist()):
        matrix[deal * count + deal], constant = bottom, top * weight[deal]
        for (base, other), factor in zip(picks[2 * deal : 2 * deal + 2], (bottom - top, -top), strict=True):
            constant += factor * base
            if other is not None:
                matrix[deal * count + other // 2] += -factor if other % 2 else factor
                constant -= factor * weight[other // 2] * (other % 2)
        rhs.append(constant)
    share, steps = fmpq_mat(count, count, matrix).solve(fmpq_mat(count, 1, rhs)).numer_denom()
    return [2 * int(entry) for entry in share.entries()], 2 * int(steps)
