"""Run a user's query so that it cannot write, whatever it says."""

import re
import sqlite3
from typing import Any

from sqlalchemy import Connection, text

from tracker.errors import InputError
from tracker.storage.database import UNTRANSLATABLE, Database, first_line
from tracker.table import Table

MAX_ROWS = 5_000_000

_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_RECURSIVE)
_READING_PRAGMAS = {
    *("table_info", "table_xinfo", "table_list", "index_list", "index_info"),
    *("foreign_key_list", "foreign_key_check", "integrity_check", "quick_check"),
}
# Volatile only because their value changes from call to call.
_HARMLESS = re.compile(
    r"random(_normal)?|clock_timestamp|timeofday|gen_random_uuid|pg_\w+_size|pg_sleep"
)
_VOLATILE_FUNCTIONS = text(
    "SELECT DISTINCT lower(proname) FROM pg_proc WHERE provolatile = 'v' "
    "AND prorettype NOT IN ('trigger'::regtype, 'tsm_handler'::regtype)"
)
_REFUSAL = "`tracker sql` is read-only and runs one query, such as a SELECT"


def run_query(database: Database, statement: str) -> Table:
    if not statement.strip(" \t\r\n;"):
        raise InputError("the SQL statement is empty.")
    if re.search(r"[\ud800-\udfff]", statement):  # How Python hands over undecodable arguments.
        raise InputError("the SQL statement has bytes that are not text in your locale's encoding.")
    query = _query_sqlite if database.location.path else _query_postgres
    return database.read(lambda connection: query(connection, statement))


def _query_sqlite(connection: Connection, statement: str) -> Table:
    def authorise(action: int, first: str | None, second: str | None, *_: object) -> int:
        allowed = (
            action in _READING
            or (action == sqlite3.SQLITE_FUNCTION and second != "load_extension")
            or (action == sqlite3.SQLITE_PRAGMA and str(first).lower() in _READING_PRAGMAS)
            # Older SQLite asks this to set up json_each; `query_only` still forbids the write.
            or (action == sqlite3.SQLITE_UPDATE and first == "sqlite_master")
        )
        return sqlite3.SQLITE_OK if allowed else sqlite3.SQLITE_DENY

    driver: Any = connection.connection.driver_connection
    driver.execute("PRAGMA query_only = ON")
    driver.set_authorizer(authorise)
    driver.set_progress_handler(lambda: 0, 100_000)  # Gives Ctrl-C a chance.
    try:
        return _fetch(driver.execute(statement))
    except sqlite3.Error as error:
        refused = re.search("authoriz|one statement|within a transaction|readonly", str(error))
        raise InputError(f"{_REFUSAL}." if refused else f"SQL error: {error}") from None
    finally:
        connection.invalidate()


def _query_postgres(connection: Connection, statement: str) -> Table:
    import psycopg

    # A read-only transaction still lets functions write files, end sessions or open connections.
    # Postgres marks all of those volatile.
    if re.search(r'u&"', statement, re.IGNORECASE):
        raise InputError(f"{_REFUSAL}, without escaped identifiers.")
    words = set(re.findall(r"[^\W\d][\w$]*", statement.lower()))
    for name in words.intersection(connection.scalars(_VOLATILE_FUNCTIONS)):
        if not _HARMLESS.fullmatch(name):
            raise InputError(f"{_REFUSAL}; the function {name} could change something.")
    driver: Any = connection.connection.driver_connection
    try:
        # The server accepts only a single query as the body of a cursor.
        with driver.cursor(name="user_query") as cursor:
            cursor.execute(statement)
            return _fetch(cursor)
    except psycopg.Error as error:
        if error.sqlstate == UNTRANSLATABLE:
            raise
        raise InputError(f"SQL error: {first_line(error)} ({_REFUSAL}.)") from None


def _fetch(cursor: Any) -> Table:
    rows = cursor.fetchmany(MAX_ROWS + 1)
    if len(rows) > MAX_ROWS:
        raise InputError(f"the query returns over {MAX_ROWS:,} rows. Try `tracker export`.")
    columns: list[str] = []
    for name, *_ in cursor.description or ():
        while name in columns:
            name += "_"
        columns.append(name)
    return Table(columns, rows)
