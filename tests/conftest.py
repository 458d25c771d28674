import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from udsolve.cli.main import cli

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_instances"
COMMAND = [sys.executable, "-m", "udsolve"]
"""The program as a process of its own, for what a call in this one cannot show: signals, pipes and imports."""


@pytest.fixture
def udsolve():
    """Run the command in this process. The outcome has `exit_code`, `stdout` and `stderr`."""

    def run(*words, stdin=None):
        return CliRunner().invoke(cli, [str(word) for word in words], input=stdin, catch_exceptions=False)

    return run


@pytest.fixture
def outside_files():
    """Graph files saved by other programs and people. Their licences keep them out of this repository."""
    folder = ROOT.parent / "shared" / "files"
    if not folder.is_dir():
        pytest.skip(f"the collection of outside graph files is not at {folder}")
    return folder
