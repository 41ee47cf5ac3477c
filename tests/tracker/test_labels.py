"""A column holds one algorithm with one set of the user's settings."""

from pathlib import Path

from tests.data.formats.make_own_work import BUDGET, write_labelled
from tests.support.results import columns, import_values
from tracker import Tracker


def test_one_label_with_two_settings_is_two_columns(cli):
    for f, problems in ((0.5, ["10c"]), (0.9, ["25c", "60c"])):
        write_labelled(Path(), f, problems)
        cli("run", "de.toml", *BUDGET)
    assert columns(cli) == {("10c", "DE"), ("25c", "DE#2"), ("60c", "DE#2")}
    assert "DE#1 has no runs on 25c" in cli.refuses("delete", "-a", "DE#1", "-p", "25c", "--yes")
    assert "would delete the next" in cli("delete", "-a", "DE#1", "--yes").err
    assert cli.sql("SELECT value FROM run_parameters WHERE name = 'f'") == [("0.9",)] * 2


def test_one_label_for_two_algorithms_is_two_columns_but_a_problems_settings_are_not(cli):
    run = Tracker(cli.db, mlflow=False).run
    budget = {"runs": 1, "generations": 1, "population": 4, "workers": 1}
    problems = ["10c", {"name": "25c", "settings": {"f": 0.7}}]
    run(problems=problems, algorithms=[{"name": "r-gde3", "label": "DE"}], **budget)
    run(problems=["72c"], algorithms=[{"name": "r-gde3-apm", "label": "DE"}], **budget)
    assert columns(cli) == {("10c", "DE"), ("25c", "DE"), ("72c", "DE#2")}


def test_recorded_variants_line_up_whatever_their_order(cli):
    tracker = Tracker(cli.db, mlflow=False)
    for problem, f in (("p", 0.5), ("q", 0.9), ("q", 0.5), ("p", 0.9), ("r", 0.7)):
        identity = {"problem": problem, "algorithm": "DE", "parameters": {"f": f}}
        with tracker.record(study="s", seed=1, **identity) as run:
            run.log_generation([[1, 2]])
    assert [run["run_id"] for run in cli.json("runs", "-a", "DE#2")] == [2, 4]
    assert "DE has other values of f on some problems" in cli("compare").out


def test_a_numbered_label_never_takes_a_users_name(cli):
    import_values(cli, {("p", "a"): [1], ("p", "a#2"): [2]})
    with Tracker(cli.db, mlflow=False).record(study="s", problem="p", algorithm="a", seed=1) as run:
        run.log_generation([[1, 2]])
    assert columns(cli) == {("p", "a"), ("p", "a#2"), ("p", "a#3")}
