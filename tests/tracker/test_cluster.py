import gc
import json
import os
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from benchmarks.postgres_server import free_port
from tests.support.commands import BIN, STARTED, TINY, Cli, finish, wait_until
from tests.support.forks import afresh, popen
from tests.support.gate import ALGORITHMS, gated_study, open_gate, start_and_hold, starts
from tests.support.notebook import cell
from tests.support.slow_runs import calls, have_ended, slow_study
from tracker import Tracker
from tracker.execution import scheduler
from tracker.problems import origin
from tracker.results import Outcome
from tracker.usercode.workplace import Workplace

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PRICED = """
from pathlib import Path
from tracker import Integer, problem
@problem(variables={"n": Integer(1, 3)}, objectives={"cost": "min", "gain": "max"},
         files="price.txt")
def priced(n):
    return n * float(Path("price.txt").read_text()), n
"""


@pytest.fixture
def dask(tmp_path):
    """Starts `dask` commands in a folder with none of the user's files."""
    folder = tmp_path / "cluster"
    folder.mkdir()
    (folder / "algorithms.py").write_text("raise SystemExit('not ours')")

    def start(*arguments):
        command = [BIN / "dask", *map(str, arguments), *LOOPBACK]
        STARTED.append(popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return STARTED[-1]

    return start


def start_cluster(dask):
    """A scheduler and two workers."""
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    processes = [dask("scheduler", "--port", port)]
    processes += [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
    return address, processes


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(
    cli, dask, is_like_uninterrupted
):
    with afresh():  # These workers must find our packages by themselves.
        address, processes = start_cluster(dask)
    process = start_and_hold(cli, *gated_study(workers=("--scheduler", address)))
    assert set(starts()) == {worker.pid for worker in processes[1:]}
    os.kill(starts()[-1], signal.SIGKILL)
    open_gate()
    finish(process)
    assert is_like_uninterrupted(cli)

    # The user's own truss, and an algorithm that imports a file beside it.
    cli("template", "footbridge", "-o", "bridge.toml")
    Path("steps.py").write_text("def shrink(x):\n    return 0.9 * x")
    Path("mine.py").write_text(
        "import steps\nfrom algorithms import Evolution\n"
        "class Mine(Evolution):\n    def vary(self, population, search):\n"
        "        return steps.shrink(population.variables)"
    )
    remote, local = Cli("remote.db"), Cli("local.db")
    study = (
        "run",
        "-p",
        "bridge.toml",
        "-a",
        "mine.py:Mine",
        "--runs",
        2,
        "--generations",
        5,
        "--no-mlflow",
    )
    finish(remote.start(*study, "--scheduler", address))
    local(*study, "--workers", 1)
    assert remote.results() == local.results()

    # A function from a file, whose data the workers lack, and one from a notebook.
    Path("price.txt").write_text("7")
    Path("priced.py").write_text(PRICED)
    kernel = cell(PRICED.replace("def priced", "def live"))
    study = {"problems": ["priced.py:priced", kernel["live"]], "algorithms": ["r-woa"], "runs": 1}
    with pytest.MonkeyPatch.context() as patch:
        # As on a machine that has no such folder.
        patch.setattr(origin, "Workplace", lambda home, files, *_: Workplace(None, files))
        tracker = Tracker("functions.db", mlflow=False)
        assert not tracker.run(**study, generations=2, scheduler=address).failed
    for run in (1, 2):
        assert tracker.front(run).to_numpy().tolist() == [[7 * n, n, n] for n in (1, 2, 3)]


def test_slow_runs_on_a_cluster_are_live_and_can_be_ended(cli, cues, dask):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    dask("scheduler", "--port", port)
    worker = dask("worker", address, "--nthreads", 1, "--no-nanny")
    cluster = ("--scheduler", address)
    process = cli.start(*slow_study("endless", runs=2, generations=9999, workers=cluster))
    wait_until(lambda: calls() > 60 and cli.count("queued") == 1)
    wait_until(lambda: cli.sql("SELECT count(*) FROM run_history")[0][0] > 5)
    assert cli.sql("SELECT count(*) FROM tracker_evaluations")[0][0] > 5
    process.kill()

    # The worker's one thread must give that run up. Dask's own draws must not disturb the next.
    cli(*slow_study("endless", generations=12, workers=cluster), "--study", "chance")
    assert all(row["identical"] for row in cli.json("verify", 3))

    Path("closed").touch()
    Path("late").touch()
    study = (*slow_study("hanging_simulator", runs=2, workers=cluster), "--study", "hanging")
    assert "2 of 2 runs failed" in cli.refuses(*study, "--timeout", 100)
    assert have_ended(Path("pids")) and worker.poll() is None
    Path("closed").unlink()
    cli(*study, "--timeout", 60)


def test_a_lost_scheduler_is_named_and_frees_the_runs(cli, dask):
    address, processes = start_cluster(dask)
    process = start_and_hold(cli, *gated_study(workers=("--scheduler", address)))
    processes[0].kill()
    message = finish(process, 2).err
    assert "lost the Dask scheduler" in message and "distributed" not in message
    assert cli.count("running") == cli.count("failed") == 0


def test_a_stored_outcome_does_not_wait_for_the_garbage_collector(cli, dask):
    address, _ = start_cluster(dask)
    study = {"problems": ["10c"], "algorithms": ["r-woa"], "runs": 12, "generations": 2}
    gc.collect()
    gc.disable()
    try:
        before = sum(type(each) is Outcome for each in gc.get_objects())
        assert Tracker(cli.db, mlflow=False).run(scheduler=address, **study).computed == 12
        assert sum(type(each) is Outcome for each in gc.get_objects()) - before < 4
    finally:
        gc.enable()


def test_workers_and_a_scheduler_exclude_each_other(cli, dead_address):
    assert "either --workers or --scheduler" in cli.refuses(
        "run", "quick", *TINY, "--scheduler", dead_address
    )


@pytest.fixture
def dead_address():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


def bare_scheduler(**options):
    """In this process, and without workers."""
    from distributed import LocalCluster

    addresses = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=0, **addresses, scheduler_kwargs={"dashboard": False, **options})


def test_a_crashing_run_costs_three_workers_and_no_other_run(
    cli, dask, dead_address, monkeypatch, caplog
):
    """One worker at a time, so that the other runs are queued behind it or run beside it."""
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 1)
    file, workers = Path("scheduler.json").resolve(), []
    file.write_text(json.dumps({"address": dead_address}))  # An earlier job's.
    algorithm = f"{ALGORITHMS}:CrashingInCompany:folder={Path.cwd()}"
    study = {"problems": ["10c"], "algorithms": [algorithm], "runs": 4, "generations": 2}

    def has_ended():
        if not workers or workers[-1].poll() is not None:
            if len(workers) == 1:
                # Dask has passed the first one's jobs on. It will write off those of the others.
                wait_until(lambda: not cluster.scheduler.workers)
                cluster.scheduler.allowed_failures = 0
            workers.append(dask("worker", "--scheduler-file", file, "--nthreads", 2, "--no-nanny"))
        return summary.done()

    with ThreadPoolExecutor(1) as thread:
        summary = thread.submit(Tracker(cli.db, mlflow=False).run, scheduler=file, **study)
        wait_until(lambda: summary.done() or "may be stale" in caplog.text)
        with bare_scheduler(scheduler_file=str(file)) as cluster:
            wait_until(has_ended, 240)
    assert (summary.result().failed, summary.result().computed) == ((1,), 3)
    assert "The worker was lost 3 times" in cli.json("show", 1)[0]["error"]
    assert len(Path("crashes").read_text().split()) == len(workers) - 1 == 3


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (None, "does not exist"),
        ("", "is empty or not JSON"),
        ('{"address": "tcp:', "is empty or not JSON"),
        ("[]", "holds no address"),
        ('{"address": null}', "holds no address"),
        ('{"address": "nonsense://"}', "may be stale"),
        ('{"address": "DEAD"}', "may be stale"),
    ],
)
def test_a_useless_scheduler_file_is_named(cli, monkeypatch, dead_address, content, fault):
    monkeypatch.setattr(scheduler, "FILE_WAIT_SECONDS", 0)
    monkeypatch.setattr(scheduler, "_CONNECT_SECONDS", 0.1)
    if content is not None:
        Path("dask.json").write_text(content.replace("DEAD", dead_address))
    message = cli.refuses("run", "-p", "10c", "--scheduler-file", "dask.json")
    assert f"Error: the scheduler file dask.json {fault}" in message
    assert not Path(cli.db).exists()


def test_a_scheduler_file_does_not_lead_to_a_later_scheduler_on_its_port(cli, monkeypatch):
    monkeypatch.setattr(scheduler, "FILE_WAIT_SECONDS", 0)
    with bare_scheduler() as later:
        Path("dask.json").write_text(json.dumps({"address": later.scheduler_address, "id": "old"}))
        assert "another scheduler is at" in cli.refuses("run", "quick", "--scheduler", "dask.json")
