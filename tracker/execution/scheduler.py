"""Reach a Dask scheduler, by its address or by the file that it writes."""

import json
import logging
import re
import time
from pathlib import Path
from typing import Any

from tracker.errors import InputError, missing_extra
from tracker.locations import redact

FILE_WAIT_SECONDS = 60.0
"""A batch script starts the scheduler and us together, and shared file systems lag."""
_CONNECT_SECONDS = 10.0

log = logging.getLogger(__name__)


def connect(scheduler: str) -> Any:
    """A client. Anything but `protocol://...` or `host:port` names a file."""
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    # It logs tracebacks of losses that we report ourselves. Importing it resets this level.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    if re.search(r"://|:\d+$", scheduler):
        return _client(scheduler)
    return _wait_for(Path(scheduler).expanduser())


def _client(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(redact(f"cannot reach a Dask scheduler at {address}: {error}")) from None


def _wait_for(path: Path) -> Any:
    """Dask's own `scheduler_file` waits for ever, and never looks again at a stale file."""
    deadline, warned = time.monotonic() + FILE_WAIT_SECONDS, False
    while True:
        try:
            return _client_of(path)
        except InputError as fault:
            if time.monotonic() >= deadline:
                raise InputError(
                    f"the scheduler file {path} {fault}. Gave up after {FILE_WAIT_SECONDS:g} s. "
                    "Start `dask scheduler --scheduler-file` with that path, or give an address "
                    "such as tcp://HOST:8786."
                ) from None
            if not warned:
                warned = True
                log.warning(
                    f"The scheduler file {path} {fault}. "
                    f"Waiting up to {FILE_WAIT_SECONDS:g} s for a scheduler to write it."
                )
        time.sleep(0.2)


def _client_of(path: Path) -> Any:
    try:
        written = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError("does not exist") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    except ValueError:
        raise InputError("is empty or not JSON") from None
    address = written.get("address") if isinstance(written, dict) else None
    if not (address and isinstance(address, str)):
        raise InputError("holds no address")
    try:
        client = _client(address)
    except InputError as error:
        raise InputError(f"may be stale ({error})") from None
    # On a shared node, someone else's scheduler may have got the port since.
    if written.get("id") not in (None, client.scheduler_info().get("id")):
        client.close()
        raise InputError(f"is stale (another scheduler is at {redact(address)} now)")
    return client
