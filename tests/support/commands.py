"""Run `tracker` as a user does: in this process for speed, or in its own to be killed."""

import io
import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support.forks import popen
from tracker.cli import main

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests/data/cases"
BIN = Path(sys.executable).parent
TINY = ("--runs", 2, "--generations", 5, "--population", 8, "--workers", 1, "--no-mlflow")
STARTED = []


class Result(NamedTuple):
    code: int
    out: str
    err: str


class Cli:
    def __init__(self, db, *options):
        self.db = str(db)
        self.prefix = ["--db", self.db, *map(str, options)]

    def attempt(self, *arguments, stdin=""):
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
            patch.setattr(sys, "argv", ["tracker", *self.prefix, *map(str, arguments)])
            patch.setattr(sys, "stdin", io.StringIO(stdin))
            for logger in map(logging.getLogger, ("tracker", "structures")):
                patch.setattr(logger, "handlers", [])
                patch.setattr(logger, "propagate", True)
            with pytest.raises(SystemExit) as exit_:
                main()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        return Result(
            exit_.value.code, *(stream.buffer.getvalue().decode() for stream in (out, err))
        )

    def __call__(self, *arguments, stdin=""):
        result = self.attempt(*arguments, stdin=stdin)
        assert result.code == 0, result.err
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--format", "json").out, parse_constant=pytest.fail)

    def sql(self, query):
        return [tuple(row.values()) for row in self.json("sql", query)]

    def refuses(self, *arguments):
        """The one message of a command that must fail."""
        result = self.attempt(*arguments)
        assert result.code != 0
        assert result.out == ""
        assert sum(line.startswith("Error:") for line in result.err.splitlines()) == 1
        return result.err

    def start(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [BIN / "tracker", *self.prefix, *map(str, arguments)]
        # A shell ignores SIGINT in background jobs, and children would inherit that.
        restore = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
        STARTED.append(popen(command, unless_forked=restore, **{**pipes, **options}))
        return STARTED[-1]

    def count(self, status):
        result = self.attempt("runs", "--status", status, "--format", "json")
        return len(json.loads(result.out)) if result.code == 0 else 0

    def results(self):
        """Everything that a run's seed decides, free of ids and times."""
        key = "r.problem, r.algorithm, r.seed"
        parts = {
            "archive_points": "x.point, x.f1, x.f2, x.entered_generation, x.left_generation",
            "run_history": "x.generation, x.archive_size, x.hypervolume, x.igd_plus",
            "run_indicators": "x.indicator, x.value, r.status",
            "tracker_designs": "x.block, x.variables",
        }
        return {
            table: sorted(
                self.sql(
                    f"SELECT {key}, {columns} FROM run_results r JOIN {table} x USING (run_id)"
                ),
                key=str,
            )
            for table, columns in parts.items()
        }


def finish(process, code=0):
    out, err = process.communicate(timeout=240)
    assert process.returncode == code, err
    assert "Traceback" not in (err or "")
    return Result(code, out, err)


def wait_until(condition, seconds=120, pause=0.15):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return value


def require_tool(*names):
    return next(filter(None, map(shutil.which, names)), None) or lacking(names[0])


def lacking(tool):
    give_up = pytest.fail if os.environ.get("TRACKER_TEST_REQUIRE_TOOLS") else pytest.skip
    give_up(f"{tool} is not installed")
