"""The whole commands of `solution` at ten times its largest size, on one family."""

from functools import partial

from benchmarks.measure import run_once, table
from benchmarks.solution import time_commands

EDGES, TIME_LIMIT = 10**7, 300


def main() -> None:
    time_commands(table("largest"), "uniform", EDGES, partial(run_once, limit=TIME_LIMIT))


if __name__ == "__main__":
    main()
