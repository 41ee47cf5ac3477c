"""Read a SQLite file of an older format as if it were upgraded, without writing or copying it.

Every revision but the first has a function `stand_in`, which adds in TEMP tables and views what
its `upgrade` would add for good. They last for one transaction, since the file's owner may write
to it or upgrade it before the next.
"""

from collections.abc import Callable
from pathlib import Path

from sqlalchemy import Connection


def stand_in_for_upgrades(
    migrations: Path, revision_of: Callable[[Connection], str]
) -> Callable[[Connection], None]:
    from alembic.script import ScriptDirectory

    scripts = list(ScriptDirectory(str(migrations)).walk_revisions())[::-1]

    def stand_in(connection: Connection) -> None:
        revision = revision_of(connection)
        connection.exec_driver_sql("PRAGMA query_only = OFF")
        try:
            for script in scripts:
                if script.revision > revision:
                    script.module.stand_in(connection)
        finally:
            connection.exec_driver_sql("PRAGMA query_only = ON")

    return stand_in
