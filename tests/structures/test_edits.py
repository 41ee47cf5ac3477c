"""A `Truss` runs as what it is now."""

import copy
import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from algorithms.truss.problem import TrussProblem
from structures import InputError, Solver, Truss, read_truss
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from tests.support.commands import ROOT
from tests.support.trusses import dense_analysis, lattice, two_bar
from tracker import Tracker
from tracker.identity import digest
from tracker.problems.choice import choose_problem, stored_problem


def digest_of(truss):
    return digest(choose_problem(truss).definition)[:16]


def as_a_worker_gets_it(truss):
    return stored_problem(choose_problem(truss).definition).truss


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("10-bar", "5c5bbb29e63b7c94"),
        ("25-bar", "0ada4b0dba3f5ae1"),
        ("60-bar", "09284e9e197c29f7"),
        ("72-bar", "2a505c26f488e4cd"),
        ("942-bar", "816a292b53ccd952"),
        ("dome.toml", "62c307feb6e0f07d"),
        ("viaduct.toml", "16f3326892b07d12"),
    ],
)
def test_an_unchanged_truss_keeps_its_digest(name, expected):
    truss = read_truss(ROOT / "examples" / name) if "." in name else benchmark_truss(name)
    by_hand = Truss(*(getattr(truss, f.name) for f in fields(truss) if f.name[0] != "_"))
    respelt = replace(truss, bars=truss.bars.tolist(), loads=truss.loads * 1)
    for same in (truss, copy.deepcopy(truss), pickle.loads(pickle.dumps(truss)), by_hand, respelt):
        assert digest_of(same) == expected


def test_a_renamed_truss_keeps_its_digest():
    assert digest_of(replace(benchmark_truss("10-bar"), name="mine")) == "62d2d49307df7326"


EDITS = {
    "young_modulus": lambda t: t.young_modulus / 2,
    "density": lambda t: t.density * 3,
    "allowable_tension": lambda t: t.allowable_tension / 2,
    "allowable_compression": lambda t: t.allowable_compression * 2,
    "area_bounds": lambda t: (1.0, 50.0),
    "area_catalog": lambda t: (1.0, 50.0),
    "coordinates": lambda t: t.coordinates * [1, 2],
    "loads": lambda t: t.loads * -0.5,
    "fixed": lambda t: t.fixed | (np.arange(6) == 0)[:, None],
    "bars": lambda t: t.bars[::-1].copy(),
    "bar_groups": lambda t: t.bar_groups[::-1].copy(),
    "node_ids": lambda t: tuple("ABCDEF"),
    "group_names": lambda t: tuple("abcdefghij"),
}
ARRAYS = ("coordinates", "loads", "fixed", "bars", "bar_groups")


@pytest.mark.parametrize(
    ("field", "in_place"), [*((f, False) for f in EDITS), *((f, True) for f in ARRAYS)]
)
def test_an_edit_runs_as_it_is_under_another_digest(field, in_place):
    truss, areas = benchmark_truss("10-bar"), np.arange(1.0, 11)
    original, value, solver = digest_of(truss), EDITS[field](truss), Solver(truss)
    if in_place:
        getattr(truss, field)[:] = value
    else:
        solver = Solver(truss := replace(truss, **{field: value}))
    assert digest_of(truss) != original == digest_of(benchmark_truss("10-bar"))
    stored = as_a_worker_gets_it(truss)
    assert np.array_equal(getattr(stored, field), value)
    weight, moved, stresses = dense_analysis(truss, areas)
    for result in (solver.analyse(areas), Solver(stored).analyse(areas)):
        assert_allclose(result.weight, weight)
        assert_allclose(result.displacements[0], moved, atol=1e-9)
        assert_allclose(
            stored.utilisation(result.stresses[0]), truss.utilisation(stresses), 0, 1e-9
        )


def test_an_edit_is_the_same_run_as_that_edit_to_the_file():
    truss = build_truss(two_bar())
    expected = digest_of(build_truss(two_bar(young_modulus=70)))
    assert digest_of(replace(truss, young_modulus=70)) == expected
    truss.definition["young_modulus"] = 70.0
    assert digest_of(truss) == expected


def test_an_edit_to_the_definition_reaches_the_solver_and_the_limits():
    truss = build_truss(two_bar())
    solver = Solver(truss)
    truss.definition["load_cases"][0]["loads"][0][2] *= 2
    truss.definition["allowable_stress"] = 10
    assert_allclose(truss.utilisation(solver.analyse([1, 1]).stresses), 2)


def test_edits_that_contradict_each_other_are_refused():
    truss = replace(build_truss(two_bar()), density=3)
    truss.definition["density"] = 4
    with pytest.raises(InputError, match="its density and its definition were both changed"):
        choose_problem(truss)


@pytest.mark.parametrize("use", [Solver, choose_problem])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bars": [[0, 2], [1, 7]]}, "bars must hold whole numbers from 0 to 2, not 7"),
        ({"bar_groups": [0, 2]}, "bar_groups must hold whole numbers from 0 to 1"),
        ({"bar_groups": [0]}, "bar_groups must have the shape"),
        ({"loads": np.ones((1, 2, 2))}, "loads must have the shape"),
        ({"coordinates": np.full((3, 2), np.nan)}, "must be finite"),
        ({"coordinates": [[0, 0], [8, 0], [8, 0]]}, "right and top has zero length"),
        ({"coordinates": [[0, 0], [8, 0], [4, 0]]}, "mechanism: node top can move in y"),
        ({"young_modulus": -1}, "young_modulus must be a finite number above zero"),
        ({"area_bounds": (4, 1)}, "0 < smallest < largest"),
    ],
)
def test_an_edit_that_makes_no_truss_is_refused(use, change, message):
    with pytest.raises(InputError, match=message):
        use(replace(build_truss(two_bar()), **change))


def test_a_group_that_loses_its_bars_is_dropped_with_a_warning(caplog):
    truss = replace(build_truss(two_bar()), bar_groups=np.array([0, 0]))
    assert len(as_a_worker_gets_it(truss).group_names) == 1
    assert "groups without bars are left out (bar 2)" in caplog.text


def test_a_run_under_way_keeps_to_its_truss():
    truss = build_truss(two_bar())
    problem = TrussProblem(truss, discrete=False)
    truss.loads[:] *= 100
    assert not problem.evaluate(np.ones((1, 2)))[1].any()
    with pytest.raises(ValueError, match="read-only"):
        problem.truss.loads[:] *= 100


@pytest.mark.usefixtures("coarse_fronts")
def test_a_study_stores_new_runs_for_an_edited_truss_only():
    tracker = Tracker("tracker.db", mlflow=False)
    document = lattice((9, 4))  # With an area for each bar, too many to wait for a traced front.
    truss = build_truss(document | {"bars": [bar[:2] for bar in document["bars"]]})
    budget = {"algorithms": ["r-woa"], "runs": 1, "generations": 1, "population": 8, "workers": 1}
    trusses = (truss, replace(truss, density=6.0), replace(truss))
    assert [tracker.run(problems=[t], **budget).computed for t in trusses] == [1, 1, 0]
    weight, _, *areas = tracker.front(2).to_numpy()[0, -2 - len(truss.bars) :]
    assert weight == pytest.approx(6.0 * truss.lengths @ areas)
