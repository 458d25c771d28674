"""The rows of an edge list that add up others."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from udsolve.formats.missing import MISSING
from udsolve.formats.rules.nodes import nodes_called
from udsolve.formats.table.vocabulary import TOTAL_WORDS, names_a_total
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Flags, Indices

Weights = Callable[[], Numbers | None]
"""They are read only if the names raise a doubt."""


def total_rows(names: Sequence[str], source: Indices, target: Indices, weights: Weights) -> Flags | None:
    if len(source) < 3:
        return None
    with np.errstate(all="ignore"):
        if (rows := _rows_of_named_totals(names, source, target, weights)) is not None:
            return rows
        return np.arange(len(source)) == len(source) - 1 if _ends_in_total(names, source, target, weights) else None


def _rows_of_named_totals(names: Sequence[str], source: Indices, target: Indices, weights: Weights) -> Flags | None:
    """A matrix that was made into a list brings its margins: each edge to `Total` adds up the other end's edges."""
    if not (totals := nodes_called(TOTAL_WORDS, names)) or (numbers := weights()) is None:
        return None
    rows, amounts = np.isin(source, totals) | np.isin(target, totals), numbers.floats()
    if not rows.any() or np.count_nonzero(~rows) < 2:
        return None
    sent, taken = (np.bincount(end[~rows], amounts[~rows], len(names)) for end in (source, target))
    sums = sent[source[rows]] + taken[target[rows]]
    agree = np.isclose(amounts[rows], np.where(sums, sums, sent.sum()), rtol=1e-9, atol=0)
    # A weight that only repeats another shows no sum.
    return rows if agree.all() and amounts[rows].max() > amounts[~rows].min() else None


def _ends_in_total(names: Sequence[str], source: Indices, target: Indices, weights: Weights) -> bool:
    """Whether the last edge has a name of its own, in any language, and the weight of all the others together."""
    ends = int(source[-1]), int(target[-1])
    is_alone = [not (source[:-1] == end).any() and not (target[:-1] == end).any() for end in ends]
    is_no_pair = ends[0] == ends[1] or any(names[end] in MISSING for end in ends)
    is_marked = any(is_no_pair or names_a_total(names[end]) for end in compress(ends, is_alone))
    if not (is_marked or all(is_alone)) or (numbers := weights()) is None:
        return False
    amounts = numbers.floats()
    # Unmarked, it takes three different weights to rule out chance, or two and a name unlike the others.
    name, others = names[ends[0]], [names[node] for node in source[:-1][:100].tolist()]
    is_unlike = not name.isdigit() and all(len(name) > len(o) + 1 or name.islower() != o.islower() for o in others)
    is_telling = is_marked or (len(set(amounts[:-1][:100].tolist())) + is_unlike > 2 and amounts[-1] > 10)
    return bool(is_telling and amounts[-1] and np.isclose(amounts[:-1].sum(), amounts[-1], rtol=1e-9, atol=0))
