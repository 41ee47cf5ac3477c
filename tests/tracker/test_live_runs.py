"""What a run shows before it has finished, and what is left of one that does not."""

import os
import re
import signal
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from algorithms.core.problem import Preference
from algorithms.core.search import Search
from tests.support.commands import CASES, TINY, finish, wait_until
from tests.support.slow_runs import SLOW, calls, have_ended, slow_study
from tracker import Tracker
from tracker.errors import InputError
from tracker.execution.live.attempt import Attempt
from tracker.indicators.curves import score
from tracker.locations import database_location
from tracker.problems.base import Built
from tracker.results import Yardstick
from tracker.storage import reader
from tracker.storage.partial_runs import store_update
from tracker.storage.schema import open_database
from tracker.usercode.chance import Chance

pytestmark = pytest.mark.usefixtures("cues")
PROGRESS = "SELECT generation, is_partial FROM run_progress ORDER BY run_id"


class Identity:
    def __init__(self, objectives):
        self.lower, self.upper = np.zeros(objectives), np.ones(objectives)

    def evaluate(self, variables):
        return variables.copy(), np.zeros((len(variables), 1))


@pytest.mark.parametrize(
    ("any_cli", "objectives"), [("sqlite", 2), ("sqlite", 3), ("postgres", 4)], indirect=["any_cli"]
)
def test_updates_add_up_to_the_run_so_far_and_may_be_stored_twice(any_cli, objectives):
    any_cli("run", "-p", "10c", "-a", "r-woa", *TINY)
    rng, problem, ones = (
        np.random.default_rng(objectives),
        Identity(objectives),
        np.ones(objectives),
    )
    yardstick = Yardstick("file", 0 * ones, ones, np.full((1, objectives), 0.01))
    search = Search(problem, Preference(ones, ones), population_size=7, generations=20, seed=1)
    (attempt := Attempt(yardstick)).watch(search, Built(problem, np.asarray), Chance(), ())
    offered = np.empty((0, objectives))
    with closing(open_database(database_location(any_cli.db), "write")) as database:
        while search.remaining:
            batch = rng.random((min(rng.integers(1, 16), search.remaining), objectives))
            offered = np.vstack([offered, search.evaluate(batch).objectives])
            if update := attempt.update():
                for _ in range(rng.integers(1, 3)):
                    database.write(partial(store_update, run=1, news=update, yardstick=1))
                whole = offered[: len(offered) // 7 * 7]
                front = {tuple(p) for p in whole if (whole <= p).all(axis=1).sum() == 1}
                assert set(map(tuple, database.read(partial(reader.final_front, run=1)))) == front
        record = search._record()
        for part in ("points", "designs"):
            stored = database.read(partial(getattr(reader, part), run=1))
            assert all(map(np.array_equal, stored, getattr(record, part)))
    curves = "SELECT generation, hypervolume, igd_plus FROM run_history WHERE run_id = 1"
    assert any_cli.sql(f"{curves} AND hypervolume IS NOT NULL ORDER BY 1") == list(
        map(tuple, score(record.points, 20, yardstick).curves)
    )


def test_a_slow_run_shows_its_generations_and_counts_in_no_table(cli):
    Path("closed").touch()
    Path("front.csv").write_text("cost,gain\n0,0\n0.5,0.5\n1,1\n")
    Path("study.toml").write_text(
        f'[[problems]]\nname = "{SLOW}:held"\nfront = "front.csv"\nreference_points = [[0.5, 0.5]]'
    )
    budget = ("--runs", 2, "--generations", 9, "--population", 10, "--workers", 1, "--no-mlflow")
    process = cli.start("run", "study.toml", "-a", "r-woa", *budget)
    wait_until(lambda: calls() > 35 and cli.count("queued") == 1)
    assert cli.sql(PROGRESS) == [(2, 1), (None, 0)]
    so_far = cli.sql("SELECT * FROM run_history")
    assert [row[2] for row in so_far] == [10, 20, 30] and so_far[-1][5] > 0
    assert cli.sql("SELECT count(hypervolume) FROM run_results") == [(0,)]
    assert "has no finished, scored run" in cli.refuses("compare")
    assert "Run 1 (running) is partial: it has reached generation 2 of 9" in cli("front", 1).out
    (row,) = cli.json("status")
    [(seconds,)] = cli.sql("SELECT seconds FROM run_results WHERE run_id = 1")
    assert row.pop("seconds_left") == pytest.approx(seconds / 30 * 170, abs=0.06)
    counts = {"queued": 1, "running": 1, "finished": 0, "failed": 0}
    assert row == {"study": "study", "problem": "held", "algorithm": "r-woa", **counts}
    watcher = cli.start("status", "--watch")
    assert any(re.match(r"1 +held +r-woa +1 +2 of 9", line) for line in watcher.stdout)
    Path("closed").unlink()
    finish(process)
    assert watcher.stdout.read().endswith("study: 2 of 2 runs finished.\n")
    finish(watcher)
    assert cli.sql(PROGRESS) == [(9, 0)] * 2
    assert cli.sql("SELECT * FROM run_history WHERE run_id = 1 AND generation < 3") == so_far
    assert cli.sql("SELECT count(*) FROM tracker_evaluations") == [(0,)]


def test_a_run_that_fails_late_keeps_its_generations(cli):
    study = ("run", "-p", f"{CASES}/simulator.py:FailsLate", "-a", "r-gde3", *TINY, "--runs", 1)
    result = cli.attempt(*study, "--generations", 30, "--reference-point", "0.5,0.5")
    assert result.code == 1 and "meshing failed" in result.err
    assert "It keeps 17 generations, as partial" in result.err and "feasible" not in result.err
    assert cli.sql(PROGRESS) == [(16, 1)]
    (shown,) = cli.json("show", 1)
    assert (shown["is_partial"], shown["evaluations"], shown["hypervolume"]) == (1, 136, None)
    assert "1 partial run left out" in cli("export", "fronts", "-o", "fronts.csv").err
    assert len(Path("fronts.csv").read_text().splitlines()) == 1
    cli(*study, "--generations", 16, "--reference-point", "0.5,0.5", "--study", "shorter")
    assert cli.json("front", 1) == cli.json("front", 2)


def test_a_pilot_run_that_fails_late_still_gives_a_wish(cli):
    study = ("run", "-p", f"{CASES}/simulator.py:FailsLate", "-a", "r-woa", *TINY, "--runs", 1)
    assert "What it had found by then is used" in cli.attempt(*study, "--generations", 300).err
    assert cli.sql(PROGRESS) == [(16, 1)]


@pytest.mark.parametrize("wish", [(), ("--reference-point", "0.5,0.5")])
def test_a_run_that_hangs_fails_at_the_timeout(cli, wish):
    study = ("run", "-p", f"{CASES}/simulator.py:Hangs", "-a", "r-woa", *TINY, "--runs", 1)
    message = cli.refuses(*study, *wish, "--timeout", 0.8)
    assert "took more than the 0.8 s of --timeout" in message
    assert ("pilot run" in message, cli.count("failed")) == (not wish, len(wish) // 2)


def test_a_timeout_ends_the_runs_processes_and_keeps_its_generations(cli):
    Path("closed").touch()
    Path("late").touch()
    study = slow_study("hanging_simulator", generations=5)
    assert "(slow_problems.py, line" in cli.refuses(*study, "--timeout", 100)
    assert have_ended(Path("pids"))
    assert cli.sql(PROGRESS) == [(2, 1)]
    Path("closed").unlink()
    cli(*study, "--timeout", 60)
    assert cli.sql(PROGRESS) == [(5, 0)]


def test_a_timeout_ends_compiled_code_that_never_returns(cli):
    assert "--timeout" in cli.refuses(*slow_study("hanging_library"), "--timeout", 0.3)
    assert cli.count("failed") == 1


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_simulator_does_not_outlive_the_command(cli, number):
    Path("closed").touch()
    process = cli.start(*slow_study("hanging_simulator"))
    wait_until(lambda: Path("pids").exists() and Path("pids").read_text().count("\n") == 3)
    os.kill(process.pid, number)
    assert have_ended(Path("pids"))


def test_time_spent_compiling_is_not_the_runs():
    from numba.core import event

    stopwatch = Attempt().stopwatch
    with stopwatch.running():
        with event.trigger_event("numba:compiler_lock"):
            before = stopwatch.seconds
            with event.trigger_event("numba:compiler_lock"):
                pass
            assert stopwatch.seconds == pytest.approx(before, abs=0)
        assert stopwatch.seconds > before


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), "5", True])
def test_a_timeout_must_be_a_positive_number(seconds):
    with pytest.raises(InputError, match="timeout must be a finite number of seconds above 0"):
        Tracker().run("quick", timeout=seconds)
    assert not Path("tracker.db").exists()
