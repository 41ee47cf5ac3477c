"""Each command makes a new engine, and spent a quarter of its time compiling the same SQL again."""

from contextlib import contextmanager

import pytest
from sqlalchemy import Engine, event
from sqlalchemy.util import LRUCache

from tracker.storage import schema


class _ForLikeEngines(LRUCache):
    """SQLAlchemy's keys begin with an engine's own dialect."""

    def get(self, key, default=None):
        return super().get(key[1:], default)

    def __setitem__(self, key, value):
        super().__setitem__(key[1:], value)


def _likeness(dialect):
    """All that a dialect learns from its server."""
    escapes = getattr(dialect, "_backslash_escapes", None)
    return type(dialect), dialect.server_version_info, dialect.default_schema_name, escapes


def share_compiled_statements():
    """Among this process's engines."""
    caches = {}

    @event.listens_for(Engine, "engine_connect")
    def use_cache(connection):
        if (likeness := _likeness(connection.dialect)) not in caches:
            caches[likeness] = _ForLikeEngines(3000)
        connection.execution_options(compiled_cache=caches[likeness])


@contextmanager
def replayed_migrations():
    """Alembic makes this process's first database of a kind, and the same SQL makes the others."""
    apply, recorded = schema._apply_revisions, {}

    def apply_or_replay(connection):
        kind = (schema.MIGRATIONS, _likeness(connection.dialect))
        if schema.stored_revision(connection):
            apply(connection)
        elif kind in recorded:
            for statement in recorded[kind]:
                connection.exec_driver_sql(*statement)
        else:
            changes = []

            @event.listens_for(connection, "after_cursor_execute")
            def note(_, cursor, sql, parameters, *__):
                if not sql.lstrip().startswith(("SELECT", "PRAGMA main.", "PRAGMA temp.")):
                    changes.append((sql, parameters))

            apply(connection)
            recorded[kind] = changes.copy()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schema, "_apply_revisions", apply_or_replay)
        yield
