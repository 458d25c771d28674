"""The two figures of docs/paper.md, drawn from runs of the commands that the page names."""

import csv
import io
import json
import subprocess
import tempfile
from pathlib import Path

from benchmarks.measure import UDSOLVE
from benchmarks.style import COLOURS, figure

_MARKETS = {
    "path of 200 nodes": "path -n 200",
    "random two-sided, 2,000 nodes": "bipartite -n 2000 --degree 10 --splits uniform",
    "assortative, 2,000 nodes": "assortative -n 2000 --degree 10 --splits uniform",
}
_RING_SIZES = range(16, 137, 8)


def residual_against_bound(folder: Path) -> None:
    with figure("residual") as axes:
        for (label, recipe), colour in zip(_MARKETS.items(), COLOURS, strict=False):
            _udsolve(f"generate {recipe} -o market.json", folder)
            options = "--method damped --eps 1e-12 --max-iterations 10000"
            trace = _udsolve(f"solve market.json {options} --trace - -o result.json", folder)
            rows = list(csv.DictReader(io.StringIO(trace)))[1:]
            rounds, residual, bound = ([float(row[key]) for row in rows] for key in ("iteration", "residual", "bound"))
            axes.loglog(rounds, residual, color=colour, label=label)
            if len(axes.lines) == len(_MARKETS):
                axes.loglog(rounds, bound, "k--", label=r"the bound $W/\sqrt{\pi\kappa(1-\kappa)t}$")
        axes.set(xlabel="Round $t$", ylabel="Residual, with $W = 1$", ylim=(1e-8, 2))
        axes.legend()


def rounds_on_the_ring(folder: Path) -> None:
    starts = {"from the unstable start": "--start bad.json --allow-unstable-start", "from the central stable start": ""}
    with figure("ring") as axes:
        for (label, start), colour in zip(starts.items(), (COLOURS[1], COLOURS[0]), strict=True):
            runs = [_ring_run(nodes, start, folder) for nodes in _RING_SIZES]
            axes.plot(_RING_SIZES, [run["iterations"] for run in runs], "o-", color=colour, label=label)
        axes.axhline(runs[0]["iteration_bound"], color="k", linestyle="--", label="the bound for any stable start")
        axes.set_yscale("symlog", linthresh=1)
        axes.set(xlabel="Nodes $n$", ylabel=r"Rounds to reach $\epsilon = 0.01$", ylim=(-0.3, 1e8))
        axes.legend()


def _ring_run(nodes: int, start: str, folder: Path) -> dict[str, int]:
    _udsolve(f"generate ring -n {nodes} --bad-outcome bad.json -o ring.json", folder)
    options = f"--method damped --eps 0.01 --max-iterations 100000000 {start}"
    result = json.loads(_udsolve(f"solve ring.json {options}", folder))
    if result["status"] != "solved":
        raise AssertionError(f"the ring of {nodes} nodes was not solved")
    return result["method"]


def _udsolve(words: str, folder: Path) -> str:
    run = subprocess.run([*UDSOLVE, *words.split()], cwd=folder, capture_output=True, text=True)
    if run.returncode not in (0, 3):
        raise RuntimeError(run.stderr)
    return run.stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        residual_against_bound(Path(scratch))
        rounds_on_the_ring(Path(scratch))
