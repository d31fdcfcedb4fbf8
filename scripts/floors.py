"""Print pip constraints that hold each dependency at the lowest version that we allow."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
requirements = project["dependencies"] + [
    r for e in ("rl", "exact", "serve", "cluster") for r in extras[e]
]
for requirement in requirements:
    if floor := re.match(r"([\w-]+).*?>=([\d.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")
