"""`fit` on simulated experiments with known powers: its error, its intervals and its test, and its speed."""

import json
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

import udsolve
from benchmarks.laboratory import SIX_PATH, Experiment, write_edges, write_rows
from benchmarks.measure import UDSOLVE, fastest, table
from udsolve.support.arrays import Floats

RUNS, TEST_RUNS = 100, 200
TIMED_ROUNDS = 1667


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
    """Whole commands. `batch` solves each round once, at the true powers."""
    truth, rows = Experiment(subjects=50, rounds=TIMED_ROUNDS).run(0)
    with open(folder / "rounds.jsonl", "w") as file:
        for first in range(0, len(rows), 6):
            nodes = [{"id": row["node"], "power": round(truth[row["subject"]], 6)} for row in rows[first : first + 6]]
            print(json.dumps({"nodes": nodes, "edges": SIX_PATH}), file=file)
    files = write_edges(folder / "network.csv", SIX_PATH), write_rows(folder / "deals.csv", rows)
    fit = fastest([*UDSOLVE, "fit", *files], 2)
    batch = fastest([*UDSOLVE, "batch", folder / "rounds.jsonl", "--jobs", "1"], 1)
    return {"subjects": len(truth), "deals": len(rows) // 2, "fit_seconds": fit.seconds, "batch_seconds": batch.seconds}


def _row(case: str, experiment: Experiment, options: dict[str, Any]) -> dict[str, object]:
    warnings.simplefilter("ignore", udsolve.UdsolveWarning)
    runs = TEST_RUNS if case.startswith("equal") else RUNS // 5 if case.startswith("wrong") else RUNS
    with tempfile.TemporaryDirectory() as folder:
        return {"case": case, "runs": runs, **accuracy(experiment, options, runs, Path(folder))}


def main() -> None:
    record = table("fit")
    with ProcessPoolExecutor() as pool:  # These cases are not timed.
        for row in pool.map(_row, *zip(*CASES, strict=True)):
            record(**row)
    with tempfile.TemporaryDirectory() as folder:
        table("fit_speed")(**speed(Path(folder)))


if __name__ == "__main__":
    main()
