"""SQLite files that the user may not write, read as users other than root."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from sqlalchemy import text

from tests.support.commands import STARTED, Cli
from tests.support.formats import dump, edit, new_views
from tests.support.results import old_database
from tracker import Tracker
from tracker.locations import database_location
from tracker.storage.schema import open_database

IS_ROOT = os.geteuid() == 0
OWNER, GUEST = (65533, 65534) if IS_ROOT else (os.geteuid(), None)
STUDIES = "SELECT name FROM tracker_studies"
two_users = pytest.mark.skipif(not IS_ROOT, reason="only root can act as two users")


@contextmanager
def acting_as(user):
    """Permissions do not bind root."""
    before = os.getresuid()
    os.setresuid(user, user, -1)
    try:
        yield
    finally:
        os.setresuid(*before)


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("original") / "tracker.db")
    for seed in (1, 2):
        with Tracker(cli.db).record(study="old", problem="p", algorithm="a", seed=seed) as run:
            run.log_generation([[1, 2]])
    # Another user may not be able to reach the modules that these import.
    cli.sql(STUDIES), cli("db", "status"), cli("delete", 2, "--yes")
    return cli.db


@pytest.fixture
def path(original):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o1777)
        copy = Path(shutil.copy(original, folder))
        copy.chmod(0o644)
        os.chown(copy, OWNER, -1)
        yield copy


def files(path):
    return sorted(file.name for file in path.parent.iterdir())


def start_writer(path, name):
    """Renames the study, and stays connected until its input closes."""
    script = (
        "import sqlite3, sys; db = sqlite3.connect(sys.argv[1]); "
        "db.execute('UPDATE tracker_studies SET name = ?', sys.argv[2:]); db.commit(); "
        "print(flush=True); sys.stdin.read(); db.close()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    STARTED.append(writer := subprocess.Popen([sys.executable, "-Sc", script, path, name], **pipes))
    writer.stdout.readline()
    return writer


def test_a_read_only_file_is_read_and_refuses_writes_without_a_trace(path):
    cli = Cli(path)
    with acting_as(OWNER):
        path.chmod(0o444)
        assert cli.sql(STUDIES) == [("old",)]
        assert cli.json("db", "status")
        assert "the file is read-only for you" in cli.refuses("delete", 1, "--yes")
        assert files(path) == ["tracker.db"]
        path.chmod(0o644)
        cli("delete", 1, "--yes")


@two_users
@pytest.mark.parametrize("mode", [0o644, 0o666])
def test_another_users_reading_never_locks_the_owner_out(path, mode):
    path.chmod(mode)
    with acting_as(GUEST), closing(open_database(database_location(path), "read")) as database:
        assert database.rows(text(STUDIES)) == [("old",)]
        assert files(path) == ["tracker.db"]
    with acting_as(OWNER):
        Cli(path)("delete", 1, "--yes")


@two_users
def test_a_guest_follows_a_writer_that_comes_and_goes(path):
    with acting_as(GUEST):
        database = open_database(database_location(path), "read")
    writer = start_writer(path, "new")
    with acting_as(GUEST):
        assert database.rows(text(STUDIES)) == [("new",)]
    writer.communicate()
    with acting_as(GUEST):
        assert database.rows(text(STUDIES)) == [("new",)]
    assert files(path) == ["tracker.db"]


@two_users
def test_a_guest_reads_again_if_the_file_changes_meanwhile(path):
    seen = []

    def read_while_written(connection):
        seen.append(connection.scalar(text(STUDIES)))
        if len(seen) == 1:
            with acting_as(0):
                start_writer(path, "new").communicate()
        return seen[-1]

    with acting_as(GUEST), closing(open_database(database_location(path), "read")) as database:
        assert database.read(read_while_written) == "new"
    assert seen == ["old", "new"]


@pytest.mark.parametrize("has_index", [True, False])
def test_a_killed_writers_log_is_read_and_left_as_it_is(path, has_index):
    writer = start_writer(path, "new")
    writer.kill()
    writer.communicate()
    if not has_index:
        Path(f"{path}-shm").unlink()
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with acting_as(OWNER):
        path.chmod(0o444)
        assert Cli(path).sql(STUDIES) == [("new",)]
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


def test_a_read_only_folder_is_read_and_named(path):
    path.parent.chmod(0o555)
    with acting_as(OWNER):
        assert Cli(path).sql(STUDIES) == [("old",)]
        assert "its folder is read-only" in Cli(path).refuses("delete", 1, "--yes")


def leave_side_files(path, user, mode):
    """As any other program does that reads a file which it may not write."""
    script = (
        "import os, sqlite3, sys; os.setuid(int(sys.argv[2])); "
        "sqlite3.connect(sys.argv[1]).execute('SELECT * FROM tracker_studies')"
    )
    path.chmod(mode)
    subprocess.run([sys.executable, "-Sc", script, path, str(user)], check=True)
    path.chmod(0o644)
    assert files(path) == ["tracker.db", "tracker.db-shm", "tracker.db-wal"]


def test_the_owners_own_read_only_side_files_are_mended(path):
    leave_side_files(path, OWNER, 0o444)
    with acting_as(OWNER):
        Cli(path)("delete", 1, "--yes")


@two_users
def test_another_users_side_files_are_named(path):
    leave_side_files(path, GUEST, 0o644)
    with acting_as(OWNER):
        assert Cli(path).sql(STUDIES) == [("old",)]
        message = Cli(path).refuses("delete", 1, "--yes")
    assert "have tracker.db-wal and tracker.db-shm deleted" in message
    for suffix in ("-wal", "-shm"):
        Path(f"{path}{suffix}").unlink()
    with acting_as(OWNER):
        Cli(path)("delete", 1, "--yes")


READING = (
    "runs",
    "show 1",
    "front 5",
    "pick 10c --study computed",
    "compare --study computed",
    "profile --study computed",
)


def answers(cli, copy):
    cli("db", "copy", copy)
    return [cli.json(*command.split()) for command in READING], new_views(cli), dump(copy)


@pytest.mark.parametrize("obstacle", ["file", "folder", pytest.param("owner", marks=two_users)])
def test_an_older_format_is_read_as_if_upgraded_and_left_as_it_is(path, obstacle):
    upgraded = old_database()
    path.write_bytes(before := Path("old.db").read_bytes())
    expected = answers(upgraded, "copy.db")
    path.chmod(0o444 if obstacle == "file" else 0o666)
    path.parent.chmod(0o555 if obstacle == "folder" else 0o1777)
    with tempfile.TemporaryDirectory() as elsewhere:
        Path(elsewhere).chmod(0o777)
        with acting_as(GUEST if obstacle == "owner" else OWNER):
            assert answers(cli := Cli(path), f"{elsewhere}/copy.db") == expected
            assert "read as it is" in cli.json("db", "status")[0]["state"]
            assert "read-only and runs one" in cli.refuses("sql", "DELETE FROM tracker_objectives")
            if obstacle != "owner":
                assert f"{obstacle} is read-only" in cli.refuses("delete", 1, "--yes")
    assert (files(path), path.read_bytes()) == (["tracker.db"], before)


@two_users
def test_a_guest_follows_its_owners_upgrade(path):
    old_database()
    path.write_bytes(Path("old.db").read_bytes())
    names = text("SELECT DISTINCT name FROM run_constraints")
    with acting_as(GUEST):
        database = open_database(database_location(path), "read")
        assert database.rows(names) == [("stress",)]
    Cli(path)("db", "upgrade")
    edit(path, "UPDATE tracker_constraints SET name = 'new'")
    with acting_as(GUEST):
        assert database.rows(names) == [("new",)]


def test_sqlite_gets_only_the_path_by_position(monkeypatch, original):
    """Python 3.15 takes no more."""
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda path, **options: connect(path, **options))
    assert Cli(original).sql(STUDIES) == [("old",)]
