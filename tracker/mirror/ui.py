"""Serve the MLflow UI on loopback, and link into it."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile

from tracker.errors import InputError, StorageError
from tracker.locations import Location, redact
from tracker.mirror import keeper
from tracker.mirror.library import ENVIRONMENT
from tracker.mirror.store import check_store, tracking_uri

HOST, DEFAULT_PORT = "127.0.0.1", 5000
_START_SECONDS = 180


def base_url(location: Location, port: int = DEFAULT_PORT) -> str:
    return location.identity if location.is_http else f"http://{HOST}:{port}"


def experiment_link(base: str, experiment: str, run: str | None = None) -> str:
    page = f"runs/{run}" if run else "runs"
    return f"{base}/#/experiments/{experiment}/{page}?workflowType=machine_learning"


def view_link(base: str, experiment: str, view: str) -> str:
    """The runs table as a saved view sets it."""
    return f"{experiment_link(base, experiment)}&viewStateShareKey={view}"


def free_port(wanted: int | None) -> int:
    """`wanted`, or else the first free port from MLflow's usual one."""
    for port in range(DEFAULT_PORT, DEFAULT_PORT + 100) if wanted is None else [wanted]:
        with suppress(OSError), socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"port {wanted or DEFAULT_PORT} is in use. Choose another with --port.")


@contextmanager
def serve(location: Location, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Yields once the server answers, and stops it with all its workers afterwards."""
    check_store(location)
    # The URI goes in the environment: other users can read a command line.
    environment = {**ENVIRONMENT, **os.environ, "MLFLOW_BACKEND_STORE_URI": tracking_uri(location)}
    environment.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    for other_store in ("MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_STORE_URI"):
        environment.pop(other_store, None)
    if not (location.path or location.folder):
        # A kept connection would come to prepare its statements, which a pooler loses.
        environment.setdefault("MLFLOW_SQLALCHEMYSTORE_POOLCLASS", "NullPool")
    options = ["--host", HOST, "--port", str(port), "--workers", "1"]
    with TemporaryFile() as output:
        command = [sys.executable, "-P", "-m", "mlflow", "server", *options]
        server = keeper.start(command, environment, output)
        try:
            if not _comes_up(server, port):
                output.seek(0)
                last_words = redact(output.read().decode(errors="replace").strip()[-500:])
                raise StorageError(f"the MLflow server did not start: {last_words}")
            yield server
        finally:
            keeper.stop(server)


def _comes_up(server: subprocess.Popen[bytes], port: int) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), direct.open(f"http://{HOST}:{port}/health", timeout=2):
            return True
        time.sleep(0.2)
    return False
