"""Formats, upgrades, copies, deletion and verification."""

import gzip
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.commands import ROOT, Cli
from tests.support.formats import edit, query
from tests.support.results import import_values, old_database
from tracker.storage import models, schema

FORMATS = ROOT / "tests/data/formats"


def dump(path):
    tables = [table.name for table in models.Base.metadata.sorted_tables]
    return {name: sorted(query(path, f"SELECT * FROM {name}"), key=str) for name in tables}


@pytest.mark.parametrize("revision", sorted(p.name[:4] for p in FORMATS.glob("????.db.gz")))
def test_every_released_format_opens_whole(revision):
    cli = old_database(revision)
    for command, expected in json.loads(
        gzip.decompress((FORMATS / f"{revision}.json.gz").read_bytes())
    ):
        found = cli.json(*command)
        assert len(found) == len(expected), command
        for row, old_row in zip(found, expected, strict=True):
            if old_row.get("p_value") == pytest.approx(0.22067136):
                # Two runs against two with a tie: the exact value, where 0001's was approximate.
                old_row |= {"p_value": 2 / 6, "p_adjusted": 2 / 6}
            assert {key: row[key] for key in old_row} == pytest.approx(old_row), command
    cli("rescore", "--study", "computed", "--width", 3)
    assert (
        "0 still to do"
        in cli(
            "run",
            "-p",
            "10c",
            "-p",
            "72d",
            "-a",
            "r-woa",
            "-a",
            "r-gde3",
            "--study",
            "computed",
            "--runs",
            2,
            "--generations",
            8,
            "--population",
            10,
            "--no-mlflow",
        ).err
    )


def test_a_newer_format_is_refused_untouched():
    cli = old_database()
    edit("old.db", "UPDATE tracker_schema_version SET version_num = '9999'")
    before = Path("old.db").read_bytes()
    for command in (
        "runs",
        "run quick",
        "db upgrade",
        "db status",
        "delete 1 --yes",
        "db copy new.db",
    ):
        assert "from a newer release" in cli.refuses(*command.split())
    assert [path.read_bytes() for path in Path().iterdir()] == [before]


@pytest.fixture
def next_release(monkeypatch, tmp_path):
    """Call it with the body of one more revision."""

    def release(body):
        folder = shutil.copytree(schema.MIGRATIONS, tmp_path / "migrations")
        (folder / "versions/0003_next.py").write_text(
            f"import sqlalchemy as sa\nfrom alembic import op\n"
            f"revision, down_revision = '0003', '0002'\ndef upgrade():\n    {body}"
        )
        monkeypatch.setattr(schema, "MIGRATIONS", folder)
        for module in ("schema", "models", "status"):
            monkeypatch.setattr(f"tracker.storage.{module}.REVISION", "0003")

    return release


def test_an_upgrade_is_backed_up_and_rebuilding_a_table_keeps_its_children(next_release):
    (cli := old_database())("db", "upgrade")
    before = dump("old.db")
    next_release("with op.batch_alter_table('tracker_yardsticks', recreate='always'): pass")
    cli("runs")
    assert cli.json("db", "status")[0]["format"] == "0003"
    (backup,) = Path().glob("old.db.0002.*.backup")
    assert dump(backup) == dump("old.db") == before


def test_a_failed_upgrade_changes_nothing(any_cli, next_release):
    import_values(any_cli, {("p", "a"): [1]})
    next_release("op.execute('DROP VIEW run_results'); op.execute('nonsense')")
    any_cli.refuses("db", "upgrade")
    assert any_cli.json("db", "status")[0]["format"] == "0002"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schema, "REVISION", "0002")
        assert len(any_cli.json("runs")) == 1


def with_reserved_storage():
    """The old database with what nothing writes yet: a log, and designs in another encoding."""
    (cli := old_database())("db", "upgrade")
    edit("old.db", "INSERT INTO tracker_evaluations VALUES (2, 0, 1, x'01', x'02')")
    edit("old.db", "UPDATE tracker_designs SET encoding = 'later' WHERE run_id = 2")
    return cli


def test_designs_in_an_unknown_encoding_are_refused():
    cli = with_reserved_storage()
    for command in ("front 2", "pick 10c --study computed", "export fronts --designs -o out.csv"):
        assert "run 2 are stored as 'later'" in cli.refuses(*command.split())
    assert cli.json("front", 1)


def test_a_finished_run_replaces_its_twins_log():
    (source := with_reserved_storage())("db", "copy", "twin.db", "--study", "computed")
    edit("twin.db", "UPDATE tracker_runs SET status = 'failed' WHERE id = 2")
    edit("twin.db", "UPDATE tracker_evaluations SET batch = 5")
    source("db", "copy", "twin.db", "--study", "computed")
    assert query("twin.db", "SELECT * FROM tracker_evaluations") == [(2, 0, 1, b"\1", b"\2")]


def test_a_copy_to_postgres_and_back_loses_nothing(postgres):
    with_reserved_storage()("db", "copy", postgres)
    assert "copied 0 runs" in Cli("old.db")("db", "copy", postgres, "--study", "computed").err
    Cli(postgres)("db", "copy", "back.db")
    assert dump("back.db") == dump("old.db")
    last = Cli(postgres).json("runs")[-1]["run_id"]
    import_values(Cli(postgres), {("p", "a"): [1]}, study="later")
    assert Cli(postgres).json("runs", "--study", "later")[0]["run_id"] == last + 1


def test_a_copy_into_a_used_database_renumbers_what_collides(any_cli):
    import_values(any_cli, {("p", "a"): [1, 2]}, study="mine")
    source = old_database()
    source("db", "copy", any_cli.db, "--study", "computed")
    assert any_cli.json("compare", "--study", "computed") == source.json(
        "compare", "--study", "computed"
    )
    assert [run["hypervolume"] for run in any_cli.json("runs", "--study", "mine")] == [1, 2]
    assert "source itself" in source.refuses("db", "copy", "./old.db")


def test_an_unfinished_run_is_never_copied_onto_a_deleted_runs_id(any_cli):
    import_values(any_cli, {("p", "a"): [1, 2]}, study="gone")
    any_cli("delete", "--study", "gone", "--yes")
    import_values(source := Cli("source.db"), {("p", "a"): [3, 4]})
    with closing(sqlite3.connect("source.db")) as connection, connection:
        connection.execute("UPDATE tracker_runs SET status = 'queued' WHERE id = 1")
    source("db", "copy", any_cli.db)
    found = any_cli.sql("SELECT run_id, status FROM run_results ORDER BY 1")
    assert found == [(2, "finished"), (3, "queued")]


def test_delete_asks_first_and_leaves_nothing_behind(any_cli):
    with_reserved_storage()("db", "copy", any_cli.db, "--study", "computed")
    for answer in ("n\n", ""):
        assert any_cli.attempt("delete", stdin=answer).code == 1
    assert "no run 99" in any_cli.refuses("delete", 1, 99, "--yes")
    any_cli("delete", 1, stdin="y\n")
    any_cli("delete", "-p", "72d", "--yes")
    assert any_cli.sql("SELECT DISTINCT run_id FROM archive_points ORDER BY 1") == [
        (2,),
        (3,),
        (4,),
    ]
    any_cli("delete", "--study", "computed", "--yes")
    for table in (
        "studies",
        "problems",
        "runs",
        "points",
        "generations",
        "designs",
        "scores",
        "curves",
        "objectives",
        "variables",
        "constraints",
        "evaluations",
    ):
        assert any_cli.sql(f"SELECT count(*) FROM tracker_{table}") == [(0,)]


def test_verify_repeats_a_run_and_notices_tampering(study):
    assert all(row["identical"] for row in study.json("verify", 30))
    study("db", "copy", "copy.db")
    edit(
        "copy.db", "UPDATE tracker_points SET f1 = f1 * (1 + 1e-15) WHERE run_id = 30 AND point = 3"
    )
    result = Cli("copy.db").attempt("verify", 30, "--format", "csv")
    assert result.code == 1
    assert "archive,false\ndesigns,true" in result.out
