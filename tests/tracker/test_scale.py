"""Work that must not grow faster than the study. It is counted, never timed."""

import itertools
import random
import re
import shlex
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import Engine, event

from tests.support.mirrors import new_store
from tracker import Tracker
from tracker.analysis.comparison import _pairs
from tracker.exchange.spellings import Spellings
from tracker.execution import recording
from tracker.execution.record_batch import Batch
from tracker.execution.record_saving import Gains
from tracker.indicators.regions import make_yardstick
from tracker.locations import database_location
from tracker.mirror.archive import numbers_csv
from tracker.mirror.client import connect
from tracker.mirror.experiments import OWNER_TAG, Experiments
from tracker.problems.choice import named_problem
from tracker.scoring import archives, pooling
from tracker.scoring.external import known_spelling
from tracker.storage import catalog
from tracker.storage.schema import open_database
from tracker.storage.writer import store_progress


@contextmanager
def statements():
    seen = []

    def note(connection, cursor, statement, *_):
        seen.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        yield seen
    finally:
        event.remove(Engine, "before_cursor_execute", note)


def calls(monkeypatch, owner, name):
    seen, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: seen.append(a) or real(*a, **k))
    return seen


def record(tracker, seed, problem="own", algorithm="a"):
    with tracker.record(study="s", problem=problem, algorithm=algorithm, seed=seed) as run:
        x = np.random.default_rng(seed).uniform(1, 2, 6)
        run.log_generation(np.column_stack([4000 * x, 3 / x]))


def scores(tracker):
    return tracker.runs()[["problem", "seed", "hypervolume", "igd_plus"]].values.tolist()


def test_the_mirrors_numbers_are_written_as_repr_writes_them():
    rng = np.random.default_rng(1)
    edges = [0.0, -0.0, 1.0, 1e-4, 9.999e-5, 1e15, 1e16, 999999999999999.9, 5e-324, np.inf, np.nan]
    any_bits = np.frombuffer(rng.bytes(8 * 3000))
    usual = rng.normal(size=9000) * 10.0 ** rng.integers(-6, 18, 9000)
    numbers = np.concatenate([edges, [-np.inf], any_bits, usual, usual.round(2)])
    for rows in (*(numbers.reshape(-1, width) for width in (1, 2, 3)), np.empty((0, 2))):
        expected = [",".join(map(repr, row)) + "\n" for row in rows.tolist()]
        assert numbers_csv(rows).splitlines(keepends=True) == expected


def test_experiments_are_found_beyond_the_first_page(monkeypatch):
    monkeypatch.setattr("tracker.mirror.experiments._PAGE", 2)
    client = connect(new_store())
    made = {client.create_experiment(name, tags={OWNER_TAG: name}) for name in "abcde"}
    assert {found.experiment_id for found in Experiments(client)._tagged("!= 'z'")} == made


def test_a_batch_pools_once_and_gives_the_same_scores(monkeypatch):
    singly, together = Tracker("singly.db"), Tracker("together.db")
    runs = list(itertools.product((1, 2, 3), ("own", "other")))
    for seed, problem in runs:
        record(singly, seed, problem, f"a{seed % 2}")
    poolings = calls(monkeypatch, pooling, "pool")
    with pytest.raises(ZeroDivisionError), together.batch():
        for seed, problem in runs:
            with together.batch():
                record(together, seed, problem, f"a{seed % 2}")
        assert not poolings
        raise ZeroDivisionError
    assert len(poolings) == 2
    assert scores(together) == scores(singly)
    record(together, 4)
    assert together.runs().hypervolume.notna().all()


@pytest.mark.parametrize("before", [0, 1])
def test_the_table_says_how_to_score_what_a_killed_batch_left(cli, monkeypatch, before):
    whole, cut = Tracker("whole.db"), Tracker(cli.db)
    for seed in range(3):
        record(whole, seed, algorithm=f"a{seed % 2}")
    for seed in range(before):
        record(cut, seed, algorithm="a0")
    monkeypatch.setattr(Batch, "close", lambda batch: None)
    with cut.batch():
        for seed in range(before, 3):
            record(cut, seed, algorithm=f"a{seed % 2}")
    (advice,) = re.findall("has ended: `tracker (.*)`", cli("compare").out)
    cli(*shlex.split(advice))
    assert scores(cut) == scores(whole)
    assert "wait for their scores" not in cli("compare").out


def test_a_recording_that_outlasts_its_batch_is_scored():
    tracker = Tracker("t.db")
    late = tracker.record(study="s", problem="own", algorithm="a", seed=1)
    with tracker.batch():
        late.__enter__().log_generation([[1, 2], [2, 1]])
    late.__exit__(None, None, None)
    assert tracker.runs().igd_plus.tolist() == [0]


def test_a_recording_asks_no_more_for_the_algorithms_before_it():
    tracker, counts = Tracker("t.db"), []
    for number in range(4):
        with statements() as seen:
            record(tracker, 1, "10c", f"a{number}")
        counts.append(len(seen))
    assert counts[1] == counts[3]


@pytest.mark.parametrize("width", [2, 4])
def test_saves_add_up_to_the_whole_and_write_each_point_once(any_cli, width):
    rng, problem = np.random.default_rng(width), named_problem("own")
    ends = np.zeros(width), np.ones(width)
    yardstick = make_yardstick("own", "best-known", np.eye(width) / 2, *ends)
    algorithm = {"name": "a", "version": "", "settings": {}}

    def begin(connection):
        spec = catalog.ConfigurationSpec(problem.definition, algorithm, "a", origin="recorded")
        cell = catalog.add_configuration(connection, catalog.add_study(connection, "s"), spec)
        catalog.add_runs(connection, cell, [1, 2])
        return catalog.add_yardstick(connection, yardstick)

    def rows(connection, run):
        found = {}
        for table in ("points", "generations", "curves", "scores", "designs"):
            query = f"SELECT * FROM tracker_{table} WHERE run_id = {run}"
            own = connection.exec_driver_sql(query).mappings()
            found[table] = sorted(repr({**row, "run_id": 0}) for row in own)
        return found

    live, gains, written = recording.Recording(1, problem, yardstick), Gains(yardstick), 0
    with closing(open_database(database_location(str(any_cli.db)), "create")) as database:
        scale = database.write(begin)
        for generations in (1, 4, 9, 2):
            for _ in range(generations):
                live.log_generation(rng.random((3, width)), variables=rng.random((3, 2)))
            gain, whole = gains.take(live._beyond(gains.generations)), live._outcome()
            written += len(gain.update.outcome.record.points.entered)
            with database.connect(writing=True) as connection:
                for _ in range(2):  # A transaction may be repeated.
                    gain.store(connection, 1, scale)
                store_progress(connection, 2, whole, scale)
                assert rows(connection, 1) == rows(connection, 2)
                assert all(rows(connection, 1).values())
    assert live._beyond(gains.generations) is None
    assert written == len(whole.record.points.entered)


def test_pooling_screens_each_point_a_few_times(monkeypatch):
    x = np.random.default_rng(1).permutation(1000) + 1.0
    points = np.column_stack([x, -x + (x % 10 == 0) * 5])
    screenings = calls(monkeypatch, archives, "non_dominated")
    pooled = archives.pooled_front([np.empty((0, 0)), *np.split(points, 200), points[:5]])
    assert pooled.tolist() == [[k, -k] for k in range(1, 1001) if k % 10]
    assert sum(len(rows) for (rows,) in screenings) < 4 * len(points)


def test_a_folder_of_frames_is_listed_once(cli, monkeypatch):
    Path("runs").mkdir()
    for run in range(6):
        Path(f"runs/run{run}.csv").write_text(f"0,1\n0.5,{run}.25\n0.25,{run}.5\n")
    listings = calls(monkeypatch, Path, "iterdir")
    cli("import", "runs", "-p", "own", "-a", "a")
    assert [path.name for (path,) in listings].count("runs") == 1
    assert Tracker(cli.db).sql("SELECT count(*) FROM archive_points").iloc[0, 0] == 12


def test_a_comparison_counts_the_pooled_runs_once_for_all_problems(cli):
    lines = [f"p{p},a{a},1,{x},{-x - a}" for p in range(3) for a in range(2) for x in (1, 2)]
    Path("fronts.csv").write_text("\n".join(["problem,algorithm,run,f1,f2", *lines]))
    cli("import", "fronts.csv")
    with statements() as seen:
        cli("compare")
    assert sum("count(DISTINCT" in statement for statement in seen) == 1


def test_the_baselines_pairs_are_in_the_order_of_all_pairs():
    names = list("abcd")
    for baseline in "abcde":
        every = itertools.combinations(names, 2)
        assert _pairs(names, baseline) == [pair for pair in every if baseline in pair]


def test_spellings_agree_with_a_search_of_all_names():
    rng, names = random.Random(1), ["zdt1", "ZDT1", "pymoo:zdt1", "a b", "A  b", "c"]
    for _ in range(100):
        known = rng.choices(names, k=rng.randrange(4))
        spellings = Spellings(known)
        for name in rng.sample(names, 4):
            known.append(known_spelling(name, known))
            assert spellings.find(name) == spellings.adopt(name) == known[-1]
