"""Upgrade copies of old.db, each in a process that gets SIGKILL so many steps later than the last.

A step is a line of the backup's code, or an SQL statement. Copy N is left in the folder `killed-N`.
"""

import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

import alembic.command  # noqa: F401 - Once, for all the processes.
from sqlalchemy import Engine, event

from tracker.locations import database_location
from tracker.storage import backups
from tracker.storage.schema import open_database


def open_until(last, path):
    steps = count()

    def step(*_):
        if next(steps) == last:
            os.kill(os.getpid(), signal.SIGKILL)
        return step

    for name in ("before_cursor_execute", "commit", "engine_disposed"):
        event.listen(Engine, name, step)
    backups._PAGES_PER_STEP = 20
    sys.settrace(lambda frame, *_: step if frame.f_code.co_filename == backups.__file__ else None)
    open_database(database_location(path), "read")


for last in count(0, int(sys.argv[1])):
    (folder := Path(f"killed-{last}")).mkdir()
    path = shutil.copy("old.db", folder)
    if not os.fork():
        open_until(last, path)
        os._exit(0)
    if not os.WIFSIGNALED(status := os.wait()[1]):
        sys.exit(os.waitstatus_to_exitcode(status))
