"""Imports that meet stored runs: values for fronts, contradictions and repeats."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.support.imports import as_lines, keys, write

SCORES = "SELECT * FROM run_indicators ORDER BY run_id, yardstick, indicator"


def follow(cli, message):
    words = shlex.split(re.search(r"`(tracker .*?)`", message)[1])
    cli(*words[words.index("delete") :], "--yes")
    return words


def table(name, columns, rows):
    lines = [f"problem,algorithm,run,{columns}", *(",".join(map(str, row)) for row in rows)]
    return write(name, "\n".join(lines))


@pytest.mark.parametrize(
    ("problem", "options"), [("p", ()), ("p", ("--maximise", "f2")), ("10c", ())]
)
def test_fronts_and_values_never_share_a_cell_but_seconds_do(cli, problem, options):
    table("f.csv", "f1,f2", [(problem, "A", 1, 4100, 2.5), (problem, "A", 1, 5200, 2.6)])
    table("v.csv", "hv", [(problem, "A", 1, 2757)])
    table("t.csv", "seconds,evaluations", [(problem, "A", 1, 1.5, 100)])
    cli("import", "f.csv", *options)
    before = cli.sql(SCORES)
    cli("export", "-o", "own.csv")
    for paths in (["v.csv"], ["own.csv"], ["v.csv", "f.csv", *options]):
        assert "cannot share a cell" in cli.refuses("import", *paths)
    assert "Imported 1 run " in cli("import", "t.csv").err
    assert "Imported 0 runs" in cli("import", "t.csv").err
    assert cli.sql(SCORES) == before
    cli("import", "v.csv", "--study", "values")
    assert "two studies" in cli.refuses("import", "f.csv", *options, "--study", "values")
    cli("import", "t.csv", "--study", "times")
    cli("import", "f.csv", *options, "--study", "times")
    facts = "SELECT seconds, evaluations, hypervolume FROM run_results WHERE study = '{}'"
    assert cli.sql(facts.format("times")) == cli.sql(facts.format("imported"))
    assert cli.sql(facts.format("times"))[0][:2] == (1.5, 100)


@pytest.mark.parametrize(("changed", "by_name"), [(21, False), (22, True)])
def test_the_advice_removes_just_the_contradicted_runs(cli, changed, by_name):
    rows = [("p", name, run, 1) for name in "AB" for run in range(22)]
    cli("import", table("v.csv", "hv", rows))
    table("v.csv", "hv", [(*row[:3], 2) for row in rows[:changed]] + [("p", "A", 99, 1)])
    message = cli.refuses("import", "v.csv")
    assert f"{changed} stored runs" in message
    assert "--problem" not in message
    assert ("--study" in follow(cli, message)) == by_name
    assert keys(cli) == [row[:3] for row in rows[changed:]]


def test_a_name_from_a_path_may_be_the_cause(cli):
    write("zdt1/A/run1.txt", "1 -2 / 2 -3")
    cli("import", "zdt1")
    assert "--problem" in cli.refuses("import", "zdt1", "--negated", "f2")
    assert "--problem" not in cli.refuses("import", "zdt1", "--negated", "f2", "-p", "zdt1")


def curve(count, seed=0):
    first = np.random.default_rng(seed).random(count)
    return np.column_stack([first, 1 - first])


def load(cli, points, algorithm, name="front.txt"):
    Path(name).write_text(as_lines(points))
    return cli("import", name, "-p", "p", "-a", algorithm).err


def test_the_same_front_under_another_name_is_pointed_out(cli):
    for algorithm in "AB":
        assert "same front" not in load(cli, [[1, 3], [2, 2], [3, 1]], algorithm, "run1.txt")
    load(cli, curve(6), "optuna", "run1.txt")
    assert "same front" not in load(cli, curve(6, seed=1), "gp", "run1.txt")
    printed = load(cli, curve(6), "tpe", "run1.txt")
    assert "same front as the stored run 3 (optuna, seed 1)" in printed
    follow(cli, printed)
    assert [key[1] for key in keys(cli)] == ["A", "B", "gp", "tpe"]


def test_a_front_that_grew_is_pointed_out(cli):
    load(cli, curve(6), "A")
    assert "continue" not in load(cli, curve(6, seed=1) - 1, "A")
    assert "continue" not in load(cli, curve(9)[1:], "A")
    assert "seems to continue the stored run 2" in load(cli, curve(8, seed=1) - 1, "A")


def test_an_optuna_study_that_gained_trials_is_refused(cli):
    def trials(count):
        rows = (f"{k},{a!r},{b!r},{a!r},COMPLETE" for k, (a, b) in enumerate(curve(count).tolist()))
        write("trials.csv", "\n".join(["number,values_0,values_1,params_x,state", *rows]))
        return "import", "trials.csv", "-p", "p", "--minimise", "f1"

    cli(*trials(6))
    message = cli.refuses(*trials(10))
    assert "is a later stage of the stored run 1" in message
    follow(cli, message)
    cli(*trials(10))
    assert cli.sql("SELECT evaluations FROM run_results") == [(10,)]
