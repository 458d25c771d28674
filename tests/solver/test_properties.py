"""What holds on every small market, against brute force and the definitions."""

import math
from collections import Counter
from fractions import Fraction

import networkx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import udsolve
from tests import oracle
from tests.markets import disguised, distance, market_of, payoffs, printed, small_markets, solved

METHODS = [
    {"eps": Fraction(1, 100)},
    {"eps": Fraction(1, 1000), "method": "damped", "damping": Fraction(1, 3)},
    {"eps": Fraction(1, 10**11), "method": "strategy"},
    {"eps": Fraction(1, 10**7), "method": "strategy"},
    {"exact": True},
]


@settings(max_examples=300)
@given(small_markets(), st.sampled_from(["lp", "native"]), st.sampled_from(METHODS))
def test_the_verdict_is_that_of_brute_force_and_comes_with_its_proof(edges, engine, options):
    market = market_of(edges)
    result = udsolve.solve(market, engine=engine, **options)
    document = printed(result)
    assert result.status == ("solved" if oracle.has_stable_outcome(edges) else "unstable")
    assert Fraction(document["lp_value"]) == oracle.lp_value(edges)
    assert udsolve.verify(market, result, tol=0).problems == []
    if result.status == "solved":
        assert oracle.residual_if_stable(edges, document) <= Fraction(document["residual"]) <= options.get("eps", 0)


@given(small_markets(), st.sampled_from([Fraction(1, 2), Fraction(1, 10)]))
def test_the_rounds_stay_under_the_bound(edges, damping):
    largest = max(edge[2] for edge in edges)
    document = solved(edges, eps=largest / Fraction(20), damping=damping, method="damped")
    if document["status"] == "solved":
        bound = math.ceil(400 / (math.pi * damping * (1 - damping)))
        assert document["method"]["iterations"] <= document["method"]["iteration_bound"] == bound


@settings(max_examples=300)
@given(small_markets(most_nodes=12), st.integers(0, 99), st.sampled_from(METHODS))
def test_shuffling_renaming_and_turning_edges_changes_no_payoff(edges, seed, options):
    other_edges, name = disguised(edges, seed)
    one, other = solved(edges, engine="lp", **options), solved(other_edges, engine="native", **options)
    assert one["status"] == other["status"]
    if one["status"] == "solved":
        renamed = {name[node]: payoff for node, payoff in payoffs(one).items()}
        assert distance(renamed, payoffs(other)) <= (1e-11 if options.get("method") == "strategy" else 0)


def test_the_connected_unit_graphs_with_a_stable_outcome():
    graphs = [graph for graph in networkx.graph_atlas_g()[2:209] if networkx.is_connected(graph)]
    stable = Counter(len(graph) for graph in graphs if udsolve.check_stable(graph))
    assert stable == {2: 1, 3: 1, 4: 6, 5: 9, 6: 109}


@pytest.mark.parametrize("engine", ["lp", "native"])
def test_the_same_input_gives_the_same_bytes(engine):
    graph = networkx.grid_2d_graph(5, 6)
    assert udsolve.solve(graph, engine=engine).to_json() == udsolve.solve(graph, engine=engine).to_json()
