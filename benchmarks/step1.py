"""Step 1 alone on sparse markets, against its peers. Every peer's value must equal udsolve's."""

import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import families
from benchmarks.contestant import save_tasks
from benchmarks.families import cases, market_of
from benchmarks.measure import Recorder, attempt_all, run, table
from benchmarks.peers import require_agreement

FAMILIES = (*(family for family in families.FAMILIES if family != "dense"), "capacities")
SIZES = (10**3, 10**4, 10**5, 10**6)
TIME_LIMIT = 30

_WARM_UP_EDGES, _SECONDS_TO_START = 100, 3
_MOST_EDGES = {"SciPy sparse": 10**5, "SciPy dense": 10**4, "PuLP": 10**4, "NetworkX": 10**3}
"""At ten times these sizes, each is far behind the solvers of flows, and would take most of the run."""


def main() -> None:
    record = table("step1")
    attempt_all(partial(_contest, record, *case) for case in cases(SIZES, FAMILIES))


def _contest(record: Recorder, family: str, edges: int) -> None:
    values: dict[str, float] = {}

    def enter(solver: str, folder: str) -> None:
        limit, seconds = TIME_LIMIT * (10 if solver.startswith("udsolve") else 1) + _SECONDS_TO_START, None
        if done := run([sys.executable, "-m", "benchmarks.contestant", solver, folder], limit, keep_output=True):
            seconds, values[solver] = map(float, done.output.split()[-2:])
            require_agreement(solver, values[solver], values["udsolve"])
        record(family=family, edges=edges, solver=solver, seconds=seconds)

    with tempfile.TemporaryDirectory() as folder:
        small = market_of(family.replace("lastfm", "uniform"), _WARM_UP_EDGES)
        save_tasks(Path(folder), small, market_of(family, edges))
        attempt_all(partial(enter, solver, folder) for solver in _solvers(family, edges))


def _solvers(family: str, edges: int) -> list[str]:
    others = [name for name, most in _MOST_EDGES.items() if edges <= most and family != "capacities"]
    return ["udsolve", *["udsolve stabilize"] * (family == "unstable"), "LEMON", "OR-Tools", *others]


if __name__ == "__main__":
    main()
