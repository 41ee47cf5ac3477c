"""The software that computed a run."""

import platform
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = ("truss-tracker", "numpy", "scipy", "numba", "llvmlite", "moocore")


def versions() -> dict[str, str]:
    packages = [*_PACKAGES, *(["pymoo"] if "pymoo" in sys.modules else [])]
    found = {package: package_version(package) for package in packages}
    return {**found, "python": platform.python_version(), "platform": _platform()}


@cache
def package_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


@cache
def _platform() -> str:
    return f"{platform.system()} {platform.machine()}"
