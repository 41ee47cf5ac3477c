"""A resumed run ends as an uninterrupted one, and does not pay twice."""

import random
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.support.commands import Cli, finish, wait_until
from tests.support.gate import all_ended
from tests.support.slow_runs import calls, slow_study
from tracker.execution.job import execute, job_for
from tracker.execution.live import journal, stopwatch
from tracker.execution.live.attempt import Attempt
from tracker.results import Resumption
from tracker.studies.checking import check_study
from tracker.studies.spec import load_study

pytestmark = pytest.mark.usefixtures("cues")
LOGGED = "SELECT coalesce(sum(size), 0) FROM tracker_evaluations"
PROBLEM = """
import os, random, numba, numpy as np
from tracker import Real, problem
seeded, unseeded, plain = np.random.default_rng(4), np.random.default_rng(), random.Random(5)
old, memory = np.random.RandomState(6), []
@numba.njit
def compiled():
    return np.random.random()
@problem(variables={"x": Real(0, 1), "y": Real(0, 1)}, objectives={"a": "min", "b": "max"},
         constraints=["c"], vectorized=%s)
def mine(x, y):
    with open(".calls", "a") as file:
        file.write("." * np.size(x))
        if file.tell() > 60 and os.path.exists("broken"):
            raise RuntimeError("no licence")
    return x + 0.01 * (%s), x - y, y - 0.9
"""


def test_random_kills_change_nothing_and_repeat_no_logged_evaluation(any_cli):
    study = slow_study("noisy", runs=2, generations=34)
    (reference := Cli("reference.db"))(*study)
    assert calls() == 700
    Path("slow").touch()
    chooser, kept = random.Random(any_cli.db.startswith("postgres")), 0

    def work_a_little():
        moment = calls() + chooser.randint(60, 140)
        wait_until(lambda: calls() >= moment, pause=0.003)
        wait_until(lambda: paid_for() > kept, pause=0.01)
        return psutil.Process(int(Path(".pid").read_text()))

    def paid_for():
        return any_cli.sql(LOGGED)[0][0] + 350 * any_cli.count("finished")

    for kills_a_worker_first in (False, True):
        process = any_cli.start(*study)
        if kills_a_worker_first:
            work_a_little().kill()
        worker = work_a_little()
        process.kill()
        finish(process, -signal.SIGKILL)
        wait_until(lambda: all_ended([worker]), 20)  # noqa: B023
        kept = paid_for()
    Path("slow").unlink()
    before, resumed = calls(), any_cli.sql("SELECT DISTINCT run_id FROM tracker_evaluations")
    assert "afresh" not in any_cli(*study).err
    assert calls() - before == 700 - kept + len(resumed)  # One design checks each log.
    assert any_cli.results() == reference.results()
    assert any_cli.sql(LOGGED) == [(0,)]


def test_a_log_of_other_designs_is_named_and_replaced(cli):
    study = slow_study("noisy")
    (reference := Cli("reference.db"))(*study)
    Path("slow").touch()
    process = cli.start(*study)
    wait_until(lambda: calls() > 350 and cli.sql(LOGGED)[0][0] > 20, pause=0.01)
    process.kill()
    finish(process, -signal.SIGKILL)
    with closing(sqlite3.connect(cli.db)) as connection, connection:
        connection.execute(
            "UPDATE tracker_evaluations SET variables = zeroblob(24 * size) WHERE batch = 10"
        )
    Path("slow").unlink()
    said = "Run 1: the replay asked for other designs than were logged. It is computed afresh."
    assert said in cli(*study).err
    assert cli.results() == reference.results()


@pytest.fixture
def interrupted(monkeypatch):
    """Makes a job that failed at its 61st design, with every call before that in its log."""
    for name in ("_LEAST_SECONDS_PER_CALL", "_LEAST_SECONDS_IN_ALL"):
        monkeypatch.setattr(journal, name, 0)
    monkeypatch.setattr(journal, "_SECONDS_PER_PART", 1e6)
    monkeypatch.setattr(journal, "_BYTES_PER_SECOND", np.inf)

    def make(noise, algorithm="r-woa", vectorized=False):
        Path("mine.py").write_text(PROBLEM % (vectorized, noise))
        given = {"algorithms": [algorithm], "reference_points": [[0.5, 0.5]]}
        (checked,) = check_study(load_study(None, problems=["mine.py:mine"], **given))
        job = replace(job_for(checked.problem, checked.algorithms[0][1], 10, 9), seed=3)
        Path("broken").touch()
        failure = execute(job)
        assert "no licence" in failure.error and len(failure.record.history.evaluations) == 6
        Path("broken").unlink()
        Path(".calls").unlink()
        return replace(job, resumption=Resumption(failure.started_at, failure.log.batches))

    return make


def is_like_uninterrupted(outcome, job):
    whole = execute(replace(job, resumption=None))
    assert outcome.error is whole.error is None
    parts = (zip(*pair, strict=True) for pair in zip(outcome.record, whole.record, strict=True))
    return all(np.array_equal(*arrays) for part in parts for arrays in part)


@pytest.mark.parametrize("algorithm", ["r-woa", "pymoo-nsga-ii"])
def test_every_source_of_chance_goes_on_where_it_was(interrupted, algorithm):
    draws = ("np.random", "random", "seeded", "unseeded", "plain", "old", "np.random.default_rng()")
    noise = " + ".join(f"{source}.random()" for source in draws)
    job = interrupted(f"{noise} + np.random.normal() + random.gauss() + compiled()", algorithm)
    outcome = execute(job)
    assert (calls(), outcome.remarks) == (41, {})
    assert is_like_uninterrupted(outcome, job)
    assert outcome.started_at == job.resumption.started_at


def test_noise_that_is_drawn_by_the_batch_is_checked_by_the_batch(interrupted):
    job = interrupted("np.random.random(len(x))[::-1]", vectorized=True)
    outcome = execute(job)
    assert (calls(), outcome.remarks) == (1 + 1 + 10 + 40, {})
    assert is_like_uninterrupted(outcome, job)


def test_a_log_with_gaps_is_filled_in(interrupted):
    job = interrupted("seeded.random()")
    job = replace(job, resumption=Resumption(None, job.resumption.batches[2::2]))
    outcome = execute(job)
    assert calls() == 1 + 30 + 40
    assert is_like_uninterrupted(outcome, job)


def test_undefined_values_are_counted_across_the_interruption(interrupted):
    job = interrupted("np.nan if y < 0.1 else 0")
    assert (
        execute(job).remarks["blanks"] == execute(replace(job, resumption=None)).remarks["blanks"]
    )


def test_a_problem_with_a_memory_is_computed_afresh(interrupted):
    job = interrupted("memory.append(1) or len(memory)")
    outcome = execute(job, attempt := Attempt())
    assert "it has changed or it remembers its earlier calls" in "".join(outcome.remarks.values())
    assert is_like_uninterrupted(outcome, job)
    assert attempt.update().outcome.log.replaces
    assert outcome.started_at > job.resumption.started_at


def test_a_problem_that_never_repeats_keeps_what_it_has_paid_for(interrupted):
    outcome = execute(interrupted("os.urandom(6).__hash__() / 1e19"))
    assert "does not give the same values twice" in outcome.remarks["unrepeatable"]
    assert calls() == 2 + 40


def test_a_cache_that_the_check_cannot_see_through_is_named(interrupted):
    outcome = execute(interrupted("memory.append(x) or 0"))
    assert "mine keeps something between calls" in outcome.remarks["memory"]
    assert calls() == 1 + 40


def test_noise_in_the_last_digits_does_not_hide_a_changed_simulator(interrupted, monkeypatch):
    monkeypatch.setenv("SCALE", "1")
    job = interrupted("float(os.environ['SC' + str('ALE')]) + random.SystemRandom().random() / 1e9")
    assert list(execute(job).remarks) == ["unrepeatable"]
    monkeypatch.setenv("SCALE", "1000")
    assert "it has changed" in "".join(execute(job).remarks.values())


def test_answers_from_an_outage_at_the_end_of_the_log_are_asked_for_again(interrupted):
    job = interrupted(
        "np.nan if os.path.exists('broken') and os.path.getsize('.calls') > 35 else 0"
    )
    outcome = execute(job)
    assert (calls(), outcome.remarks) == (1 + 70, {})
    assert is_like_uninterrupted(outcome, job)


def test_slow_designs_are_logged_one_by_one(interrupted, monkeypatch):
    monkeypatch.setattr(journal, "_SECONDS_PER_PART", 0)
    job = interrupted("np.random.random()")
    job = replace(job, resumption=Resumption(None, job.resumption.batches[:37]))
    outcome = execute(job)
    assert calls() == 1 + 63
    assert is_like_uninterrupted(outcome, job)


def test_a_damaged_log_is_no_obstacle(interrupted):
    job = interrupted("0")
    first, *others = job.resumption.batches
    job = replace(job, resumption=Resumption(None, [first._replace(outputs=b"x"), *others]))
    outcome = execute(job)
    assert "is damaged. It is computed afresh" in "".join(outcome.remarks.values())
    assert is_like_uninterrupted(outcome, job)


def test_a_retry_that_fails_at_once_loses_nothing(cli):
    Path("mine.py").write_text(PROBLEM % (False, "__import__('time').sleep(0.01) or 0"))
    budget = ("--runs", 1, "--generations", 9, "--population", 10, "--no-mlflow")
    study = ("run", "-p", "mine.py:mine", "-a", "r-woa", "--reference-point", "0.5,0.5", *budget)
    Path("broken").touch()
    for _ in range(2):
        assert "It keeps 6 generations" in cli.refuses(*study)
        assert cli.sql(LOGGED) == cli.sql("SELECT evaluations FROM run_results") == [(60,)]
    Path("broken").unlink()
    assert "Run 1: resuming from 60 logged evaluations" in cli(*study).err
    assert cli.sql("SELECT seconds FROM run_results")[0][0] >= 100 * 0.01
    assert all(row["identical"] for row in cli.json("verify", 1))


@pytest.mark.parametrize(("seconds_per_call", "logged"), [(0.001, 0), (0.1, 510)])
def test_only_a_slow_problem_keeps_a_log(monkeypatch, seconds_per_call, logged):
    """The clock moves only when it is read, so the machine's load decides nothing."""
    clock = count(step=seconds_per_call)
    monkeypatch.setattr(stopwatch.Stopwatch, "seconds", property(lambda _: next(clock)))
    monkeypatch.setattr(stopwatch.Stopwatch, "_step", lambda *_: None)
    (checked,) = check_study(load_study(None, problems=["10c"], algorithms=["r-woa"]))
    execute(job_for(checked.problem, checked.algorithms[0][1], 10, 50), attempt := Attempt())
    log = attempt.update().outcome.log
    assert (sum(batch.size for batch in log.batches) if log else 0) == logged
