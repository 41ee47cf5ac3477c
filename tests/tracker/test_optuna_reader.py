"""Files that the real Optuna writes, against what Optuna says of them."""

import csv
import math
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.trial import TrialState, create_trial

from tracker.errors import InputError
from tracker.exchange.tools import optuna as reader
from tracker.exchange.tools import optuna_database
from tracker.exchange.tools.optuna_names import study_names
from tracker.layout import Variable

pytestmark = pytest.mark.filterwarnings("ignore:::optuna", "ignore:.*(experimental|deprecated)")
optuna.logging.set_verbosity(optuna.logging.CRITICAL)

COLUMNS = ("number", "value", "params", "user_attrs", "system_attrs", "state")
LEFT_OUT = "1 failed, 2 infeasible, 1 pruned, 1 running, 1 waiting, 1 with an infinite value."


def beam(trial):
    width, bolts = trial.suggest_float("x10", 0.1, 1), trial.suggest_int("x2", 1, 9)
    steel = trial.suggest_categorical("steel", ["S355", "S235, é"])
    coat = trial.suggest_float("coat", 1, 2) if trial.number % 2 else 0
    if trial.number == 1:
        raise ArithmeticError
    if trial.number == 2:
        raise optuna.TrialPruned
    if trial.number == 3:
        return math.inf, -1
    if trial.number in (4, 5):
        return 0, 100  # Better than any, but infeasible.
    return width * bolts + coat, width + bolts + len(steel)


def storage(path):
    return optuna.storages.RDBStorage(f"sqlite:///{path}")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    path = tmp_path_factory.mktemp("optuna") / "study.db"
    sampler = optuna.samplers.NSGAIISampler(
        seed=1, constraints_func=lambda trial: (np.float64(trial.number in (4, 5)), -1.5)
    )
    settings = {"directions": ["minimize", "maximize"], "sampler": sampler}
    study = optuna.create_study(study_name="zdt1-nsga2-seed3", **settings)
    study.set_metric_names(["weight", "life"])
    study.optimize(beam, n_trials=14, catch=[ArithmeticError])
    study.ask()
    study.enqueue_trial({"x2": 1})
    stored = storage(path)
    optuna.copy_study(
        from_study_name=study.study_name, from_storage=study._storage, to_storage=stored
    )
    stored.engine.dispose()
    return study, path


@pytest.fixture
def study(made):
    return made[0]


@pytest.fixture
def database(made):
    return Path(shutil.copy(made[1], "my 100% #1?.db"))


def front(run, maximised):
    """By brute force: the points that nothing dominates, each with its parameters."""
    points = np.where(maximised, -run.points, run.points)
    shown = {v.name: v.shown(run.designs[:, j]) for j, v in enumerate(run.variables)}
    return [
        (list(run.points[i]), {n: c[i] for n, c in shown.items() if c[i] == c[i] is not None})
        for i, point in enumerate(points)
        if not any((other <= point).all() and (other < point).any() for other in points)
    ]


def best(study):
    return [(trial.values, trial.params) for trial in study.best_trials]


def read(path, **options):
    assert reader.recognises(Path(path))
    return reader.read(Path(path), **options)


def change(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_a_study_file_gives_optunas_best_trials(study, database):
    before, found = folder(), read(database)
    (run,) = found.runs
    assert front(run, run.maximised) == best(study)
    assert (run.problem, run.algorithm, run.run, run.evaluations) == ("zdt1", "nsga2", 3, 14)
    assert (run.objectives, run.maximised) == (["weight", "life"], [False, True])
    assert run.variables == [
        Variable("coat", "real", 1, 2),
        Variable("steel", "choice", choices=("S355", "S235, é")),
        Variable("x2", "integer", 1, 9),
        Variable("x10", "real", 0.1, 1),
    ]
    assert np.isnan(run.designs[:, 0]).sum() == 5
    assert found.notes == [f"{database}: left out 7 trials: {LEFT_OUT}"]
    assert folder() == before


def test_a_log_of_recent_writes_is_read_and_nothing_is_written(database):
    change(database, "PRAGMA journal_mode = WAL")
    before = folder()
    assert len(read(database).runs[0].points) == 9
    assert folder() == before
    with closing(sqlite3.connect(database, isolation_level=None)) as writer:
        writer.execute("UPDATE trials SET state = 'FAIL' WHERE number = 0")
        before = folder()
        assert len(read(database).runs[0].points) == 8
        assert folder() == before


def test_a_study_that_was_killed_while_writing_is_read_as_before(database):
    script = (
        "import os, sqlite3, sys; c = sqlite3.connect(sys.argv[1]); "
        "c.execute('PRAGMA cache_size = 1'); c.execute('DELETE FROM trials'); "
        "c.execute('CREATE TABLE spill AS SELECT zeroblob(500000)'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-S", "-c", script, database], check=True)
    before = folder()
    assert len(before) == 2
    assert len(read(database).runs[0].points) == 9
    assert folder() == before


def test_named_constraints_count_and_unrecorded_ones_are_not_taken_as_met(database):
    change(
        database,
        """DELETE FROM trial_system_attributes WHERE key LIKE 'constraints%';
        INSERT INTO trial_system_attributes (trial_id, key, value_json)
        SELECT trial_id, 'constraints:stress', number - 6.5 FROM trials WHERE number IN (6, 7)""",
    )
    assert " 1 infeasible" in read(database).notes[0]
    assert len(read(database).runs[0].points) == 10
    change(database, "UPDATE trial_system_attributes SET key = 'constraints' WHERE key LIKE 'con%'")
    assert len(read(database).runs[0].points) == 1
    assert "10 whose constraints were not recorded" in read(database).notes[0]


def as_dashboard(study, path):
    names = sorted({name for trial in study.trials for name in trial.params})
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        rows.writerow(["Number", "State", *study.metric_names, *(f"Param {n}" for n in names)])
        for t in study.trials:
            rows.writerow([t.number, t.state.name, *(t.values or "  "), *map(t.params.get, names)])


@pytest.mark.parametrize("multi_index", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"index": False},
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16", "index": False},
        {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL, "index": False},
    ],
)
def test_a_table_gives_optunas_best_trials(study, multi_index, options):
    study.trials_dataframe(multi_index=multi_index).to_csv("trials.csv", **options)
    found = read("trials.csv")
    (run,) = found.runs
    order = [run.objectives.index(name) for name in study.metric_names]  # Optuna 4 sorts them.
    run.points[:] = run.points[:, order]
    assert front(run, [False, True]) == best(study)
    assert (run.problem, run.algorithm, run.run, run.maximised) == (None,) * 4
    assert [v.type for v in run.variables] == ["real", "choice", "integer", "real"]
    assert found.notes == [f"trials.csv: left out 7 trials: {LEFT_OUT}"]


@pytest.mark.parametrize("multi_index", [False, True])
def test_a_workbook_reads_like_the_csv(study, multi_index):
    frame = study.trials_dataframe(COLUMNS, multi_index)
    frame.to_csv("trials.csv"), frame.to_excel("trials.xlsx")
    text, book = (read(name).runs[0] for name in ("trials.csv", "trials.xlsx"))
    assert (book.objectives, book.variables) == (text.objectives, text.variables)
    np.testing.assert_allclose(book.points, text.points, rtol=1e-14)
    np.testing.assert_allclose(book.designs, text.designs, rtol=1e-14)


def test_the_dashboards_table_warns_that_it_has_no_constraints(study):
    as_dashboard(study, path := Path("zdt1-nsga2-seed3.csv"))
    found = read(path)
    (run,) = found.runs
    assert (run.problem, run.algorithm, run.run) == ("zdt1", "nsga2", 3)
    assert run.objectives == ["weight", "life"]
    assert run.points.tolist() == [t.values for t in study.trials if t.number in (0, *range(4, 14))]
    assert "every trial counts as feasible" in found.notes[0]


def test_random_studies_come_back_exactly_from_both_formats():
    random, stored, studies = np.random.default_rng(7), storage("all.db"), []
    kinds = {"x": FloatDistribution(-1, 1), "c": CategoricalDistribution(["1,2", "b", True])}
    for seed, width in enumerate([2, 12, 3, 1]):
        directions = random.choice(["minimize", "maximize"], width).tolist()
        study = optuna.create_study(storage=stored, study_name=f"tpe_{seed}", directions=directions)
        study.set_user_attr("problem", "beam")
        for _ in range(8):
            drawn = {"x": random.uniform(-1, 1), "c": kinds["c"].choices[random.integers(3)]}
            params = {name: value for name, value in drawn.items() if random.random() < 0.8}
            values = (random.normal(size=width) * 10.0 ** random.integers(-9, 9)).tolist()
            ending = {"values": values} if random.random() < 0.8 else {"state": TrialState.FAIL}
            distributions = {name: kinds[name] for name in params}
            study.add_trial(create_trial(params=params, distributions=distributions, **ending))
        studies.append(study)
    found = read("all.db")
    assert "'tpe_3' was skipped: it has one objective" in found.notes[0]
    for seed, (study, run) in enumerate(zip(studies[:3], found.runs, strict=True)):
        frame = study.trials_dataframe()
        frame[random.permutation(frame.columns)].to_csv("trials.csv")
        (table,) = read("trials.csv").runs
        assert (run.problem, run.run) == ("beam", seed)
        assert front(run, run.maximised) == front(table, run.maximised) == best(study)
        assert table.objectives is run.objectives is None
        assert table.evaluations == run.evaluations == 8
    studies[3].trials_dataframe().to_csv("single.csv")
    with pytest.raises(InputError, match="one objective"):
        read("single.csv")
    stored.engine.dispose()


@pytest.mark.parametrize(
    ("titles", "expected"),
    [
        (["my study"], [(None, None, None)]),
        (["NSGA_II_c1_dtlz1_run_07"], [("c1_dtlz1", "NSGA_II", 7)]),
        (["beam-seed1", "beam-seed2"], [(None, "beam", 1), (None, "beam", 2)]),
        (["tpe_0", "tpe_1", "gp_seed0"], [(None, "tpe", 0), (None, "tpe", 1), (None, "gp", 0)]),
        (["nsga-2", "nsga-3"], [(None, "nsga-2", None), (None, "nsga-3", None)]),
        (["prune3", "zdt12"], [(None, "prune3", None), (None, "zdt12", None)]),
    ],
)
def test_names_are_taken_only_where_they_are_plain(titles, expected):
    assert [study_names(title, {}) for title in titles] == expected


def test_attributes_outrank_the_name():
    attributes = {"Problem": "beam (2)", "sampler": "TPE", "seed": 4}
    assert study_names("zdt1-gp-seed1", attributes) == ("beam (2)", "TPE", 4)
    seeded = [("tpe_42", {"seed": 42}), ("gp_7", {"seed": 7})]
    assert [study_names(*study) for study in seeded] == [(None, "tpe", 42), (None, "gp", 7)]


def test_joined_tables_are_split_or_refused_but_never_pooled():
    text = "number,values_0,values_1,state,{}\n0,1,2,COMPLETE,5\n0,3,4,COMPLETE,6\n"
    Path("joined.csv").write_text(text.format("seed"))
    runs = read("joined.csv").runs
    assert [(run.run, run.points.tolist()) for run in runs] == [(5, [[1, 2]]), (6, [[3, 4]])]
    Path("joined.csv").write_text(text.format("batch"))
    with pytest.raises(InputError, match="line 3: a second trial 0"):
        read("joined.csv")


def test_a_study_with_nothing_feasible_is_a_run_without_points():
    Path("t.csv").write_text("values_0,values_1,system_attrs_constraints\n1,2,[1e-9]\n")
    assert read("t.csv").runs[0].points.shape == (0, 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no trials"),
        ("0,1,2.", "line 2: the file is cut short"),
        ("0,1,2,COMP", "line 2: the state is 'COMP'"),
        ("0,1,,COMPLETE\n", "line 2, values_1: a number is missing"),
        ("0,,,FAIL\n", "no completed trial"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(rows, message):
    Path("t.csv").write_text(f"number,values_0,values_1,state\n{rows}")
    with pytest.raises(InputError, match=message):
        read("t.csv")


def test_a_study_file_cut_anywhere_is_refused(database):
    data = database.read_bytes()
    for size in [
        len(data) - 1,
        len(data) - 4096,
        *np.random.default_rng(1).integers(4096, len(data), 9),
    ]:
        database.write_bytes(data[:size])
        with pytest.raises(InputError, match="cut short"):
            read(database)


def test_other_files_are_not_taken_for_optunas():
    change("other.db", "CREATE TABLE trials (number)")
    Path("other.csv").write_text("problem,algorithm,run,indicator,value,state\np,a,1,hv,1,ok\n")
    Path("empty.csv").touch()
    for path, message in [
        ("other.db", "not Optuna's"),
        ("other.csv", "values_0"),
        ("empty.csv", ""),
    ]:
        assert not reader.recognises(Path(path))
        with pytest.raises(InputError, match=f"{path}.*{message}"):
            reader.read(Path(path))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_TRIALS", "MAX_PARAMETER_VALUES"])
def test_limits(database, monkeypatch, limit):
    monkeypatch.setattr(optuna_database, limit, 15)
    with pytest.raises(InputError, match="than the limit"):
        read(database)
