"""What every benchmark shares: time and peak memory of a fresh process, and a table of raw figures."""

import csv
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

RESULTS = Path(__file__).parent / "results"
UDSOLVE = [str(Path(sys.executable).with_name("udsolve"))]

# A child starts with the peak memory of the process that made it, so a small one makes it and reports on it.
_WATCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as report:
    print(time.perf_counter() - start, usage.ru_maxrss, os.waitstatus_to_exitcode(status), file=report)
"""
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    """Of the largest process, where the command starts several."""
    status: int
    output: str


def run(command: Sequence[object], limit: float = 600, keep_output: bool = False) -> Run | None:
    """Run a command once. None if it is still running after `limit` seconds."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.NamedTemporaryFile("r") as report:
        watcher = subprocess.Popen(
            [sys.executable, "-S", "-c", _WATCHER, report.name, *map(str, command)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if keep_output else subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            env=environment,
            start_new_session=True,
        )
        try:
            output, errors = watcher.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if watcher.poll() is None:
                os.killpg(watcher.pid, signal.SIGKILL)
                watcher.wait()
        figures = report.read().split()
    if not figures or int(figures[2]) not in (0, 1, 3) or "Traceback" in errors:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{errors}")
    return Run(float(figures[0]), int(figures[1]) * _RSS_UNIT, int(figures[2]), output or "")


def fastest(command: Sequence[object], runs: int = 3, keep_output: bool = False) -> Run:
    """The quickest of several runs, which is the one least disturbed by the rest of the machine."""
    finished = [outcome for _ in range(runs) if (outcome := run(command, keep_output=keep_output))]
    if not finished:
        raise TimeoutError(" ".join(map(str, command)))
    return min(finished, key=lambda outcome: outcome.seconds)


class Recorder(Protocol):
    def __call__(self, **row: object) -> None: ...


@contextmanager
def table(name: str) -> Iterator[Recorder]:
    """Collect rows, showing each as it comes, and at the end write them to results/NAME.csv."""
    rows: list[dict[str, object]] = []

    def record(**row: object) -> None:
        rows.append({key: float(f"{v:.4g}") if isinstance(v, float) else v for key, v in row.items()})
        print(f"{name}:", *(f"{key}={value}" for key, value in rows[-1].items()), flush=True)

    yield record
    RESULTS.mkdir(exist_ok=True)
    with open(RESULTS / f"{name}.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def read_table(name: str) -> list[dict[str, str]]:
    with open(RESULTS / f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))
