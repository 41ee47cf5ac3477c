"""Which of a file's rows are one run, one cell, one algorithm and one problem."""

from pathlib import Path

import pytest

from tests.support.commands import CASES, TINY, Cli
from tests.support.results import means


def load(cli, text, *options):
    Path("r.csv").write_text(text.replace(" / ", "\n"), "utf-8")
    return cli.attempt("import", "r.csv", "--study", "s", *options)


def cells(cli):
    rows = cli.json("compare", "--indicator", "hv")
    return [(row["problem"], row["algorithm"], row["n"]) for row in rows if row["n"]]


def test_fronts_of_two_budgets_are_two_rows(any_cli):
    for new in (3, 0):
        printed = any_cli("import", CASES / "two-budgets-fronts.csv", "--study", "s").err
        assert f"Imported {new} runs" in printed
    short, long = "p [100 generations]", "p [500 generations]"
    assert cells(any_cli) == [(short, "A", 1), (short, "B", 1), (long, "A", 1)]
    assert [point["f1"] for point in any_cli.json("front", 1)] == [1, 6, 9]


def test_values_of_two_populations_are_two_rows_and_survive_an_export(cli):
    cli("import", CASES / "two-populations-values.csv", "--study", "s")
    small, large = "p [population 20]", "p [population 200]"
    assert cells(cli) == [(small, "A", 2), (small, "B", 4), (large, "A", 2)]
    assert means(cli, "hv", "-p", small) == pytest.approx({"A": 0.305, "B": 0.515})
    cli("export", "-o", "runs.csv")
    (again := Cli("again.db"))("import", "runs.csv", "--study", "s")
    assert cells(again) == cells(cli)


def test_budgets_stay_apart_across_files_and_an_omitted_one_is_found(cli):
    load(cli, "problem,algorithm,run,hv / p,A,1,0.5")
    load(cli, "problem,algorithm,run,population,igd / p,A,1,20,3")
    load(cli, "problem,algorithm,run,gd / p,A,1,4")
    assert [run["population"] for run in cli.json("runs")] == [20]
    load(cli, "problem,algorithm,run,population,hv / p,B,1,200,0.7")
    assert "budgets differ: A [population 20]; B [population 200]" in cli("compare").out
    load(cli, "problem,algorithm,run,population,hv / p,A,2,200,0.9")
    assert [cell[2] for cell in cells(cli)] == [1, 1, 1]
    assert "several budgets" in load(cli, "problem,algorithm,run,hv / p,A,3,0.1").err


def test_results_after_several_numbers_of_evaluations_are_rows(cli):
    load(cli, "problem,algorithm,run,evaluations,f1,f2 / p,A,1,100,5,5 / p,A,1,900,1,1")
    load(cli, "problem,algorithm,run,evaluations,f1,f2 / p,A,2,900,2,2")
    assert cells(cli) == [("p [100 evaluations]", "A", 1), ("p [900 evaluations]", "A", 2)]


@pytest.mark.parametrize(
    ("text", "message", "column"),
    [
        ("study,hv / p,A,1,x,1 / p,A,2,y,2", "another study", "study"),
        (
            "configuration_id,hv / p,A,1,1,1 / p,A,2,2,2",
            "another configuration_id",
            "configuration_id",
        ),
        ("seed,f1,f2 / p,A,1,7,1,2 / p,A,1,8,2,1", "another run_id or seed", None),
        (
            "evaluations,f1,f2 / p,A,1,5,1,2 / p,A,1,9,2,1 / p,A,2,4,1,2 / p,A,2,7,2,1",
            "several numbers",
            "evaluations",
        ),
        ("f1,f2,f4 / p,A,1,1,2,3", "none numbered 3", None),
        ("f1,f2,Crowding Distance / p,A,1,1,2,3", "unexpected column", "crowding_distance"),
        ("status,hv / p,A,1,fertig,1", "no run's status means that it finished: fertig", "status"),
        ("population,hv / p,A,1,3e9,1", "must be below", None),
        ("hv / p,A b,1,1 / p,A\u00a0b,1,2", "spelt differently", None),
    ],
)
def test_what_would_mix_is_refused_with_advice_that_works(cli, text, message, column):
    refusal = load(cli, f"problem,algorithm,run,{text}")
    assert refusal.code == 2 and message in refusal.err
    if column:
        assert f"--ignore {column}" in refusal.err
        cli("import", "r.csv", "--study", "s", "--ignore", column)


def test_names_that_print_alike_are_one_and_letter_case_gets_a_warning(cli):
    printed = cli("import", CASES / "lookalike-names.csv", "--study", "s").err
    assert "'my solver' and 'My solver' differ only in letter case" in printed
    assert len(cli.json("front", 1)) == 2
    load(cli, "problem,algorithm,run,f1,f2 / P,My  sol\u200bver,2,3,3")
    assert cells(cli) == [("p", "My solver", 2), ("p", "my solver", 1)]


def test_a_problem_in_another_letter_case_joins_the_studys(cli):
    cli("run", "-p", "pymoo:zdt1", "-a", "r-woa", *TINY, "--study", "s")
    cli("import", CASES / "upper-case-problem.csv", "--study", "s")
    load(cli, "problem,algorithm,run,f1,f2 / pymoo:zdt1,theirs,2,0.5,0.5")
    assert cells(cli) == [("zdt1", "r-woa", 2), ("zdt1", "theirs", 2)]
    assert cli.sql("SELECT count(*) FROM tracker_yardsticks") == [(1,)]


def test_objectives_and_variables_may_be_counted_from_zero(cli):
    cli("import", CASES / "zero-based.csv", "--study", "s")
    assert cli.json("front", 1) == [{"f1": 1, "f2": 2, "f3": 3}, {"f1": 3, "f2": 2, "f3": 1}]
    load(cli, "problem,algorithm,run,F_1,f_0,x1,x0 / q,A,1,2,1,4,3")
    assert cli.json("front", 2) == [{"f1": 1, "f2": 2, "x_1": 3, "x_2": 4}]


def test_complete_means_finished(cli):
    printed = cli("import", CASES / "status-complete.csv", "--study", "s").err
    assert "line 4. Their status: FAIL." in printed
    assert cells(cli) == [("p", "A", 2)]


def test_the_encoding_applies_to_a_study_file(cli):
    command = ("run", CASES / "study-cp1251.toml", "-a", "r-woa", *TINY)
    assert "--encoding cp1251" in cli.refuses(*command)
    cli(*command, "--encoding", "cp1251")
    assert (
        cli.json("runs")[0]["study"]
        == (CASES / "study-cp1251.toml").read_text("cp1251").split('"')[1]
    )
