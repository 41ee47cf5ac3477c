"""`r-memetic` on small budgets, on trusses with further keys, and what it pays."""

import numpy as np
import pytest

from algorithms import Search
from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.r_memetic import RMemetic
from algorithms.r_woa_de import RWoaDe
from algorithms.truss.anchors import Anchors
from algorithms.truss.counted_solver import CountedSolver
from structures.assessor import Assessor
from structures.benchmarks import benchmark_front
from structures.responses.statics import Statics
from tests.support import dense
from tests.support.commands import ROOT
from tracker.indicators.curves import score
from tracker.indicators.regions import derive_box, hypervolume
from tracker.problems.choice import choose_problem
from tracker.scoring.yardsticks import best_known_yardstick

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(algorithm, problem, generations=99, wishes=None, evaluator=None):
    built = problem.model.build(problem.name)
    preference = Preference(np.array(wishes or problem.reference_points), np.array(problem.weights))
    search = Search(
        evaluator or built.evaluator,
        preference,
        population_size=50,
        generations=generations,
        seed=7,
    )
    return built.as_stored(optimise(algorithm, search))


@pytest.mark.parametrize(
    ("name", "share"),
    [*((f"{bars}c", 0.99) for bars in (10, 25, 60, 72, 942)), ("60d", 0.98), ("942d", 0.98)],
)
def test_five_thousand_evaluations_reach_the_best_known_front(name, share):
    points, _, history = run(RMemetic(), problem := choose_problem(name))
    assert history.evaluations[-1] == 5000
    assert score(points, 99, best_known_yardstick(problem, None)).final["hypervolume_share"] > share


@pytest.mark.parametrize("name", ["25c", "72d", "18-bar-shape", "roof"])
def test_every_analysis_and_every_further_solve_is_paid_for(name, monkeypatch):
    problem, counts = choose_problem(name), {"analyses": 0, "solves": 0}
    evaluator = problem.model.build(name).evaluator
    solve, inverse, evaluate = Assessor.solve, Statics.inverse, evaluator.evaluate

    def counting(kind, function):
        def counted(*arguments, **options):
            counts[kind] += len(getattr(arguments[-1], "areas", arguments[-1]))
            return function(*arguments, **options)

        return counted

    monkeypatch.setattr(Assessor, "solve", counting("analyses", solve))
    monkeypatch.setattr(Statics, "inverse", lambda self: counting("solves", inverse(self)))
    if problem.model.is_plain:
        evaluator.evaluate = counting("analyses", evaluate)
    record = run(RMemetic(), problem, 100, problem.reference_points or [[900, 60]], evaluator)
    assert counts["solves"] > 500
    assert sum(counts.values()) == 5050
    sizes = [record.points.present(generation).sum() for generation in range(101)]
    assert record.history.archive_size.tolist() == sizes


@pytest.mark.parametrize(
    ("name", "lead"),
    [("72-bar-frequency", 1), ("18-bar-shape", 1), ("120-bar-static", 1), ("roof", 0.99)],
)
@pytest.mark.slow
def test_with_further_keys_it_beats_evolution_or_draws_among_a_few_sections(name, lead):
    problem = choose_problem(name)
    wishes = problem.reference_points or [[900, 60]]
    records = [run(kind(), problem, wishes=wishes) for kind in (RMemetic, RWoaDe)]
    ours, theirs = (record.points.objectives[record.points.present()] for record in records)
    low, high = derive_box(ours, np.array(wishes, dtype=float), maximised=problem.layout.maximised)[
        :2
    ]
    assert hypervolume((ours - low) / (high - low)) > lead * hypervolume(
        (theirs - low) / (high - low)
    )
    for design in records[0].designs.values[:: len(ours) // 8]:
        given = problem.model.space.arguments(design)
        assert dense.solve(problem.truss.definition, **given).utilisation <= 1 + 1e-9


def test_it_matches_textbook_resizing_on_296_variables():
    path = ROOT / "tests/data/large/girder-296.json"
    points = run(RMemetic(), choose_problem(path), wishes=[[8000, 0.22]]).points
    front = points.objectives[points.present()]
    assert front[front[:, 1] <= 0.24, 0].min() < 8522 * 1.005


def test_the_released_anchors_still_find_the_front_and_pay_for_it():
    problem = choose_problem("25c")
    wishes, evaluator = np.array(problem.reference_points), problem.model.build("25c").evaluator
    search = Search(
        evaluator, Preference(wishes, np.ones(2)), population_size=50, generations=99, seed=1
    )
    solver = CountedSolver(search, reserve=1000)
    start = np.append(solver.responses(search.upper).objectives, search.upper)
    anchors = Anchors(solver, search.rng, restarts=True).find(start[None], wishes, 2.0)
    front = benchmark_front("25-bar", whole=True)[::-1]
    assert len(anchors) > 5
    assert anchors[:, 0] == pytest.approx(
        np.interp(anchors[:, 1], front[:, 1], front[:, 0]), rel=2e-3
    )
    assert 1000 <= search.remaining < 4000
