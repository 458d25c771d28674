"""Rewrite the tables of docs/performance.md from the raw figures in results/."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean

from benchmarks.families import FAMILIES, LASTFM_EDGES
from benchmarks.measure import read_table

_PAGE = Path(__file__).parent.parent / "docs" / "performance.md"
_PEERS = ("PuLP", "OR-Tools", "SciPy sparse", "SciPy dense")

Rows = Iterable[Sequence[str]]
"""A header, and then the body."""


def step1() -> Rows:
    yield "Family", "Edges", "udsolve", *_PEERS, "Fastest peer ÷ udsolve"
    time, ratios = _column("step1", "seconds", "family", "edges", "solver"), []
    large = [(family, edges) for edges in (10**5, 10**6) for family in FAMILIES]
    for family, edges in [*large, ("lastfm", LASTFM_EDGES), ("capacities", 10**5), ("capacities", 10**6)]:
        if ours := time(family, edges, "udsolve"):
            peers = [time(family, edges, peer) for peer in _PEERS]
            ratio = min(filter(None, peers), default=0) / ours
            ratios += [ratio] * ((family, edges) in large and ratio > 0)
            yield family, f"{edges:,}", *map(_figure, (ours, *peers, ratio))
    yield "Geometric mean of the nine families", *[""] * 6, _figure(geometric_mean(ratios))


def stabilize() -> Rows:
    yield "Edges", "Step 1", "Stabilizing", "Ratio"
    time = _column("step1", "seconds", "family", "edges", "solver")
    for edges in (10**5, 10**6):
        alone, whole = (time("unstable", edges, solver) for solver in ("udsolve", "udsolve stabilize"))
        yield f"{edges:,}", *map(_figure, (alone, whole, whole / alone))


def command() -> Rows:
    yield (
        "Family",
        "10⁵ edges",
        "PuLP ÷ that",
        "10⁶ edges",
        "Growth",
        "Bytes an edge",
        "`verify` ÷ `solve`",
        "Default eps",
    )
    time, peak = (_column("command", value, "family", "edges", "command") for value in ("seconds", "megabytes"))
    peer, coarse = _column("step1", "seconds", "family", "edges", "solver"), "solve at 0.01 W"
    for family in FAMILIES:
        small, large, pulp = time(family, 10**5, coarse), time(family, 10**6, coarse), peer(family, 10**5, "PuLP")
        memory = peak(family, 10**6, coarse) - peak("", 0, "idle")
        figures = small, pulp / small, large, large / small, memory, time(family, 10**6, "verify") / large
        yield family, *map(_figure, (*figures, time(family, 10**6, "solve")))


def huge() -> Rows:
    yield "10⁷ edges, uniform", "Seconds", "Peak MB"
    for row in read_table("command"):
        if int(row["edges"]) == 10**7:
            yield row["command"], _figure(float(row["seconds"])), _figure(float(row["megabytes"]))


def loading() -> Rows:
    yield "Format", "Splits", "Seconds", "NetworkX ÷ udsolve", "Peak MB", "NetworkX's peak MB"
    time, peak = (_column("loading", value, "format", "splits", "edges", "reader") for value in ("seconds", "peak_mb"))
    for row in read_table("loading"):
        if (row["reader"], row["edges"]) == ("udsolve", str(10**6)):
            ours, theirs = ((row["format"], row["splits"], 10**6, reader) for reader in ("udsolve", "networkx"))
            yield *ours[:2], *map(_figure, (time(*ours), time(*theirs) / time(*ours), peak(*ours), peak(*theirs)))


def precision() -> Rows:
    yield "Family", "Equal splits", "÷ 10,000 rounds", "Random splits", "÷ 10,000 rounds"
    yield from _by_splits("precision", "rounds_seconds")


def exact() -> Rows:
    yield "Family", "Equal splits", "÷ float solve", "Random splits", "÷ float solve"
    yield from _by_splits("exact", "float_seconds")


def startup() -> Rows:
    yield "Command", "Seconds", "Against", "Ratio"
    for row in read_table("startup"):
        ours, theirs = float(row["seconds"]), float(row["against_seconds"])
        yield f"`{row['command']}`", _figure(ours), f"`{row['against']}`", _figure(ours / theirs)


def break_even() -> Rows:
    rows = read_table("break_even")
    sizes = list(dict.fromkeys(row["edges"] for row in rows))
    yield "Edges", *(f"{int(size):,}" for size in sizes)
    for engine in ("lp", "native"):
        times = ([float(row[f"{engine}_seconds"]) for row in rows if row["edges"] == size] for size in sizes)
        yield f"`--engine {engine}`", *map(_figure, map(geometric_mean, times))


def batch() -> Rows:
    columns = {"seconds": "Seconds", "peak_mb": "Peak MB", "ratio": "Ratio"}
    yield "Case", "Markets", "Jobs", *columns.values()
    for row in read_table("batch"):
        if row["markets"]:
            figures = (_figure(float(row[key] or 0)) for key in columns)
            yield f"{row['test']}: {row['case']}", f"{int(row['markets']):,}", row["jobs"], *figures


def dask() -> Rows:
    yield "Dask on loopback", "Milliseconds a task", "Of the scheduler's processor"
    for row in read_table("batch"):
        if row["ms_per_task"]:
            yield row["case"], _figure(float(row["ms_per_task"])), _figure(float(row["scheduler_ms_per_task"]))


def _by_splits(name: str, baseline: str) -> Rows:
    ours, theirs = (_column(name, value, "family", "splits") for value in ("seconds", baseline))
    for family in dict.fromkeys(row["family"] for row in read_table(name)):
        times = [(ours(family, splits), theirs(family, splits)) for splits in ("equal", "random")]
        yield family, *(_figure(figure) for own, other in times for figure in (own, own and own / other))


def _column(name: str, value: str, *keys: str) -> Callable[..., float]:
    """Looks a figure up by the keys of its row. 0 stands for one that is missing."""
    figures = {tuple(row[key] for key in keys): float(row[value] or 0) for row in read_table(name)}
    return lambda *wanted: figures.get(tuple(map(str, wanted)), 0)


def _figure(value: float) -> str:
    return "–" if not value else f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")  # noqa: RUF001


def _markdown(rows: Rows) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---", *["--:"] * (len(header) - 1)], *body))


if __name__ == "__main__":
    page = _PAGE.read_text()
    for table in (step1, stabilize, command, huge, loading, precision, exact, startup, break_even, batch, dask):
        mark = f"<!-- {table.__name__} -->\n"
        page = re.sub(rf"{mark}(\|.*\n)*", mark + _markdown(table()), page)
    _PAGE.write_text(page)
