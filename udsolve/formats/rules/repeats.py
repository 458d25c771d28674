"""The rule for a pair of nodes that has several edges."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import first
from udsolve.formats.numerals import LARGEST, complements, equal_entries, positive, replaced
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.edges import Edges
from udsolve.model.decimals import LISTED, MAX_DIGITS, POWERS_OF_TEN, Numbers
from udsolve.support.arrays import Amounts, Flags, Indices
from udsolve.support.text import counted

Describe = Callable[[Edges, int], str]


@dataclass(frozen=True)
class _Groups:
    """The edges of the repeated pairs: pair after pair, each in the file's order."""

    edge: Indices
    start: Indices
    """Where each pair begins."""
    pair: Indices

    @property
    def leader(self) -> Indices:
        """The position of the first edge of each edge's pair."""
        return self.start[self.pair]


def merge_repeats(edges: Edges, options: ReadOptions, describe: Describe, notes: list[str]) -> Edges:
    """One edge a pair."""
    groups = _repeated_pairs(edges)
    if groups is None:
        return edges
    repeats, policy = edges.take(groups.edge), options.duplicates
    chosen = groups.start
    if policy is None:
        _check_agreement(repeats, groups, describe, options.bipartite)
    elif policy == "max":
        chosen = _heaviest(repeats.weight, groups)
    elif policy != "first":
        chosen = _with_the_split(repeats, groups, describe)
        combined = _combined(repeats.weight, groups, policy)
        edges = replace(edges, weight=replaced(edges.weight, groups.edge[chosen], combined))
    how = "with the same values" if policy is None else f"by --duplicates {policy}"
    notes.append(f"Merged the edges of {counted(len(chosen), 'repeated pair')} {how}.")
    kept = np.ones(len(edges.row), bool)
    kept[groups.edge] = False
    kept[groups.edge[chosen]] = True
    return edges.take(kept)


def _repeated_pairs(edges: Edges) -> _Groups | None:
    keys = np.minimum(edges.source, edges.target).astype(np.int64) << 32
    keys |= np.maximum(edges.source, edges.target)
    ordered = np.sort(keys)
    again = ordered[1:] == ordered[:-1]
    if not again.any():
        return None
    follows, followed = np.append(False, again), np.append(again, False)
    repeated = follows | followed
    opens = ~follows[repeated]
    pair = np.cumsum(opens) - 1
    # Two unstable sorts are faster than one stable sort.
    edge = np.sort(pair << 32 | np.argsort(keys)[repeated]) & 0xFFFFFFFF
    return _Groups(edge, np.flatnonzero(opens), pair)


def _check_agreement(repeats: Edges, groups: _Groups, describe: Describe, bipartite: bool) -> None:
    differs = ~_equal(repeats.weight, groups.leader) | ~_equal(_aligned_splits(repeats), groups.leader)
    could_deal = np.logical_or.reduceat(positive(repeats.weight), groups.start)[groups.pair]
    if (clashes := np.flatnonzero(differs & could_deal)).size:
        clash = int(clashes[repeats.row[clashes].argmin()])
        two_sided = " If the two columns number different things, such as users and films, give --bipartite."
        raise InputError(
            f"a pair is repeated with other values: {describe(repeats, int(groups.leader[clash]))}, and "
            f"{describe(repeats, clash)}. Remove one, or give --duplicates max, sum, mean or first."
            + ("" if bipartite else two_sided)
        )


def _with_the_split(repeats: Edges, groups: _Groups, describe: Describe) -> Indices:
    """Each pair's first edge with a split, or else its first. Splits cannot be added, so they must agree."""
    given = repeats.split.nonzero()
    chosen = _first_of_largest(given.astype(np.int8), groups)
    if (clash := first(given & ~_equal(_aligned_splits(repeats), chosen[groups.pair]))) is not None:
        raise InputError(
            f"a pair is repeated with another split: {describe(repeats, int(chosen[groups.pair[clash]]))}, "
            f"and {describe(repeats, clash)}. Make the splits agree, or give --duplicates max or first."
        )
    return chosen


def _aligned_splits(edges: Edges) -> Numbers:
    """The fraction that goes to each edge's lower-numbered end."""
    turned = np.flatnonzero((edges.source > edges.target) & edges.split.nonzero())
    return replaced(edges.split, turned, complements(edges.split.take(turned)))


def _equal(numbers: Numbers, other: Indices) -> Flags:
    """Whether each number equals the one at its position in `other`."""
    return equal_entries(numbers, numbers.take(other))


def _heaviest(weights: Numbers, groups: _Groups) -> Indices:
    return _first_of_largest(_comparable(weights, groups)[0], groups)


def _first_of_largest(amounts: Amounts, groups: _Groups) -> Indices:
    largest = amounts == np.maximum.reduceat(amounts, groups.start)[groups.pair]
    return np.minimum.reduceat(np.where(largest, np.arange(len(amounts)), len(amounts)), groups.start)


def _combined(weights: Numbers, groups: _Groups, policy: str) -> Numbers:
    amounts, exponent = _comparable(weights, groups)
    sums = np.add.reduceat(amounts, groups.start)
    if policy == "sum" and amounts.dtype != object:
        return Numbers(sums, exponent)
    counts = np.bincount(groups.pair).tolist() if policy == "mean" else [1] * len(sums)
    cases = list(zip(sums.tolist(), counts, exponent.tolist(), strict=True))
    number = {case: position for position, case in enumerate(dict.fromkeys(cases))}
    values = [Fraction(total, count) * Fraction(10) ** power for total, count, power in number]
    if max(values) > LARGEST:
        raise InputError("the weights of a repeated pair add up to more than 1e300. Use a larger unit.")
    return Numbers.of(values).take(np.array([number[case] for case in cases]))


def _comparable(weights: Numbers, groups: _Groups) -> tuple[Amounts, Indices]:
    """The weights in one unit a pair, and its exponent: 64-bit integers if every sum fits, else objects."""
    if (weights.exponent == LISTED).any():
        return np.array(weights.fractions(), object), np.zeros(len(groups.start), np.int16)
    exponent = np.minimum.reduceat(weights.exponent, groups.start)
    shift = weights.exponent - exponent[groups.pair]
    if shift.max() <= MAX_DIGITS and exponent.max() < 300 - MAX_DIGITS:
        size = np.add.reduceat(np.abs(weights.digits) * 10.0**shift, groups.start)
        if size.max() < 0.99 * 10**MAX_DIGITS:
            return weights.digits * POWERS_OF_TEN[shift], exponent
    return weights.digits.astype(object) * 10 ** shift.astype(object), exponent
