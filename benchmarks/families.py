"""The markets that are measured. All come from the generators behind `udsolve generate`."""

import math
import os
from dataclasses import replace

from udsolve.experiments.generate import Recipe, generate
from udsolve.formats.options import ReadOptions
from udsolve.formats.reading import read_market
from udsolve.market import Market

FAMILIES = ("uniform", "ratings", "unit", "assortative", "dense", "heavy-tailed", "path", "stable", "unstable")
LASTFM = os.environ.get("LASTFM_FILE")
"""Where to find user_artists.dat of the HetRec 2011 Last.fm data, which may not be redistributed."""


def market_of(family: str, edges: int, splits: str | None = None) -> Market:
    if family == "lastfm":
        return read_market(str(LASTFM), ReadOptions(bipartite=True))
    nodes, side = edges // 5, math.isqrt(edges)
    recipe = {
        "uniform": Recipe("bipartite", nodes, 10),
        "ratings": Recipe("bipartite", nodes, 10, "ratings"),
        "unit": Recipe("bipartite", nodes, 10, "unit"),
        "assortative": Recipe("assortative", nodes, 10),
        "dense": Recipe("bipartite", 2 * side, side),
        "heavy-tailed": Recipe("heavy-tailed", nodes, 10),
        "path": Recipe("path", edges + 1, weights="uniform"),
        "unit path": Recipe("path", edges + 1),
        "stable": Recipe("planted", nodes, 10),
        "unstable": Recipe("random", nodes, 10),
    }[family]
    return generate(replace(recipe, splits=splits), seed=1)
