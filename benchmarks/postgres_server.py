"""A throw-away server on loopback, from the Postgres that is installed. The tests use it too."""

import os
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path


def installed_programs() -> Path | None:
    """Debian keeps them off the PATH."""
    if found := shutil.which("pg_ctl"):
        return Path(found).resolve().parent
    return max(
        (path.parent for path in Path("/usr/lib/postgresql").glob("*/bin/pg_ctl")),
        key=lambda folder: float(folder.parent.name),
        default=None,
    )


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Server:
    def __init__(self, programs: Path, *settings: str) -> None:
        self._programs, self._folder = programs, Path(tempfile.mkdtemp(prefix="tracker-postgres-"))
        self._user = "nobody" if os.geteuid() == 0 else None  # Postgres refuses to run as root.
        if self._user:
            shutil.chown(self._folder, self._user)
        port, password = free_port(), uuid.uuid4().hex
        self.url = f"postgresql://postgres:{password}@127.0.0.1:{port}/postgres"
        self._options = " -c ".join([f"-h 127.0.0.1 -p {port} -k ''", *settings])
        (self._folder / "password").write_text(password)
        # SCRAM takes milliseconds for each of the tests' thousands of connections.
        login = ("-U", "postgres", "-A", "md5", "--pwfile=password")
        self._call("initdb", *login, "-E", "UTF8", "--no-sync")
        self.start()

    def start(self) -> None:
        self._call("pg_ctl", "start", "-w", "-l", "log", "-o", self._options)

    def stop(self) -> None:
        self._call("pg_ctl", "stop", "-w", "-m", "immediate")

    def close(self) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    def _call(self, program: str, *arguments: str) -> None:
        command = [str(self._programs / program), "-D", "data", *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL
        )
