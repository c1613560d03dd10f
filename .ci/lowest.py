"""Print the lowest version of each library that pyproject.toml allows, as requirements for pip."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["dask"]):
    if ">=" in requirement:
        print(requirement.replace(">=", "=="))
    elif ";" not in requirement:  # one for a single platform may only cap the version
        sys.exit(f"{requirement} has no lower bound in pyproject.toml. Give it one.")
