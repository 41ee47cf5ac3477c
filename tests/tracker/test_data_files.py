"""The data that a problem reads is part of its identity, and reaches its workers."""

import re
import shutil
import sys
from contextlib import chdir, closing
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.commands import CASES
from tests.support.notebook import definition
from tracker import InputError
from tracker.execution.job import execute, job_for
from tracker.locations import database_location
from tracker.problems.choice import choose_problem, stored_problem
from tracker.results import Outcome
from tracker.storage import catalog
from tracker.storage.schema import open_database
from tracker.storage.writer import store_outcome
from tracker.studies.continuation import problem_as_stored
from tracker.tracebacks import cause
from tracker.usercode import data_files

PRICED = """
from pathlib import Path
from tracker import Real, problem
{top}
@problem(variables={{"x": Real(1, 1)}}, objectives={{"a": "min", "b": "max"}}, files={files})
def f(x):
    return float({price}), x
"""
READ = "Path('data/price.txt').read_text()"
BESIDE = "(Path(__file__).parent / 'data/price.txt').read_text()"
WAYS = {
    "declared": {"top": "", "files": ["data/price.txt"], "price": READ},
    "declared folder, beside the code": {"top": "", "files": ["data"], "price": BESIDE},
    "read on loading": {"top": f"P = {READ}", "files": [], "price": "P"},
    "read on loading, beside the code": {"top": f"P = {BESIDE}", "files": [], "price": "P"},
}


def priced(price, folder=".", /, **way):
    Path(folder, "data").mkdir(parents=True, exist_ok=True)
    Path(folder, "data/price.txt").write_text(str(price))
    Path(folder, "f.py").write_text(PRICED.format(**way))
    return steered(f"{folder}/f.py:f")


def steered(given):
    return replace(choose_problem(given), reference_points=[[0.5, 0.5]])


def outcome_of(problem):
    return execute(job_for(problem, definition("r-woa"), 4, 1))


def price_in(outcome):
    assert outcome.error is None, outcome.error
    assert not outcome.remarks
    return outcome.record.points.objectives[0, 0]


@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_data_counts_by_content_and_travels_with_the_job(way, tmp_path):
    Path("here").mkdir()
    with chdir("here"):
        first = priced(2, **way)
        assert price_in(outcome_of(first)) == 2
        second = priced(3, **way)
        assert price_in(outcome_of(second)) == 3
    assert first.body != second.body
    shutil.rmtree("here")
    assert [price_in(outcome_of(problem)) for problem in (first, second)] == [2, 3]
    assert priced(2, **way).body == first.body


def test_a_declared_file_is_found_beside_the_code_and_may_be_edited_meanwhile():
    problem = priced(2, "models", **WAYS["declared"])
    assert price_in(outcome_of(problem)) == 2
    Path("models/data/price.txt").write_text("3")
    assert price_in(outcome_of(problem)) == 2


def test_the_current_folder_stays_unless_a_listed_file_is_not_found_from_it():
    Path("models").mkdir()
    log = f"Path('log.txt').write_text('') or {BESIDE}"
    assert price_in(outcome_of(priced(2, "models", top="", files=["data"], price=log))) == 2
    assert Path("log.txt").exists()
    priced(3, **WAYS["declared"])
    with pytest.raises(InputError, match="both here and beside its code"):
        steered("models/f.py:f")


@pytest.mark.parametrize(
    ("folder", "top"),
    [
        (".", "from shop0.prices import P"),
        ("shop1/models", "from shop1.prices import P"),
        ("shop2/models", "from ..prices import P"),
        (
            "app",
            "import sys; sys.path.append(str(Path(__file__).parents[1] / 'shop3'))\n"
            "from prices import P",
        ),
    ],
)
def test_own_packages_count_travel_and_are_found_again(folder, top, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    shop = re.search(r"shop\d", folder + top)[0]
    problems = []
    for price in (2, 30):
        Path(shop, "models").mkdir(parents=True, exist_ok=True)
        for name, text in {"__init__": "", "models/__init__": "", "prices": f"P = {price}"}.items():
            Path(shop, f"{name}.py").write_text(text)
        problems.append(priced(0, folder, top=top, files=[], price="P"))
        assert price_in(outcome_of(problems[-1])) == price
    assert problems[0].body != problems[1].body
    assert price_in(outcome_of(stored_problem(problems[1].definition))) == 30
    assert "prices.py has changed" in cause(outcome_of(problems[0]).error)
    shutil.rmtree(shop)
    assert price_in(outcome_of(problems[0])) == 2


def test_a_stored_problem_finds_its_data_below_the_current_folder():
    priced(4, **WAYS["declared"])
    above = "P = (Path(__file__).parents[1] / 'data/price.txt').read_text()"
    stored = priced(0, "models", top=above, files=[], price="P").definition
    assert list(stored["files"]) == ["../data/price.txt"]
    assert price_in(outcome_of(stored_problem(stored))) == 4


def test_a_run_fails_rather_than_use_other_data(monkeypatch):
    problem = priced(2, **WAYS["read on loading"])
    Path("data/price.txt").write_text("3")
    assert "price.txt has changed" in cause(outcome_of(problem).error)
    monkeypatch.setattr(data_files, "MAX_SENT_BYTES", 0)
    problem = priced(9, **WAYS["declared"])
    assert price_in(outcome_of(problem)) == 9
    Path("data/price.txt").unlink()
    assert "needs the file data/price.txt" in cause(outcome_of(problem).error)


def test_data_that_is_first_read_in_a_run_gets_a_warning():
    problem = priced(2, top="", files=[], price=READ)
    assert "read data/price.txt during the run" in outcome_of(problem).remarks["files"]


def test_a_cache_stays_where_it_is():
    grow = "Path('data/price.txt').write_text('55')"
    problem = priced(1, top=f"P = {READ}", files=[], price=grow)
    for outcome in (outcome_of(problem), outcome_of(problem)):
        assert outcome.error is None
        assert "only a cache" in outcome.remarks["cache"]
    assert Path("data/price.txt").read_text() == "55"


def test_a_new_price_gives_new_runs(cli):
    command = ("run", "-p", f"{CASES}/reads_data.py:Priced", "-a", "r-woa", "--no-mlflow")
    for price, runs, missing in ((2, 1, 1), (3, 2, 2), (2, 1, 0)):
        Path("price.txt").write_text(str(price))
        said = cli(*command, "--reference-point", "1,1", "--generations", 2, "--runs", runs).err
        assert f"{missing} still to do" in said
    assert {row["problem"]: row["n"] for row in cli.json("compare")} == {"Priced": 1, "Priced#2": 2}


def test_runs_stored_without_a_digest_of_their_data_go_on_while_it_is_the_same():
    Path("price.txt").write_text("2")
    today = steered(f"{CASES}/reads_data.py:Priced")
    released = today.with_model(next(today.model.earlier_forms()))
    assert set(released.body) == {"kind", "pymoo_name", "code", "arguments"}
    spec = catalog.ConfigurationSpec(released.definition, definition("r-woa"), "r-woa", 4, 1)

    def store(connection):
        cell = catalog.add_configuration(connection, catalog.add_study(connection, "s"), spec)
        run = catalog.add_runs(connection, cell, [0])[0].id
        store_outcome(connection, run, Outcome(outcome_of(released).record), None)

    with closing(open_database(database_location("old.db"), "create")) as database:
        database.write(store)
        assert problem_as_stored(today, database).body == released.body
        Path("price.txt").write_text("3")
        dearer = steered(f"{CASES}/reads_data.py:Priced")
        assert problem_as_stored(dearer, database).body == dearer.body != released.body


def test_data_beside_a_packages_helper_is_found_again_and_travels():
    Path("depot").mkdir()
    helper = "from pathlib import Path\nK = float((Path(__file__).parent / 'k.txt').read_text())"
    for name, text in {"depot/__init__.py": "", "depot/h.py": helper, "depot/k.txt": "6"}.items():
        Path(name).write_text(text)
    problem = priced(0, "depot", top="from .h import K", files=[], price="K")
    assert price_in(outcome_of(stored_problem(problem.definition))) == 6
    shutil.rmtree("depot")
    del sys.modules["depot"], sys.modules["depot.h"]
    assert price_in(outcome_of(problem)) == 6


def test_two_files_of_one_name_and_a_bare_name_are_found_again():
    priced(5, **WAYS["declared"])
    both = priced(2, "models", top=f"P = float({READ}) * float({BESIDE})", files=[], price="P")
    assert price_in(outcome_of(stored_problem(both.definition))) == 10
    shutil.rmtree("data")
    bare = priced(7, "models", **WAYS["declared"])
    assert price_in(outcome_of(stored_problem(bare.definition))) == 7


def test_a_stored_problem_says_which_file_has_changed(caplog):
    stored = priced(4, **WAYS["declared"]).definition
    shutil.copytree("data", "backup")
    Path("data/price.txt").write_text("5")
    assert outcome_of(stored_problem(stored)).error is None
    assert "changed since the stored runs: data/price.txt" in caplog.text
