"""A command that was suspended wakes up to find that the world has moved on."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import Future
from contextlib import ExitStack, closing, suppress
from functools import partial
from types import SimpleNamespace

import psutil
import pytest
from sqlalchemy import update

from tests.support.commands import STARTED, Cli
from tracker import StorageError, Tracker
from tracker.execution import recording
from tracker.execution.dispatch import Dispatcher, Task
from tracker.execution.job import Job
from tracker.locations import database_location
from tracker.results import Outcome
from tracker.storage import catalog, processes
from tracker.storage.database import Database
from tracker.storage.leases import Owner, is_dead
from tracker.storage.models import Run
from tracker.storage.schema import open_database
from tracker.storage.writer import store_outcome

IDENTITY = {"study": "s", "problem": "mine", "algorithm": "a", "seed": 1}
STALE, FRESH = [[9.0, 9.0]], [[1.0, 2.0]]


def lapse(cli):
    with closing(open_database(database_location(cli.db), "write")) as database:
        database.write(lambda connection: connection.execute(update(Run).values(lease_expires=0)))


def stored(cli):
    return cli.sql("SELECT status, f1, f2 FROM run_results JOIN archive_points USING (run_id)")


@pytest.fixture
def suspended(any_cli, monkeypatch):
    """A recording whose lease has lapsed, and whose next periodic save is far off."""
    monkeypatch.setattr(recording, "_LEAST_SECONDS_BETWEEN_SAVES", 3600)
    with ExitStack() as stack:
        stack.enter_context(Tracker(any_cli.db).record(**IDENTITY)).log_generation(STALE)
        lapse(any_cli)
        yield stack


def test_a_stopped_recorder_is_told_and_leaves_the_finished_run_alone(cli):
    script = f"""
import sys, tracker
from tracker.execution import recording
recording._LEAST_SECONDS_BETWEEN_SAVES = 0.05
with tracker.Tracker({cli.db!r}).record(**{IDENTITY}) as run:
    print(flush=True)
    input()
    run.log_generation({STALE})
    input()
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    STARTED.append(process := subprocess.Popen([sys.executable, "-c", script], text=True, **pipes))
    process.stdout.readline()
    database = open_database(database_location(cli.db), "write")
    # With the write lock in our hands, it cannot be stopped while holding that.
    with closing(database), database.connect(writing=True):
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
    lapse(cli)
    with Tracker(cli.db).record(**IDENTITY) as run:
        run.log_generation(FRESH)
    print(file=process.stdin, flush=True)
    process.send_signal(signal.SIGCONT)
    assert "no longer being saved" in process.stderr.readline()
    assert "was finished by another" in process.communicate("\n")[1]
    assert process.returncode == 1
    assert stored(cli) == [("finished", 1, 2)]


def test_a_lost_recording_is_failed_in_a_copy_too(any_cli, suspended):
    any_cli("db", "copy", "copy.db")
    assert Cli("copy.db").count("failed") == any_cli.count("failed") == 1


def test_a_successor_under_way_keeps_its_run(any_cli, suspended):
    with Tracker(any_cli.db).record(**IDENTITY) as run:
        run.log_generation(FRESH)
        with pytest.raises(StorageError, match=r"was not stored.*taken over"):
            suspended.close()
        assert any_cli.count("running") == 1
    assert stored(any_cli) == [("finished", 1, 2)]


def test_a_stale_recorders_exception_fails_nobody_elses_run(any_cli, suspended, caplog):
    with Tracker(any_cli.db).record(**IDENTITY) as run:
        run.log_generation(FRESH)
        with pytest.raises(KeyError), suspended:
            raise KeyError("the user's own")
        assert "was not stored" in caplog.text
        assert any_cli.count("running") == 1


def test_a_deleted_recording_is_reported(any_cli, suspended):
    any_cli("delete", 1, "--yes")
    with pytest.raises(StorageError, match=r"was not stored.*deleted"):
        suspended.close()
    assert any_cli.sql("SELECT count(*) FROM archive_points") == [(0,)]


@pytest.mark.parametrize("successor_failed", [False, True])
def test_a_recording_that_nobody_replaced_is_stored(any_cli, suspended, successor_failed):
    if successor_failed:
        with suppress(KeyError), Tracker(any_cli.db).record(**IDENTITY) as run:
            run.log_generation(FRESH)
            raise KeyError
    suspended.close()
    assert stored(any_cli) == [("finished", 9, 9)]


def test_a_commit_that_is_repeated_is_not_taken_for_a_loss(any_cli, suspended, monkeypatch):
    write = Database.write
    monkeypatch.setattr(Database, "write", lambda *call: (write(*call), write(*call))[1])
    suspended.close()
    assert stored(any_cli) == [("finished", 9, 9)]


def test_a_stale_dispatcher_does_not_fail_its_successors_run(any_cli):
    def queue(connection):
        algorithm = {"name": "a", "version": "1", "settings": {}}
        spec = catalog.ConfigurationSpec({"name": "p", "kind": "named"}, algorithm, "a")
        cell = catalog.add_configuration(connection, catalog.add_study(connection, "s"), spec)
        return catalog.add_runs(connection, cell, [1])[1].id

    class OvertakenPool:
        """Its one job fails after a successor has claimed the run, who later finishes it."""

        future = None

        def size(self):
            if self.future and any_cli.count("running"):
                database.write(partial(store_outcome, run=run, outcome=Outcome(), yardstick=None))
            return 1

        def submit(self, job, **_):
            lapse(any_cli)
            assert database.write(partial(Owner().claim, runs=[run], most=1)).claimed
            self.future = Future()
            self.future.set_result(Outcome(error="MemoryError"))
            return self.future

    with closing(open_database(database_location(any_cli.db), "create")) as database:
        run = database.write(queue)
        tasks = {run: Task(Job(json.dumps({}), {}, 0, 0, 0), 1, None)}
        dispatcher = Dispatcher(database, OvertakenPool(), Owner(), tasks, lambda: None)
        dispatcher.run()
    assert dispatcher.unfinished == {}
    assert any_cli.count("finished") == 1


@pytest.mark.parametrize("platform", ["linux", "win32", "darwin"])
def test_a_live_command_survives_a_change_of_the_boot_time(monkeypatch, platform):
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform=platform))
    name, boot, created = Owner().name, psutil.boot_time(), psutil.Process().create_time()
    monkeypatch.setattr(psutil, "boot_time", lambda: boot + 1.5)
    if platform != "win32":  # There the kernel's own record is returned.
        monkeypatch.setattr(psutil.Process, "create_time", lambda _: created + 1.5)
    assert not is_dead(name)


@pytest.mark.parametrize("error", [psutil.AccessDenied, psutil.NoSuchProcess])
def test_a_process_that_is_hidden_from_us_is_not_dead(monkeypatch, error):
    def hidden(pid):
        raise error(pid)

    name = Owner().name
    monkeypatch.setattr(psutil, "Process", hidden)
    assert not is_dead(name)


def test_only_an_ended_process_of_this_machine_is_dead():
    machine, pid, birth, tail = Owner().name.split()
    assert is_dead(f"{machine} {pid} {int(birth) - 1} {tail}")  # Its id was given out again.
    with subprocess.Popen(["true"]) as child:
        os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
        assert is_dead(f"{machine} {child.pid} - {tail}")
    assert is_dead(f"{machine} {child.pid} - {tail}")
    namesake = machine.rpartition("/")[0] + "/another-boot-id"
    assert not is_dead(f"{namesake} {child.pid} - {tail}")


def test_a_command_that_counts_from_the_boot_time_is_judged_by_its_lease():
    # Such a command calls any owner of this name dead whose birth it computes differently.
    its_machine = f"{os.uname().nodename}/{os.stat('/proc/self/ns/pid').st_ino}"  # noqa: PTH116
    assert Owner().name.rsplit(" ", 3)[0] != its_machine
    assert not is_dead(f"{its_machine} {os.getpid()} 0.01 0123abcd")
