"""The whole command at ten million edges."""

import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.solution import time_commands

if __name__ == "__main__":
    with measure.table("huge") as record, tempfile.TemporaryDirectory() as folder:
        time_commands(Path(folder), "uniform", 10**7, [], record)
