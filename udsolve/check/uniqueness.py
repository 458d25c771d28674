"""Whether a box that holds a UD solution holds them all.

Suppose that some solution passes the upper bounds, by at most c, and let S be the shares that pass them by exactly c.
Correct division is monotone and non-expansive, so for each share in S: U = u; one of its holder's best offers comes
from a partner of a share in S; and all best offers to its partner come from shares in S. No deal has both shares in S.
If no set is like that, the box holds every solution. That is always so where U < u throughout.

Conversely, take such a set among shares that are known exactly. Raise them by a small t, and let all others vary by t.
Correct division takes that box into itself as well, so there is a second solution.
"""

from collections.abc import Iterator

import numpy as np

from udsolve.check.bracket import Box
from udsolve.check.support import Support
from udsolve.support.arrays import Flags

_EFFORT = 20
"""The search for S gives up after this many passes over the conditions. Only odd cycles make it need more than one."""


def is_unique(box: Box) -> bool | None:
    """None if neither is proved."""
    at_bound = box.room == 0
    if box.stable.half is not None:
        at_bound &= ~np.tile(box.stable.half, 2)
    at_bound &= box.alternatives[1][box.stable.holders[box.stable.mates]] > 0
    if not at_bound.any():
        return True
    support, doubtful = _conditions(box, at_bound)
    mate, effort, settled = box.stable.mates.tolist(), _EFFORT * support.size, True
    for share in _still_possible(support, len(mate)):
        forced = support.closure(share, choose=False)
        if _has_both_shares(forced, mate):
            support.remove([share])
        else:
            chosen = support.closure(share, choose=True)
            if not (_has_both_shares(chosen, mate) or doubtful[list(chosen)].any()):
                return False
            settled, effort = False, effort - len(chosen)
        if (effort := effort - len(forced)) < 0:
            return None
    return True if settled or not any(support.alive[: len(mate)]) else None


def _still_possible(support: Support, shares: int) -> Iterator[int]:
    return (share for share in range(shares) if support.alive[share])


def _has_both_shares(vertices: set[int], mate: list[int]) -> bool:
    return any(vertex < len(mate) and mate[vertex] in vertices for vertex in vertices)


def _conditions(box: Box, at_bound: Flags) -> tuple[Support, Flags]:
    """A vertex for each share that rises, and for each node one whose alternative rises or falls and whose price does.

    The doubtful ones are those at which the bounds leave open what the best offers are.
    """
    stable, nodes = box.stable, box.stable.market.node_count
    holder, mate, share = stable.holders, stable.mates, np.flatnonzero(at_bound)
    gains, loses, cheaper, dearer = (len(holder) + block * nodes for block in range(4))
    node, other, (at_low, at_high) = box.offers
    (best, worst), (low, high) = box.alternatives, box.prices
    may_gain, must_lose = np.zeros((2, nodes), bool)
    may_gain[holder[share]] = must_lose[holder[mate[share]]] = True
    rising = np.flatnonzero(may_gain[node] & (at_low == best[node]))
    falling = np.flatnonzero(must_lose[node] & (at_high == worst[node]))
    full = np.bincount(holder, minlength=nodes) >= stable.market.capacity
    lowest = np.flatnonzero(full[holder] & (box.lower == low[holder]))
    highest = np.flatnonzero(full[holder] & (box.upper == high[holder]))
    arcs = [
        (share, gains + holder[share]),
        (share, loses + holder[mate[share]]),
        (gains + node[rising], cheaper + other[rising]),
        (loses + node[falling], dearer + other[falling]),
        (cheaper + holder[lowest], mate[lowest]),
        (dearer + holder[highest], highest),
    ]
    needs_all = np.repeat([True, False, True, False, True], [len(holder), nodes, nodes, nodes, nodes])
    doubtful = np.zeros(len(needs_all), bool)
    doubtful[: len(holder)] = box.lower != box.upper
    doubtful[loses + node[(at_low >= worst[node]) & (at_high != worst[node])]] = True
    doubtful[dearer + holder[(box.lower <= high[holder]) & (box.upper != high[holder])]] = True
    tail, head = map(np.concatenate, zip(*arcs, strict=True))
    return Support(tail, head, needs_all), doubtful
