"""The mirror stays whole and its own when folders move, names clash and runs are restored."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.commands import Cli
from tests.support.mirrors import copies, differences, new_store, summaries
from tests.support.mirrors import quick_summaries as quick_summaries
from tests.support.results import import_fronts, import_values
from tracker import Tracker
from tracker.locations import Location, local_path
from tracker.mirror.client import connect


@pytest.fixture
def client():
    return connect(new_store())


def record(db, seed=1, parameters=None, name="a"):
    with Tracker(db).record(
        study="s", problem=name, algorithm=name, seed=seed, parameters=parameters
    ) as run:
        run.log_generation([[1.0, 2.0], [2.0, 1.0]])


def ids(client, name="s"):
    return {run: copy.info.run_id for run, copy in copies(client, name)}


def names(client):
    return sorted({e.name for e in client.search_experiments()} - {"Default"})


def in_store(*statements):
    with closing(sqlite3.connect("mlflow.db")) as connection, connection:
        for statement in statements:
            connection.execute(statement)


def remove_ownership_tags():
    in_store(
        "DELETE FROM experiment_tags WHERE key = 'tracker.study'",
        "DELETE FROM tags WHERE key IN ('tracker.files', 'tracker.deleted')",
    )


@pytest.mark.parametrize(
    ("carry", "difference"),
    [(shutil.move, "artifacts missing"), (shutil.copytree, "artifacts in another folder")],
)
def test_artifacts_follow_the_folder(carry, difference):
    Path("old").mkdir()
    client = connect(new_store("old/mlflow.db"))
    for seed in (1, 2):
        record("old/tracker.db", seed)
    Cli("old/tracker.db")("mlflow", "sync")
    before = ids(client)
    client.log_text(before[1], "mine", "notes.txt")
    carry("old", "new 100%")
    cli, client = Cli("new 100%/tracker.db"), connect(Location.of_file("new 100%/mlflow.db"))
    assert differences(cli)[:2] == [f"1,{difference}", f"2,{difference}"]
    cli("delete", 2, "--yes")
    cli("mlflow", "sync")
    assert ids(client) == {1: before[1]}
    assert Path("old").exists() == (carry is shutil.copytree)
    shutil.rmtree("old", ignore_errors=True)
    assert differences(cli) == []
    assert [file.path for file in client.list_artifacts(before[1])] == [
        "front.csv",
        "front.svg",
        "notes.txt",
    ]


def test_deleted_artifacts_are_written_again_and_the_table_is_plain_text(cli, client):
    record(cli.db)
    import_values(cli, {("p", "a"): [1, 2], ("p", "b"): [3, 4]}, study="t")
    cli("mlflow", "sync")
    (front,) = Path("mlflow-artifacts").rglob(f"{ids(client)[1]}/*/front.csv")
    text = front.read_text()
    shutil.rmtree("mlflow-artifacts")
    assert {"1,artifacts missing", ",summary: artifacts missing"} == set(differences(cli))
    cli("mlflow", "sync")
    assert differences(cli) == []
    assert front.read_text() == text
    table = local_path(summaries(client, "t")[0].info.artifact_uri) / "comparison.txt"
    assert table.read_text("utf-8") == cli("compare", "--study", "t").out
    assert b"\x1b" not in table.read_bytes()


def test_each_database_and_the_user_keep_their_own_experiment(cli, client):
    mine = client.create_run(client.create_experiment("s", "mine")).info
    other = Cli("other.db")
    for count, each in enumerate((cli, other), start=2):
        import_values(each, {("p", "a"): range(count)})
        each("mlflow", "sync")
    ours = sorted(names(client)[1:], key=lambda name: len(ids(client, name)))
    assert [(len(ids(client, n)), len(summaries(client, n))) for n in ours] == [(2, 1), (3, 1)]

    cli("db", "copy", "copy.db")
    client.rename_experiment(client.get_experiment_by_name(ours[0]).experiment_id, "renamed")
    assert "mirrored 0 runs" in Cli("copy.db")("mlflow", "sync").err
    cli("delete", "--study", "s", "--yes")
    assert names(client) == ["s", ours[1]]
    assert differences(other) == []
    assert [run.info.run_id for run in client.search_runs([mine.experiment_id])] == [mine.run_id]


def test_an_empty_experiment_made_for_the_study_is_used(cli, client):
    client.create_experiment("s", Path("chosen").absolute().as_uri())
    record(cli.db)
    cli("mlflow", "sync")
    assert (names(client), differences(cli)) == (["s"], [])
    assert Path("chosen", ids(client)[1], "artifacts/front.csv").exists()


def test_an_untagged_experiment_of_our_copies_is_adopted(cli, client):
    import_values(cli, {("p", "a"): [1, 2]})
    cli("mlflow", "sync")
    before = ids(client)
    remove_ownership_tags()
    assert differences(cli) == []
    assert "mirrored 0 runs" in cli("mlflow", "sync").err
    other = Cli("other.db")
    import_values(other, {("p", "a"): [1]})
    other("mlflow", "sync")
    assert (ids(client), len(names(client))) == (before, 2)


def test_an_untagged_experiment_of_two_databases_is_split(cli, client):
    other = Cli("other.db")
    for count, each in enumerate((cli, other), start=2):
        import_values(each, {("p", "a"): range(count)})
        each("mlflow", "sync")
    before = ids(client)
    remove_ownership_tags()
    in_store(
        "UPDATE runs SET experiment_id = 1",
        *(f"DELETE FROM {t} WHERE experiment_id = 2" for t in ("experiment_tags", "experiments")),
    )
    assert differences(cli) == ["1,in a shared experiment", "2,in a shared experiment"]
    other("delete", 3, "--yes")
    cli("mlflow", "sync")
    assert differences(cli) == differences(other) == []
    assert ids(client) == before
    assert [(len(ids(client, n)), len(summaries(client, n))) for n in names(client)] == [(2, 1)] * 2


def test_deleted_runs_stay_deleted_when_their_experiment_is_restored(cli, client):
    import_values(cli, {("p", "a"): [1, 2]})
    cli("mlflow", "sync")
    cli("delete", 2, "--yes")
    client.delete_experiment("1")
    client.restore_experiment("1")
    assert differences(cli) == ["2,deleted from the database"]
    cli("mlflow", "sync")
    assert (list(ids(client)), len(summaries(client))) == ([1], 1)
    remove_ownership_tags()
    client.delete_experiment("1")
    cli("mlflow", "sync")
    assert (list(ids(client)), len(summaries(client))) == ([1], 1)


def test_a_study_made_again_takes_over_its_name(cli, client):
    import_values(cli, {("p", "a"): [1, 2]})
    cli("mlflow", "sync")
    Cli(cli.db, "--mlflow", "elsewhere.db")("delete", "--study", "s", "--yes")
    import_values(cli, {("p", "a"): [3]})
    cli("mlflow", "sync")
    assert (names(client), list(ids(client))) == (["s"], [3])


def test_no_parameter_or_metric_is_lost_to_its_name(cli, client, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRUNCATE_LONG_VALUES", "false")
    odd = ["", ".", "a.b", "a/b", "a_b", "a_b_2", "seed", "problem", "鯨" * 300, "鯨" * 301]
    parameters = {name: f"value {n}" for n, name in enumerate([*odd, *map(str, range(120))])}
    record(cli.db, 7, {**parameters, "long": "x" * 7000}, name="n" * 250)
    indicators = ["seconds_", "seconds!", "archive.size", "m.1", "m/1", "igd.plus"]
    for value, name in enumerate(indicators, start=1):
        options = ("--minimise", name)
        import_values(cli, {("p", "a"): [value]}, study="t", indicator=name, options=options)
    cli("mlflow", "sync")
    ((_, copy),), ((_, imported),) = copies(client, "s"), copies(client, "t")
    found = copy.data.params
    assert set(parameters.values()) <= set(found.values())
    assert [found[key] for key in ("seed", "seed_2", "a_b")] == ["7", "value 6", "value 4"]
    assert found["long"] == "x" * 5999 + "…"
    assert len(copy.info.run_name) == 250 and copy.info.run_name.endswith("… seed 7")
    assert sorted(imported.data.metrics.values()) == [1, 2, 3, 4, 5, 6]
    assert not {"archive_size", "igd_plus"} & set(imported.data.metrics)


def test_the_copies_follow_a_pool_that_a_deletion_changed(cli, client):
    import_fronts(cli, {("good", 1): [[1, 3], [3, 1]], ("typo", 1): [[0.1, 0.3], [0.3, 0.1]]})
    cli("mlflow", "sync")
    assert copies(client, "s")[0][1].data.metrics["hypervolume"] == 0
    cli("delete", "-a", "typo", "--yes")
    assert copies(client, "s")[0][1].data.metrics["hypervolume"] == pytest.approx(0.21)
    assert differences(cli) == []
