"""The built-in problems as a table."""

from typing import Any

from structures.benchmarks import benchmark_truss
from structures.model import Truss
from structures.outline import objectives_of
from tracker.problems.benchmarks import BENCHMARKS, STANDARD_TRUSSES
from tracker.table import Table


def list_problems() -> Table:
    records = [
        _record(name, benchmark_truss(benchmark.truss), benchmark.discrete)
        for name, benchmark in BENCHMARKS.items()
    ]
    for name in STANDARD_TRUSSES:
        truss = benchmark_truss(name)
        records.append(_record(name, truss, False))
        if truss.area_catalog:
            records.append(_record(f"{name}:discrete", truss, True))
    return Table(list(records[0]), [tuple(record.values()) for record in records])


def _record(name: str, truss: Truss, discrete: bool) -> dict[str, Any]:
    """From the definition alone, since loading the solver would take longer than all the rest."""
    document, objectives = truss.definition, objectives_of(truss.definition)
    fixed = sum("area" in group for group in document.get("groups", {}).values())
    wish = dict(zip(objectives, document["reference_points"][0], strict=True))
    low, high = truss.area_range(discrete=discrete)
    return {
        "problem": name,
        "kind": "discrete" if discrete else "continuous",
        "bars": len(truss.bars),
        "variables": len(truss.group_names) - fixed + len(document.get("shape_variables", ())),
        "load_cases": len(truss.loads),
        "min_area": low,
        "max_area": high,
        "wish_weight": wish.get("weight"),
        "wish_displacement": wish.get("max_displacement"),
        "objectives": ",".join(objectives),
        "wish": ",".join(f"{wish[objective]:.15g}" for objective in objectives),
    }
