"""The fronts that come from pymoo."""

import logging
import threading
from pathlib import Path

import moocore
import numpy as np
import pytest
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from pymoo.util.remote import Remote
from scipy.spatial import KDTree

from benchmarks.postgres_server import free_port
from tests.support.commands import TINY
from tracker.indicators.regions import non_dominated
from tracker.problems import pymoo_fronts
from tracker.problems.choice import choose_problem

OWN = """
import numpy as np
from pymoo.problems.multi.zdt import ZDT1
from pymoo.problems.many.wfg import WFG4
class Own(ZDT1):
    def _calc_pareto_front(self):
        {}
"""


def front_of(problem):
    pymoo_fronts.forget_fronts()
    return choose_problem(problem).model.known_front(None)


@pytest.fixture
def warnings(caplog):
    caplog.set_level(logging.WARNING, "tracker")
    return lambda: [record.getMessage() for record in caplog.records]


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize("number", range(1, 9))
def test_wfg_fronts_have_their_analytic_shapes(number, objectives):
    """pymoo's own shape functions, at positions all over their range, are the oracle."""
    from pymoo.problems.many import wfg

    front = front_of(f"pymoo:wfg{number}:n_var=12,n_obj={objectives}")
    front /= 2 * np.arange(1, objectives + 1)
    x = np.random.default_rng(1).random((3000, objectives - 1))
    if number == 3:
        x[:, 1:] = 0.5
    shape = {1: wfg._shape_convex, 2: wfg._shape_convex, 3: wfg._shape_linear}
    columns = [shape.get(number, wfg._shape_concave)(x, m + 1) for m in range(objectives)]
    if number < 3:
        columns[-1] = (wfg._shape_mixed, wfg._shape_disconnected)[number - 1](x[:, 0])
    reachable = np.column_stack(columns)
    # No design beats the front, and the front comes near to every design or beats it.
    assert len(front) > 1000
    assert moocore.is_nondominated(np.vstack([front, reachable + 1e-9]))[: len(front)].all()
    shortfall = np.maximum(front[None] - reachable[:300, None], 0).max(axis=2).min(axis=1)
    assert shortfall.max() < {2: 1e-3, 3: 0.03, 5: 0.2}[objectives]
    assert number == 3 or np.allclose(front.max(axis=0), 1, atol=1e-3)

    if number > 3:
        assert np.allclose((front**2).sum(axis=1), 1)
    elif number == 3:
        assert np.allclose(front.sum(axis=1), 1)
        assert KDTree(front).query(reachable)[0].max() < 1e-3
    else:
        # Undo the convex shape, from the first objective on, to find the first position.
        size = front[:, 0]
        for other in front.T[1:-1]:
            size = size + other + np.sqrt(2 * size * other)
        first = np.arccos(1 - size.clip(0, 1)) * 2 / np.pi
        last = (wfg._shape_mixed, wfg._shape_disconnected)[number - 1](first)
        assert np.allclose(front[:, -1], last, atol=1e-6)


def test_fronts_that_were_fixed_keep_their_values():
    directions = get_reference_directions("das-dennis", 3, n_partitions=80)
    for name, theirs in (
        ("zdt3", get_problem("zdt3").pareto_front()),
        ("zdt1", get_problem("zdt1").pareto_front(n_pareto_points=2000)),
        ("dtlz2", get_problem("dtlz2").pareto_front(directions)),
        ("wfg9:n_var=8,n_obj=3", get_problem("wfg9", n_var=8, n_obj=3).pareto_front(directions)),
    ):
        assert np.array_equal(front_of(f"pymoo:{name}"), non_dominated(theirs)), name


def test_a_wfg_front_needs_no_search(monkeypatch):
    from pymoo.problems.many.wfg import WFG

    monkeypatch.setattr(WFG, "evaluate", lambda *_, **__: pytest.fail("it evaluates designs"))
    assert front_of("pymoo:wfg5:n_var=8,n_obj=3").shape == (3321, 3)


def test_a_wfg_study_is_computed_once(cli):
    command = ("run", "-p", "pymoo:wfg4:n_var=6,n_obj=2", "-a", "r-woa", *TINY)
    assert "2 still to do" in cli(*command).err
    assert "0 still to do" in cli(*command).err


@pytest.mark.parametrize(
    "sample",
    ["np.random.random(9)", "np.random.default_rng().random(9)", "np.ravel(self.sample())"],
)
def test_a_sampled_front_is_the_same_every_time(sample):
    Path("own.py").write_text(
        OWN.format(f"x = {sample}; return np.column_stack([x, 1 - x])")
        + "    def sample(self):\n        return WFG4(6, 2)._rand_optimal_position(3)"
    )
    assert np.array_equal(front_of("own.py:Own"), front_of("own.py:Own"))


def test_a_failed_download_is_mentioned_once(warnings, tmp_path, monkeypatch):
    closed = Remote(f"http://127.0.0.1:{free_port()}/", str(tmp_path))
    monkeypatch.setattr(Remote, "get_instance", lambda: closed)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    assert front_of("pymoo:kursawe") is None
    assert choose_problem("pymoo:kursawe").model.known_front(None) is None
    (warning,) = warnings()
    assert "kursawe: pymoo could not download its front" in warning and "refused" in warning


@pytest.mark.parametrize(
    ("body", "causes"),
    [
        ("return 1 / 0", ["ZeroDivisionError: division by zero"]),
        ("return len(1)", ["TypeError: object of type 'int' has no len()"]),
        ("return np.ones((5, 3))", ["ValueError: it has the shape (5, 3), for 2 objectives"]),
        ("return None", []),
    ],
)
def test_a_front_that_fails_is_mentioned_with_the_cause(warnings, body, causes):
    Path("own.py").write_text(OWN.format(body))
    assert front_of("own.py:Own") is None
    assert warnings() == [f"Own: pymoo could not give its front ({cause})." for cause in causes]


def test_a_slow_front_is_announced_while_it_is_computed(warnings, monkeypatch):
    announced = threading.Event()
    monkeypatch.setattr(pymoo_fronts, "_SECONDS_OF_SILENCE", 0)
    monkeypatch.setattr(pymoo_fronts.log, "filters", [lambda _: announced.set() or True])
    monkeypatch.setattr(
        type(get_problem("zdt1")), "_calc_pareto_front", lambda _: np.eye(2) * announced.wait(60)
    )
    assert front_of("pymoo:zdt1").tolist() == [[0, 1], [1, 0]]
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.join(60)
    assert warnings() == ["zdt1: pymoo is still computing or downloading its front."]
