import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from structures import InputError, Solver
from structures.benchmarks import NAMES, benchmark_truss
from structures.build import build_truss
from structures.fem.plan import make_plan
from structures.fem.symmetry import find_mirrors
from tests.support.commands import ROOT
from tests.support.trusses import dense_analysis, lattice, random_truss, two_bar

CHECK_DESIGNS = json.loads((ROOT / "tests/data/check-designs.json").read_text())


def assert_matches_dense(truss, rng, designs=3):
    areas = rng.uniform(*truss.area_bounds, (designs, len(truss.group_names)))
    result = Solver(truss).analyse(areas)
    for index, design in enumerate(areas):
        weight, moved, stresses = dense_analysis(truss, design)
        assert_allclose(result.weight[index], weight, rtol=1e-12)
        assert_allclose(result.max_displacement[index], np.abs(moved).max(), rtol=1e-9)
        assert_allclose(result.displacements[index], moved, atol=1e-9 * np.abs(moved).max())
        assert_allclose(result.stresses[index], stresses, atol=1e-9 * np.abs(stresses).max())


@pytest.mark.parametrize("design", CHECK_DESIGNS, ids=lambda d: f"{d['truss']} {d['design']}")
def test_check_designs(design):
    result = Solver(benchmark_truss(design["truss"])).analyse(design["areas"])
    found = (result.weight[0], result.max_displacement[0], np.abs(result.stresses).max())
    expected = [design[key] for key in ("weight", "max_displacement", "max_stress")]
    assert_allclose(found, expected, rtol=1e-9)


def test_hand_solved_truss():
    # Each bar carries -12 / (2 * 3/5) = -10, and shortens by 10 * 5 / (200 * 2) = 1/8.
    result = Solver(build_truss(two_bar())).analyse([2, 2])
    assert_allclose(result.stresses, [[[-5, -5]]])
    assert_allclose(result.displacements[0, 0, 2], [0, -(1 / 8) / (3 / 5)], atol=1e-15)
    assert_allclose(result.weight, 2 * 2 * 10)


@pytest.mark.parametrize("seed", range(20))
def test_random_trusses_are_in_equilibrium(seed):
    rng = np.random.default_rng(seed)
    truss = random_truss(rng, 2 + seed % 2)
    areas = rng.uniform(0.5, 4, len(truss.group_names))
    for loads, stresses in zip(truss.loads, Solver(truss).analyse(areas).stresses[0], strict=True):
        pulls = (stresses * areas[truss.bar_groups] / truss.lengths)[:, None] * truss.spans
        residual = loads.copy()
        np.add.at(residual, truss.bars[:, 0], pulls)
        np.add.at(residual, truss.bars[:, 1], -pulls)
        assert_allclose(residual[~truss.fixed], 0, atol=1e-8)
    assert_matches_dense(truss, rng)


@pytest.mark.parametrize("name", NAMES)
def test_benchmarks_match_a_dense_solver(name):
    assert_matches_dense(benchmark_truss(name), np.random.default_rng(1))


def nudged(document):
    document["nodes"][-1][1] += 1e-7
    return document


def regrouped(document):
    document["bars"][0][2] = "odd one"
    return document


def on_rollers(document):
    document["supports"][1][1] = "y"
    return document


@pytest.mark.parametrize(
    ("document", "mirrors"),
    [
        (lattice((3, 4)), 1),
        (on_rollers(lattice((3, 4))), 1),
        (on_rollers(lattice((4, 4))), 0),
        (lattice((2, 3, 4)), 2),
        (lattice((3, 3, 3), turn=Rotation.from_euler("z", 0.4).as_matrix()), 2),
        (lattice((2, 3, 4), turn=Rotation.from_euler("xyz", [0.3, 0.5, 0.7]).as_matrix()), 2),
        (nudged(lattice((2, 3, 4))), 0),
        (regrouped(lattice((2, 3, 4))), 0),
    ],
)
def test_symmetry_is_used_only_where_it_is_exact(document, mirrors):
    truss = build_truss(document)
    assert len(find_mirrors(truss)) == mirrors
    assert_matches_dense(truss, np.random.default_rng(2))


def test_symmetry_shrinks_the_factor():
    symmetric, broken = (make_plan(build_truss(f(lattice((4, 4, 8))))) for f in (dict, nudged))
    assert len(symmetric.factor.rows) < len(broken.factor.rows) / 2


@pytest.mark.parametrize(("span", "order"), [(8, 1), (-8, -1)])
def test_trusses_of_one_geometry_keep_their_own_materials(span, order):
    """Each order has a geometry of its own, so that no other test has analysed it before."""
    nodes = [["left", 0, 1], ["right", span, 1], ["top", span / 2, 4]]
    # With areas of 1, a bar weighs 5 times its density and adds 125 / (3 E) to the top's sinking.
    variants = [
        ({"groups": {"bar 2": {"density": 3}}}, 25, 5 / 12),
        ({"groups": {"bar 2": {"young_modulus": 100}}}, 20, 5 / 8),
        ({"density": 3}, 30, 5 / 12),
        ({"young_modulus": 100}, 20, 5 / 6),
        ({}, 20, 5 / 12),
    ]
    for changes, weight, sinking in variants[::order]:
        result = Solver(build_truss(two_bar(nodes=nodes, **changes))).analyse([1, 1])
        assert_allclose([*result.weight, *result.max_displacement], [weight, sinking])


def test_a_design_gives_the_same_bits_in_any_lane():
    solver = Solver(benchmark_truss("60-bar"))
    areas = np.random.default_rng(3).uniform(0.5, 5, (19, 25))
    together = solver.analyse(areas).stresses
    assert_array_equal(together, [solver.analyse(design).stresses[0] for design in areas])


@pytest.mark.parametrize("name", ["10-bar", "60-bar", "72-bar"])
def test_sensitivities_match_finite_differences(name):
    truss = benchmark_truss(name)
    areas = np.random.default_rng(4).uniform(1, 2, len(truss.group_names))
    found = Solver(truss).sensitivities(areas)
    for group, step in enumerate(1e-5 * np.eye(len(areas))):
        up, down = dense_analysis(truss, areas + step), dense_analysis(truss, areas - step)
        moved = ((up[1] - down[1]) / 2e-5)[:, ~truss.fixed].ravel()
        assert_allclose(found.displacement_rates[group], moved, atol=1e-6)
        assert_allclose(found.stress_rates[group], (up[2] - down[2]).ravel() / 2e-5, atol=1e-5)


@pytest.mark.parametrize("areas", [[1], [1, 0], [1, -2], [1, np.nan], [1, np.inf], [[[1, 1]]]])
def test_bad_areas_are_refused(areas):
    with pytest.raises(InputError, match="area"):
        Solver(build_truss(two_bar())).analyse(areas)


def test_ten_thousand_bars_need_only_a_sparse_factor():
    truss = build_truss(lattice((50, 52)))
    unknowns = (~truss.fixed).sum()
    assert len(truss.bars) > 10_000
    assert len(make_plan(truss).factor.rows) < 50 * unknowns
    result = Solver(truss).analyse(np.ones(len(truss.group_names)))
    strain_energy = (result.stresses**2 * truss.lengths).sum() / truss.young_modulus
    assert_allclose((result.displacements * truss.loads).sum(), strain_energy, rtol=1e-9)


def test_a_generic_cpu_gets_the_same_answer_and_a_cache_without_writable_folders(tmp_path):
    shutil.copytree(ROOT / "structures", "structures", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops even root from writing there.
    for blocked in (tmp_path / "home", tmp_path / "my work/structures/fem/__pycache__"):
        blocked.touch()
    environment = {**os.environ, "NUMBA_CPU_NAME": "generic", "TMPDIR": str(tmp_path)}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    design = CHECK_DESIGNS[-1]
    script = (
        "from structures import Solver, benchmarks; from structures.fem.kernels import analyse\n"
        f"result = Solver(benchmarks.benchmark_truss('942-bar')).analyse({design['areas']})\n"
        "print(result.max_displacement[0], len(analyse.stats.cache_hits))"
    )
    for cache_hits in (0, 1):
        printed = subprocess.check_output([sys.executable, "-c", script], env=environment).split()
        assert_allclose(list(map(float, printed)), [design["max_displacement"], cache_hits], 1e-9)
