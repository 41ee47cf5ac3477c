"""Follow a page of the docs as its reader would, with small budgets and servers of our own."""

import re
import runpy
import shlex
import subprocess
from pathlib import Path

import click

from benchmarks.postgres_server import free_port
from tests.support.commands import BIN, ROOT, STARTED, Cli
from tests.support.forks import popen
from tracker.cli import tracker

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHORT = ("--runs", 2, "--generations", 12, "--population", 10, "--no-mlflow")
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def blocks(page):
    """Language, file name and text. A block with a name, as in ```toml study.toml, is that file."""
    return re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def parse(arguments, command=tracker):
    """Raises for an unknown command or option, or a bad value, and runs nothing."""
    context = command.make_context(command.name, list(arguments))
    if isinstance(command, click.Group):
        rest = command.make_parser(context).parse_args(list(arguments))[1]
        _, inner, rest = command.resolve_command(context, rest)
        parse(rest, inner)


class Reader:
    def __init__(self, cli, new_postgres):
        self._cli, self._new_postgres = cli, new_postgres
        self._namespace, self._port = {"__name__": "example"}, free_port()

    def follow(self, page):
        for language, name, text in blocks(page):
            if name:
                Path(name).write_text(text, "utf-8")
                if name.startswith("test_"):
                    (test,) = (v for k, v in runpy.run_path(name).items() if k.startswith("test_"))
                    test()
            elif language == "python":
                exec(compile(text, page.name, "exec"), self._namespace)
            elif language == "sh":
                for program, *arguments in commands(text):
                    if program not in ("make", "pip"):
                        getattr(self, f"_{program}")(*arguments)
            elif language == "bash":  # A script for SLURM.
                for program, *arguments in commands(text):
                    if program == "tracker":
                        parse(arguments)

    def _export(self, setting):
        assert setting.startswith("TRACKER_DB=postgresql://")
        self._cli = Cli(self._new_postgres())

    def _dask(self, role, *arguments):
        own = ["--port", str(self._port)] if role == "scheduler" else ["--no-nanny"]
        arguments = ["1" if word == "auto" else word for word in self._local(arguments)]
        command = [BIN / "dask", role, *arguments, *own, *_LOOPBACK]
        STARTED.append(popen(command, stderr=subprocess.DEVNULL))

    def _tracker(self, *arguments):
        # An MLflow server takes long to start. The mirror's tests run these two against one.
        if arguments[0] == "ui" or any(word.startswith("http://") for word in arguments):
            parse(arguments)
            return
        small = []
        if arguments[0] == "run":
            small += [*SHORT, *["--workers", 1] * ("--scheduler" not in arguments)]
            small += ["-a", "r-woa", "--runs", 1] * ("paper" in arguments)
            small += ["--no-trace"] * ("18-bar-shape" in arguments)
        self._cli(*self._local(arguments), *small, *["--no-mlflow"] * (arguments[0] == "size"))

    def _local(self, arguments):
        """No command may reach for the made-up hosts of the docs."""
        words = [w.replace("10.0.0.1", "127.0.0.1") for w in arguments]
        words = [w.replace(":8786", f":{self._port}") for w in words]
        assert all("://" not in w or w == f"tcp://127.0.0.1:{self._port}" for w in words), words
        return words
