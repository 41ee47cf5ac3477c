"""Objectives and variables by name, in SQL."""

import json
import shutil
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import text

from algorithms.core.record import Designs, History, Points, Record
from tests.support.commands import TINY, Cli
from tests.support.formats import NEW_VIEWS, edit, first_format_on_postgres, new_views, query
from tests.support.results import old_database
from tracker.layout import Layout, Objective, Variable
from tracker.locations import database_location
from tracker.problems.choice import choose_problem, named_problem, stored_problem
from tracker.results import Outcome
from tracker.storage import catalog
from tracker.storage.schema import open_database
from tracker.storage.writer import store_outcome

PARTS = ("tracker_objectives", "tracker_variables", "tracker_constraints")
AWKWARD = "life'); DROP VIEW run_results; -- 100% :鯨"
JOINT = f"""
from tracker import Choice, Integer, Real, problem

@problem(
    variables={{
        "width": Real(0.1, 1.0), "bolts": Integer(1, 9),
        "steel": Choice(["S235", "S355"]), "plate": Choice(["S235", "S355"]),
    }},
    objectives={{"cost": "min", {AWKWARD!r}: "max"}},
    constraints=["stress"],
)
def joint(width, bolts, steel, plate):
    return {{"cost": width * bolts, {AWKWARD!r}: width + bolts, "stress": 0.2 - width}}
"""


def store(cli, definition, layout=None, points=None, study="s"):
    def work(connection):
        algorithm = {"name": "a", "version": "1", "settings": {}}
        spec = catalog.ConfigurationSpec(definition, algorithm, "a", layout=layout)
        cell = catalog.add_configuration(connection, catalog.add_study(connection, study), spec)
        run = catalog.add_runs(connection, cell, [1])[1].id
        if points is not None:
            rows = np.arange(len(points))
            history = History(np.array([1]), np.array([1]), np.array([1.0]))
            record = Record(Points(points, rows, rows + 1), Designs(rows, points), history)
            store_outcome(connection, run, Outcome(record), None)
        return run

    with closing(open_database(database_location(cli.db), "create")) as database:
        return database.write(work)


def of_run(cli, run, view, columns):
    return cli.sql(f"SELECT {columns} FROM {view} WHERE run_id = {run} ORDER BY {columns}")


def test_a_function_keeps_its_names_and_signs_through_a_copy_until_deleted(cli, postgres):
    Path("joint.py").write_text(JOINT, "utf-8")
    cli("run", "-p", "joint.py:joint", "-a", "r-nsga-ii", "--reference-point", "2,6", *TINY)
    assert of_run(cli, 1, "run_objectives", "position, name, sense, unit") == [
        (1, "cost", "min", None),
        (2, AWKWARD, "max", None),
    ]
    assert of_run(cli, 1, "run_variables", "position, name, type, low, high, choices") == [
        (1, "width", "real", 0.1, 1.0, None),
        (2, "bolts", "integer", 1, 9, None),
        (3, "steel", "choice", None, None, '["S235", "S355"]'),
        (4, "plate", "choice", None, None, '["S235", "S355"]'),
    ]
    assert of_run(cli, 1, "run_constraints", "position, name") == [(1, "stress")]
    lives = sorted(row["width"] + row["bolts"] for row in cli.json("front", 1))
    final = "WHERE run_id = 1 AND left_generation IS NULL"
    named = cli.sql(f"SELECT objective, value FROM objective_values {final} AND position = 2")
    assert sorted(named) == [(AWKWARD, life) for life in lives]
    assert sorted(-f2 for (f2,) in cli.sql(f"SELECT f2 FROM archive_points {final}")) == lives
    cli("db", "copy", postgres)
    assert new_views(Cli(postgres)) == new_views(cli)
    for each in (cli, Cli(postgres)):
        each("delete", 1, 2, "--yes")
        assert [each.sql(f"SELECT * FROM {table}") for table in PARTS] == [[], [], []]


def test_any_number_of_objectives_comes_back_in_the_users_sign(any_cli):
    rng = np.random.default_rng(0)
    for width in (2, 3, 4, 12):
        values = rng.normal(size=(20, width)) * 10.0 ** rng.integers(-30, 30, (20, width))
        values[0] = 0
        signs = rng.permutation([1, -1] * 6)[:width]
        layout = Layout(
            tuple(Objective(f"o{k}", bool(sign < 0)) for k, sign in enumerate(signs)),
            is_positional=False,
        )
        # The definition alone must be enough, and one name may have runs of several widths.
        for choice, stored, names in (
            (named_problem("named", layout), values * signs, layout.objective_names),
            (named_problem("bare"), values, [f"f{k + 1}" for k in range(width)]),
        ):
            run = store(any_cli, choice.definition, points=stored, study=f"s{width}")
            columns = "point, position, entered_generation, left_generation, objective, value"
            found = of_run(any_cli, run, "objective_values", columns)
            assert [row[:-1] for row in found] == [
                (i, k + 1, i, i + 1, name) for i in range(20) for k, name in enumerate(names)
            ]
            assert [row[-1] for row in found] == pytest.approx(values.ravel(), rel=3e-16, abs=0)
            assert of_run(any_cli, run, "run_objectives", "position, name") == [
                *enumerate(names, start=1)
            ]


def test_a_layout_that_comes_later_is_kept_and_a_vaguer_one_is_not(any_cli):
    choice = choose_problem("72d")
    vague = choice.model.layout_for(2, 16)
    variables = partial(of_run, any_cli, 1, "run_variables", "position, type, high")
    store(any_cli, choice.definition)
    assert variables() == []
    store(any_cli, choice.definition, vague, study="another")
    assert variables() == [(j + 1, "real", None) for j in range(16)]
    for layout in (choice.layout, vague, None):
        store(any_cli, choice.definition, layout)
        assert variables() == [(j + 1, "catalog", 2.5) for j in range(16)]
    assert any_cli.sql("SELECT count(choices) FROM tracker_variables") == [(1,)]


def test_choices_that_python_calls_equal_stay_apart(cli):
    options = [(0, 1), (False, True), (0.0, 1.0)]
    variables = tuple(Variable(f"v{j}", "choice", choices=c) for j, c in enumerate(options))
    store(cli, named_problem("p").definition, Layout(variables=variables))
    found = of_run(cli, 1, "run_variables", "position, choices")
    assert found == [(1, "[0, 1]"), (2, "[false, true]"), (3, "[0.0, 1.0]")]


@pytest.mark.parametrize("fixture", ["0001", "own-work"])
def test_an_upgraded_problem_has_the_rows_of_a_new_one(any_cli, fixture):
    old_database(fixture)
    odd_unit = r"""replace(definition, '"weight": "lb"', '"weight": "\u00b5g\u0000"')"""
    edit("old.db", f"UPDATE tracker_problems SET definition = {odd_unit}")
    if "://" in any_cli.db:
        first_format_on_postgres(any_cli.db, "old.db")
    else:
        shutil.copy("old.db", any_cli.db)
    any_cli("db", "upgrade")
    fresh = Cli("fresh.db")
    for (text_,) in query("old.db", "SELECT definition FROM tracker_problems ORDER BY id"):
        definition = json.loads(text_)
        choice = stored_problem(definition)
        if definition["kind"] == "pymoo":
            choice = choose_problem(f"pymoo:{choice.name}")
        store(fresh, definition, choice.layout)
    # Format 0001 kept no bounds of a pymoo problem.
    edit("fresh.db", "UPDATE tracker_variables SET low = NULL, high = NULL WHERE name LIKE 'x_%'")
    for table in PARTS:
        rows = f"SELECT * FROM {table} ORDER BY 1, 2"
        assert any_cli.sql(rows) == fresh.sql(rows) != []
    assert ("µg\\0",) in any_cli.sql("SELECT unit FROM run_objectives")


def test_a_run_that_did_not_finish_is_marked_as_partial():
    cli = old_database()
    found = cli.sql("SELECT * FROM run_progress WHERE run_id IN (1, 11, 13) ORDER BY 1")
    assert found == [(1, 8, 0), (11, None, 0), (13, 0, 1)]


def test_a_filter_on_the_run_uses_the_primary_keys(study):
    is_postgres = "://" in study.db
    explain = "EXPLAIN" if is_postgres else "EXPLAIN QUERY PLAN"
    queries = [f"SELECT * FROM {view} WHERE run_id = 7" for view in NEW_VIEWS]
    queries.append(
        "SELECT max(value) FROM run_results JOIN objective_values USING (run_id) WHERE run_id = 7"
    )
    with closing(open_database(database_location(study.db), "write")) as database:
        if is_postgres:
            database.write(lambda connection: connection.exec_driver_sql("ANALYZE"))
        plans = ["\n".join(r[-1] for r in database.rows(text(f"{explain} {q}"))) for q in queries]
    for plan in plans:
        if is_postgres:  # It rightly scans tables of a page or two.
            assert "Seq Scan on tracker_points" not in plan
            assert "Seq Scan on tracker_generations" not in plan
        else:
            scanned = {line.split()[1] for line in plan.splitlines() if line.startswith("SCAN")}
            assert scanned <= {"k", "run_objectives"}, plan
    assert ("tracker_points_pk" if is_postgres else "p USING PRIMARY KEY (run_id=?)") in plans[0]
