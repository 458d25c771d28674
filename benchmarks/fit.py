"""`fit` on simulated experiments with known powers: its error, its intervals and its test, and its speed."""

import json
import resource
import subprocess
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import udsolve
from benchmarks.laboratory import SIX_PATH, Experiment, write_edges, write_rows
from benchmarks.measure import UDSOLVE, table
from udsolve.support.arrays import Floats

RUNS, TEST_RUNS = 100, 400


def heavy_tails(share: Floats, power: Floats, random: Generator) -> Floats:
    """Student's t with 3 degrees of freedom, and twice as wide at either end of the path."""
    return share + random.standard_t(3, share.shape) * np.array([0.8, 0.4, 0.8])


def moods(share: Floats, power: Floats, random: Generator) -> Floats:
    """Each subject is tougher or softer for the whole of each of ten sessions."""
    subject = np.unique(power, return_inverse=True)[1]
    mood = random.normal(0, 0.7, (10, subject.max() + 1))[np.arange(len(power))[:, None] * 10 // len(power), subject]
    return share + mood[:, ::2] - mood[:, 1::2]


def no_alternatives(share: Floats, power: Floats, random: Generator) -> Floats:
    """Players ignore the network, and divide the whole weight by their powers."""
    return 24 * power[:, ::2] / (power[:, ::2] + power[:, 1::2])


_PLAIN, _EQUAL = Experiment(), Experiment(spread=0)
CASES: list[tuple[str, Experiment, dict[str, Any]]] = [
    ("the model holds", _PLAIN, {}),
    ("20 rounds only", replace(_PLAIN, rounds=20), {}),
    ("fairness 0.3", replace(_PLAIN, fairness=0.3), {"fairness": True}),
    ("fairness 0.8", replace(_PLAIN, fairness=0.8), {"fairness": True}),
    ("heavy tails of unequal width", replace(_PLAIN, noise=0, twist=heavy_tails), {}),
    ("moods by session, clustered", replace(_PLAIN, sessions=10, twist=moods), {"cluster": "session"}),
    ("equal powers", _EQUAL, {}),
    ("equal powers, fairness 0.3", replace(_EQUAL, fairness=0.3), {"fairness": True}),
    ("equal powers, moods, clustered", replace(_EQUAL, spread=1e-9, sessions=10, twist=moods), {"cluster": "session"}),
    ("wrong: moods by session, not clustered", replace(_PLAIN, sessions=10, twist=moods), {}),
    ("wrong: fairness 0.3, not asked for", replace(_PLAIN, fairness=0.3), {}),
    ("wrong: alternatives are ignored", replace(_PLAIN, twist=no_alternatives), {}),
]


def accuracy(experiment: Experiment, options: dict[str, Any], runs: int, folder: Path) -> dict[str, float]:
    """Over `runs` seeds, from the files to the public result."""
    network, errors, covered, fits = write_edges(folder / "network.csv", list(experiment.edges)), [], [], []
    for seed in range(runs):
        truth, rows = experiment.run(seed)
        fits.append((found := udsolve.fit(network, write_rows(folder / "deals.csv", rows), **options)).to_dict())
        errors += [np.log(found.powers[name]["power"] / power) for name, power in truth.items()]
        covered += [found.powers[name]["low"] <= power <= found.powers[name]["high"] for name, power in truth.items()]
    figures = {
        "log_power_rmse": np.sqrt(np.mean(np.square(errors))),
        "coverage": np.mean(covered),
        "rejections": np.mean([fit["equal_powers"]["p_value"] <= 0.05 for fit in fits]),
        "share_rmse": np.mean([fit["rmse"] for fit in fits]),
    }
    if options.get("fairness"):
        low, value, high = np.array([[fit["fairness"][key] for fit in fits] for key in ("low", "value", "high")])
        figures["fairness_rmse"] = np.sqrt(np.mean((value - experiment.fairness) ** 2))
        figures["fairness_coverage"] = np.mean((low <= experiment.fairness) & (experiment.fairness <= high))
    return {key: float(value) for key, value in figures.items()}


def speed(folder: Path) -> dict[str, float]:
    """Whole commands, for 50 subjects and 5,001 deals. `batch` solves each round once, at the true powers."""
    truth, rows = Experiment(subjects=50, rounds=1667).run(0)
    with open(folder / "rounds.jsonl", "w") as file:
        for first in range(0, len(rows), 6):
            nodes = [{"id": row["node"], "power": round(truth[row["subject"]], 6)} for row in rows[first : first + 6]]
            print(json.dumps({"nodes": nodes, "edges": SIX_PATH}), file=file)
    fit = _cpu_seconds("fit", write_edges(folder / "network.csv", SIX_PATH), write_rows(folder / "deals.csv", rows))
    batch = _cpu_seconds("batch", folder / "rounds.jsonl", "--jobs", "1")
    return {"fit_seconds": fit, "batch_seconds": batch, "ratio": fit / batch}


def _cpu_seconds(*words: object) -> float:
    """The lesser of two runs, since the first may compile."""
    totals = [sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])]
    for _ in range(2):
        subprocess.run([*UDSOLVE, *map(str, words)], check=True, capture_output=True)
        totals.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))
    return float(np.diff(totals).min())


def main() -> None:
    warnings.simplefilter("ignore", udsolve.UdsolveWarning)
    with tempfile.TemporaryDirectory() as name:
        with table("fit") as record:
            for case, experiment, options in CASES:
                runs = TEST_RUNS if case.startswith("equal") else RUNS // 5 if case.startswith("wrong") else RUNS
                record(case=case, runs=runs, **accuracy(experiment, options, runs, Path(name)))
        with table("fit_speed") as record:
            record(subjects=50, deals=5001, **speed(Path(name)))


if __name__ == "__main__":
    main()
