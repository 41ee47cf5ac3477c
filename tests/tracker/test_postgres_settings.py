"""Postgres databases that are not set up as ours would be."""

from contextlib import closing, contextmanager
from datetime import timedelta

import psycopg
import pytest
from sqlalchemy import make_url, text

from tests.support.commands import Cli
from tests.support.pooler import pooled
from tests.support.postgres import drop_database, new_database
from tracker import StorageError, Tracker
from tracker.locations import database_location
from tracker.storage.schema import open_database

FRONT = [[0.1 + 0.2, 1 / 3]]
UNUSUAL = {
    "extra_float_digits": "0",
    "DateStyle": "SQL, DMY",
    "IntervalStyle": "iso_8601",
    "TimeZone": "Pacific/Auckland",
    "client_encoding": "LATIN1",
    "bytea_output": "escape",
    "search_path": "elsewhere",
    "default_transaction_isolation": "serializable",
    "standard_conforming_strings": "off",
    "synchronous_commit": "off",
}


def record(url, study, error=None):
    with Tracker(url).record(study=study, problem="p", algorithm="a", seed=1) as run:
        run.log_generation(FRONT, variables=[[2 / 3]])
        if error:
            raise error
    return run.run_id


@contextmanager
def created(server, options=""):
    yield (url := new_database(server, options))
    drop_database(server, url)


@pytest.fixture(scope="module")
def unusual(postgres_server):
    with created(postgres_server) as url:
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute("CREATE SCHEMA elsewhere")
            for name, value in UNUSUAL.items():
                connection.execute(f"ALTER DATABASE {make_url(url).database} SET {name}='{value}'")
        yield url


def test_numbers_and_text_come_back_exactly(unusual):
    tracker, run = Tracker(unusual), record(unusual, "桁架 \\ é")
    assert tracker.front(run).to_numpy().tolist() == [[*FRONT[0], 2 / 3]]
    assert tracker.runs("桁架 \\ é")["run_id"].tolist() == [run]
    assert Cli(unusual).sql(f"SELECT f1, f2 FROM archive_points WHERE run_id = {run}") == [
        tuple(FRONT[0])
    ]


def test_times_compare_with_the_servers_clock(unusual):
    query = "SELECT now(), now() - finished_at AS age FROM run_results WHERE run_id = "
    (age,) = Tracker(unusual).sql(query + str(record(unusual, "times")))["age"]
    assert abs(age) < timedelta(hours=1)


def test_a_writer_sees_what_was_committed_while_it_waited(unusual):
    def count_twice(connection):
        count = text("SELECT count(*) FROM tracker_fronts")
        before = connection.scalar(count)
        with psycopg.connect(unusual) as other:
            other.execute("INSERT INTO tracker_fronts VALUES ('new', '[]')")
        return connection.scalar(count) - before, connection.scalar(text("SHOW synchronous_commit"))

    with closing(open_database(database_location(unusual), "create")) as database:
        assert database.write(count_twice) == (1, "local")


def test_a_transaction_leaves_nothing_in_its_session(unusual):
    """A pooler would hand that to someone else, and not give it back to us."""
    leftovers = text(
        "SELECT name FROM pg_settings WHERE source = 'session' AND name !~ '^transaction_' "
        "UNION SELECT name FROM pg_prepared_statements"
    )
    with closing(open_database(database_location(unusual), "create")) as database:
        for _ in range(8):
            database.write(lambda connection: connection.execute(text("SELECT 1")))
        with database.engine.connect() as connection:
            assert connection.execute(leftovers).all() == []
            assert connection.scalar(text("SHOW extra_float_digits")) == "0"


def test_storage_works_through_a_transaction_pooler(unusual):
    def session(connection):
        return connection.scalar(text("SELECT pg_backend_pid()"))

    with pooled(unusual, 3) as url:
        database = open_database(database_location(url), "create")
        with closing(database), psycopg.connect(url) as one, psycopg.connect(url) as two:
            for other in (one, two):  # Makes the pooler open two sessions, which then take turns.
                other.execute("SELECT 1")
            one.commit(), two.commit()
            # More often than it takes psycopg to prepare a statement.
            assert len({database.write(session) for _ in range(12)}) > 1
            cli, run = Cli(url), record(url, "pooled")
            assert Tracker(url).front(run).to_numpy().tolist() == [[*FRONT[0], 2 / 3]]
            assert cli.sql(f"SELECT f1 FROM archive_points WHERE run_id = {run}") == [(0.1 + 0.2,)]
            cli("delete", run, "--yes")
            assert cli.sql(f"SELECT f1 FROM archive_points WHERE run_id = {run}") == []
            for other in (one, two):
                assert other.execute("SHOW extra_float_digits").fetchone() == ("0",)


def test_a_lock_timeout_is_waited_out(postgres):
    attempts = []

    def lock(connection):
        attempts.append(connection.execute(text("SET LOCAL lock_timeout = 1")))
        if len(attempts) == 2:
            holder.rollback()
        connection.execute(text("SELECT pg_advisory_xact_lock(1)"))

    database = open_database(database_location(postgres), "create")
    with closing(database), psycopg.connect(postgres) as holder:
        holder.execute("SELECT pg_advisory_xact_lock(1)")
        database.write(lock)
    assert len(attempts) == 2


@pytest.mark.parametrize(
    ("encoding", "stored"), [("SQL_ASCII", "KeyError: 'Δ'"), ("LATIN1", r"KeyError: '\u0394'")]
)
def test_other_encodings_work(postgres_server, encoding, stored):
    with created(postgres_server, f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0") as url:
        cli = Cli(url)
        for study, letter, expected in (("Brücke", "Δ", stored), ("Tür", "é", "KeyError: 'é'")):
            with pytest.raises(KeyError):
                record(url, study, KeyError(letter))
            (run,) = cli.json("runs", "--study", study)
            assert (run["study"], run["status"]) == (study, "failed")
            assert expected in cli.json("show", run["run_id"])[0]["error"]
        assert "bytes that are not text" in cli.refuses("sql", "SELECT 'T\udcfcr'")
        if encoding == "LATIN1":
            with pytest.raises(StorageError, match=r"lacks a character.*LATIN1"):
                record(url, "桁架")
            assert "lacks a character" in cli.refuses("sql", "SELECT '桁架'")
        else:
            assert cli.json("show", record(url, "桁架"))[0]["study"] == "桁架"
