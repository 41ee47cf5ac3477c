"""Objectives with names and senses, and tables with a column for each algorithm."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import CASES, TINY, Cli
from tests.support.imports import best, fronts, keys, random_points, write
from tests.support.results import means
from tracker.errors import InputError
from tracker.exchange.gathering import gather
from tracker.exchange.request import Request

JOINT = """
from tracker import Choice, Integer, Real, problem

@problem(
    variables={"seed": Real(0.1, 1), "bolts": Integer(1, 9), "steel": Choice(["S235", "=S355"])},
    objectives={"time": "min", "life": "max"},
)
def joint(seed, bolts, steel):
    return {"time": seed * bolts + len(steel), "life": seed * bolts * len(steel)}
"""


def values(text, **options):
    runs = gather([write("t.csv", text)], Request(**options)).runs
    return {key[:3]: run.values for key, run in runs.items()}


def test_a_maximised_objective_wins_and_stays_maximised(any_cli):
    printed = any_cli("import", CASES / "maximised.csv", "--maximise", "f1").err
    assert "objectives f1 (max), f2 (min)" in printed
    found = means(any_cli, "hv")
    assert found["good"] > found["poor"]
    any_cli("import", write("more.txt", "0.5 1 / 0.4 2"), "--problem", "model")
    assert fronts(any_cli)["model", "more", 1] == [(0.5, 1)]
    assert "is maximised in this study" in any_cli.refuses(
        "import", CASES / "maximised.csv", "--minimise", "f1"
    )


def test_a_likely_wrong_sense_is_named_and_plain_fronts_keep_their_definition(cli):
    assert "most points are dominated" in cli("import", CASES / "maximised.csv").err
    ((definition,),) = cli.sql("SELECT definition FROM tracker_problems")
    assert "objectives" not in definition


def test_named_objectives_are_matched_by_name(cli):
    cli("import", CASES / "named-objectives.csv", "--problem", "p")
    assert cli.json("front", 1) == [{"cost": 10, "delay": 9}, {"cost": 20, "delay": 4}]
    cli("import", write("c.csv", "algorithm,run,Delay,cost / C,1,2,30"), "--problem", "p")
    assert fronts(cli)["p", "C", 1] == [(30, 2)]
    write("d.csv", "algorithm,run,cost,risk / D,1,1,2 / D,1,2,1")
    assert "cost, delay, not cost, risk" in cli.refuses("import", "d.csv", "--problem", "p")


def test_options_name_the_files_own_columns(cli):
    cli(
        "import",
        write("z.csv", "problem,algorithm,run,f0,f1 / z,a,1,1,1 / z,a,1,1,2"),
        "--maximise",
        "f1",
    )
    write("n.txt", "1 -1 / 1 -2")
    cli("import", "n.txt", "-p", "n", "--objectives", "cost,life", "--negated", "life")
    cli("import", write("w.txt", "7 1 2 / 8 1 3"), "-p", "w", "--objectives", "f2,f3")
    assert list(fronts(cli).values()) == [[(1, 2)]] * 3


def test_an_export_of_a_function_comes_back_with_its_variables(cli):
    Path("joint.py").write_text(JOINT)
    cli(
        "run",
        "-p",
        "joint.py:joint",
        "-a",
        "r-nsga-ii",
        "--reference-point",
        "5,20",
        *TINY,
        "--study",
        "s",
    )
    cli("export", "fronts", "--designs", "-o", "fronts.csv")
    other = Cli("other.db")
    assert "--objectives time,life,seed_,bolts,steel" in other.refuses("import", "fronts.csv")
    other("import", "fronts.csv", "--objectives", "time,life", "--maximise", "life")
    own = cli.json("front", 1)
    assert [list(p.values()) for p in other.json("front", 1)] == [list(p.values()) for p in own]
    table = pd.read_csv("fronts.csv", dtype=str).assign(algorithm="theirs")
    table[table.columns[::-1]].to_csv("theirs.csv", index=False)
    cli("import", "theirs.csv", "--study", "s")
    assert cli.json("front", 3) == own
    found = means(cli, "hv")
    assert found["theirs"] == pytest.approx(found["r-nsga-ii"])
    table.assign(algorithm="odd", steel="oak").to_csv("odd.csv", index=False)
    assert "--ignore variables" in cli.refuses("import", "odd.csv", "--study", "s")
    cli("import", "odd.csv", "--study", "s", "--ignore", "variables")


def test_a_truss_takes_its_columns_by_name(cli):
    write("t.csv", "run,sag,mass / 1,2.55,4100 / 1,1.99,5200")
    options = ("import", "t.csv", "-p", "10c", "-a", "a")
    assert "weight, max_displacement, not sag, mass" in cli.refuses(*options)
    cli(*options, "--objectives", "mass,sag")
    assert fronts(cli) == {("10c", "a", 1): [(4100, 2.55), (5200, 1.99)]}


@pytest.mark.parametrize("seed", range(4))
def test_any_columns_and_senses_give_the_right_fronts(cli, seed):
    rng = np.random.default_rng(seed)
    names, signs = ["cost", "Time", "weight"], rng.choice([-1, 1], 3)
    runs = {run: random_points(rng, 3) for run in range(2)}
    table = pd.concat(pd.DataFrame(p, columns=names).assign(run=r, k=1) for r, p in runs.items())
    table[rng.permutation(table.columns)].to_csv("t.csv")
    senses = [w for n, s in zip(names, signs, strict=True) if s < 0 for w in ("--maximise", n)]
    cli("import", "t.csv", "-p", "p", "-a", "a", "--objectives", ",".join(names), *senses)
    assert fronts(cli, 3) == {("p", "a", run): best(points, signs) for run, points in runs.items()}


def test_a_wide_table_has_one_run_in_each_cell(cli):
    assert "--indicator hv" in cli.refuses("import", CASES / "wide.csv")
    cli("import", CASES / "wide.csv", "--maximise", "hv")
    assert "Imported 0 runs" in cli("import", CASES / "wide.csv", "--indicator", "hv").err
    assert len(keys(cli)) == 9
    assert means(cli, "hv", "-p", "P3") == {"A": 0.51, "B": 0.52, "C": 0.5}
    ranks = [row["mean_rank"] for row in cli.json("compare", "--friedman")]
    assert ranks == pytest.approx([4 / 3, 5 / 3, 3])


@pytest.mark.parametrize("seed", range(16))
def test_a_wide_table_reads_like_its_long_form(seed):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([["P", "Q"], range(1, rng.integers(2, 5))])
    table = pd.DataFrame(rng.random((len(index), 4)), index, ["A", "B", "MOEA/D", "D"])
    flat = table.rename_axis(["Instance", "run"]).reset_index(level=1, drop=bool(seed % 2))
    marks = {"sep": ";", "decimal": ","} if seed % 4 < 2 else {}
    text = flat.rename_axis(None if seed % 3 else "Instance").to_csv(**marks)
    expected = {(p, a, r): {"igd": value} for (p, r, a), value in table.stack().items()}
    assert values(text, indicator="IGD") == expected


def test_stages_without_run_numbers_are_no_sample():
    table = write("t.csv", "problem,algorithm,evaluations,hv / p,A,100,1 / p,A,900,2")
    found = [(key.run, key.budget.evaluations) for key in gather([table], Request()).runs]
    assert found == [(1, 100), (1, 900)]


def test_rows_of_summaries_are_no_runs():
    found = values("run,A,B / 1,1,2 / 2,3, / Mean,2,2 / SD,1,0", problem="p", indicator="gd")
    assert found == {("p", "A", 1): {"gd": 1}, ("p", "B", 1): {"gd": 2}, ("p", "A", 2): {"gd": 3}}
    assert len(values(",A,B / 0,1,2 / mean,1,2", problem="p", indicator="gd")) == 2


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Problem,A,B / P,0.66 (0.01),0.6 (0.02) +", {"indicator": "hv"}, "sums up several runs"),
        ("problem,algorithm,hv / P,A,0.66 ± 0.01", {}, "sums up several runs"),
        ("Problem,M,D,A / P,2,30,0.5", {"indicator": "hv"}, "--ignore M"),
        ("problem,algorithm,igd / P,A,2", {"indicator": "hv"}, "igd is an indicator"),
        ("algorithm,a,b / A,1,2", {"objectives": ["a", "b"], "ignore": ["a"]}, "cannot be ignored"),
        ('algorithm run f1 f2 / A 1 1 2 / "', {}, "line 3, run: a number is missing"),
        ("Problem,A,A_std / P,2,0.5", {"indicator": "hv"}, "--ignore A_std"),
        ("algorithm,run,a,b,c / A,1,1,2,3 / A,1,2,1,3", {}, "--objectives a,b,c"),
        ("algorithm,a,b / A,1,2 / A,2,1", {}, "no column named run"),
        ("algorithm,run,generation,b / A,1,1,2 / A,1,2,1", {}, "unexpected column 'generation'"),
        ("algorithm,run,hv,b / A,1,1,2 / A,1,2,1", {}, "a second, different hypervolume"),
        ("algorithm,run,a,b,feasible / A,1,1,2,0", {"objectives": ["a", "b"]}, "'feasible'"),
        ("problem,algorithm,a,b,c / p,A,1,2, / q,A,,,3", {"objectives": ["a", "b"]}, "no row of q"),
    ],
    ids=lambda value: value if isinstance(value, str) and " / " not in value else "",
)
def test_a_doubtful_table_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        values(text, **options)
