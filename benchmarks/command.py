"""Whole commands, from starting the process to the last byte: CSV in, JSON out."""

import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.families import cases, market_of
from benchmarks.measure import UDSOLVE
from udsolve.formats.writing import save_market
from udsolve.model.decimals import rough_text

_TINY = Path(__file__).parent.parent / "sample_instances" / "path4.json"
_HUGE = ("uniform", 10**7)


def main() -> None:
    with measure.table("command") as record, tempfile.TemporaryDirectory() as folder:
        graph, result = Path(folder, "market.csv"), Path(folder, "result.json")
        save_market(market_of("stable", 10**4), graph, None)
        measure.run([*UDSOLVE, "solve", graph, "--eps", "1e-12"])  # Fills the cache of compiled kernels.
        idle = measure.fastest([*UDSOLVE, "solve", _TINY, "--engine", "native"])
        record(family="", edges=0, command="idle", seconds=idle.seconds, megabytes=idle.peak_bytes / 1e6)
        for family, edges in [*cases(), _HUGE]:
            market = market_of(family, edges)
            save_market(market, graph, None)
            coarse = ["--eps", rough_text(market.largest_weight / 100)]
            commands = {
                "solve at 0.01 W": ["solve", graph, *coarse, "-o", result],
                "verify": ["verify", graph, result],
                "solve": ["solve", graph, "-o", result],
            }
            del market
            for name, words in commands.items():
                if edges >= 10**6 or name == "solve at 0.01 W":
                    runs = 1 if edges > 10**6 or name == "solve" else 3
                    run = measure.fastest([*UDSOLVE, *words], runs)
                    if run.status not in ((0, 1) if family == "unstable" and name != "verify" else (0,)):
                        raise AssertionError(f"{name} exits with {run.status} on {family}")
                    record(
                        family=family, edges=edges, command=name, seconds=run.seconds, megabytes=run.peak_bytes / 1e6
                    )


if __name__ == "__main__":
    main()
