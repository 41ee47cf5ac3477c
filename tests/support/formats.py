"""Databases of the first format, and what a database holds."""

import sqlite3
from contextlib import closing

import alembic.command
import psycopg
from alembic.config import Config

from tracker.locations import database_location
from tracker.storage import models, schema
from tracker.storage.database import Database

NEW_VIEWS = (
    "objective_values",
    "run_objectives",
    "run_variables",
    "run_constraints",
    "run_progress",
)


def edit(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def query(path, statement):
    """Without upgrading anything."""
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return sorted(line for line in connection.iterdump() if "sqlite_sequence" not in line)


def new_views(cli):
    return {view: sorted(cli.sql(f"SELECT * FROM {view}"), key=str) for view in NEW_VIEWS}


def first_format_on_postgres(url, path):
    """Revision 0001 with the rows of a SQLite file of that format."""

    def create(connection):
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(schema.MIGRATIONS))
        alembic.command.upgrade(config, "0001")

    with closing(Database(database_location(url))) as database:
        database.write(create)
    with psycopg.connect(url) as connection:
        for table in models.Base.metadata.sorted_tables:
            if names := query(path, f"SELECT name FROM pragma_table_info('{table}')"):
                columns = ", ".join(name for (name,) in names)
                with connection.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                    for row in query(path, f"SELECT {columns} FROM {table}"):
                        copy.write_row(row)
            if ("id",) in names:
                sequence = f"pg_get_serial_sequence('{table}', 'id')"
                connection.execute(f"SELECT setval({sequence}, max(id)) FROM {table}")
