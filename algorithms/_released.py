"""Where the modules of release 1.0 are now. Users' stored code may import the old names."""

HOMES = {
    "algorithms.anchors": "algorithms.truss.anchors",
    "algorithms.archive": "algorithms.core.archive",
    "algorithms.counted_solver": "algorithms.truss.counted_solver",
    "algorithms.population": "algorithms.core.population",
    "algorithms.problem": "algorithms.core.problem",
    "algorithms.ranking": "algorithms.core.ranking",
    "algorithms.record": "algorithms.core.record",
    "algorithms.search": "algorithms.core.search",
    "algorithms.spread": "algorithms.core.spread",
    "algorithms.staircase": "algorithms.core.staircase",
    "algorithms.truss_problem": "algorithms.truss.problem",
}
