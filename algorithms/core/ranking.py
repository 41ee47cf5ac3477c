"""The ranking core that all algorithms share (Deb and Sundar, 2006)."""

import numpy as np

from algorithms.core.population import Population
from algorithms.core.undefined import _is_undefined
from structures.support.arrays import Floats, Ints, as_floats, as_number
from structures.support.errors import InputError
from structures.support.jit import compiled

_MOST_COUNTED = 256


def rank(
    objectives: Floats,
    violation: Floats,
    reference_points: Floats,
    weights: Floats,
    ranges: Floats,
    epsilon: float,
    visit_keys: Floats,
) -> tuple[Ints, Ints, Ints]:
    """Order solutions by (front, preference). Returns the order, and both keys in that order.

    An objective whose entry in `ranges` is zero is normalised by the range of these solutions.
    Clearing visits each front by ascending `visit_keys`; a cleared solution's preference is
    raised by the number of solutions, which puts it last in its front.

    A solution with a NaN violation, or an objective that is not finite, is in the last front.
    """
    objectives, violation = _checked(objectives, violation)
    count, width = objectives.shape
    return _rank(
        objectives,
        violation,
        as_floats(reference_points, "reference_points", (None, width)),
        as_floats(weights, "weights", (width,)),
        as_floats(ranges, "ranges", (width,)),
        as_number(epsilon, "epsilon"),
        as_floats(visit_keys, "visit_keys", (count,)),
    )


def sort_fronts(objectives: Floats, violation: Floats) -> Ints:
    """Each solution's front under constrained dominance, counted from 0."""
    return _sort_fronts(*_with_stand_ins(*_checked(objectives, violation)))


def rankable(solutions: Population, least: int, width: int) -> tuple[Floats, Floats]:
    """Finite objectives, and violations that put the undefined last, for another selection."""
    if (count := solutions._checked_length()) < least:
        raise InputError(f"this selection needs at least {least} solutions, not {count}.")
    return _with_stand_ins(
        as_floats(solutions.objectives, "objectives", (count, width)),
        as_floats(solutions.total_violation, "the total violation", (count,)),
    )


def _checked(objectives: Floats, violation: Floats) -> tuple[Floats, Floats]:
    objectives = as_floats(objectives, "objectives", 2)
    if not objectives.shape[1]:
        raise InputError("solutions need at least one objective.")
    return objectives, as_floats(violation, "the total violation", (len(objectives),))


@compiled
def _check_wish(reference_points: Floats, weights: Floats, width: int) -> None:
    if not len(reference_points) or reference_points.shape[1] != width or len(weights) != width:
        raise InputError("a ranking needs a reference point, and a weight for each objective.")
    for value in reference_points.flat:
        if not abs(value) < np.inf:
            raise InputError("reference_points must be finite.")
    for weight in weights:
        if not 0 <= weight < np.inf:
            raise InputError("weights must be finite, and not negative.")


@compiled
def _rank(
    objectives: Floats,
    violation: Floats,
    reference_points: Floats,
    weights: Floats,
    ranges: Floats,
    epsilon: float,
    visit_keys: Floats,
) -> tuple[Ints, Ints, Ints]:
    _check_wish(reference_points, weights, objectives.shape[1])
    for extent in ranges:
        if not extent >= 0:
            raise InputError("ranges must be numbers, and not negative.")
    count = len(objectives)
    objectives, violation = _with_stand_ins(objectives, violation)
    scales = _scales(objectives, ranges)
    front = _sort_fronts(objectives, violation)
    preference = _preference(objectives, front, reference_points, weights, scales)
    _clear(objectives, front, scales, epsilon, _ascending(visit_keys), preference)
    order = _grouped(_grouped(np.arange(count), preference, 2 * count), front, count)
    return order, front[order], preference[order]


@compiled
def _with_stand_ins(objectives: Floats, violation: Floats) -> tuple[Floats, Floats]:
    """Undefined solutions become the most infeasible, with objectives that widen no range."""
    count, donor, undefined = len(objectives), -1, 0
    for row in range(count):
        if _is_undefined(objectives, violation, row):
            undefined += 1
        else:
            donor = row
    if not undefined:
        return objectives, violation
    objectives, violation = objectives.copy(), violation.copy()
    for row in range(count):
        if _is_undefined(objectives, violation, row):
            violation[row] = np.inf
            for k in range(objectives.shape[1]):
                objectives[row, k] = objectives[donor, k] if donor >= 0 else 0.0
    return objectives, violation


@compiled
def _sort_fronts(objectives: Floats, violation: Floats) -> Ints:
    count, objective_count = objectives.shape
    order = _ascending(objectives[:, 0].copy())
    _break_ties(order, objectives)
    front = np.zeros(count, dtype=np.int64)
    placed = np.empty(count, dtype=np.int64)
    feasible = fronts = 0
    for solution in order:
        if violation[solution] > 0:
            continue
        # In lexicographic order, whatever dominates a solution comes before it.
        level = 0
        if objective_count == 2:
            # Only a front's latest member can dominate; `placed` holds those.
            while level < fronts and _dominates(objectives, placed[level], solution):
                level += 1
            placed[level] = solution
        else:
            for other in placed[:feasible]:
                if front[other] >= level and _dominates(objectives, other, solution):
                    level = front[other] + 1
            placed[feasible] = solution
        front[solution] = level
        fronts = max(fronts, level + 1)
        feasible += 1
    if feasible < count:
        previous = 0.0
        for solution in _ascending(violation)[feasible:]:
            fronts += violation[solution] > previous
            front[solution], previous = fronts - 1, violation[solution]
    return front


@compiled
def _ascending(values: Floats) -> Ints:
    """A stable order. For a population, counting what precedes each value beats sorting."""
    count = len(values)
    if count > _MOST_COUNTED or np.isnan(values).any():
        return np.argsort(values, kind="mergesort")
    order, ties = np.empty(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    for row in range(count):
        value, lower = values[row], 0
        for other in range(count):
            lower += values[other] < value
        order[lower + ties[lower]] = row
        ties[lower] += 1
    return order


@compiled
def _break_ties(order: Ints, objectives: Floats) -> None:
    """Turn an order by the first objective into a lexicographic one."""
    last = objectives.shape[1] - 1
    for position in range(1, len(order)):
        while position > 0:
            a, b, k = order[position - 1], order[position], 0
            while k < last and objectives[a, k] == objectives[b, k]:
                k += 1
            if objectives[a, k] <= objectives[b, k]:
                break
            order[position - 1], order[position] = b, a
            position -= 1


@compiled
def _dominates(objectives: Floats, a: int, b: int) -> bool:
    better = False
    for k in range(objectives.shape[1]):
        if objectives[a, k] > objectives[b, k]:
            return False
        better |= objectives[a, k] < objectives[b, k]
    return better


@compiled
def _grouped(order: Ints, keys: Ints, key_count: int) -> Ints:
    """`order`, stably sorted by small whole-number keys."""
    starts = np.zeros(key_count + 1, dtype=np.int64)
    for key in keys:
        starts[key + 1] += 1
    for key in range(key_count):
        starts[key + 1] += starts[key]
    result = np.empty(len(order), dtype=np.int64)
    for solution in order:
        result[starts[keys[solution]]] = solution
        starts[keys[solution]] += 1
    return result


@compiled
def _scales(objectives: Floats, ranges: Floats) -> Floats:
    scales = np.ones(len(ranges))
    for k in range(len(ranges)):
        low, high = np.inf, -np.inf
        for row in range(len(objectives)):
            low, high = min(low, objectives[row, k]), max(high, objectives[row, k])
        extent = ranges[k] if ranges[k] > 0 else high - low
        if extent > 0:
            scales[k] = 1 / extent
    return scales


@compiled
def _preference(
    objectives: Floats, front: Ints, reference_points: Floats, weights: Floats, scales: Floats
) -> Ints:
    """Each solution's best place in its front, by distance to any reference point."""
    count = len(objectives)
    preference = np.full(count, count)
    for point in range(len(reference_points)):
        squared = np.zeros(count)
        for row in range(count):
            for k in range(len(scales)):
                offset = (objectives[row, k] - reference_points[point, k]) * scales[k]
                squared[row] += weights[k] * offset * offset
        nearer = np.zeros(count, dtype=np.int64)
        for solution in _ascending(squared):
            preference[solution] = min(preference[solution], nearer[front[solution]])
            nearer[front[solution]] += 1
    return preference


@compiled
def _clear(
    objectives: Floats, front: Ints, scales: Floats, epsilon: float, visits: Ints, preference: Ints
) -> None:
    count = len(objectives)
    visits = _grouped(visits, front, count)
    columns = np.empty((len(scales), count))
    for position in range(count):
        for k in range(len(scales)):
            columns[k, position] = objectives[visits[position], k] * scales[k]
    nearest_kept = np.full(count, np.inf)
    gaps = np.empty(count)
    end = 0
    for position in range(count):
        while end < count and front[visits[end]] == front[visits[position]]:
            end += 1
        if nearest_kept[position] <= epsilon:
            preference[visits[position]] += count
            continue
        # Unsigned bounds, and one objective at a time, let these loops use vector instructions.
        first, last = np.uint64(position + 1), np.uint64(end)
        for other in range(first, last):
            gaps[other] = 0.0
        for k in range(len(scales)):
            kept = columns[k, position]
            for other in range(first, last):
                gaps[other] += abs(columns[k, other] - kept)
        for other in range(first, last):
            nearest_kept[other] = min(nearest_kept[other], gaps[other])
