"""The built-in problems: the paper's eight with its settings, and the standard trusses."""

from typing import Any, NamedTuple

from algorithms.registry import PAPER


class Benchmark(NamedTuple):
    truss: str
    discrete: bool
    epsilon: float
    whale_crossover_rate: float = 1.0

    def defaults(self, algorithm: str) -> dict[str, Any]:
        """What the paper sets on this problem. Other algorithms keep their own defaults."""
        if algorithm not in (*PAPER, "pymoo-r-nsga-ii"):
            return {}
        rate = {"cr": self.whale_crossover_rate} if algorithm == "r-woa" else {}
        return {"epsilon": self.epsilon, **rate}


BENCHMARKS = {
    "10c": Benchmark("10-bar", False, 0.001),
    "25c": Benchmark("25-bar", False, 0.001),
    "60c": Benchmark("60-bar", False, 0.01, 0.1),
    "60d": Benchmark("60-bar", True, 0.005, 0.1),
    "72c": Benchmark("72-bar", False, 0.001),
    "72d": Benchmark("72-bar", True, 0.005),
    "942c": Benchmark("942-bar", False, 0.005),
    "942d": Benchmark("942-bar", True, 0.005),
}

STANDARD_TRUSSES = (
    *(f"{bars}-bar-static" for bars in (10, 25, 72, 120, 200)),
    *(f"{bars}-bar-frequency" for bars in (10, 37, 72, 120, 200, 600)),
    "18-bar-shape",
)
"""Named like their data files."""


def is_built_in(name: str) -> bool:
    return name in BENCHMARKS or name.removesuffix(":discrete") in STANDARD_TRUSSES
