"""Measurements of frequencies and member checks, inside one warm process."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh

from algorithms.truss.design_problem import DesignProblem
from algorithms.truss.problem import TrussProblem
from benchmarks.common import Figure, seconds
from benchmarks.in_process import times_and_memory, tower
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from structures.fem.plan import elongation_matrix
from structures.model import Truss
from structures.specification.whole import specify
from structures.support.arrays import Floats

POPULATION = 50
_MODES = 3


def frequencies(folder: Path) -> Iterator[Figure]:
    for bars, target in ((72, 3), (200, 10), (600, 10)):
        truss = benchmark_truss(f"{bars}-bar-frequency")
        problem = _problem(truss.definition)
        designs = _population(problem)
        matrices = [_matrices(truss, areas) for areas in designs[:: 1 + bars // 100]]
        dense = [(k.toarray(), m.toarray()) for k, m in matrices]
        first = np.sqrt(_eigh(*dense[0])[0]) / (2 * np.pi)
        np.testing.assert_allclose(-problem.evaluate(designs)[0][0, 1], first, rtol=1e-9)
        by_eigh, by_eigsh, own = _in_turns(
            9,
            partial(_each, _eigh, dense),
            partial(_each, _eigsh, matrices),
            partial(problem.evaluate, designs),
        ) / [len(dense), len(dense), POPULATION]
        theirs, name = min((by_eigh, "eigh"), (by_eigsh, "eigsh"))
        title = f"{bars}-bar-frequency per design, against `{name}` alone"
        measured = f"{own * 1e6:.0f} µs against {theirs * 1e6:,.0f} µs"
        yield Figure.speedup(title, measured, theirs / own, target)


def member_checks(folder: Path) -> Iterator[Figure]:
    rule = {"rule": "aisc-360", "max_slenderness": 200, "radius_of_gyration": {"a": 0.5, "b": 0.68}}
    steel = {"yield_stress": 50, "buckling": rule}
    for name, keys in (("roof", {}), ("120-bar-static", {}), ("942-bar", steel)):
        document = {**benchmark_truss(name).definition, **keys}
        without = {key: value for key, value in document.items() if key != "buckling"}
        checked, unchecked = _problem(document), _problem({"allowable_stress": 1, **without})
        designs = _population(checked)
        works = (partial(_ten_times, problem, designs) for problem in (checked, unchecked))
        own, base = _in_turns(100, *works) / (10 * POPULATION)
        detail = f": {base * 1e6:.2f} µs to {own * 1e6:.2f} µs"
        title = f"Member buckling on {name}: added time"
        yield Figure.at_most(title, 100 * (own / base - 1), 30, "%", detail)
    plain = TrussProblem(benchmark_truss("942-bar"), discrete=False)
    own, base = _in_turns(100, *(partial(_ten_times, p, designs) for p in (checked, plain)))
    yield Figure.at_most("The same against the paper's own solver", 100 * (own / base - 1), 30, "%")


def checked_towers(folder: Path) -> Iterator[Figure]:
    keys = {
        "units": {"length": "ft", "force": "kip", "weight": "lb"},
        "buckling": {"rule": "euler", "radius_of_gyration": {"a": 0.5, "b": 0.5}},
        "frequency_limits": [{"mode": _MODES, "min": 1}],
        "min_load_factor": 2,
    }

    def set_up_and_analyse(storeys: int) -> None:
        problem = _problem(tower(storeys) | keys)
        for _ in range(3):
            assert np.isfinite(problem.evaluate(np.ones((POPULATION, storeys)))[1]).all()

    costs = times_and_memory(*(partial(set_up_and_analyse, storeys) for storeys in (40, 400)))
    yield from Figure.tenfold("The same with buckling, three modes and the load factor", *costs)


def _problem(document: Mapping[str, Any]) -> DesignProblem:
    return DesignProblem(specify(build_truss(document)), discrete=False)


def _population(problem: DesignProblem) -> Floats:
    shape = (POPULATION, len(problem.lower))
    return np.random.default_rng(1).uniform(problem.lower, problem.upper, shape)


def _in_turns(turns: int, *works: Callable[[], object]) -> Floats:
    return np.asarray(np.median([[seconds(work) for work in works] for _ in range(turns)], axis=0))


def _ten_times(problem: DesignProblem | TrussProblem, designs: Floats) -> None:
    for _ in range(10):
        problem.evaluate(designs)


def _each(solve: Callable[[Any, Any], Floats], matrices: list[tuple[Any, Any]]) -> None:
    for pair in matrices:
        solve(*pair)


def _eigh(stiffness: Floats, mass: Floats) -> Floats:
    wanted = (0, _MODES - 1)
    values = eigh(stiffness, mass, eigvals_only=True, subset_by_index=wanted, check_finite=False)
    return np.asarray(values)


def _eigsh(stiffness: Any, mass: Any) -> Floats:
    return np.asarray(eigsh(stiffness, _MODES, mass, sigma=0, return_eigenvectors=False))


def _matrices(truss: Truss, areas: Floats) -> tuple[Any, Any]:
    """For a truss in SI units with one material."""
    areas, stretch = areas[truss.bar_groups], elongation_matrix(truss)
    stiffness = (
        stretch.T @ sparse.diags_array(truss.young_modulus * areas / truss.lengths) @ stretch
    )
    mass, sixths = np.diag(specify(truss).masses), truss.density * areas * truss.lengths / 6
    for a, b in np.ndindex(2, 2):
        np.add.at(mass, (truss.bars[:, a], truss.bars[:, b]), sixths * (1 + (a == b)))
    free = ~truss.fixed.ravel()
    by_axis = np.kron(mass, np.eye(truss.fixed.shape[1]))[np.ix_(free, free)]
    return sparse.csc_array(stiffness), sparse.csc_array(by_axis)
