"""Large capacities: how the time grows on a star, and the memory on a complete graph with no stable outcome."""

import tracemalloc
from functools import partial
from itertools import combinations

import numpy as np

import udsolve
from benchmarks import measure
from benchmarks.dense import least_time
from udsolve.model.market import Market


def star(leaves: int) -> Market:
    """The hub has room for half of the leaves."""
    draw = np.random.default_rng(1)
    weights, powers = draw.integers(1, 10**6, leaves), draw.lognormal(size=leaves).round(3) + 0.001
    nodes = {str(leaf): {"power": power} for leaf, power in enumerate(powers)} | {"hub": {"capacity": leaves // 2}}
    return udsolve.read([("hub", str(leaf), int(weight)) for leaf, weight in enumerate(weights)], nodes=nodes)


def complete(nodes: int) -> Market:
    """With 4k + 1 nodes the places are odd in number, so the tie search must prove that one stays empty."""
    names = [str(node) for node in range(nodes)]
    places = {name: {"capacity": (nodes + 1) // 2} for name in names}
    return udsolve.read([(*pair, 1) for pair in combinations(names, 2)], nodes=places)


def main() -> None:
    with measure.table("capacities") as record:
        for family, size in ((star, 10**4), (star, 10**5), (complete, 161), (complete, 501)):
            market = family(size)
            solve = partial(udsolve.solve, market, engine="native")
            solve()
            seconds = least_time(solve)
            tracemalloc.start()
            solve()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            record(family=family.__name__, edges=market.edge_count, seconds=seconds, peak_bytes=peak)


if __name__ == "__main__":
    main()
