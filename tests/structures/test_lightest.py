"""The lightest design, against hand calculations, brute force, known weights and a dense solver."""

import json
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from structures.build import build_truss
from structures.optimising.descent import Descent
from structures.optimising.goal import Goal
from structures.optimising.lightest import Lightest
from structures.optimising.linearisation import Watch
from structures.optimising.model import Model
from structures.optimising.starts import first_start
from structures.space import DesignSpace
from structures.specification.whole import specify
from structures.support.threads import one_thread
from tests.support import dense
from tests.support.commands import ROOT
from tests.support.designs import LIGHTEST
from tests.support.random_designs import random_document, recorded
from tests.support.trusses import two_bar

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def weight_model(document, *, discrete=False, limit=None):
    specification = specify(build_truss(document)).within(limit)
    return Model(DesignSpace(specification, discrete=discrete), ("weight",))


def checked(document, model, variables):
    given = model.space.arguments(model.space.stored(variables[None]))
    return dense.solve(document, **given)


@one_thread()
def lightest(document, **options):
    search = Lightest(model := weight_model(document, **options), np.random.default_rng(1))
    search.run()
    found = checked(document, model, search.best.variables)
    assert (found.utilisation <= 1) == search.best.rank.is_feasible
    return found


@one_thread()
def descended(document, watch, **options):
    model = weight_model(document, **options)
    found = Descent(Goal(model, np.ones(1)), watch).run(first_start(model), 150, 1e-7)
    return checked(document, model, model.relaxation.variables(found.position[None])[0])


@pytest.mark.parametrize("entry", LIGHTEST, ids=lambda e: e["truss"] + ":discrete" * e["discrete"])
@pytest.mark.slow
def test_the_lightest_known_designs_are_matched(entry):
    found = lightest(recorded(entry)[0], discrete=entry["discrete"])
    assert found.utilisation <= 1
    assert found.weight == pytest.approx(entry["weight"], rel=5e-4)


@pytest.mark.parametrize(
    ("name", "limit", "resized"),
    [("girder-296", 0.24, 8522), ("grid-30", 0.152, 22_700), ("grid-2888", 0.152, 20_252)],
)
def test_one_descent_beats_textbook_resizing_on_large_trusses(name, limit, resized):
    document = json.loads((ROOT / f"tests/data/large/{name}.json").read_text())
    found = descended(document, Watch(members=20, others=10), limit=limit)
    assert found.utilisation <= 1
    assert 0.999 * limit < found.max_displacement <= limit
    assert 0.99 * resized < found.weight <= resized


def test_the_best_rise_of_two_bars_is_45_degrees():
    rise = [{"name": "rise", "bounds": [0, 20], "sets": [["top", "y", 1]]}]
    found = lightest(two_bar(shape_variables=rise, area_bounds=[0.01, 9], allowable_stress=10))
    # Each bar is 4 sqrt(2) long, and carries 6 sqrt(2) at a stress of 10. The density is 2.
    assert found.weight == pytest.approx(2 * 2 * 48 / 10, rel=1e-5)
    assert found.coordinates[2, 1] == pytest.approx(4, rel=2e-3)


def test_the_optimum_is_found_where_it_is_not_the_fully_stressed_design():
    # Bar 9 may take three times the stress, and is best left short of that.
    document = recorded(next(e for e in LIGHTEST if e["truss"] == "10-bar-static"))[0]
    del document["displacement_limit"]
    document["bars"] = [[*bar[:2], str(n)] for n, bar in enumerate(document["bars"], 1)]
    document["groups"] = {"9": {"allowable_stress": 75}}
    areas = np.full(10, 10.0)
    for _ in range(300):
        areas = np.maximum(areas * dense.solve(document, areas).ratios["stress"][0], 0.1)
    assert dense.solve(document, areas).weight == pytest.approx(1725, abs=1)
    assert descended(document, Watch()).weight == pytest.approx(1497.6, abs=0.1)


def test_cheap_checks_do_as_well_as_exact_ones_where_hundreds_of_bars_are_at_a_limit():
    document = json.loads((ROOT / "tests/data/large/girder-296.json").read_text())
    document["buckling"] = {"rule": "euler", "radius_of_gyration": {"a": 0.6, "b": 0.5}}
    exact, *others = (descended(document, Watch(members=most)) for most in (400, 80, 0))
    assert (np.maximum(exact.ratios["buckling"], exact.ratios["stress"]) > 0.999).sum() > 200
    for found in others:
        assert found.utilisation <= 1
        assert found.weight == pytest.approx(exact.weight, rel=2e-3)


@pytest.mark.parametrize("middle", [{"area": 0.1}, {"area_bounds": [0.05, 0.1]}])
def test_a_bar_that_cannot_grow_is_relieved_by_others_even_with_cheap_checks(middle):
    document = two_bar(area_bounds=[0.01, 9], allowable_stress=10, groups={"post": middle})
    document["nodes"].append(["foot", 4, 0])
    document["supports"].append(["foot", "xy"])
    document["bars"] = [["left", "top", "leg"], ["right", "top", "leg"], ["foot", "top", "post"]]
    found = descended(document, Watch(members=0))
    # At its limit the post carries 1 of the 12, and the legs have 9/25 of its strain.
    assert found.utilisation <= 1
    assert found.areas[0] == pytest.approx(11 / (2 * 0.6 * 3.6), rel=1e-3)


def small_documents(has_sections, count):
    documents = (random_document(np.random.default_rng(seed), 2 + seed % 2) for seed in range(99))
    fitting = (
        document
        for document in documents
        if ("sections" in document) == has_sections
        and not (has_sections and "shape_variables" in document)
    )
    return [next(fitting) for _ in range(count)]


@pytest.mark.parametrize("document", small_documents(True, 3))
@pytest.mark.slow
def test_sections_are_those_that_brute_force_finds(document):
    model = weight_model(document)
    every = np.array(list(product(*(range(int(most)) for most in model.space.upper))), dtype=float)
    values = model.values(model.space.designs(every))
    weights = values[values[:, :-1].max(axis=1) <= 1, -1]
    found = lightest(document)
    assert (found.utilisation <= 1) == bool(len(weights))
    assert not len(weights) or found.weight == pytest.approx(weights.min(), rel=1e-12)


@pytest.mark.parametrize("document", small_documents(False, 5))
@one_thread()
def test_slsqp_on_the_dense_solver_cannot_improve_a_descent(document):
    model = weight_model(document)
    found = Descent(Goal(model, np.ones(1)), Watch()).run(first_start(model), 150, 1e-7)

    def solved(position):
        return checked(document, model, model.relaxation.variables(position[None])[0])

    def slack(position):
        return 1 - np.concatenate([np.ravel(own) for own in solved(position).ratios.values()])

    ours = solved(found.position)
    assert (ours.utilisation <= 1) == found.rank.is_feasible
    theirs = solved(
        minimize(
            lambda position: solved(position).weight / ours.weight,
            found.position,
            method="SLSQP",
            bounds=np.column_stack([model.relaxation.lower, model.relaxation.upper]),
            constraints={"type": "ineq", "fun": slack},
            options={"maxiter": 8, "eps": 1e-6},
        ).x
    )
    if theirs.utilisation <= 1 + 1e-5:
        assert ours.utilisation <= 1
        assert ours.weight <= theirs.weight * 1.0002


def test_a_bar_that_cannot_be_mended_hides_no_other():
    found = lightest(
        two_bar(groups={"bar 1": {"area": 1}}, area_bounds=[0.1, 9], allowable_stress=4)
    )
    # Both carry 10.
    assert found.ratios["stress"][0] == pytest.approx([2.5, 1], rel=1e-4)


@pytest.mark.slow
def test_sections_are_found_between_narrow_frequency_limits():
    document = json.loads((ROOT / "tests/data/narrow-dome.json").read_text())
    assert lightest(document).utilisation <= 1
