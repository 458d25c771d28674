"""Large capacities: how the time grows on a star, and the memory on a complete graph with no stable outcome."""

import tracemalloc
from functools import partial
from itertools import combinations

import numpy as np

import udsolve
from benchmarks.families import with_powers
from benchmarks.measure import least_time, table
from udsolve.model.market import Market

STAR_LEAVES, COMPLETE_NODES = (10**4, 10**5), (161, 501)


def star(leaves: int) -> Market:
    """The hub has room for half of the leaves."""
    weights = np.random.default_rng(1).integers(1, 10**6, leaves).tolist()
    edges = [("hub", str(leaf), weight) for leaf, weight in enumerate(weights)]
    return udsolve.read(edges, nodes={"hub": {"capacity": leaves // 2}})


def complete(nodes: int) -> Market:
    """With 4k + 1 nodes the places are odd in number, so the tie search must prove that one stays empty."""
    names = [str(node) for node in range(nodes)]
    places = {name: {"capacity": (nodes + 1) // 2} for name in names}
    return udsolve.read([(*pair, 1) for pair in combinations(names, 2)], nodes=places)


def main() -> None:
    record = table("capacities")
    for family, sizes in ((star, STAR_LEAVES), (complete, COMPLETE_NODES)):
        for size in sizes:
            market = with_powers(family(size))
            solve = partial(udsolve.solve, market, engine="native")
            solve()
            seconds = least_time(solve)
            tracemalloc.start()
            solve()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            record(family=family.__name__, edges=market.edge_count, seconds=seconds, peak_mb=peak / 1e6)


if __name__ == "__main__":
    main()
