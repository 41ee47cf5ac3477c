"""Name this process so that another on the same machine can tell when it has ended.

A doubt always means alive: the lease then decides, a little later.
"""

import os
import socket
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from urllib.parse import quote

import psutil

_UNKNOWN = "-"


def new_owner_name() -> str:
    pid = os.getpid()
    return f"{_machine()} {pid} {_birth(pid)} {uuid.uuid4().hex[:8]}"


def is_dead(owner: str) -> bool:
    """True only for a process of this machine that has certainly ended."""
    machine, *process = owner.rsplit(" ", 3)
    if machine != _machine():
        return False
    pid, birth = int(process[0]), process[1]
    if _has_ended(pid):
        return True
    births = {birth, _birth(pid)}
    return len(births) == 2 and _UNKNOWN not in births


@cache
def _machine() -> str:
    """Equal only where process ids mean the same: containers and clones may share a host name.

    The prefix keeps us apart from commands that count a birth from the boot time, which moves.
    Each takes the other for a distant host, and respects its lease.
    """
    parts = ["host:" + quote(os.fsencode(socket.gethostname()))]
    with suppress(OSError):
        parts.append(str(Path("/proc/self/ns/pid").stat().st_ino))
    with suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip())
    return "/".join(parts)


def _has_ended(pid: int) -> bool:
    with suppress(psutil.Error, OSError):
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    if sys.platform == "win32":
        return not psutil.pid_exists(pid)
    # Login nodes often hide other users' processes in /proc, and psutil then finds none.
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _birth(pid: int) -> str:
    """Tells a process from a later one with the same id, whatever is done to the clock.

    Only on Windows is psutil's creation time such a value. On Linux it is the start in ticks plus
    the boot time, and on macOS and BSD it follows the clock too.
    """
    with suppress(psutil.Error, OSError, IndexError):
        if sys.platform == "win32":
            return f"{psutil.Process(pid).create_time():.2f}"
        if sys.platform == "linux":
            after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
            return after_name.split()[19].decode()  # `starttime` in proc(5).
    return _UNKNOWN
