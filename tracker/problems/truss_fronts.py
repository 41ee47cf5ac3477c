"""A truss's best known front: shipped with a benchmark, or traced once and kept."""

import hashlib
from functools import cache

import numpy as np

from structures import tracing
from structures.benchmarks import NAMES, benchmark_front, benchmark_truss
from structures.definition import Region
from structures.model import Truss
from structures.outline import is_plain
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.indicators.regions import non_dominated
from tracker.problems.base import FrontStore
from tracker.progress import progress


def shipped_twin(truss: Truss, areas: tuple[float, float]) -> str | None:
    """The benchmark that is mechanically this very truss."""
    return _shipped().get(_mechanics(truss, areas))


def shipped_front(name: str, roi: Region | None) -> Floats:
    designs = benchmark_front(name)
    if not roi or roi.model_dump() != benchmark_truss(name).definition["roi"]:
        designs = np.vstack([designs, benchmark_front(name, whole=True)])
    return non_dominated(designs[:, :2])


def traced(
    truss: Truss, areas: tuple[float, float], store: FrontStore, *, even_if_slow: bool = False
) -> Floats | None:
    """The stored front with its areas, traced first if need be."""

    def trace() -> Floats:
        steps = 2 * tracing.WHOLE_FRONT_DESIGNS
        with progress(f"Tracing the front of {truss.name}", steps) as advance:
            return tracing.trace_front(truss, areas, advance=advance)

    is_wanted = even_if_slow or tracing.is_quick_to_trace(truss)
    return store(_mechanics(truss, areas), trace if is_wanted else None)


def retrace_benchmark(name: str, *, whole: bool) -> Floats:
    """A shipped front, traced anew between the same displacements."""
    truss, shipped = benchmark_truss(name), benchmark_front(name)
    count = tracing.WHOLE_FRONT_DESIGNS if whole else len(shipped)
    span = None if whole else (shipped[-1, 1], shipped[0, 1])
    with progress(f"Tracing the front of {name}", 2 * count) as advance:
        return tracing.trace_front(truss, truss.area_range(discrete=False), count, span, advance)


@cache
def _shipped() -> dict[str, str]:
    trusses = {name: benchmark_truss(name) for name in NAMES}
    return {_mechanics(t, t.area_range(discrete=False)): name for name, t in trusses.items()}


def _mechanics(truss: Truss, areas: tuple[float, float]) -> str:
    """A digest that ignores names, units and the decision-maker's wish."""
    if not is_plain(truss.definition):
        raise InputError(f"{truss.name} has keys beyond the paper's model, so it cannot be traced.")
    material = (
        truss.young_modulus,
        truss.density,
        truss.allowable_tension,
        truss.allowable_compression,
    )
    parts = (
        truss.coordinates,
        truss.fixed,
        truss.bars,
        truss.bar_groups,
        truss.loads,
        material,
        areas,
    )
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(np.shape(part)).encode() + np.array(part, dtype="<f8").tobytes())
    return digest.hexdigest()
