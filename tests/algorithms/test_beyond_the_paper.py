import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymoo.problems import get_problem

from algorithms import Search
from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.pymoo_bridge import PymooProblem
from algorithms.r_memetic import RMemetic
from algorithms.r_woa_de import RWoaDe
from algorithms.r_woa_sbx import RWoaSbx
from algorithms.truss.problem import TrussProblem
from structures.build import build_truss
from tests.support.trusses import dense_analysis, random_truss, two_bar
from tracker.indicators.curves import score
from tracker.problems.choice import choose_problem
from tracker.scoring.yardsticks import best_known_yardstick

NEW = (RWoaDe, RWoaSbx, RMemetic)


def run(algorithm, problem, wishes, *, population=50, generations=1000, **options):
    wishes = np.array(wishes, dtype=float)
    preference = Preference(wishes, np.full(wishes.shape[1], 1 / wishes.shape[1]))
    search = Search(
        problem, preference, population_size=population, generations=generations, seed=77, **options
    )
    return optimise(algorithm, search)


def benchmark(name):
    choice = choose_problem(name)
    return TrussProblem(choice.truss, discrete=choice.body["discrete"]), choice.reference_points


@pytest.mark.parametrize(
    ("kind", "name", "share"),
    [
        (RWoaDe, "72c", 0.97),
        (RWoaSbx, "60c", 0.97),
        (RMemetic, "10c", 0.995),
        (RMemetic, "60c", 0.995),
        (RMemetic, "72d", 0.975),
    ],
)
@pytest.mark.slow
def test_the_share_of_the_best_known_front_with_feasible_designs(kind, name, share):
    problem, wishes = benchmark(name)
    points, designs, history = run(kind(), problem, wishes, keep_all_designs=True)
    assert history.evaluations[-1] == 50_050
    assert (
        score(points, 1000, best_known_yardstick(choose_problem(name), None)).final[
            "hypervolume_share"
        ]
        > share
    )
    step = len(designs.points) // 150
    for point, variables in zip(designs.points[::step], designs.values[::step], strict=True):
        weight, moved, stresses = dense_analysis(problem.truss, problem.areas(variables))
        assert_allclose([weight, np.abs(moved).max()], points.objectives[point], rtol=1e-9)
        assert problem.truss.utilisation(stresses).max() <= 1 + 1e-9


@pytest.mark.parametrize("kind", NEW)
def test_width_sets_how_much_of_the_front_is_covered(kind):
    def spread(width):
        points = run(kind(width=width), *benchmark("25c"), generations=200).points
        low, high = np.quantile(points.objectives[points.present(), 0], [0.1, 0.9])
        return high / low

    assert spread(1.1) < 1.4 < 2 < spread(2)


@pytest.mark.parametrize("kind", NEW)
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_odd_trusses_wishes_and_budgets_are_run_to_the_end(kind, seed):
    rng = np.random.default_rng(seed)
    document = two_bar() if seed == 0 else dict(random_truss(rng, 2 + seed % 2).definition)
    document |= {
        "area_catalog": [1, 2, 3.5][: 1 + seed % 3],
        "allowable_stress": [50, 3, 1e-3][seed % 3],
    }
    problem = TrussProblem(build_truss(document), discrete=seed > 4)
    wishes = 10 ** rng.uniform(-2, 4, ([1, 2, 7][seed % 3], 2))
    population, generations = [(4, 200), (5, 0), (11, 60), (30, 1)][seed % 4]
    first, second = (
        run(kind(), problem, wishes, population=population, generations=generations)
        for _ in range(2)
    )
    assert first.history.evaluations[-1] == population * (generations + 1)
    assert first.points.objectives.tobytes() == second.points.objectives.tobytes()


@pytest.mark.parametrize("kind", [RWoaDe, RWoaSbx])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_hybrids_need_no_truss(kind):
    def final(name, wishes, **arguments):
        points = run(
            kind(), PymooProblem(get_problem(name, **arguments)), wishes, generations=200
        ).points
        return points.objectives[points.present()]

    front = final("zdt1", [[0.1, 0.6], [0.7, 0.1]], n_var=10)
    assert np.median(front[:, 1] - (1 - np.sqrt(front[:, 0]))) < 5e-3
    assert np.median(np.linalg.norm(final("dtlz2", [[0.2, 0.2, 0.6]], n_var=7), axis=1)) < 1.01
    front = final("zdt3", [[0.8, -0.8]], n_var=10)
    assert front[:, 1].min() < -0.76


def test_the_memetic_algorithm_refuses_other_problems(cli):
    assert "needs a truss" in cli.refuses("run", "-p", "pymoo:zdt1", "-a", "r-memetic")
