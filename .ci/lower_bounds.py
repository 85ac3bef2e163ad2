"""Print the run-time dependencies pinned to their lower bounds, as a requirements file."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if bound := re.match(r"([\w-]+)[>=]=([\w.]+)", requirement):
        print(f"{bound[1]}=={bound[2]}")
