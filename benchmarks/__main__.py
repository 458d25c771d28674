"""`python -m benchmarks [NAME...]` measures everything, or what is named, and rewrites the figures in the docs."""

import subprocess
import sys

BENCHMARKS = (
    *("step1", "dense", "capacities", "solution", "loading", "precision", "startup", "batch"),
    *("dynamics", "nucleolus", "fit"),
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark is called {unknown.pop()}. Choose from {', '.join(BENCHMARKS)}.")
    for name in (*(sys.argv[1:] or BENCHMARKS), "plot", "summary"):
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
