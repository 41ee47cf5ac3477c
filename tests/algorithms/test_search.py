import moocore
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from algorithms import Algorithm, Search
from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.r_gde3 import RGde3
from algorithms.registry import PAPER
from algorithms.truss.problem import TrussProblem
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from tests.support.trusses import two_bar
from tracker.problems.benchmarks import BENCHMARKS
from tracker.studies.algorithms import build_algorithm, choose_algorithm
from tracker.studies.spec import AlgorithmEntry

# Mean hypervolumes of a separate, plain NumPy implementation of the method.
REFERENCE = {
    "10c": (0.664, 0.592, 0.650, 0.652),
    "25c": (0.686, 0.641, 0.670, 0.671),
    "60c": (0.623, 0.573, 0.625, 0.626),
    "60d": (0.618, 0.572, 0.620, 0.619),
    "72c": (0.645, 0.611, 0.646, 0.644),
    "72d": (0.662, 0.624, 0.650, 0.649),
}


def search_on(name, *, seed=1, population=10, generations=4):
    truss = benchmark_truss(BENCHMARKS[name].truss)
    preference = Preference(np.array(truss.definition["reference_points"]), np.full(2, 0.5))
    problem = TrussProblem(truss, discrete=BENCHMARKS[name].discrete)
    return Search(
        problem, preference, population_size=population, generations=generations, seed=seed
    )


def configured(name, **settings):
    return build_algorithm(choose_algorithm(AlgorithmEntry(name=name)).definition(settings))


@pytest.mark.parametrize("problem", REFERENCE)
@pytest.mark.parametrize("name", PAPER)
@pytest.mark.slow
def test_full_budget_hypervolume_reaches_the_reference(problem, name):
    algorithm = configured(name, **BENCHMARKS[problem].defaults(name))
    ideal, nadir = map(
        np.array, benchmark_truss(BENCHMARKS[problem].truss).definition["roi"].values()
    )
    volumes = []
    for seed in range(1, 5):
        points = optimise(
            algorithm, search_on(problem, seed=seed, population=50, generations=1000)
        ).points
        volumes.append(
            moocore.hypervolume((points.objectives - ideal) / (nadir - ideal), ref=[1, 1])
        )
    assert np.mean(volumes) >= REFERENCE[problem][PAPER.index(name)] - 0.015


@pytest.mark.parametrize("name", PAPER)
def test_the_seed_and_every_setting_decide_the_run(name):
    def outcome(seed=1, **settings):
        search = search_on("10c", seed=seed, population=11, generations=30)
        return optimise(configured(name, **settings), search).points.objectives.tobytes()

    assert outcome() == outcome() != outcome(seed=2)
    others = {"normalization": "archive", "coefficients": "scalar"}
    for setting in type(configured(name)).model_fields:
        assert outcome(**{setting: others.get(setting, 0.3)}) != outcome(), setting


def test_archive_normalisation_keeps_the_population_wide():
    def final_spread(normalization):
        spreads = []

        class Watched(RGde3):
            def vary(self, population, search):
                spreads.append(np.ptp(population.objectives[:, 0]))
                return super().vary(population, search)

        optimise(
            Watched(normalization=normalization), search_on("10c", population=50, generations=300)
        )
        return np.median(spreads[-100:])

    assert final_spread("archive") > 20 * final_spread("population")


def test_the_budget_ends_a_greedy_algorithm_and_histories_line_up():
    class Greedy(Algorithm):
        def run(self, search):
            while True:
                try:
                    search.evaluate(search.random_variables(17))
                except Exception:
                    continue

    record = optimise(Greedy(), search_on("25c"))
    assert record.history.evaluations.tolist() == [10, 20, 30, 40, 50]
    assert record.history.archive_size.tolist() == [
        record.points.present(g).sum() for g in range(5)
    ]


def test_variables_are_clipped_and_nan_is_refused():
    search, given = search_on("10c"), np.array([[-5.0] * 5 + [np.inf] * 5])
    assert_array_equal(search.evaluate(given).variables, [[0.1] * 5 + [40] * 5])
    assert given[0, 0] == -5
    with pytest.raises(ValueError, match="NaN"):
        search.evaluate(given * np.nan)


def test_discrete_variables_round_to_the_catalog():
    problem = TrussProblem(build_truss(two_bar(area_catalog=[7, 1, 2])), discrete=True)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([1, 1], [3, 3])
    assert problem.areas(np.array([[1.0, 1.49], [1.51, 2.6]])).tolist() == [[1, 1], [2, 7]]


def test_violations_use_the_limit_for_their_sign():
    cases = [{"loads": [["top", 0, force]]} for force in (-12, 12)]
    truss = build_truss(two_bar(allowable_tension=8, allowable_compression=4, load_cases=cases))
    violations = TrussProblem(truss, discrete=False).evaluate(np.array([[1.0, 2.0]]))[1]
    assert violations[0] == pytest.approx([1.5, 0.25, 0.25, 0])


@pytest.mark.parametrize(
    ("name", "problem", "points", "total"),
    [
        ("r-woa", "10c", 117, 11096.908832431089),
        ("r-woa", "72d", 97, 7649.798625752128),
        ("r-nsga-ii", "10c", 140, 5622.0725559327275),
        ("r-nsga-ii", "72d", 113, 4746.547877019908),
        ("r-gde3", "10c", 71, 2662.6529806446447),
        ("r-gde3", "72d", 74, 4069.672723344379),
        ("r-gde3-apm", "10c", 77, 3740.197846463265),
        ("r-gde3-apm", "72d", 73, 4696.897062185224),
    ],
)
def test_a_seed_keeps_its_run(name, problem, points, total):
    """Stored runs are reused by seed. The tolerance is for the last digits on another CPU."""
    record = optimise(configured(name), search_on(problem, population=20, generations=15))
    assert len(record.points.objectives) == points
    assert record.designs.values.sum() == pytest.approx(total, rel=1e-11)
