"""The plot of docs/performance.md, from results/step1.csv."""

from benchmarks.measure import read_table
from benchmarks.step1 import FAMILIES
from benchmarks.style import COLOURS, figure

_MARKERS = {
    "udsolve": "o",
    "LEMON": "P",
    "OR-Tools": "s",
    "SciPy sparse": "^",
    "SciPy dense": "v",
    "PuLP": "D",
    "NetworkX": "x",
}


def main() -> None:
    rows = [row for row in read_table("step1") if row["seconds"]]
    if not rows:
        return
    with figure("step1", (9, 7), nrows=3, ncols=3, sharex=True, sharey=True) as panels:
        for family, axes in zip(FAMILIES, panels.flat, strict=True):
            for (solver, marker), colour in zip(_MARKERS.items(), COLOURS, strict=True):
                own = [row for row in rows if (row["family"], row["solver"]) == (family, solver)]
                edges, seconds = ([float(row[key]) for row in own] for key in ("edges", "seconds"))
                width = 2.5 if solver == "udsolve" else 1
                axes.loglog(edges, seconds, marker=marker, markersize=4, linewidth=width, color=colour, label=solver)
            axes.set_title(family)
        sheet = axes.figure
        sheet.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=len(_MARKERS))
        sheet.supxlabel("Edges")
        sheet.supylabel("Seconds for step 1")


if __name__ == "__main__":
    main()
