"""The software and the kind of CPU that computed a run."""

import platform
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = ("truss-tracker", "numpy", "scipy", "numba", "llvmlite", "moocore")
_ARITHMETIC = ("sse", "avx", "fma", "neon", "sve", "vsx")

INSTRUCTION_SETS = {"numpy_cpu": "NumPy's instruction set", "numba_cpu": "Numba's instruction set"}
"""Keys of `versions`, and what to call them."""


def versions() -> dict[str, str]:
    packages = [*_PACKAGES, *(["pymoo"] if "pymoo" in sys.modules else [])]
    found = {package: package_version(package) for package in packages}
    machine = {"platform": _platform(), "numpy_cpu": _numpy_cpu(), "numba_cpu": _numba_cpu()}
    return {**found, "python": platform.python_version(), **machine}


@cache
def package_version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "not installed"


@cache
def _platform() -> str:
    return f"{platform.system()} {platform.machine()}"


@cache
def _numpy_cpu() -> str:
    """The extensions among which NumPy picks its loops."""
    import numpy as np

    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    return " ".join([*extensions.get("baseline", ()), *extensions.get("found", ())]) or "none"


@cache
def _numba_cpu() -> str:
    """The processor that Numba compiles for, with its extensions for arithmetic."""
    from llvmlite.binding import get_host_cpu_name
    from numba.core import codegen, config

    name, features = config.CPU_NAME, config.CPU_FEATURES
    features = codegen.get_host_cpu_features() if features is None else features
    enabled = [feature[1:] for feature in features.split(",") if feature.startswith("+")]
    used = sorted(feature for feature in enabled if feature.startswith(_ARITHMETIC))
    return " ".join([name or get_host_cpu_name(), *used])
