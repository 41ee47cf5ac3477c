"""Names from folders, sheets and Optuna's studies: right, or said to be a guess, or refused."""

import re
from pathlib import Path

import pandas as pd
import pytest

from tests.support.imports import write
from tracker.errors import InputError
from tracker.exchange.gathering import gather
from tracker.exchange.request import Request


def gathered(path="top", **options):
    return gather([Path(path)], Request(**options))


def names(path="top", **options):
    return sorted(key[:3] for key in gathered(path, **options).runs)


def offered(text):
    return re.search(r"--names '([^']+)'", str(text))[1]


def save(*paths):
    for path in paths:
        write(f"top/{path}", "1 2 / 2 1")


@pytest.mark.parametrize(
    "layout",
    [
        "{p}/{a}/run3.txt",
        "{a}/{p}/run3.txt",
        "{p}/{a}_3.txt",
        "{p}/{a}/{a}_{p}_3.txt",
        "{p}/{a}/seed3/2024-05-01_12-30-00/F.txt",
        "{p}/{a}/run3_20240501-123000.txt",
        "problem={p}/algo={a}/seed=3/front.csv",
    ],
)
def test_one_well_known_algorithm_settles_the_order(layout):
    cells = [(p, a) for p in ("beam", "plate") for a in ("SMS-EMOA", "mine")]
    save(*(layout.format(p=p, a=a) for p, a in cells))
    assert names() == [(*cell, 3) for cell in cells]


def test_times_are_runs_and_no_names():
    save(*(f"{a}/zdt1/2024-05-0{d}_12-30-00/{f}.txt" for a in "AB" for d in "12" for f in "FXG"))
    assert [key[:2] for key in names()] == [("zdt1", a) for a in "AABB"]


@pytest.mark.parametrize("path", ["beam/mine/run03.txt", "beam/mine_3.txt", "beam/mine/3/F.txt"])
def test_a_guessed_order_comes_with_the_pattern_that_swaps_it(path):
    save(path)
    (guess,) = gathered().guesses
    assert names() == [("mine", "beam", 3)]
    assert names(names=offered(guess)) == [("beam", "mine", 3)]


def test_an_error_names_the_guess_that_may_have_caused_it(cli):
    save("beam/mine/run1.txt")
    write("top/crash/mine/run1.txt", "1 2 3")
    message = cli.refuses("import", "top")
    assert "mine has 2 objectives, not 3" in message
    assert "is a guess" not in cli("import", "top", "--names", offered(message)).err


@pytest.mark.parametrize(
    ("path", "options", "expected"),
    [
        ("zdt1/NSGA2/run1_pop20.txt", {}, ("zdt1", "NSGA2")),
        ("A/beam/run1_pop20.txt", {}, ("beam", "A")),
        ("beam/NSGA2/large/run1.txt", {}, ("large", "NSGA2")),
        ("NSGA2/zdt1/large/run1.txt", {}, ("zdt1", "NSGA2")),
        ("NSGA2/pop20/zdt1/run1.txt", {}, ("zdt1", "NSGA2")),
        ("NSGA2/run1_pop20.txt", {"problem": "p"}, ("p", "NSGA2")),
    ],
)
def test_a_third_name_is_refused_with_a_pattern_that_works(path, options, expected):
    save(path)
    with pytest.raises(InputError, match="the algorithm " + expected[1]) as refusal:
        gathered(**options)
    assert names(names=offered(refusal.value), **options) == [(*expected, 1)]


def test_a_sheet_per_problem():
    def book(*titles):
        with pd.ExcelWriter("book.xlsx") as writer:
            for k, title in enumerate(titles):
                pd.DataFrame({"Run": [1], "A": [k], "B": [9]}).to_excel(writer, sheet_name=title)

    book("ZDT_1", "beam")
    runs = gathered("book.xlsx", indicator="gd").runs
    assert {k.problem: r.values["gd"] for k, r in runs.items() if k[1] == "A"} == {
        "ZDT_1": 0,
        "beam": 1,
    }
    assert names("book.xlsx", indicator="gd", sheet_name="beam") == [("beam", a, 1) for a in "AB"]
    book("HV", "IGD")
    with pytest.raises(InputError, match="Choose with --sheet: HV, IGD"):
        gathered("book.xlsx", indicator="hv")
    assert names("book.xlsx", indicator="hv", sheet_name="HV")[0] == ("book", "A", 1)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Problem,Algorithm,Run 1,Run 2,Mean / p,A,1,2,1.5 / ,B,3,4,3.5", {"indicator": "gd"}),
        (",seed_1,seed_2 / A,1,2 / B,3,4 / mean,2,3", {"indicator": "gd", "problem": "p"}),
        ("method;metric;run2;run1 / A;GD;2,0;1 / B;GD;4;3", {"problem": "p"}),
    ],
)
def test_a_column_per_run(text, options):
    runs = gathered(write("t.csv", text), **options).runs
    expected = {("p", "A", 1): 1, ("p", "A", 2): 2, ("p", "B", 1): 3, ("p", "B", 2): 4}
    assert {key[:3]: run.values["gd"] for key, run in runs.items()} == expected


def studies(path, *titles):
    rows = (f"0,1,2,COMPLETE,{title}" for title in titles)
    return write(path, " / ".join(["number,values_0,values_1,state,study_name", *rows]))


def test_a_studys_names_do_not_depend_on_the_others():
    every = {"tpe_0": ("tpe", 0), "tpe_1": ("tpe", 1), "gp_7": ("gp", 7), "mine-run2": ("mine", 2)}
    for some in (*([title] for title in every), ["tpe_0", "tpe_1"], every):
        found = names(studies("optuna.csv", *some), problem="p")
        assert found == sorted(("p", *every[title]) for title in some)


def test_a_pattern_splits_the_names_of_studies():
    path = studies("o.csv", "beam_tpe_0", "plate_gp_1")
    (guess,) = gathered(path).guesses
    studies("o.csv", "beam_tpe_0", "plate_gp_1", "scratch")
    assert names(path, names=offered(guess)) == [("beam", "tpe", 0), ("plate", "gp", 1)]


def test_a_file_per_algorithm_is_never_pooled():
    for name in ("top/tpe", "top/gp", "own/mine", "own/theirs"):
        studies(f"{name}.csv", "beam")
    assert [key[:2] for key in names()] == [("beam", "gp"), ("beam", "tpe")]
    assert [key[1] for key in names("own", problem="beam")] == ["mine", "theirs"]
    with pytest.raises(InputError, match="both have a study beam"):
        gathered("own", problem="p")
