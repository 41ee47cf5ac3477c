import os
import signal
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import BIN, STARTED, TINY, Cli, finish, free_port
from tests.support.gate import gated_study, open_gate, start_and_hold, starts


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, in a folder with none of the user's files."""
    folder, port = tmp_path / "cluster", free_port()
    folder.mkdir()
    (folder / "algorithms.py").write_text("raise SystemExit('not ours')")
    address = f"tcp://127.0.0.1:{port}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port)],
        *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2,
    ]
    processes = [
        subprocess.Popen([BIN / "dask", *command, *common], cwd=folder, stderr=subprocess.DEVNULL)
        for command in commands
    ]
    STARTED.extend(processes)
    return address, processes


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(
    cli, cluster, is_like_uninterrupted
):
    address, processes = cluster
    process = start_and_hold(cli, *gated_study(workers=("--scheduler", address)))
    assert set(starts()) == {worker.pid for worker in processes[1:]}
    os.kill(starts()[-1], signal.SIGKILL)
    open_gate()
    finish(process)
    assert is_like_uninterrupted(cli)

    # The user's own truss, and an algorithm that imports a file beside it.
    cli("template", "-o", "bridge.toml")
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


def test_a_lost_scheduler_is_named_and_frees_the_runs(cli, cluster):
    address, processes = cluster
    process = start_and_hold(cli, *gated_study(workers=("--scheduler", address)))
    processes[0].kill()
    message = finish(process, 2).err
    assert "lost the Dask scheduler" in message and "distributed" not in message
    assert cli.count("running") == cli.count("failed") == 0


def test_workers_and_a_scheduler_exclude_each_other(cli):
    assert "either --workers or --scheduler" in cli.refuses(
        "run", "quick", *TINY, "--scheduler", "tcp://127.0.0.1:1"
    )
