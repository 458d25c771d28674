"""Print pip constraints that hold each package that users install to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

FOR_DEVELOPERS = ("bench", "dev", "docs", "test")

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = [needs for extra, needs in project["optional-dependencies"].items() if extra not in FOR_DEVELOPERS]
for need in (need for needs in (project["dependencies"], *extras) for need in needs):
    if bound := re.match(r"([\w.-]+)>=([\w.]+)", need):
        print(f"{bound[1]}=={bound[2]}")
    elif not need.startswith(project["name"] + "["):
        raise SystemExit(f"pyproject.toml: {need} has no lower bound.")
