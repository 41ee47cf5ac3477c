import sqlite3
import time
from contextlib import closing

import pytest

from tests.support.commands import TINY
from tracker import Tracker
from tracker.analysis.forecast import Progress, endings, work_left
from tracker.analysis.status import duration
from tracker.cli import status


def run(number, cell, state, evaluations=0, seconds=0.0, problem=1, budget=100):
    return Progress(number, cell, problem, state, budget, evaluations, seconds)


def test_the_forecast_follows_each_runs_nearest_kin_and_the_queue():
    runs = [
        run(1, 1, "finished", 100, 60.0),
        run(2, 1, "failed", 10, 900.0),
        run(3, 1, "running", 50, 40.0),
        run(4, 2, "running", 10, 20.0),
        run(5, 1, "queued"),
        run(6, 3, "queued"),
        run(7, 4, "queued", problem=2),
        run(8, 1, "queued"),
    ]
    work = work_left(runs)
    in_cell, on_problem = 100 * (60 + 40) / 150, 100 * (60 + 40 + 20) / 160
    assert work == pytest.approx({3: 40, 4: 180, 5: in_cell, 6: on_problem, 7: None, 8: in_cell})
    assert endings(runs, work) == pytest.approx(
        {3: 40, 4: 180, 5: 40 + in_cell, 6: 40 + in_cell + on_problem}
    )


def test_short_runs_are_held_two_to_a_worker():
    runs = [run(1, 1, "finished", 100, 1.0), *(run(n, 1, "running") for n in range(2, 6))]
    assert endings(runs, work_left(runs)) == {2: 1, 3: 1, 4: 2, 5: 2}


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.2, "1 s"), (100, "2 min"), (9000, "2.5 h"), (216_000, "2.5 days")]
)
def test_durations_are_rounded(seconds, text):
    assert duration(seconds) == text


def test_status_counts_as_runs_does(study):
    rows = study.json("status", "--watch", "-p", "72d")
    assert [(row["algorithm"], row["finished"], row["seconds_left"]) for row in rows] == [
        (name, 6, 0) for name in dict.fromkeys(run["algorithm"] for run in study.json("runs"))
    ]
    frame = Tracker(study.db).status()
    assert frame["finished"].sum() == 48 and frame.attrs["notes"] == [
        "small: 48 of 48 runs finished."
    ]


def test_a_run_that_has_long_been_silent_gets_no_forecast(cli):
    cli("run", "-p", "10c", "-a", "r-woa", *TINY)
    with closing(sqlite3.connect(cli.db)) as connection, connection:
        connection.execute(
            "UPDATE tracker_runs SET status = 'running', owner = 'far 1 0 abc', evaluations = 16, "
            "lease_expires = :now + 999, progressed = :now - 600 WHERE id = 2",
            {"now": time.time()},
        )
    assert "Run 2 may be stuck: it has stored nothing for 10 min." in cli("status").out
    assert cli.json("status")[0]["seconds_left"] is None


def test_a_stopped_study_is_not_watched_for_ever(cli, monkeypatch):
    monkeypatch.setattr(status, "PATIENCE_SECONDS", 0)
    assert "Waiting up to 0 s" in cli.refuses("status", "--watch")
    cli("run", "-p", "10c", "-a", "r-woa", *TINY)
    with closing(sqlite3.connect(cli.db)) as connection, connection:
        connection.execute("UPDATE tracker_runs SET status = 'queued' WHERE id = 2")
    assert "1 of 2 runs finished. No command is computing the rest" in cli("status", "--watch").out
    assert cli.json("status")[0]["seconds_left"] is None
