"""Small jobs: the cost of starting, and the size at which the native engine overtakes PuLP."""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks import measure
from benchmarks.families import market_of
from benchmarks.measure import UDSOLVE
from udsolve.formats.writing import save_market

_PATH4 = Path(__file__).parent.parent / "sample_instances" / "path4.json"


def main() -> None:
    with measure.table("startup") as record:
        for words, imports in ((["--help"], "click"), (["solve", _PATH4], "click, numpy, pulp")):
            ours, theirs = _in_turn([*UDSOLVE, *words], [sys.executable, "-c", f"import {imports}"], runs=20)
            record(command=f"udsolve {words[0]}", seconds=ours, against=f"import {imports}", against_seconds=theirs)
    with measure.table("break_even") as record, tempfile.TemporaryDirectory() as folder:
        graph = Path(folder, "market.csv")
        for family in ("uniform", "ratings", "stable", "unstable"):
            for edges in (250, 500, 1_000, 1_500, 2_000, 4_000, 8_000):
                save_market(market_of(family, edges), graph, None)
                lp, native = _in_turn(*([*UDSOLVE, "solve", graph, "--engine", name] for name in ("lp", "native")))
                record(family=family, edges=edges, lp_seconds=lp, native_seconds=native)


def _in_turn(*commands: Sequence[object], runs: int = 3) -> list[float]:
    """Each command's least time. They take turns, so that a busy spell slows them alike."""
    times = [[measure.fastest(command, 1).seconds for command in commands] for _ in range(runs)]
    return list(map(min, zip(*times, strict=True)))


if __name__ == "__main__":
    main()
