"""Trusses to test with, and a dense solver that shares no code with the product's."""

import itertools

import numpy as np

from structures.build import build_truss

MATERIAL = {
    "young_modulus": 200.0,
    "density": 2.0,
    "allowable_stress": 50.0,
    "area_bounds": [0.5, 4],
}


def two_bar(**changes):
    """Two bars of length 5 meet 3 above the middle of a span of 8."""
    return {
        **MATERIAL,
        "nodes": [["left", 0, 0], ["right", 8, 0], ["top", 4, 3]],
        "supports": [["left", "xy"], ["right", "xy"]],
        "bars": [["left", "top"], ["right", "top"]],
        "load_cases": [{"loads": [["top", 0, -12]]}],
        **changes,
    }


def random_truss(rng, dimensions):
    """Each new node is tied to enough earlier ones to be rigid, and then some."""
    count = int(rng.integers(5, 16))
    bars = [
        [int(other), node, int(rng.integers(6))]
        for node in range(3, count)
        for other in rng.choice(node, min(node, dimensions + 1), replace=False)
    ]
    loads = [
        [[int(node), *rng.normal(size=dimensions)] for node in rng.integers(3, count, 3)]
        for _ in range(rng.integers(1, 4))
    ]
    return build_truss(
        {
            **MATERIAL,
            "nodes": [[node, *rng.uniform(0, 10, dimensions)] for node in range(count)],
            "supports": [[node, "xyz"[:dimensions]] for node in range(3)],
            "bars": bars,
            "load_cases": [{"loads": case} for case in loads],
        }
    )


def lattice(shape, *, turn=None):
    """A block of fully braced cells, held at the bottom, with one group per storey."""
    points = list(itertools.product(*map(range, shape)))
    number = {point: index for index, point in enumerate(points)}
    steps = [s for s in itertools.product((-1, 0, 1), repeat=len(shape)) if s > (0,) * len(shape)]
    ends = [(p, tuple(np.add(p, s))) for p in points for s in steps if np.abs(s).sum() <= 2]
    turn = np.eye(len(shape)) if turn is None else turn
    return {
        **MATERIAL,
        "nodes": [[number[p], *(turn @ p).tolist()] for p in points],
        "supports": [[number[p], "xyz"[: len(shape)]] for p in points if p[-1] == 0],
        "bars": [[number[a], number[b], int(max(a[-1], b[-1]))] for a, b in ends if b in number],
        "load_cases": [{"loads": [[len(points) - 1, *(1.0, -2.0, 0.5)[: len(shape)]]]}],
    }


def dense_analysis(truss, areas):
    """Weight, displacements and stresses by the textbook method."""
    nodes, dimensions = truss.coordinates.shape
    stiffness = np.zeros((nodes * dimensions,) * 2)
    stress_rows = np.zeros((len(truss.bars), nodes * dimensions))
    weight = 0.0
    for bar, ((a, b), group) in enumerate(zip(truss.bars, truss.bar_groups, strict=True)):
        span = truss.coordinates[b] - truss.coordinates[a]
        length = np.linalg.norm(span)
        stretch = np.concatenate([-span, span]) / length
        dofs = [node * dimensions + axis for node in (a, b) for axis in range(dimensions)]
        rigidity = truss.young_modulus * areas[group] / length
        stiffness[np.ix_(dofs, dofs)] += rigidity * np.outer(stretch, stretch)
        stress_rows[bar, dofs] = truss.young_modulus / length * stretch
        weight += truss.density * areas[group] * length
    free, loads = ~truss.fixed.ravel(), truss.loads.reshape(len(truss.loads), -1)
    moved = np.zeros_like(loads)
    moved[:, free] = np.linalg.solve(stiffness[np.ix_(free, free)], loads[:, free].T).T
    return weight, moved.reshape(truss.loads.shape), moved @ stress_rows.T
