"""Time and memory to load a market from each format, against NetworkX: `python -m benchmarks.loading`."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.families import market_of
from benchmarks.measure import fastest, run, table
from udsolve.formats.writing import save_market

EDGES = (10_000, 100_000, 1_000_000)
SPLITS = {"none": None, "every edge": "uniform:0.1:0.9"}

# Each reader's imports, and how it counts the edges in the file at `path`, by format.
READERS = {
    "udsolve": (
        "from udsolve.formats.reading import read_market",
        dict.fromkeys(("csv", "json", "graphml"), "read_market(path).edge_count"),
    ),
    "networkx": (
        "import json, networkx as nx, pandas",
        {
            "csv": "nx.from_pandas_edgelist(pandas.read_csv(path).dropna(subset='target'), edge_attr=True).size()",
            "json": "nx.node_link_graph(json.load(open(path)), multigraph=False, edges='edges').size()",
            "graphml": "nx.read_graphml(path).size()",
        },
    ),
}

# NetworkX counts its edges by a pass over the nodes, which is a small part of the time.
_PROGRAM = """
import sys, time
{imports}
path, start = sys.argv[1], time.perf_counter()
print({load}, time.perf_counter() - start)
"""


def measure(reader: str, path: Path, edges: int, runs: int) -> dict[str, object]:
    """The time leaves out start-up and imports, and the bytes an edge leave out their memory."""
    imports, loads = READERS[reader]
    idle = run([sys.executable, "-c", imports])
    program = _PROGRAM.format(imports=imports, load=loads[path.suffix[1:]])
    best = fastest([sys.executable, "-c", program, path], runs, keep_output=True)
    loaded, seconds = best.output.split()
    if idle is None or int(loaded) != edges:
        raise RuntimeError(f"{reader} found {loaded} edges in {path.name}, not {edges}")
    return {
        "seconds": float(seconds),
        "peak_mb": best.peak_bytes / 1e6,
        "bytes_per_edge": round((best.peak_bytes - idle.peak_bytes) / edges),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, nargs="+", default=EDGES, help="the sizes to measure")
    parser.add_argument("--runs", type=int, default=3, help="runs of each; one for NetworkX from a million edges")
    arguments = parser.parse_args()
    with table("loading") as record, tempfile.TemporaryDirectory() as folder:
        for size in arguments.edges:
            for splits, distribution in SPLITS.items():
                market = market_of("uniform", size, distribution)
                edges = market.edge_count
                for format in ("csv", "json", "graphml"):
                    save_market(market, path := Path(folder, f"market.{format}"))
                    case = {"format": format, "edges": edges, "splits": splits, "file_mb": path.stat().st_size / 1e6}
                    for reader in READERS:
                        runs = 1 if reader == "networkx" and size >= 10**6 else arguments.runs
                        record(**case, reader=reader, **measure(reader, path, edges, runs))


if __name__ == "__main__":
    main()
