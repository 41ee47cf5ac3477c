import subprocess
from contextlib import closing
from functools import partial

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from numpy.testing import assert_array_equal
from sqlalchemy import inspect

from algorithms.core.record import Designs, History, Points, Record
from tests.support.commands import require_tool
from tests.support.formats import NEW_VIEWS
from tests.support.postgres import programs
from tracker import StorageError
from tracker.locations import database_location
from tracker.results import Outcome, Scores
from tracker.storage import catalog, reader, views
from tracker.storage.models import REVISION, VERSION_TABLE, Base
from tracker.storage.schema import MIGRATIONS, open_database
from tracker.storage.writer import store_outcome

VIEWS = ("run_results", "run_parameters", "run_history", "archive_points", "run_indicators")
VIEWS += NEW_VIEWS


@pytest.fixture
def database(any_cli):
    with closing(open_database(database_location(any_cli.db), "create")) as opened:
        yield opened


def queue_run(connection):
    algorithm = {"name": "a", "version": "1", "settings": {}}
    spec = catalog.ConfigurationSpec({"name": "p", "kind": "named"}, algorithm, "a")
    configuration = catalog.add_configuration(connection, catalog.add_study(connection, "s"), spec)
    return catalog.add_runs(connection, configuration, [1])[1].id


def random_record(objectives, count=21_003):
    rng = np.random.default_rng(0)
    points = Points(
        rng.normal(size=(count, objectives)), np.zeros(count, int), rng.choice([-1, 1], count)
    )
    designs = Designs(np.arange(count), rng.random((count, 30)))
    return Record(points, designs, History(np.array([5, 10]), np.array([3, 2]), np.array([0.5, 1])))


def test_models_and_migrations_agree(database):
    def differences(connection):
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        return compare_metadata(context, Base.metadata)

    assert database.read(differences) == []
    assert ScriptDirectory(str(MIGRATIONS)).get_heads() == [REVISION]
    inspector = inspect(database.engine)
    assert all(name.startswith("tracker_") for name in inspector.get_table_names())
    for view in (views.run_results, views.run_history, views.run_parameters, views.run_indicators):
        assert [column["name"] for column in inspector.get_columns(view.name)] == view.c.keys()


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_a_record_comes_back_to_the_bit(database, objectives):
    run, record = database.write(queue_run), random_record(objectives)
    store = partial(store_outcome, run=run, outcome=Outcome(record), yardstick=None)
    assert database.write(store)
    assert not database.write(store)
    points, designs = (
        database.read(partial(read, run=run)) for read in (reader.points, reader.designs)
    )
    for found, expected in zip((*points, *designs), (*record.points, *record.designs), strict=True):
        assert_array_equal(found, expected)
    assert database.read(partial(reader.widths, run=run)) == (objectives, 30)


def test_a_run_commits_whole_or_not_at_all(database, any_cli):
    run = database.write(queue_run)
    # The scores are written last, and name a yardstick that does not exist.
    outcome = Outcome(random_record(2, 50), Scores({"hypervolume": 1.0}, np.zeros((1, 3))))
    with pytest.raises(StorageError, match=r"(?i)foreign key"):
        database.write(partial(store_outcome, run=run, outcome=outcome, yardstick=99))
    assert any_cli.sql("SELECT status, evaluations FROM run_results") == [("queued", None)]
    for table in ("archive_points", "run_history", "tracker_designs"):
        assert any_cli.sql(f"SELECT count(*) FROM {table}") == [(0,)]


def test_views_work_in_the_databases_own_shell(study):
    shell = (
        [programs() / "psql", "-At", study.db, "-c"]
        if "://" in study.db
        else [require_tool("sqlite3"), study.db]
    )
    counts = [
        int(subprocess.check_output([*shell, f"SELECT count(DISTINCT run_id) FROM {view}"]))
        for view in VIEWS
    ]
    assert counts == [48] * len(VIEWS)


def test_intervals_give_every_generations_archive(study):
    mismatches = """
        SELECT count(*) FROM run_history h WHERE archive_size <> (
            SELECT count(*) FROM archive_points p WHERE p.run_id = h.run_id
            AND entered_generation <= h.generation
            AND (left_generation IS NULL OR left_generation > h.generation))
    """
    assert study.sql(mismatches) == [(0,)]
    assert study.sql("SELECT count(*), max(evaluations) FROM run_history") == [(48 * 41, 820)]
