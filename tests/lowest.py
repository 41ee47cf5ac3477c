"""Print pip constraints that hold each direct dependency at its declared lower bound."""

import re
import tomllib
from pathlib import Path


def lowest_versions(project):
    extras = project["optional-dependencies"].values()
    requirements = [*project["dependencies"], *(line for extra in extras for line in extra)]
    bounds = (re.match(r"([\w.-]+)[^;]*>=\s*([^,;\s]+)", line) for line in requirements)
    return {bound[1]: bound[2] for bound in bounds if bound}


def read_project():
    with (Path(__file__).parents[1] / "pyproject.toml").open("rb") as file:
        return tomllib.load(file)["project"]


if __name__ == "__main__":
    for name, version in lowest_versions(read_project()).items():
        print(f"{name}=={version}")
