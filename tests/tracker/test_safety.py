import subprocess
import sys
from pathlib import Path

import pytest
from sqlalchemy import make_url

from tests.support.commands import TINY, Cli
from tests.support.mirrors import dead_port
from tests.support.results import import_values
from tracker.locations import database_location, redact

WRITES = [
    "DELETE FROM tracker_scores",
    "SELECT 1; DELETE FROM tracker_scores",
    "COMMIT; DELETE FROM tracker_scores",
    "WITH gone AS (DELETE FROM tracker_scores RETURNING *) SELECT * FROM gone",
    "WITH x AS (SELECT 1) UPDATE tracker_scores SET value = 0",
    "/* SELECT */ DROP VIEW run_results",
    "CREATE TEMP TABLE t AS SELECT 1",
    "SELECT * INTO copied FROM tracker_scores",
    "EXPLAIN ANALYZE DELETE FROM tracker_scores",
    "SET TRANSACTION READ WRITE",
    "PRAGMA user_version = 7",
    "PRAGMA journal_mode = DELETE",
    "VACUUM",
    "VACUUM INTO '{file}'",
    "ATTACH '{file}' AS other",
    "COPY (SELECT 1) TO '{file}'",
    "SELECT lo_export(lo_from_bytea(0, 'x'), '{file}')",
    "SELECT pg_catalog.\"setval\"/**/('tracker_runs_id_seq', 1)",
    'SELECT U&"pg_stat_rese\\0074"()',
    "SELECT query_to_xml('SELECT pg_stat_' || 'reset()', true, true, '')",
]


def test_sql_cannot_write(any_cli, tmp_path):
    import_values(any_cli, {("p", "a"): [1, 2]})
    before = any_cli.json("runs")
    for statement in WRITES:
        any_cli.refuses("sql", statement.format(file=tmp_path / "written"))
    assert any_cli.json("runs") == before
    assert not (tmp_path / "written").exists()
    reading = "WITH n AS (SELECT 'a%:b;DELETE' AS t) "
    reading += "SELECT t, t, count(*) FROM n, run_results GROUP BY t; "
    assert any_cli.sql(reading) == [("a%:b;DELETE", "a%:b;DELETE", 2)]
    assert "nowhere" in any_cli.refuses("sql", "SELECT * FROM nowhere")


@pytest.fixture
def port():
    with dead_port() as number:
        yield number


@pytest.mark.parametrize("password", ["s3cret", "s3c@ret", "s3c/r:et", "s3c ret#?", "s3c%40ret"])
def test_a_password_works_as_typed_and_is_never_shown(password, port):
    url = f"postgres://me:{password}@127.0.0.1:{port}/db"
    assert make_url(database_location(url).url).password == password.replace("%40", "@")
    mistyped = (
        url.replace("://", ":/"),
        url.replace("postgres", "mysql"),
        url.replace("/db", "x/db"),
    )
    for given in (url, *mistyped, f"host=127.0.0.1 port={port} password={password}"):
        assert "s3c" not in (message := Cli(given).refuses("run", "quick"))
        assert "ret" not in message
    assert not list(Path().iterdir())


def test_passwords_in_options_and_stray_arguments_are_hidden(cli):
    assert (
        redact("postgresql://h/db?user=me&password=s3cret&x=1")
        == "postgresql://h/db?user=me&password=***&x=1"
    )
    for stray in ("postgresql://me:s3cret@127.0.0.1/db", "password=s&cret", r"password='s\' cret'"):
        assert "cret" not in cli.refuses("runs", stray)


@pytest.mark.parametrize(
    "name", ['it\'s "100%" a/b\\c', "鯨 Кит; DROP TABLE x --", "[bold]{0} :x ?"]
)
def test_odd_study_names_work_everywhere(any_cli, name):
    import_values(any_cli, {("p", "a"): [1, 2]}, study=name)
    import_values(any_cli, {("p", "a"): [3]}, study="other")
    assert [run["study"] for run in any_cli.json("runs", "--study", name)] == [name] * 2
    assert name in any_cli("show", 1).out
    assert "choose a study" in any_cli.refuses("compare")
    any_cli("db", "copy", "a ?#% copy.db", "--study", name)
    assert Cli("a ?#% copy.db").json("compare") == any_cli.json("compare", "--study", name)
    any_cli("delete", "--study", name, "--yes")
    assert any_cli.sql("SELECT name FROM tracker_studies") == [("other",)]


def test_suggested_commands_can_be_pasted_into_a_shell(cli):
    hints = cli("run", "-p", "25c", "-a", "r-woa", "--study", "it's $(mine)", *TINY).err
    command = next(line for line in hints.splitlines() if " runs --study" in line)
    path = {"PATH": str(Path(sys.executable).parent)}
    assert "it's $(mine)" in subprocess.check_output(command, shell=True, env=path, text=True)
