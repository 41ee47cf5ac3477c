"""Each command makes a new engine, and spent a quarter of its time compiling the same SQL again."""

from sqlalchemy import Engine, event
from sqlalchemy.util import LRUCache


class _ForAnyEngine(LRUCache):
    """SQLAlchemy's keys begin with an engine's own dialect, but SQLite's are all alike."""

    def get(self, key, default=None):
        return super().get(key[1:], default)

    def __setitem__(self, key, value):
        super().__setitem__(key[1:], value)


def share_compiled_statements():
    """Among this process's SQLite engines. A Postgres dialect depends on its server's settings."""
    cache = _ForAnyEngine(3000)

    @event.listens_for(Engine, "engine_connect")
    def use_cache(connection):
        if connection.dialect.name == "sqlite":
            connection.execution_options(compiled_cache=cache)
