import os
import resource
import signal
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest
from sqlalchemy import text

from tests.support.commands import TINY, Cli, finish, wait_until
from tests.support.forks import afresh
from tests.support.gate import (
    ALGORITHMS,
    BUDGET,
    RUNS,
    all_ended,
    gated_study,
    open_gate,
    start_and_hold,
    starts,
)
from tests.support.postgres import new_server
from tracker.locations import database_location
from tracker.storage.schema import open_database


def execute(cli, statement):
    with closing(open_database(database_location(cli.db), "write")) as database:
        database.write(lambda connection: connection.execute(text(statement)))


@pytest.mark.parametrize(
    ("any_cli", "number"),
    [
        ("sqlite", signal.SIGINT),
        ("postgres", signal.SIGTERM),
        ("sqlite", signal.SIGKILL),
        ("postgres", signal.SIGKILL),
    ],
    indirect=["any_cli"],
)
def test_a_killed_command_is_finished_by_the_next(any_cli, number, is_like_uninterrupted):
    # The lease is so long that only noticing the dead process can free its runs.
    command = (*gated_study(), "--lease", 3600)
    with afresh():
        process = start_and_hold(any_cli, *command)
    children = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(number)
    finish(process, -number if number == signal.SIGKILL else 128 + number)
    assert len(children) == 2
    wait_until(lambda: all_ended(children), 20)
    assert any_cli.count("running") == 0
    open_gate()
    any_cli(*command, "--workers", 1)
    assert is_like_uninterrupted(any_cli)


def test_a_kill_in_the_middle_of_a_commit_leaves_no_half_run(cli):
    command = ("run", "-p", "25c", "-a", "r-gde3", "--runs", 6, "--no-mlflow", "--workers", 2)
    log = Path(f"{cli.db}-wal")
    process = cli.start(*command)
    # A run is megabytes, so the log passes this size while the first one is being written.
    wait_until(lambda: log.exists() and log.stat().st_size > 1_000_000, pause=0.0005)
    process.kill()
    finish(process, -signal.SIGKILL)
    for view in ("archive_points", "run_history"):
        assert cli.sql(f"SELECT count(DISTINCT run_id) FROM {view}") == [(cli.count("finished"),)]
    cli(*command, "--workers", 1)
    assert all(row["identical"] for run in (1, 2) for row in cli.json("verify", run))


def test_a_killed_worker_is_replaced(cli, is_like_uninterrupted):
    process = start_and_hold(cli, *gated_study())
    os.kill(starts()[-1], signal.SIGKILL)
    open_gate()
    finish(process)
    assert len(starts()) == RUNS + 1
    assert is_like_uninterrupted(cli)


def test_a_lease_protects_a_live_command_and_lapses_for_a_silent_one(
    any_cli, is_like_uninterrupted
):
    command = (*gated_study(), "--lease", 2)
    first = start_and_hold(any_cli, *command)
    held = "SELECT id, owner FROM tracker_runs WHERE status = 'running' ORDER BY id"
    expiry = "SELECT min(lease_expires) FROM tracker_runs"
    until = any_cli.sql(expiry)[0][0]
    wait_until(lambda: any_cli.sql(expiry)[0][0] > until + 2)
    assert len(any_cli.sql(held)) == any_cli.count("running") == 4
    first.kill()
    finish(first, -signal.SIGKILL)
    execute(
        any_cli,
        "UPDATE tracker_runs SET owner = 'far 1 0.0 abc', lease_expires = lease_expires + 3600",
    )
    abandoned = any_cli.sql(held)
    open_gate()
    second = any_cli.start(*command, "--workers", 1)
    wait_until(lambda: any_cli.count("finished") == RUNS - 4)
    assert any_cli.sql(held) == abandoned
    assert second.poll() is None
    execute(any_cli, "UPDATE tracker_runs SET lease_expires = lease_expires - 3600")
    finish(second)
    assert is_like_uninterrupted(any_cli)


def test_a_run_that_raises_fails_alone_and_is_retried(any_cli):
    command = ("run", "-p", "10c", "-a", f"{ALGORITHMS}:Raising", "-a", "r-gde3", *TINY)
    Path("broken").touch()
    result = any_cli.attempt(*command)
    assert result.code == 1
    assert "2 of 4 runs failed" in result.err
    assert "Raising: 2 failed runs left out" in result.out
    assert "chatter" not in result.out
    error = any_cli.json("show", 1)[0]["error"]
    assert "raise ZeroDivisionError(" in error
    assert "hunter2" not in error
    Path("broken").unlink()
    assert "2 still to do" in any_cli(*command).err
    assert any_cli.sql("SELECT status, error FROM tracker_runs") == [("finished", None)] * 4


def test_a_run_that_kills_its_worker_fails_alone(cli):
    result = cli.attempt(
        "run", "-p", "10c", "-a", f"{ALGORITHMS}:Crashing", "-a", "r-woa", *TINY, "--runs", 1
    )
    assert "was ended by signal 9" in result.err
    assert [run["status"] for run in cli.json("runs")] == ["failed", "finished"]


def test_eight_commands_share_one_new_database(any_cli):
    studies = ["shared"] * 6 + ["own 1", "own 2"]
    processes = [
        any_cli.start(*gated_study(workers=("--workers", 1)), "--study", name) for name in studies
    ]
    seen = []
    while any(process.poll() is None for process in processes):
        result = any_cli.attempt("sql", "SELECT count(*) % 31 FROM run_history", "--format", "csv")
        assert result.code == 0 or (not seen and "no tracker database" in result.err)
        seen += result.out.split()[-1:]
        time.sleep(0.2)
    for process in processes:
        finish(process)
    assert set(seen) == {"0"}
    assert len(starts()) == any_cli.count("finished") == len(any_cli.json("runs")) == 3 * RUNS
    assert len(any_cli.sql("SELECT DISTINCT seed, hypervolume FROM run_results")) == RUNS


def test_a_postgres_restart_is_ridden_out(is_like_uninterrupted):
    with closing(new_server()) as server:
        cli = Cli(server.url)
        process = start_and_hold(cli, *gated_study())
        server.stop()
        open_gate()
        wait_until(
            lambda: (
                "Waiting for the database" in process.stderr.readline()
                or process.poll() is not None
            )
        )
        server.start()
        finish(process)
        assert is_like_uninterrupted(cli)


def test_a_full_disk_is_named_and_leaves_a_sound_database(cli, is_like_uninterrupted):
    command = ("run", "-a", "r-woa", *BUDGET, "--workers", 1)
    cli(*command, "--runs", 1)

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    assert "the disk is full" in finish(cli.start(*command, preexec_fn=limit_file_size), 1).err
    assert 1 <= cli.count("finished") < RUNS
    with closing(sqlite3.connect(cli.db)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    cli(*command)
    assert is_like_uninterrupted(cli)
