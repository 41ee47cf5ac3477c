"""A truss's best known front: shipped with a benchmark, or traced once and kept."""

import hashlib
import logging
from dataclasses import replace
from functools import cache

import numpy as np

from structures import tracing
from structures.benchmarks import NAMES, benchmark_front, benchmark_truss
from structures.definition import Region
from structures.model import Truss
from structures.outline import is_plain, mechanics_of
from structures.space import DesignSpace
from structures.specification.whole import specify
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.identity import digest
from tracker.indicators.regions import non_dominated
from tracker.problems.base import FrontStore
from tracker.progress import progress

log = logging.getLogger(__name__)


def shipped_twin(truss: Truss, areas: tuple[float, float]) -> str | None:
    """The benchmark that is mechanically this very truss."""
    return _shipped().get(_mechanics(truss, areas))


def shipped_front(name: str, roi: Region | None) -> Floats:
    designs = benchmark_front(name)
    if not roi or roi.model_dump() != benchmark_truss(name).definition["roi"]:
        designs = np.vstack([designs, benchmark_front(name, whole=True)])
    return non_dominated(designs[:, :2])


def traced(
    truss: Truss,
    areas: tuple[float, float] | None,
    store: FrontStore,
    *,
    even_if_slow: bool = False,
    discrete: bool = False,
) -> Floats | None:
    """The stored front with its designs, traced first if need be. A plain truss has `areas`."""
    from structures.optimising.tracing import Tracer, takes_seconds

    def trace() -> Floats:
        tracer = Tracer(_traced_space(truss, areas, discrete))
        if not even_if_slow:
            log.info(f"Tracing the front of {truss.name}, once. `run --no-trace` skips this.")
        with progress(f"Tracing {truss.name}", tracer.steps) as advance:
            return tracer.trace(advance)

    is_wanted = even_if_slow or takes_seconds(truss)
    key = _mechanics(truss, areas) if areas else digest([mechanics_of(truss.definition), discrete])
    return store(key, trace if is_wanted else None)


def _traced_space(truss: Truss, areas: tuple[float, float] | None, discrete: bool) -> DesignSpace:
    """Continuous unless it has sections. Without bounds, a group has those of its catalog."""
    specification = specify(truss)
    if areas or (discrete and not specification.sections):
        sizes = tuple(own._replace(bounds=areas) for own in specification.sizes)
        specification = replace(specification, sizes=sizes)
    return DesignSpace(specification, discrete=False)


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
        raise InputError(
            f"{truss.name} has keys beyond the paper's model, which a range of areas cannot hold."
        )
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
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(repr(np.shape(part)).encode() + np.array(part, dtype="<f8").tobytes())
    return hashed.hexdigest()
