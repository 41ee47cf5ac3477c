"""PgBouncer in transaction mode on loopback, in front of a test database."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import make_url

from benchmarks.postgres_server import free_port
from tests.support.commands import require_tool, wait_until


@contextmanager
def pooled(url, size):
    """Yields the URL of the same database through the pooler."""
    program = require_tool("pgbouncer", "/usr/sbin/pgbouncer")
    direct, port = make_url(url), free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "users").write_text(f'"{direct.username}" "{direct.password or ""}"\n')
        Path(folder, "pooler.ini").write_text(
            f"[databases]\n* = host={direct.host} port={direct.port or 5432}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users\n"
            f"pool_mode = transaction\ndefault_pool_size = {size}\nserver_round_robin = 1\n"
        )
        user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        if user:
            shutil.chown(folder, user)
        process = subprocess.Popen([program, "-q", "pooler.ini"], cwd=folder, user=user)
        try:
            wait_until(lambda: _listens(port), 20, pause=0.02)
            yield direct.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        finally:
            process.kill()
            process.wait()


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False
