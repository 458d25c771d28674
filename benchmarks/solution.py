"""What the proved solution costs: against the paper's eps = 0.01 W, and against release 0.1, which proved no distance.

All are whole processes. Nodes have lognormal powers. Release 0.1 is taken from this repository's history.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import measure
from benchmarks.families import FAMILIES, market_of
from benchmarks.measure import UDSOLVE, Recorder
from udsolve.experiments.distributions import draw
from udsolve.formats.writing import save_market
from udsolve.model.decimals import rough_text

_ROOT = Path(__file__).parent.parent
_RELEASE = "bbfdffc"
_SMALL_MARKETS = 1500


def main() -> None:
    with measure.table("solution") as record, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(["git", "-C", _ROOT, "archive", _RELEASE, "udsolve"], check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        release = ["env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "udsolve"]
        for family in ("stable", "dense"):  # Fills the caches of compiled kernels.
            _write(folder / "warm.csv", family, 10**5)
            for program, flags in product((UDSOLVE, release), ([], ["--eps", "1e-5"])):
                measure.run([*program, "solve", folder / "warm.csv", "--engine", "native", *flags])
        _small(folder, release, record)
        for family, edges in [*((family, 10**6) for family in FAMILIES), ("uniform", 10**5)]:
            _large(folder, family, edges, release, record)


def _write(graph: Path, family: str, edges: int) -> str:
    """Returns 0.01 W."""
    market = market_of(family, edges)
    save_market(replace(market, power=draw("lognormal", market.node_count, np.random.default_rng(1), "")), graph)
    return rough_text(market.largest_weight / 100)


def _small(folder: Path, release: list[str], record: Recorder) -> None:
    markets = folder / "small.jsonl"
    design = ["--count", _SMALL_MARKETS, "--powers", "lognormal"]
    measure.run([*UDSOLVE, "generate", "random", *design, "-o", markets])
    cases = {
        "4 nodes": (["solve", _ROOT / "sample_instances" / "path4.json"], 10),
        "batch": (["batch", markets, "-j1"], 2),
    }
    for case, (words, runs) in cases.items():
        turns = [
            [measure.fastest([*program, *words], 1).seconds for program in (UDSOLVE, release)] for _ in range(runs)
        ]
        for command, seconds in zip(("solve", "0.1"), np.min(turns, axis=0), strict=True):
            record(family=case, edges=0, command=command, seconds=seconds)


def _large(folder: Path, family: str, edges: int, release: list[str], record: Recorder) -> None:
    graph, result = folder / "market.csv", folder / "result.json"
    solve = ["solve", graph, "-o", result, *["--half-deals"] * (family == "unstable")]
    commands = {"eps": [*UDSOLVE, *solve, "--eps", _write(graph, family, edges)], "solve": [*UDSOLVE, *solve]}
    if (family, edges) == ("uniform", 10**6):
        commands |= {"verify": [*UDSOLVE, "verify", graph, result], "ranges": [*UDSOLVE, *solve, "--ranges"]}
        commands["0.1"] = [*release, *solve]
    for command, words in commands.items():
        run = measure.run(words, limit=3600)
        if run is None or run.status:
            raise AssertionError(f"{command} fails on {family}")
        distance = json.loads(result.read_text())["distance"] if command == "solve" else None
        record(
            family=family,
            edges=edges,
            command=command,
            seconds=run.seconds,
            megabytes=run.peak_bytes / 1e6,
            distance=distance,
        )


if __name__ == "__main__":
    main()
