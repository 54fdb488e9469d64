"""Prints pip constraints that hold each of Epipeak's dependencies at the lower bound in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [each for name, each in project["optional-dependencies"].items() if name not in ("dev", "benchmarks")]
for requirements in (project["dependencies"], *extras):
    for requirement in requirements:
        bound = re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement)
        if not bound:
            sys.exit(f"{requirement} has no lower bound")
        print(f"{bound[1]}=={bound[2]}")
