import io
import signal
import socket
import sqlite3
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import psutil
import psycopg
import pytest
from sqlalchemy import make_url

from benchmarks.postgres_server import free_port
from tests.support.browser import browser_page
from tests.support.commands import Cli, finish, wait_until
from tests.support.forks import afresh
from tests.support.gate import all_ended
from tests.support.mirrors import copies, dead_port, differences, files, new_store, overview
from tests.support.mirrors import quick_summaries as quick_summaries
from tests.support.pooler import pooled
from tests.support.results import import_values
from tracker.locations import Location, database_location
from tracker.mirror.client import connect
from tracker.mirror.ui import serve

STUDY = "it's 100% a/b 鯨"
RUN = (
    "run",
    "-p",
    "25c",
    "-a",
    "r-woa",
    "-a",
    "r-gde3",
    "--study",
    STUDY,
    "--runs",
    3,
    "--generations",
    120,
    "--workers",
    1,
)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("mlflow"), free_port()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        with serve(new_store(), port):
            patch.undo()
            yield Location(f"http://127.0.0.1:{port}")


def assert_mirrors(client, cli, study):
    mirrored = copies(client, study)
    runs = cli.json("runs", "--study", study)
    assert [run_id for run_id, _ in mirrored] == [run["run_id"] for run in runs]
    for run, (_, copy) in zip(runs, mirrored, strict=True):
        assert copy.info.status == "FINISHED"
        assert copy.data.metrics["hypervolume"] == run["hypervolume"]
        steps = [point.step for point in client.get_metric_history(copy.info.run_id, "hypervolume")]
        assert len(steps) == len(set(steps))


def test_the_default_mirror_and_its_ui_in_a_browser(tmp_path):
    quotes_paths = make_url("sqlite:///%3F").database == "?"  # From SQLAlchemy 2.1.
    (folder := tmp_path / ("odd ?#% place" if quotes_paths else "odd #% place")).mkdir()
    cli = Cli(folder / "tracker.db")
    with afresh():
        assert "Warning" not in finish(cli.start(*RUN)).err
    assert not list(Path().iterdir())
    client = connect(Location.of_file(folder / "mlflow.db"))
    assert_mirrors(client, cli, STUDY)
    first = copies(client, STUDY)[0][1]
    assert first.data.params["epsilon"] == "0.001"
    history = dict(cli.sql("SELECT generation, igd_plus FROM run_history WHERE run_id = 1"))
    curve = {
        point.step: point.value
        for point in client.get_metric_history(first.info.run_id, "igd_plus")
    }
    assert curve.items() <= history.items() and max(curve) == 120 and 30 < len(curve) < 60
    front = pd.read_csv(client.download_artifacts(first.info.run_id, "front.csv", str(tmp_path)))
    assert front.equals(
        pd.read_csv(io.StringIO(cli("front", 1, "--format", "csv").out)).iloc[:, :2]
    )
    (summary,) = client.search_runs([first.info.experiment_id], "run_name = 'summary'")
    assert {"comparison.md", "profiles.png", "report.html"} <= {
        file.path for file in client.list_artifacts(summary.info.run_id)
    }
    assert "r-gde3" in files(summary)["report.html"].read_text("utf-8")
    assert files(summary)["profiles.png"].read_bytes().startswith(b"\x89PNG")
    assert first.info.run_id in cli.json("show", 1)[0]["mlflow_url"]

    process = cli.start("ui", "--port", 0)
    link = process.stdout.readline().strip()
    second = next(line for line in process.stderr if line.startswith("Single runs: ")).split()[-1]
    family = psutil.Process(process.pid).children(recursive=True)
    try:
        listening = [
            c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"
        ]
        assert set(listening) == {"127.0.0.1"}
        with browser_page() as page:
            browse_overview(page, link, cli)
            # The command follows the database, so this appears while the seeds are browsed.
            import_values(cli, {("later", "a"): [1]}, study="later")
            browse_runs(page, second, cli)
        wait_until(lambda: client.get_experiment_by_name("later") and copies(client, "later"))
    finally:
        process.send_signal(signal.SIGTERM)
    finish(process)
    wait_until(lambda: all_ended(family), 20)


def test_a_killed_ui_takes_its_server_with_it(cli):
    import_values(cli, {("p", "a"): [1]})
    new_store()
    cli("mlflow", "sync")
    process = cli.start("ui", "--port", 0)

    def family_with_a_web_server():
        family = psutil.Process(process.pid).children(recursive=True)
        with suppress(psutil.NoSuchProcess):
            return any("uvicorn" in member.cmdline() for member in family) and family

    family = wait_until(family_with_a_web_server)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: all_ended(family), 20)


KEEPS_THE_LAYOUT = int(version("mlflow").split(".")[1]) >= 18
"""The widths and order of a saved view's columns."""


def shown_rows(page, name):
    """The table's cells by column, once it shows the run of that name. None may be cut short."""
    page.get_by_role("link", name=name, exact=True).wait_for()
    page.locator(".ag-cell[col-id^=metrics]").first.wait_for()
    cells = page.locator(".ag-cell[col-id]").evaluate_all(
        """cells => cells.map(cell => [
            +cell.parentNode.getAttribute("row-index"),
            +cell.getAttribute("aria-colindex"),
            cell.getAttribute("col-id").split("`")[1],
            (cell.querySelector("a") ?? cell).innerText.trim(),
            [cell, ...cell.querySelectorAll("a, a *")].some(e => e.scrollWidth > e.clientWidth + 1),
        ])"""
    )
    rows = {}
    for row, _, column, text, is_cut in sorted(cells, key=lambda cell: cell[:2]):
        if column:
            assert not (is_cut and KEEPS_THE_LAYOUT), text
            rows.setdefault(row, {})[column] = text
    return list(rows.values())


def browse_overview(page, link, cli):
    page.set_viewport_size({"width": 2200, "height": 640})
    page.goto(link)
    rows, table = shown_rows(page, "r-woa on 25c"), cli("compare").out
    columns = [f"{w} {i}" for i in ("hypervolume", "igd_plus") for w in ("mean", "rank", "verdict")]
    arranged = list if KEEPS_THE_LAYOUT else sorted
    assert arranged(rows[0]) == arranged(["Run Name", "finished runs", *columns, "note"])
    assert {row["note"] for row in rows if row["verdict hypervolume"] == "same"} == {
        "too few runs to tell"
    }
    compared = sorted(cli.json("compare", "--indicator", "hv"), key=lambda row: -row["mean"])
    for rank, (row, expected) in enumerate(zip(rows, compared, strict=True), start=1):
        assert row["Run Name"] == f"{expected['algorithm']} on 25c"
        assert row["mean hypervolume"].startswith(f"{expected['mean']:.4f} (")
        assert row["mean igd_plus"] in table
        assert row["rank hypervolume"] == str(rank)
        assert row["verdict hypervolume"] == expected["verdict"]
    page.get_by_role("link", name="r-gde3 on 25c").click()
    # It would open in a new tab, where the whole UI would be loaded again.
    seeds = page.get_by_role("link", name="Show the seeds")
    seeds.evaluate("link => link.removeAttribute('target')")
    seeds.click()
    names = sorted(row["Run Name"] for row in shown_rows(page, "25c r-gde3 seed 1"))
    assert names == [f"25c r-gde3 seed {seed}" for seed in (1, 2, 3)]


def browse_runs(page, link, cli):
    page.goto(link)
    rows = shown_rows(page, "25c r-woa seed 1")
    assert {int(row["tracker.run_id"]): float(row["igd_plus"]) for row in rows} == {
        run["run_id"]: run["igd_plus"] for run in cli.json("runs", "--study", STUDY)
    }
    search = page.get_by_test_id("search-box")
    search.fill("params.problem = '25c' and params.algorithm = 'r-woa'")
    search.press("Enter")
    page.get_by_text("25c r-gde3 seed 2").wait_for(state="detached")
    page.get_by_text("3 matching runs").wait_for()
    page.get_by_text("25c r-woa seed 1").click()
    page.get_by_role("tab", name="Model metrics").click()
    page.locator(".js-plotly-plot path.js-line").first.wait_for()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("front.svg").first.click()
    page.wait_for_function(
        "[...document.images].some(i => i.src.startsWith('blob:') && i.naturalWidth == 900)"
    )
    page.get_by_text("designs.csv").first.click()
    page.get_by_text("area_8").first.wait_for()


def test_a_study_outlasts_a_dead_or_silent_server_and_sync_catches_up(cli, server):
    with dead_port() as port:
        down = Cli(cli.db, "--mlflow", f"http://me:s3cret@127.0.0.1:{port}")
        message = down(*RUN, "--study", "outage").err
        assert "6 runs still to be mirrored" in message
        assert f"`tracker --mlflow 'http://me:***@127.0.0.1:{port}' mlflow sync`" in message
        assert "s3cret" not in message + down.refuses("mlflow", "sync")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        slow = Cli(cli.db, "--mlflow", f"http://127.0.0.1:{silent.getsockname()[1]}")
        message = slow(*RUN, "--study", "outage", "--runs", 4).err
    assert "8 runs still to be mirrored: it is not answering fast enough" in message
    working = Cli(cli.db, "--mlflow", server.url)
    assert "mirrored 8 runs" in working("mlflow", "sync").err
    assert_mirrors(connect(server), cli, "outage")
    assert "Warning" not in working(*RUN, "--study", "outage", "--runs", 5).err
    assert_mirrors(connect(server), cli, "outage")


def test_sync_is_exactly_once_when_killed_and_when_started_twice(any_cli, server, tmp_path):
    study, cli = tmp_path.name, Cli(any_cli.db, "--mlflow", server.url)
    import_values(cli, {("p", "a"): range(24)}, study=study)
    done = "SELECT count(stamp) FROM tracker_mirrored"
    process, client = cli.start("mlflow", "sync"), connect(server)
    wait_until(lambda: client.get_experiment_by_name(study) and len(copies(client, study)) > 3)
    process.kill()
    finish(process, -signal.SIGKILL)
    assert cli.sql(done)[0][0] < 24
    for process in [cli.start("mlflow", "sync") for _ in range(2)]:
        finish(process)
    assert_mirrors(client, cli, study)
    assert list(overview(client, study)) == ["a on p"]
    assert cli.json("mlflow", "sync", "--check") == []


def test_sync_heals_what_was_done_in_the_ui_and_delete_cleans_up(cli, server):
    cli, client = Cli(cli.db, "--mlflow", server.url), connect(server)
    import_values(cli, {("p", "a"): range(4)}, study="healing")
    cli("mlflow", "sync")
    runs = [run.info for _, run in copies(client, "healing")]
    client.delete_run(runs[0].run_id)
    client.update_run(runs[1].run_id, status="RUNNING")
    client.create_run(runs[2].experiment_id, tags=client.get_run(runs[2].run_id).data.tags)
    check = cli.attempt("mlflow", "sync", "--check", "--format", "csv")
    assert (check.code, check.out.split("\n")[1:-1]) == (
        1,
        ["healing,1,deleted in MLflow", "healing,2,incomplete", "healing,3,duplicated"],
    )
    cli("mlflow", "sync")
    assert [run.info.run_id for _, run in copies(client, "healing")] == [run.run_id for run in runs]
    client.delete_experiment(runs[0].experiment_id)
    cli("mlflow", "sync")
    assert_mirrors(client, cli, "healing")

    cli("delete", 2, "--yes")
    assert_mirrors(client, cli, "healing")
    Cli(cli.db, "--mlflow", "elsewhere.db")("delete", 3, "--yes")
    assert "deleted from the database" in cli.attempt("mlflow", "sync", "--check").out
    cli("delete", "--study", "healing", "--yes")
    assert client.get_experiment_by_name("healing") is None
    assert not Path("elsewhere.db").exists()


def test_a_lost_mirror_is_rebuilt_even_after_a_kill_while_it_is_created(cli):
    import_values(cli, {("p", "a"): [1, 2]})
    new_store()
    cli("mlflow", "sync")
    Path("mlflow.db").unlink()
    assert cli.attempt("mlflow", "sync", "--check").out.count("missing") == 2
    process, draft = cli.start("mlflow", "sync"), Path("mlflow.db.new")
    wait_until(lambda: draft.exists() and draft.stat().st_size > 100_000, pause=0.005)
    process.kill()
    finish(process, -signal.SIGKILL)
    assert "mirrored 2 runs" in finish(cli.start("mlflow", "sync")).err
    with closing(sqlite3.connect("mlflow.db")) as connection:
        assert connection.execute("SELECT count(*) FROM runs").fetchall() == [(2 + 1 + 1,)]


@pytest.fixture
def behind_a_pooler(postgres):
    with pooled(postgres, size=4) as url:  # The three that a sync needs, and another client's.
        yield url


def test_a_pooler_may_stand_before_both_products(behind_a_pooler, empty_folder, monkeypatch):
    cli = Cli(behind_a_pooler, "--mlflow", behind_a_pooler)
    import_values(cli, {("p", "a"): range(8)})
    # Keeps a second server connection in use, as other clients would.
    with psycopg.connect(behind_a_pooler) as other:
        other.execute("SELECT 1")
        cli("mlflow", "sync")
    monkeypatch.chdir(empty_folder.rename(empty_folder.with_name("moved")))
    assert differences(cli) == [",summary: artifacts missing"]
    cli("delete", 1, "--yes")
    assert_mirrors(connect(database_location(behind_a_pooler)), cli, "s")
    assert differences(cli) == [] and not empty_folder.exists()


def test_both_products_share_one_postgres_and_no_password_is_kept(postgres):
    cli = Cli(postgres, "--mlflow", postgres)
    results = [
        cli(*RUN),
        cli("show", 1),
        cli("db", "status"),
        cli("mlflow", "sync", "--check"),
    ]
    assert "Warning" not in results[0].err
    assert_mirrors(connect(database_location(postgres)), cli, STUDY)
    assert cli.sql("SELECT count(*) FROM runs") == [(6 + 2 + 1,)]
    stored = [
        cli.sql(f"SELECT * FROM {table}")
        for table in ("tracker_mirrored", "tracker_runs", "tags", "params", "experiments")
    ]
    assert (make_url(postgres).password or "no password") not in str([results, stored])
