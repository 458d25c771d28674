"""Other tools' ways to the value of the matching LP.

A peer is a function that puts a problem into the tool's own form, which is not timed, and returns the call that is.
"""

import math
from collections.abc import Callable

Solver = Callable[[], float]


def require_agreement(peer: str, theirs: float, ours: float) -> None:
    if not math.isclose(theirs, ours, rel_tol=1e-8 if peer == "PuLP" else 1e-12):
        raise AssertionError(f"{peer} finds {theirs}, and udsolve finds {ours}")
