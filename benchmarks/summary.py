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


def dense() -> Rows:
    ours, peers = ("step 1", "check_stable", "first check_stable"), ("SciPy", "lapjv", "POT", "LEMON")
    yield "Family", "Shape", "Fastest peer", "Its seconds", "÷ step 1", "÷ `check_stable`", "÷ that on first use"
    for row in read_table("dense"):
        seconds, peer = min((float(row[name]), name) for name in peers)
        shape = f"{int(row['rows']):,} by {int(row['columns']):,}"
        yield row["family"], shape, peer, *map(_figure, (seconds, *(seconds / float(row[own]) for own in ours)))


def capacities() -> Rows:
    yield "Market", "Edges", "Seconds", "Peak MB allocated"
    for row in read_table("capacities"):
        yield (
            row["family"],
            f"{int(row['edges']):,}",
            *map(_figure, (float(row["seconds"]), int(row["peak_bytes"]) / 1e6)),
        )


def solution() -> Rows:
    yield "Family", "Edges", "eps 0.01 W", "Its peak MB", "Default", "Its peak MB", "Ratio", "Proved distance"
    time, peak = (_column("solution", value, "family", "edges", "command") for value in ("seconds", "megabytes"))
    for row in (row for row in read_table("solution") if row["distance"]):
        eps, default = ((row["family"], row["edges"], command) for command in ("eps", "solve"))
        figures = time(*eps), peak(*eps), time(*default), peak(*default), time(*default) / time(*eps)
        yield row["family"], f"{int(row['edges']):,}", *map(_figure, figures), row["distance"]


def beside() -> Rows:
    yield "Command", "Seconds", "Against", "Ratio"
    time, large = _column("solution", "seconds", "family", "edges", "command"), ("uniform", 10**6)
    for label, case, own, other in (
        ("`solve`, 4 nodes", ("4 nodes", 0), "solve", "0.1"),
        ("`batch -j1`, 1,500 markets of 10 nodes", ("batch", 0), "solve", "0.1"),
        ("`solve`, uniform, 10⁶ edges", large, "solve", "0.1"),
        ("`solve --ranges` there", large, "ranges", "solve"),
        ("`verify` there", large, "verify", "solve"),
    ):
        against = "Release 0.1, unproved" if other == "0.1" else "`solve`"
        yield label, _figure(time(*case, own)), against, _figure(time(*case, own) / time(*case, other))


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
    yield "Family", "Equal splits", "÷ default", "Random splits", "÷ default"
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
    large = step1, stabilize, dense, capacities, solution, beside, loading
    for table in (*large, precision, exact, startup, break_even, batch, dask):
        mark = f"<!-- {table.__name__} -->\n"
        page = re.sub(rf"{mark}(\|.*\n)*", mark + _markdown(table()), page)
    _PAGE.write_text(page)
