from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture
def outside_files():
    """Graph files saved by other programs and people. Their licences keep them out of this repository."""
    folder = ROOT.parent / "shared" / "files"
    if not folder.is_dir():
        pytest.skip(f"the collection of outside graph files is not at {folder}")
    return folder
