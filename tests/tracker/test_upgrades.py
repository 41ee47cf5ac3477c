"""Opening a database of the release's format."""

import os
import resource
import shutil
import sqlite3
import subprocess
import sys
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url

from tests.support.commands import ROOT, Cli, finish
from tests.support.formats import dump, edit, first_format_on_postgres, new_views, query
from tests.support.results import import_values, old_database
from tracker import StorageError, Tracker
from tracker.locations import database_location
from tracker.storage.schema import open_database

FORMAT = "SELECT version_num FROM tracker_schema_version"


def files(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("command", ["runs", "rescore --study own --width 3", "db upgrade"])
def test_a_file_upgrades_itself_once_after_a_backup_that_is_named(command):
    cli, before = old_database(), dump("old.db")
    Path("old.db").chmod(0o640)
    if os.geteuid() == 0:
        os.chown("old.db", 65533, 65532)
    message = cli(*command.split()).err
    (backup,) = Path().glob("old.db.0001.*.backup")
    assert backup.name in message
    assert "backup" not in cli(*command.split()).err
    assert files() == ["old.db", backup.name]
    assert query("old.db", FORMAT) == [("0002",)]
    assert dump(backup) == before
    kept, original = backup.stat(), Path("old.db").stat()
    assert (kept.st_mode, kept.st_uid, kept.st_gid) == (0o100640, original.st_uid, original.st_gid)


def test_a_program_upgrades_too_and_its_backup_has_what_only_the_log_held(caplog):
    old_database()
    with closing(sqlite3.connect("old.db")) as earlier:
        with earlier:
            earlier.execute("UPDATE tracker_studies SET name = 'late' WHERE name = 'own'")
        assert len(Tracker("old.db").runs("late")) == 2
        (backup,) = Path().glob("*.backup")
    assert backup.name in caplog.text
    assert ("late",) in query(backup, "SELECT name FROM tracker_studies")


def test_status_says_what_will_happen_and_changes_nothing():
    cli, before = old_database(), Path("old.db").read_bytes()
    (status,) = cli.json("db", "status")
    assert (status["format"], status["release_format"], status["runs"]) == ("0001", "0002", 13)
    assert "upgraded by the next command" in status["state"]
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


def test_two_commands_at_once_make_one_backup():
    cli = old_database()
    with closing(sqlite3.connect("old.db", isolation_level=None)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        commands = [cli.start("runs"), cli.start("delete", 13, "--yes")]
        # Both have seen the old format by the time that they wait for the lock.
        assert all("Waiting for" in command.stderr.readline() for command in commands)
    messages = "".join(finish(command).err for command in commands)
    (backup,) = Path().glob("old.db.0001.*")
    assert messages.count("was upgraded") == messages.count(backup.name) == 1
    assert query(backup, FORMAT) == [("0001",)]
    assert len(cli.json("runs")) == 12


def test_a_kill_leaves_one_format_or_the_other_and_no_half_backup():
    cli, before = old_database(), dump("old.db")
    script = [sys.executable, "-P", ROOT / "tests/support/killed_upgrades.py", "5"]
    subprocess.run(script, check=True)
    cli("db", "upgrade")
    after, seen = dump("old.db"), set()
    for folder in Path().glob("killed-*"):
        # A copy, so that the next command finds the log as the kill left it.
        left = shutil.copytree(folder, f"copy-{folder}") + "/old.db"
        backups = [dump(backup) for backup in folder.glob("*.backup")]
        assert query(left, "PRAGMA integrity_check") == [("ok",)]
        assert (dump(left), backups) in ((before, []), (before, [before]), (after, [before]))
        seen.add((*query(left, FORMAT)[0], *(part.suffix for part in folder.glob("old.db.*"))))
        open_database(database_location(folder / "old.db"), "read").close()
        assert dump(folder / "old.db") == after
        assert {Path(name).suffix for name in files(folder)} == {".db", ".backup"}
    assert seen >= {("0001",), ("0001", ".partial"), ("0002", ".backup")}


@pytest.mark.parametrize("room", [0, 100_000])
def test_without_room_for_a_backup_it_is_read_as_it_is(room):
    cli, before = old_database(), Path("old.db").read_bytes()
    with files_limited_to(room):
        message, found = cli("runs").err, new_views(cli)
        refusal = cli.refuses("delete", 1, "--yes")
    assert "Reading the database as it is" in message
    assert "Free some space" in refusal
    assert Path("old.db").read_bytes() == before
    assert not list(Path().glob("old.db.*"))
    assert new_views(cli) == found
    assert query("old.db", FORMAT) == [("0002",)]


def test_an_upgrade_that_fails_leaves_no_backups_to_pile_up():
    cli = old_database()
    edit("old.db", "CREATE VIEW run_progress AS SELECT 1")
    before = dump("old.db")
    assert len(cli.json("runs")) == 13
    assert "run_progress already exists" in cli.refuses("db", "upgrade")
    assert (files(), dump("old.db")) == (["old.db"], before)


def test_postgres_waits_to_be_asked(postgres):
    old, shared, url = old_database(), Cli(postgres), make_url(postgres)
    first_format_on_postgres(postgres, "old.db")
    with pytest.raises(StorageError) as refusal:
        Tracker(postgres).runs()
    for advice in (
        shared.refuses("runs"),
        shared.refuses("run", "quick"),
        shared.json("db", "status")[0]["state"],
        old.refuses("db", "copy", postgres),
        str(refusal.value),
    ):
        assert f" --db '{url}' db upgrade`" in advice
        assert url.password not in advice
    assert shared.json("db", "status")[0]["format"] == "0001"
    assert "now has format 0002" in shared("db", "upgrade").err
    assert new_views(shared) == new_views(old)
    assert shared.json("front", 5) == old.json("front", 5)


def test_colleagues_keep_their_access_when_an_administrator_upgrades(postgres):
    old_database()
    owner, reader = (f"role_{uuid.uuid4().hex}" for _ in range(2))

    def acting(role):
        return make_url(postgres).update_query_dict({"options": f"-crole={role}"})

    as_owner, as_reader = (acting(role).render_as_string(False) for role in (owner, reader))
    with psycopg.connect(postgres, autocommit=True) as admin:
        admin.execute(f"CREATE ROLE {owner}; CREATE ROLE {reader}")
        try:
            admin.execute(f"GRANT ALL ON SCHEMA public TO {owner}")
            first_format_on_postgres(as_owner, "old.db")
            admin.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {reader}")
            assert "permission denied" in Cli(as_reader).refuses("db", "upgrade")
            Cli(postgres)("db", "upgrade")
            assert new_views(Cli(as_reader)) == new_views(Cli(postgres))
            Cli(as_reader)("db", "copy", "copy.db", "--study", "own")
            Cli("old.db")("db", "copy", as_owner, "--study", "own")
            import_values(Cli(as_owner), {("p", "a"): [1]})
            owners = "SELECT DISTINCT tableowner FROM pg_tables WHERE schemaname = 'public'"
            assert admin.execute(owners).fetchall() == [(owner,)]
        finally:
            admin.execute(f"DROP OWNED BY {owner}, {reader}; DROP ROLE {owner}, {reader}")


def test_a_file_that_is_marked_read_only_stays_as_it_is_for_root_too():
    cli, file = old_database(), Path("old.db")
    before = file.read_bytes()
    file.chmod(0o444)
    assert cli.sql("SELECT name FROM run_objectives WHERE run_id = 1 AND position = 1") == [
        ("weight",)
    ]
    assert (file.read_bytes(), list(Path().iterdir())) == (before, [file])
