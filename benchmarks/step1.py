"""Step 1 alone, against its peers, from arrays in memory. Every peer's value must equal udsolve's."""

import math
import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.contestant import save_tasks
from benchmarks.families import FAMILIES, cases, market_of
from benchmarks.peers import ASSIGNMENT_PEERS

TIME_LIMIT = 40
_WARM_UP_EDGES = 100


def main() -> None:
    too_slow: set[tuple[str, str]] = set()
    with measure.table("step1") as record, tempfile.TemporaryDirectory() as folder:
        for family, edges in cases(families=(*FAMILIES, "capacities")):
            market = market_of(family, edges)
            save_tasks(Path(folder), market_of(family.replace("lastfm", "uniform"), _WARM_UP_EDGES), market)
            ours = math.nan
            for solver in _solvers(family, edges):
                result = "not run" if (family, solver) in too_slow else _contest(solver, folder)
                if isinstance(result, str):
                    too_slow.add((family, solver))
                    record(family=family, edges=edges, solver=solver, seconds="", note=result)
                    continue
                seconds, value = result
                ours = value if solver == "udsolve" else ours
                if not math.isclose(value, ours, rel_tol=1e-8):
                    raise AssertionError(f"{solver} finds {value} on {family}, and udsolve finds {ours}")
                # The next size has ten times the edges, and no solver is faster than linear.
                if 10 * seconds > TIME_LIMIT:
                    too_slow.add((family, solver))
                record(family=family, edges=edges, solver=solver, seconds=seconds, note="")


def _solvers(family: str, edges: int) -> list[str]:
    if family == "capacities":
        return ["udsolve", "OR-Tools"]
    peers = [name for name in ("PuLP", *ASSIGNMENT_PEERS) if name != "NetworkX" or edges <= 10**3]
    return ["udsolve", *(["udsolve stabilize"] if family == "unstable" else []), *peers]


def _contest(solver: str, folder: str) -> tuple[float, float] | str:
    """The time and the value, or why there are none."""
    limit = TIME_LIMIT * (10 if solver.startswith("udsolve") else 1)
    run = measure.run([sys.executable, "-m", "benchmarks.contestant", solver, folder], limit, keep_output=True)
    if run is None:
        return f"over {TIME_LIMIT} s"
    if not run.output:
        return "out of its range"
    seconds, value = map(float, run.output.split())
    return seconds, value


if __name__ == "__main__":
    main()
