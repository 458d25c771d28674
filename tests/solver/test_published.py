"""Outcomes that others have published, all with equal splits."""

from fractions import Fraction

import pytest

import udsolve
from tests.markets import HALF, distance, edges_of, market_of, payoffs, solved, unit_path


def cycle(nodes, weight=1):
    return [(str(i), str((i + 1) % nodes), weight, HALF) for i in range(nodes)]


def in_order(edges, amounts):
    return dict(zip(sorted({node for edge in edges for node in edge[:2]}), map(Fraction, amounts.split()), strict=True))


UNIQUE = [
    # Easley and Kleinberg, Networks, Crowds, and Markets, chapter 12.
    (unit_path(3), "0 1 0"),
    (unit_path(4), "1/3 2/3 2/3 1/3"),
    (edges_of("A B 1; B C 1; B D 1; C D 1"), "1/4 3/4 1/2 1/2"),
    # Curiel's housing market (1997), as solved in the MatTuGames manual.
    (edges_of("s1 b2 50; s2 b1 50; s3 b1 20; s3 b2 30"), "35 40 10 15 0"),
    # Bayati et al., arXiv 1004.2079, as quoted by sebastian-hanisch/austauschnetz-demo.
    (edges_of("0 1 8; 1 2 6; 2 3 2"), "3/2 13/2 1 1"),
    # sambitmukherjee/llm-network-bargaining.
    ([(u, v, 24, r) for u, v, _, r in unit_path(6)], "6 18 12 12 18 6"),
    (edges_of("H a 24; H b 24; H c 24"), "24 0 0 0"),
    ([*cycle(6, 24), ("0", "leaf", 24, HALF)], "24 0 24 0 24 0 0"),
    # sebastian-hanisch/austauschnetz-demo.
    (unit_path(5), "0 1 0 1 0"),
    (unit_path(8), "1/5 4/5 2/5 3/5 3/5 2/5 4/5 1/5"),
    (unit_path(10), "1/6 5/6 1/3 2/3 1/2 1/2 2/3 1/3 5/6 1/6"),
    ([*cycle(4), *edges_of("0 2 1; 1 3 1")], "1/2 1/2 1/2 1/2"),
]

JUDGED = [
    (unit_path(4), "1/2 1/2 1/2 1/2", True, False),
    (unit_path(4), "1/4 3/4 3/4 1/4", True, False),
    (unit_path(4), "1/2 1/2 1/4 3/4", False, False),
    (unit_path(3), "1/2 1/2 0", False, False),
    (cycle(4), "1/5 4/5 1/5 4/5", True, True),
    (cycle(4), "1/2 1/2 1/2 1/2", True, True),
    (cycle(4), "1/5 4/5 1/2 1/2", False, False),
    *((edges, amounts, True, True) for edges, amounts in UNIQUE),
]


@pytest.mark.parametrize(("edges", "amounts"), UNIQUE)
def test_balanced_outcomes_are_found(edges, amounts):
    assert payoffs(solved(edges, exact=True)) == in_order(edges, amounts)
    for method in ("damped", "async", "strategy"):
        assert distance(payoffs(solved(edges, eps=1e-10, method=method)), in_order(edges, amounts)) < 1e-8


@pytest.mark.parametrize(("edges", "amounts", "stable", "balanced"), JUDGED)
def test_outcomes_are_judged(edges, amounts, stable, balanced):
    market, outcome = market_of(edges), in_order(edges, amounts)
    assert udsolve.check_stable(market, outcome).stable == stable
    assert udsolve.verify(market, outcome, eps=0, tol=0).valid == balanced


@pytest.mark.parametrize("nodes", [3, 5])
def test_odd_cycles_have_no_stable_outcome(nodes):
    assert solved(cycle(nodes))["status"] == "unstable"
