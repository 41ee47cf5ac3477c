"""How the shipped fronts are traced: least weight under a swept displacement limit, by SLSQP.

Any other truss is traced by `structures.optimising.tracing`, which scales.
"""

from collections.abc import Callable

import numpy as np

from structures.fem.solver import Solver
from structures.model import Truss
from structures.sizing import Sizer, lightest, revivals
from structures.support.arrays import Floats
from structures.support.threads import one_thread

WHOLE_FRONT_DESIGNS = 201
MOST_GROUPS = 80
MOST_GROUPS_TIMES_STRESSES = 200_000

_RESTART_EVERY = 20


def is_quick_to_trace(truss: Truss) -> bool:
    groups = len(truss.group_names)
    stresses = len(truss.bars) * len(truss.loads)
    return groups <= MOST_GROUPS and groups * stresses <= MOST_GROUPS_TIMES_STRESSES


def uniform_front(truss: Truss, area_range: tuple[float, float]) -> Floats:
    """Objectives of designs with one area throughout: a rough stand-in for the front."""
    areas = np.geomspace(*area_range, 24)
    result = Solver(truss).analyse(np.outer(areas, np.ones(len(truss.group_names))))
    feasible = truss.utilisation(result.stresses).max(axis=(1, 2)) <= 1
    points = np.column_stack([result.weight, result.max_displacement])
    return points[feasible] if feasible.any() else points


@one_thread()
def trace_front(
    truss: Truss,
    area_range: tuple[float, float],
    designs: int = WHOLE_FRONT_DESIGNS,
    displacement_range: tuple[float, float] | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Floats:
    """Rows of weight, displacement and areas, lightest first; none if nothing is feasible.

    The sweep runs both ways and restarts now and then, since the problem has local optima.
    `advance` is called twice per design.
    """
    sizer = Sizer(truss, Solver(truss), area_range, tolerance=1e-10, iterations=400)
    largest = np.full(len(truss.group_names), area_range[1])
    stiffest = sizer.size(largest, np.inf, stiffness_share=0.999)
    if stiffest is None:
        return np.empty((0, 2 + len(largest)))
    if displacement_range is None:
        softest = lightest(
            [sizer.size(a, np.inf, 1e-4) for a in (largest, stiffest[2:])] + [stiffest]
        )
        displacement_range = (stiffest[1], (stiffest if softest is None else softest)[1])
    limits = np.geomspace(*displacement_range, designs)
    best: list[Floats | None] = [None] * designs
    current, rng = stiffest, np.random.default_rng(0)
    for step, index in enumerate([*range(designs), *reversed(range(designs))]):
        found = lightest([best[index], sizer.size(current[2:], limits[index])])
        if step < designs and (step % _RESTART_EVERY == 0 or step == designs - 1):
            revived = [] if found is None else revivals(found[2:], area_range[0], rng)
            starts = [rng.uniform(*area_range, len(largest)), *revived]
            found = lightest([found, *(sizer.size(start, limits[index]) for start in starts)])
        best[index], current = found, current if found is None else found
        advance()
    rows = np.array([row for row in best if row is not None] or [stiffest])
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    return np.asarray(rows[rows[:, 1] < np.minimum.accumulate([np.inf, *rows[:-1, 1]])])
