"""The many ways to name one database, and the like names of different ones."""

import os
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import make_url

from tests.support.commands import Cli
from tests.support.postgres import drop_database, new_database
from tests.support.results import import_values
from tracker.locations import database_location, mlflow_location


@pytest.mark.parametrize(
    "text",
    [
        "host=db.example.org port=6432 dbname=trusses user=me",
        r"dbname = 'my data/1?' user='me@org' password='s3c \' &x=ret#%40' sslmode=require",
        "host=/var/run/postgresql port=5433 dbname=trusses",
        "host=::1 port=5433 options='-c search_path=mine'",
        "application_name=mine host=a,b port=1,2",
        "service=lab",
    ],
)
def test_the_driver_gets_a_connection_string_as_libpq_reads_it(text):
    location = database_location(text)
    url = make_url(location.url)
    _, given = url.get_dialect()().create_connect_args(url)
    assert {key: str(value) for key, value in given.items()} == conninfo_to_dict(text)
    assert "s3c" not in (shown := f"{location} {location!r} {location.identity}")
    assert "ret" not in shown


def test_a_connection_string_reaches_postgres_and_a_file_may_look_like_one(postgres):
    text = make_conninfo(**conninfo_to_dict(postgres))
    import_values(Cli(text), {("p", "a"): [1]})
    assert Cli(postgres).count("finished") == 1
    assert [path.name for path in Path().iterdir()] == ["values.csv"]
    assert database_location(text).identity == database_location(postgres).identity
    assert "connection string" in Cli(f"{text} hots=y").refuses("runs")
    for name in ("rate=0.1", "host=node3.db", "./dbname=x", Path("dbname=x")):
        assert database_location(name).path == Path(name).resolve()


def test_copy_knows_a_file_under_another_name(cli):
    import_values(cli, {("p", "a"): [1]})
    os.link(cli.db, "link.db")
    assert "source itself" in cli.refuses("db", "copy", "link.db")


def test_copy_tells_postgres_databases_apart_by_what_they_are(postgres, postgres_server):
    def spelled(url, **options):
        parts = make_url(url).update_query_dict({"dbname": make_url(url).database, **options})
        return parts.set(database="").render_as_string(hide_password=False)

    cli = Cli(spelled(postgres))
    import_values(cli, {("p", "a"): [1]})
    for same in (postgres, f"{postgres.replace('127.0.0.1', 'localhost')}?hostaddr=127.0.0.1"):
        assert "source itself" in cli.refuses("db", "copy", same)
    with psycopg.connect(postgres) as connection:
        connection.execute("CREATE SCHEMA mine")
    other = new_database(postgres_server)
    try:
        for target in (spelled(other), spelled(postgres, options="-csearch_path=mine")):
            assert "copied 1 run" in cli("db", "copy", target).err
    finally:
        drop_database(postgres_server, other)


def test_the_ledgers_key_heeds_only_the_options_that_choose_a_database():
    def key(uri):
        return mlflow_location(uri, database_location(None)).identity

    released = "postgresql://h:1/db"
    for query in ("", "?sslmode=require&password=x", "?user=me@org", "?options=-cwork_mem%3D1GB"):
        assert key(f"postgres://me:pw@h:1/db{query}") == released
    assert key("https://me:pw@h/mlflow/") == "https://h/mlflow"
    queries = ("dbname=a", "dbname=b", "host=/tmp", "service=a", "options=-csearch_path%3Da")
    assert len({released, *(key(f"{released}?{query}") for query in queries)}) == 6
