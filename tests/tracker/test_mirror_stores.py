"""Stores and settings that are the user's own: none is harmed, and none blocks other work."""

import shlex
import socket
import sqlite3
import sys
import threading
from contextlib import closing
from pathlib import Path

import alembic.command
import psycopg
import pytest
from click.testing import CliRunner
from sqlalchemy import create_engine, select

from tests.support.commands import Cli, wait_until
from tests.support.mirrors import copies, differences, new_store
from tests.support.mirrors import quick_summaries as quick_summaries
from tests.support.pooler import pooled
from tests.support.results import import_values
from tracker import Tracker
from tracker.locations import Location, database_location, mlflow_location
from tracker.mirror.client import connect
from tracker.mirror.library import import_mlflow
from tracker.mirror.lock import one_at_a_time
from tracker.mirror.ui import serve
from tracker.storage.database import Database

RUN = ("run", "-p", "25c", "-a", "r-woa", "--runs", 1, "--generations", 2, "--workers", 1)
NEEDS_THE_MIRROR = (("mlflow", "sync"), ("mlflow", "sync", "--check"), ("ui", "--port", 0))
FIRST_REVISION = "451aebb31d03"


def make_old_store(url):
    """As MLflow 1.0 left it, by MLflow's own first migration."""
    import_mlflow()
    from mlflow.store.db.utils import _get_alembic_config
    from mlflow.store.tracking.dbmodels.initial_models import Base

    engine, config = create_engine(url), _get_alembic_config(url)
    Base.metadata.create_all(engine)
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        alembic.command.upgrade(config, FIRST_REVISION)
    engine.dispose()


def test_an_older_store_is_left_alone_and_the_advice_works(cli):
    import_values(cli, {("p", "a"): [1, 2, 3]})
    Cli(cli.db, "--mlflow", new_store("mirror.db"))("mlflow", "sync")
    make_old_store("sqlite:///mlflow.db")
    before = Path("mlflow.db").read_bytes()
    messages = [cli.refuses(*command) for command in NEEDS_THE_MIRROR]
    messages += [cli(*RUN).err, cli("delete", 1, "--yes").err]
    with pytest.raises(RuntimeError, match="older MLflow"), serve(Location.of_file("mlflow.db"), 0):
        pass
    assert all("from an older MLflow" in message for message in messages)
    assert cli.count("finished") == 3
    assert Path("mlflow.db").read_bytes() == before

    elsewhere, upgrade = map(shlex.split, messages[0].split("`")[1::2])
    assert "up to date" in Cli(cli.db, *elsewhere)("mlflow", "sync", "--study", "s").err
    from mlflow.db import commands

    assert upgrade[1:4] == ["-m", "mlflow", "db"]
    assert CliRunner().invoke(commands, upgrade[4:]).exit_code == 0
    assert "mirrored 2 runs" in cli("mlflow", "sync", "--study", "s").err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("UPDATE alembic_version SET version_num = 'ffffffffffff'", "a newer MLflow"),
        ("DROP TABLE alembic_version", "an older MLflow"),
    ],
)
def test_a_store_of_no_known_revision_is_left_alone(cli, change, cause):
    import_values(cli, {("p", "a"): [1]})
    with closing(sqlite3.connect(new_store().path)) as connection, connection:
        connection.execute(change)
    before = Path("mlflow.db").read_bytes()
    assert all(cause in cli.refuses(*command) for command in NEEDS_THE_MIRROR)
    assert Path("mlflow.db").read_bytes() == before


def test_an_mlflow_that_cannot_use_this_sqlalchemy_is_explained(cli, monkeypatch):
    import_values(cli, {("p", "a"): [1]})
    import_mlflow()
    monkeypatch.delitem(sys.modules, "mlflow.store.db.utils", raising=False)
    monkeypatch.delattr("sqlalchemy.pool.AssertionPool")  # As 2.1 dropped one that 3.7 imports.
    assert "pip install 'sqlalchemy<2.1'" in cli.refuses("mlflow", "sync")
    assert not list(Path().glob("mlflow*"))


def test_a_postgres_store_is_not_made_by_a_check_nor_converted(cli, postgres):
    def columns():
        with psycopg.connect(postgres) as connection:
            query = "SELECT * FROM information_schema.columns WHERE table_schema = 'public'"
            return set(connection.execute(query))

    cli = Cli(cli.db, "--mlflow", postgres)
    import_values(cli, {("p", "a"): [1]})
    assert differences(cli) == ["1,missing"]
    assert not columns()
    make_old_store(database_location(postgres).url)
    before = columns()
    for command in NEEDS_THE_MIRROR:
        assert "db upgrade 'postgresql+psycopg://postgres:***@" in cli.refuses(*command)
    with psycopg.connect(postgres) as connection:
        connection.execute("UPDATE alembic_version SET version_num = 'ffffffffffff'")
    assert all("a newer MLflow" in cli.refuses(*command) for command in NEEDS_THE_MIRROR)
    assert columns() == before


@pytest.mark.parametrize(
    ("uri", "cause"),
    [
        ("databricks", "Databricks"),
        ("databricks://profile", "Databricks"),
        ("localhost:{port}", "http://localhost:{port}"),
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}"),
        ("mysql://me:s3cret@127.0.0.1:{port}/db", "not a mysql://"),
        ("http:/me:s3cret@127.0.0.1:{port}", "not a well-formed URL"),
        ("sqlite:///:memory:", "must be a file"),
        ("file:tracker.db", "is a file"),
    ],
)
def test_a_useless_setting_blocks_only_the_mirror(cli, monkeypatch, uri, cause):
    import_values(cli, {("p", "a"): [1, 2]})
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        uri, cause = uri.format(port=port), cause.format(port=port)
        monkeypatch.setenv("DATABRICKS_HOST", f"http://127.0.0.1:{port}")
        monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
        for either in (cli, Cli(cli.db, "--mlflow", uri)):
            assert either.json("show", 1)[0]["mlflow_url"] is None
            for message in (either.refuses(*command) for command in NEEDS_THE_MIRROR):
                assert cause in message and "s3cret" not in message
        cli("delete", 2, "--yes")
        assert len(Tracker().runs()) == 1
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):  # Nobody has called.
            listener.accept()
    assert {path.name.partition(".db")[0] for path in Path().iterdir()} == {"tracker", "values.csv"}


def test_a_study_runs_and_is_recorded_with_a_useless_setting(cli):
    message = Cli(cli.db, "--mlflow", "sqlite:///:memory:")(*RUN).err
    assert "1 run still to be mirrored: the MLflow location must be" in message
    assert "--mlflow" not in message.partition("Try next")[2]
    tracker = Tracker(mlflow="sqlite:///:memory:")
    with tracker.record(study="own", problem="p", algorithm="a", seed=1) as run:
        run.log_generation([[1.0, 2.0]])
    assert cli.count("finished") == 2


@pytest.mark.parametrize(
    ("uri", "as_option", "as_variable"),
    [
        ("./mlruns", "mlruns/", "mlruns/"),
        ("file:my%20runs", "my runs/", "my runs/"),
        ("{here}/runs", "runs/", "runs/"),
        ("there", "there/", "there/"),
        ("new/", "new/", "new/"),
        ("new", "new", "new/"),
        ("other.db", "other.db", "other.db"),
        ("kept", "kept", "kept"),
        ("sqlite:///other.db?timeout=30", "other.db", "other.db"),
    ],
)
def test_a_path_is_read_as_a_folder_or_a_file(monkeypatch, uri, as_option, as_variable):
    Path("there").mkdir()
    Path("kept").touch()
    uri = uri.format(here=Path.cwd().as_uri())
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    for given, expected in ((uri, as_option), (None, as_variable)):
        location = mlflow_location(given, database_location(None))
        place = location.folder if expected.endswith("/") else location.path
        assert place == Path.cwd() / expected
        assert mlflow_location(str(location), database_location(None)) == location


def test_a_sqlite_uri_names_the_file_that_mlflow_would_open():
    engine = create_engine(uri := "sqlite:///my%20runs.db?timeout=30")
    engine.connect().close()
    engine.dispose()
    assert mlflow_location(uri, database_location(None)).path.exists()


def test_a_folder_is_mirrored_to_if_mlflow_allows_it(cli, monkeypatch):
    import_values(cli, {("p", "a"): [1, 2]})
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "./mlruns")
    monkeypatch.delenv("MLFLOW_ALLOW_FILE_STORE", raising=False)
    if hasattr(import_mlflow().environment_variables, "MLFLOW_ALLOW_FILE_STORE"):
        assert "set MLFLOW_ALLOW_FILE_STORE=true" in cli.refuses("mlflow", "sync")
        monkeypatch.setenv("MLFLOW_ALLOW_FILE_STORE", "true")
    assert differences(cli) == ["1,missing", "2,missing"]
    assert not Path("mlruns").exists()
    cli("mlflow", "sync")
    client = connect(mlflow_location(None, database_location(None)))
    first = copies(client, "s")[0][1].info.run_id
    client.update_run(first, status="RUNNING")
    cli("mlflow", "sync")
    assert [point.value for point in client.get_metric_history(first, "hypervolume")] == [1]
    cli("delete", 2, "--yes")
    assert [run for run, _ in copies(client, "s")] == [1]

    Path("mlruns").rename("moved")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "moved")
    assert differences(cli) == [",summary: artifacts missing"]
    cli("mlflow", "sync")
    assert differences(cli) == []
    assert not Path("mlruns").exists()


def test_the_lock_excludes_and_is_given_up_behind_a_pooler(postgres):
    def locks():
        with psycopg.connect(postgres) as connection:
            query = (
                "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database "
                "WHERE locktype = 'advisory' AND datname = current_database()"
            )
            return connection.execute(query).fetchone()[0]

    def work():
        with closing(Database(location)) as database, one_at_a_time(database):
            inside.append(None)
            seen.append((len(inside), database.rows(select(1))[0][0], locks()))
            inside.pop()

    inside, seen = [], []
    with pooled(postgres, size=2) as url:
        location = database_location(url)
        threads = [threading.Thread(target=work, daemon=True) for _ in range(4)]
        for thread in threads:
            thread.start()
        wait_until(lambda: not any(thread.is_alive() for thread in threads), 60)
        assert seen == [(1, 1, 1)] * 4
        assert locks() == 0
