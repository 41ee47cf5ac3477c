"""`db compact`, and databases that hold both plain and packed designs."""

import os
import re
import shutil
import signal
import sqlite3
from contextlib import closing
from functools import partial
from itertools import count
from types import SimpleNamespace

import numpy as np
import psycopg
import pytest
from sqlalchemy import delete, select, update

from algorithms.core.record import Designs
from tests.support.commands import Cli
from tests.support.formats import dump, edit, first_format_on_postgres, query
from tests.support.results import old_database
from tracker.locations import database_location
from tracker.storage import compaction, models, packing, reader, sqlite_files, vacuuming, writer
from tracker.storage.models import DesignBlock
from tracker.storage.schema import open_database

PICK = ("pick", "10c", "--study", "computed")
BLOCKS = "SELECT run_id, points, variables FROM tracker_designs ORDER BY run_id"


def opened(location):
    return closing(open_database(database_location(str(location)), "write"))


def upgraded():
    (cli := old_database())("db", "upgrade")
    return cli


@pytest.fixture
def old(any_cli):
    """The release's fixture, and the bytes of its designs."""
    old_database()
    blocks = query("old.db", BLOCKS)
    if "://" in any_cli.db:
        first_format_on_postgres(any_cli.db, "old.db")
        any_cli("db", "upgrade")
    else:
        shutil.copy("old.db", any_cli.db)
    return any_cli, blocks


def as_plain(location):
    with opened(location) as database:
        runs = database.rows(select(DesignBlock.run_id).distinct().order_by(DesignBlock.run_id))
        found = [(run, database.read(partial(reader.designs, run=run))) for (run,) in runs]
    return [(run, d.points.tobytes(), d.values.tobytes()) for run, d in found]


def other_tables(location):
    tables = [t for t in models.Base.metadata.sorted_tables if t is not DesignBlock.__table__]
    with opened(location) as database:
        return [database.rows(select(table).order_by(*table.primary_key)) for table in tables]


def test_the_releases_database_shrinks_and_keeps_every_bit(old):
    cli, blocks = old
    picked, tables = cli.json(*PICK), other_tables(cli.db)
    assert cli.sql("SELECT count(encoding) FROM tracker_designs") == [(0,)]
    before = cli.json("db", "status")[0]["bytes"]
    said = cli("db", "compact").err
    after = cli.json("db", "status")[0]["bytes"]
    ((packed,),) = cli.sql("SELECT count(encoding) FROM tracker_designs")
    assert packed > len(blocks) / 2 and f"Packed the designs of {packed} runs" in said
    if "://" not in cli.db:  # Postgres's own catalogs outweigh so small a study.
        assert after < before
        assert f"had {before / 1e6:.2f} MB, and now has {after / 1e6:.2f} MB" in said
    assert "No designs needed packing" in cli("db", "compact").err
    assert (as_plain(cli.db), other_tables(cli.db), cli.json(*PICK)) == (blocks, tables, picked)
    cli("db", "copy", "copy.db")
    assert as_plain("copy.db") == blocks


def test_a_run_of_huge_blocks_old_and_new(old):
    cli, _ = old
    values = np.random.default_rng(1).integers(0, 9, (501, 1000)) / 7
    designs = Designs(np.arange(501), values)
    last = packing.plain(Designs(designs.points[500:], values[500:]))

    def mix(connection):
        connection.execute(delete(DesignBlock).filter_by(run_id=1))
        writer.store_designs(connection, 1, designs)
        connection.execute(update(DesignBlock).filter_by(run_id=1, block=1).values(last._asdict()))

    with opened(cli.db) as database:
        database.write(mix)
        blocks = database.rows(select(DesignBlock.encoding).filter_by(run_id=1).order_by("block"))
        assert blocks == [(packing.ENCODING,), (None,)]
        assert all(map(np.array_equal, database.read(partial(reader.designs, run=1)), designs))
        assert database.read(partial(reader.widths, run=1)) == (2, 1000)
        assert database.read(partial(reader.widths, run=2)) == (2, 10)


def test_a_design_too_wide_to_pack_stays_plain():
    designs = Designs(np.arange(1), np.zeros((1, packing.MOST_VALUES + 1)))
    assert packing.pack(designs) == packing.plain(designs)


def test_a_kill_at_any_point_loses_nothing():
    upgraded()
    edit("old.db", "DELETE FROM tracker_designs WHERE run_id > 2")
    blocks, states = query("old.db", BLOCKS), set()
    for last in count():
        path = shutil.copy("old.db", f"killed-{last}.db")
        if not (child := os.fork()):
            compact_until(last, path)
        status = os.waitpid(child, 0)[1]
        assert query(path, "PRAGMA integrity_check") == [("ok",)]
        assert as_plain(path) == blocks
        states.add(query(path, "SELECT count(encoding) FROM tracker_designs")[0][0])
        if not os.WIFSIGNALED(status):
            break
    assert status == 0 and last >= 6 and states == {0, 1, 2}
    Cli(f"killed-{last - 2}.db")("db", "compact")
    assert dump(f"killed-{last - 2}.db") == dump(path)


def compact_until(last, path):
    """In a child, which is killed before a write, a commit, VACUUM or its checkpoint."""
    moments = r"UPDATE|COMMIT|VACUUM|PRAGMA wal_checkpoint"
    steps, connect = count(), sqlite3.connect

    def step(statement):
        if re.match(moments, statement) and next(steps) == last:
            os.kill(os.getpid(), signal.SIGKILL)

    def traced(*arguments, **options):
        (connection := connect(*arguments, **options)).set_trace_callback(step)
        return connection

    code = 1
    try:
        sqlite_files.sqlite3.connect = traced
        compaction.compact(database_location(path))
        code = 0
    finally:
        os._exit(code)


def test_a_block_that_would_not_come_back_is_not_replaced(monkeypatch):
    cli, pack = upgraded(), packing.pack
    before = dump("old.db")
    monkeypatch.setattr(packing, "pack", lambda d: pack(d._replace(values=d.values * 2)))
    assert "would have changed the designs of run 1" in cli.refuses("db", "compact")
    assert dump("old.db") == before


def test_damaged_and_unknown_blocks_are_named_and_left():
    cli = upgraded()
    edit("old.db", "UPDATE tracker_designs SET variables = x'00' WHERE run_id = 1")
    edit("old.db", "UPDATE tracker_designs SET encoding = 'later' WHERE run_id = 2")
    before = query("old.db", BLOCKS)
    assert "run 1's designs is damaged" in cli("db", "compact").err
    after = query("old.db", BLOCKS)
    assert after[:2] == before[:2] and after[2] != before[2]
    edit("old.db", "UPDATE tracker_designs SET variables = substr(variables, 2) WHERE run_id = 3")
    for run in (1, 3):
        assert f"designs of run {run} is damaged" in cli.refuses("front", run)


def test_a_file_in_use_is_left_alone():
    cli = old_database()
    with closing(sqlite3.connect("old.db")) as other:
        other.execute("SELECT * FROM run_results").fetchall()
        assert "another command or program is using" in cli.refuses("db", "compact")
    assert cli.json("db", "status")[0]["format"] == "0001"
    assert "no tracker database" in Cli("none.db").refuses("db", "compact")


def test_postgres_in_use_is_refused_and_then_gives_space_back(postgres, monkeypatch):
    upgraded()("db", "copy", postgres, "--study", "computed")
    cli, size = Cli(postgres), "SELECT pg_relation_size('tracker_points')"
    monkeypatch.setattr(vacuuming, "_LOCK_SECONDS", 0.05)
    with psycopg.connect(postgres, autocommit=True) as other:
        other.execute("UPDATE tracker_runs SET status = 'running', lease_expires = 1e12")
        assert "is running" in cli.refuses("db", "compact")
        other.execute("UPDATE tracker_runs SET status = 'finished'")
        other.execute("DELETE FROM tracker_points")
        with other.transaction():
            other.execute("SELECT count(*) FROM archive_points")
            assert "another command or program is using" in cli.refuses("db", "compact")
    before = cli.sql(size)
    cli("db", "compact")
    assert cli.sql(size) == [(0,)] != before


def test_too_little_room_is_said_and_loses_nothing(monkeypatch):
    cli = upgraded()
    blocks = query("old.db", BLOCKS)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=1000))
    message = cli.refuses("db", "compact")
    assert "designs are packed" in message and "the disk is too full" in message
    assert as_plain("old.db") == blocks
