"""The overview says what `compare` says, and an older mirror gains it in place."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.support.mirrors import copies, differences, files, new_store, overview, summaries
from tests.support.mirrors import quick_summaries as quick_summaries
from tests.support.results import import_values
from tracker import Tracker
from tracker.mirror.client import connect

DESCRIPTION = "mlflow.note.content"


@pytest.fixture
def client():
    return connect(new_store())


def assert_like_compare(cli, client):
    rows = overview(client)
    compared = cli.json("compare")
    assert set(rows) == {f"{row['algorithm']} on {row['problem']}" for row in compared}
    for row in compared:
        data, key = rows[f"{row['algorithm']} on {row['problem']}"].data, row["indicator"]
        shown = [data.metrics.get(f"{word} {key}") for word in ("mean", "p")]
        assert shown == [row["mean"], row["p_adjusted"]]
        assert data.tags.get(f"verdict {key}") == row["verdict"]
    assert differences(cli) == []
    return rows


def test_the_overview_follows_compare_and_keeps_the_users_notes(cli, client):
    def add(samples):
        import_values(cli, samples, indicator="cost", options=("--minimise", "cost"))

    add({("p", "a"): [5, 6, 7, 8], ("p", "<b>*"): [1, 2, 3, 4], ("q", "a"): [1]})
    cli("mlflow", "sync")
    rows = assert_like_compare(cli, client)
    ranks = {name: row.data.metrics.get("rank cost") for name, row in rows.items()}
    assert list(ranks.items()) == [
        ("<b>* on p", 1),
        ("a on p", 2),
        ("a on q", 1),
        ("<b>* on q", None),
    ]
    best, missing = rows["<b>* on p"].data.tags, rows["<b>* on q"].data.tags
    assert (best["mean cost"], best["verdict cost"]) == ("2.500 (1.3)", "better")
    assert missing["note"] == "no runs" and "&#60;b&#62;&#42;" in missing[DESCRIPTION]
    for released in ("params.problem", "tags.problem", "tags.algorithm", "params.seed"):
        assert len(client.search_runs(["1"], f"{released} LIKE '%'")) == 9
    assert len(client.search_runs(["1"], "metrics.cost > 0")) == 9
    assert len(client.search_runs(["1"], "run_name LIKE 'p%'")) == 8

    for row in rows.values():
        client.set_tag(row.info.run_id, DESCRIPTION, f"{row.data.tags[DESCRIPTION]} Mine.")
    add({("q", "<b>*"): [1]})
    assert ",overview: 2 of 4 rows missing or out of date" in differences(cli)
    cli("mlflow", "sync")
    later = assert_like_compare(cli, client)
    assert {r.info.run_id for r in later.values()} == {r.info.run_id for r in rows.values()}
    assert later["a on q"].data.metrics["rank cost"] == 1.5
    assert later["<b>* on q"].data.tags["note"] == "too few runs to tell"

    cli("delete", "-p", "p", "-a", "a", "--yes")
    later = assert_like_compare(cli, client)
    assert all(row.data.tags[DESCRIPTION].endswith(" Mine.") for row in later.values())
    cli("delete", "-a", "<b>*", "--yes")
    assert list(assert_like_compare(cli, client)) == ["a on q"]


def test_an_older_mirror_is_completed_in_place_even_without_a_report(cli, client, monkeypatch):
    with Tracker(cli.db).record(study="s", problem="p", algorithm="a", seed=1) as run:
        run.log_generation([[1.0, 2.0], [2.0, 1.0]], variables=[[3.0], [4.0]])
    cli("mlflow", "sync")
    ((_, copy),), (summary,) = copies(client, "s"), summaries(client)
    # The tags that release 1.0 knew.
    kept = "'tracker.run_id', 'tracker.run_uid', 'tracker.stamp', 'tracker.summary'"
    with closing(sqlite3.connect("mlflow.db")) as store, store:
        store.execute(f"DELETE FROM tags WHERE key LIKE 'tracker.%' AND key NOT IN ({kept})")
        store.execute("DELETE FROM runs WHERE name = 'a on p'")
        store.execute("DELETE FROM experiment_tags WHERE key != 'mlflow.experimentKind'")
        store.execute(
            "UPDATE tags SET value = 'old' WHERE key = 'tracker.stamp' AND run_uuid = ?",
            [summary.info.run_id],
        )
    files(copy)["front.svg"].unlink()
    files(summary)["report.html"].unlink()
    files(copy)["designs.csv"].write_text("mine")
    client.update_run(copy.info.run_id, name="my best")
    for run in (copy, summary):
        client.set_tag(run.info.run_id, DESCRIPTION, "mine")
    assert differences(cli) == [
        '1,"lacks the picture, designs or tags of this release"',
        ",overview: 1 of 1 rows missing or out of date",
        ",summary: lacks report.html",
    ]

    with monkeypatch.context() as patch:
        patch.setattr("tracker.reporting.report.render_report", lambda *_: 1 / 0)
        assert "has no report: division by zero" in cli("mlflow", "sync").err
    assert differences(cli) == [",summary: lacks report.html"]
    cli("mlflow", "sync")
    assert_like_compare(cli, client)
    now = [copies(client, "s")[0][1], *summaries(client)]
    assert [run.info.run_id for run in now] == [copy.info.run_id, summary.info.run_id]
    assert [run.data.tags[DESCRIPTION] for run in now] == ["mine", "mine"]
    assert (now[0].info.run_name, files(copy)["designs.csv"].read_text()) == ("my best", "mine")
    assert "front.svg" in files(copy)
    assert [name for name in files(summary) if "report" in name] == ["report.html"]
    assert len(client.get_metric_history(copy.info.run_id, "hypervolume")) == 1

    with closing(sqlite3.connect(cli.db)) as database, database:
        database.execute("UPDATE tracker_problems SET name = 'joined'")
    assert "1,out of date" in differences(cli)
    cli("mlflow", "sync")
    assert [copy.data.params["problem"] for _, copy in copies(client, "s")] == ["joined"]


def test_a_sized_truss_shows_its_weight(cli, client):
    (sized,) = cli.json("size", "10-bar-static", "--study", "s", "--no-mlflow")
    cli("mlflow", "sync")
    assert copies(client, "s")[0][1].data.metrics["weight"] == pytest.approx(sized["weight"])
    view = client.get_experiment_by_name("s").tags["mlflow.sharedViewState.tracker-overview"]
    assert "metrics.`weight`" in json.loads(view)["selectedColumns"]
    assert not overview(client) and differences(cli) == []
