"""The fast path for a small market, where setting up the game would take longer than all the rest.

Some of the paper's rounds show nearly every best alternative. A few linear systems in fractions then give the anchored
solution for a tiny pull, and its limit. If the picks do not settle at once, the general method takes over.
"""

import numpy as np
from flint import fmpq, fmpq_mat

from udsolve.kernels.runner import Runner
from udsolve.model.bracket import Bracket
from udsolve.model.outcome import Outcome
from udsolve.rebalance.damped import EdgeRebalancing, Rule
from udsolve.rebalance.reduction import Reduction, reduce_market
from udsolve.support.arrays import Amounts

_ROUNDS, _TRIES = 500, 5
_ROUGH = 1e-5
"""The residual at which the rounds stop, as a fraction of the largest weight."""
_PULL = fmpq(1, 2**120)

Pick = tuple[int, int | None]
"""The weight of an edge and the node at its other end, or a least alternative and None."""


def guess_solution(stable: Outcome, least_alternative: Amounts, runner: Runner) -> Bracket | None:
    """A bracket of no width. The market must have no capacities."""
    reduction = reduce_market(stable, least_alternative)
    rounds = EdgeRebalancing(reduction.reduced, reduction.shares(), Rule(0.5, _ROUGH * stable.grid.largest, True))
    rounds.advance(_ROUNDS, runner)
    count, picks = len(reduction.moving), _best_picks(reduction, rounds.share.tolist(), 1)
    anchor, pull = fmpq_mat(count, 1, reduction.shares().tolist()), fmpq_mat(count, count)
    for deal in range(count):
        pull[deal, deal] = _PULL
    for _ in range(_TRIES):
        matrix, rhs = _system(reduction, picks)
        error = rhs - matrix * anchor
        if picks == (picks := _best_picks(reduction, *_whole(anchor + (matrix + pull).solve(error)), picks)):
            share, steps = _whole(anchor + _limit(matrix, error))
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


def _system(reduction: Reduction, picks: list[Pick]) -> tuple[fmpq_mat, fmpq_mat]:
    """For the sources' shares, from `x = (1 - r) * a + r * (w - b)`."""
    weight, count = reduction.reduced.deals.weight.tolist(), len(reduction.moving)
    matrix, rhs = fmpq_mat(count, count), fmpq_mat(count, 1)
    for deal, (top, bottom) in enumerate(reduction.splits.T.tolist()):
        matrix[deal, deal], constant = 1, top * weight[deal]
        for (base, other), factor in zip(picks[2 * deal : 2 * deal + 2], (bottom - top, -top), strict=True):
            constant += factor * base
            if other is not None:
                matrix[deal, other // 2] += fmpq(-factor if other % 2 else factor, bottom)
                constant -= factor * weight[other // 2] * (other % 2)
        rhs[deal, 0] = fmpq(constant, bottom)
    return matrix, rhs


def _limit(matrix: fmpq_mat, error: fmpq_mat) -> fmpq_mat:
    """As the pull vanishes, the step tends to the one solution of `matrix * step = error` in the matrix's range."""
    try:
        return matrix.solve(error)
    except ZeroDivisionError:
        rows = [[*row, entry] for row, entry in zip((matrix * matrix).tolist(), error.entries(), strict=True)]
    (reduced, rank), source = fmpq_mat(rows).rref(), fmpq_mat(len(rows), 1)
    for *row, entry in reduced.tolist()[:rank]:
        if 1 in row:
            source[row.index(1), 0] = entry
    return matrix * source


def _whole(shares: fmpq_mat) -> tuple[list[int], int]:
    """Their numerators over an even denominator."""
    numerators, steps = shares.numer_denom()
    return [2 * int(entry) for entry in numerators.entries()], 2 * int(steps)
