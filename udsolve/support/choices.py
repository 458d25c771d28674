"""The values that options choose from. Help shows them, so this file imports nothing."""

ENGINES = ("auto", "lp", "native", "bp")
METHODS = ("auto", "damped", "async", "strategy")
ORDERS = ("fixed", "random")
FAMILIES = (
    "path", "cycle", "star", "stem", "grid", "tree", "random", "preferential", "planted",
    "bipartite", "assortative", "heavy-tailed", "ring",
)  # fmt: skip
