"""The built-in trusses, and the best known fronts of the paper's five, as shipped data."""

import json
import tomllib
from functools import cache
from pathlib import Path

import numpy as np

from structures.build import build_truss
from structures.model import Truss, copy_of
from structures.support.arrays import Floats

DATA = Path(__file__).parent / "data"
ROOF = DATA / "roof.toml"
NAMES = ("10-bar", "25-bar", "60-bar", "72-bar", "942-bar")


def benchmark_truss(name: str) -> Truss:
    """The caller's own copy."""
    return copy_of(_built(name))


@cache
def _built(name: str) -> Truss:
    if name == ROOF.stem:
        return build_truss(tomllib.loads(ROOF.read_text("utf-8")), name=name)
    return build_truss(json.loads((DATA / "trusses" / f"{name}.json").read_text("utf-8")))


def benchmark_front(name: str, *, whole: bool = False) -> Floats:
    """Rows of weight, displacement and the areas: across the truss's ROI, or from end to end."""
    path = DATA / "fronts" / f"{name}{'-whole' if whole else ''}.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1)
