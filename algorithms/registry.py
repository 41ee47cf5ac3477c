"""Algorithms by name: the built-in ones, and those that installed packages register."""

from functools import cache
from importlib.metadata import entry_points

ENTRY_POINT_GROUP = "truss_tracker.algorithms"
PAPER = ("r-woa", "r-nsga-ii", "r-gde3", "r-gde3-apm")
BUILT_IN = {
    "r-woa": "algorithms.r_woa:RWoa",
    "r-nsga-ii": "algorithms.r_nsga_ii:RNsgaII",
    "r-gde3": "algorithms.r_gde3:RGde3",
    "r-gde3-apm": "algorithms.r_gde3_apm:RGde3Apm",
    "r-woa-de": "algorithms.r_woa_de:RWoaDe",
    "r-woa-sbx": "algorithms.r_woa_sbx:RWoaSbx",
    "r-memetic": "algorithms.r_memetic:RMemetic",
    "pymoo-r-nsga-ii": "algorithms.pymoo_bridge:PymooRNsgaII",
    "pymoo-nsga-ii": "algorithms.pymoo_bridge:PymooNsgaII",
    "pymoo-moead": "algorithms.pymoo_bridge:PymooMoead",
    "pymoo-rvea": "algorithms.pymoo_bridge:PymooRvea",
}
SIZE = "size"
UNLISTED = {"survey": "algorithms.survey:Survey", SIZE: "algorithms.truss.size:Size"}
"""For the tracker's own use."""


@cache
def registered() -> dict[str, str]:
    """`module:Class` by name. A package cannot replace a built-in algorithm."""
    installed = {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}
    return BUILT_IN | {name: target for name, target in installed.items() if name not in BUILT_IN}
