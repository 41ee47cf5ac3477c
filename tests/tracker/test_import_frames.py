"""Fronts as pandas, R, MATLAB and numpy.save write them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.imports import write
from tracker.errors import InputError
from tracker.exchange.gathering import gather
from tracker.exchange.request import Request
from tracker.layout import Layout, Objective
from tracker.problems.choice import named_problem
from tracker.studies.front_files import read_front


def sphere(seed, width, count=12):
    points = np.random.default_rng(seed).random((count, width))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def imported(path, **options):
    file = gather([Path(path)], Request(problem="p", algorithm="a", **options))
    return [run.objectives for run in file.runs.values()], " ".join(file.guesses)


def rescored(path, width):
    layout = Layout(tuple(Objective(f"f{k + 1}") for k in range(width)), is_positional=False)
    return read_front(path, named_problem("p", layout))[0]


def as_r(points, mark=",", corner='"",'):
    header = corner + mark.join(f'"V{k + 1}"' for k in range(points.shape[1]))
    rows = ([f'"{n}"', *(f"{v:.15g}" for v in row)] for n, row in enumerate(points, 1))
    return "\n".join([header, *map(mark.join, rows)])


WRITERS = {
    "default.csv": lambda p, f: pd.DataFrame(p).to_csv(f),
    "header.csv": lambda p, f: pd.DataFrame(p).to_csv(f, index=False),
    "index.csv": lambda p, f: pd.DataFrame(p).to_csv(f, header=False),
    "sorted.csv": lambda p, f: pd.DataFrame(p).sort_values(0).to_csv(f),
    "reset.csv": lambda p, f: pd.DataFrame(p).reset_index().to_csv(f, index=False),
    "german.csv": lambda p, f: pd.DataFrame(p).to_csv(f, index=False, sep=";", decimal=","),
    "tabs.tsv": lambda p, f: pd.DataFrame(p).to_csv(f, sep="\t"),
    "tabheader.tsv": lambda p, f: pd.DataFrame(p).to_csv(f, sep="\t", index=False),
    "named.tsv": lambda p, f: (
        pd.DataFrame(p).rename(columns=lambda k: f"f{k + 1}").to_csv(f, sep="\t")
    ),
    "default.xlsx": lambda p, f: pd.DataFrame(p).to_excel(f),
    "header.xlsx": lambda p, f: pd.DataFrame(p).to_excel(f, index=False),
    "r.csv": lambda p, f: Path(f).write_text(as_r(p)),
    "r.txt": lambda p, f: Path(f).write_text(as_r(p, " ", "")),
    "matlab.txt": lambda p, f: np.savetxt(f, p, "%.15g", ","),
    "array.npy": lambda p, f: np.save(f, p),
}


@pytest.mark.parametrize("name", WRITERS)
def test_both_readers_give_back_what_was_saved(name):
    # Shifted, the front is dominated by (0, 1). Shrunk, it lies beside that point.
    for points in (sphere(1, 2) + 1, sphere(2, 2) / 2, sphere(3, 3)):
        WRITERS[name](points, name)
        (front,), _ = imported(name)
        expected = pytest.approx(np.array(sorted(points.tolist())), rel=1e-14)
        assert np.array(sorted(front)) == expected
        assert rescored(name, points.shape[1]) == expected


@pytest.mark.parametrize(
    ("form", "mark"), [("%g", " "), ("%.15g", ","), ("%.17g", ","), ("%r", ",")]
)
@pytest.mark.parametrize("last", [0.9, 1])
def test_the_end_of_zdt1s_front_stays_a_point(form, mark, last):
    points = [(x, 1 - x**0.5) for x in np.linspace(0, last, 8).tolist()]
    write("f.txt", " / ".join(mark.join(form % value for value in point) for point in points))
    (front,), said = imported("f.txt")
    assert front[0] == rescored("f.txt", 2)[0].tolist() == [0, 1] and len(front) == 8
    assert ("--first-row header" in said) == (form != "%r")


def test_short_numbers_are_told_by_the_other_runs_or_an_option():
    write("top/run1.csv", "0,1 / 0.25,0.5")
    assert imported("top")[0] == [[[0, 1], [0.25, 0.5]]]
    assert imported("top", first_row="header") == ([[[0.25, 0.5]]], "")
    write("top/run2.csv", "0,1")
    fronts, said = imported("top")
    assert fronts == [[[0.25, 0.5]], []] and "--first-row point" in said
    assert imported("top/run1.csv")[0] == fronts[:1]
    assert imported("top", first_row="point")[0][1] == [[0, 1]]


@pytest.mark.parametrize("seed", range(30))
def test_a_small_population_loses_only_its_labels(seed):
    points = np.random.default_rng(seed).random((1 + seed % 5, 2 + seed % 2))
    for name in ("default.csv", "header.csv", "index.csv"):
        WRITERS[name](points, name)
        assert imported(name)[0] == [points.tolist()]


def test_an_objective_that_counts_is_no_index():
    write("two.csv", "0,0.9 / 1,0.5 / 2,0.4")
    assert imported("two.csv") == ([[[0, 0.9], [1, 0.5], [2, 0.4]]], "")
    write("three.csv", "0,0.9,9.5 / 1,0.5,9.7 / 2,0.4,3.5")
    (front,), said = imported("three.csv")
    assert front[2] == [2, 0.4, 3.5] and "--first-column index" in said
    assert imported("three.csv", first_column="index")[0][0][2] == [0.4, 3.5]


def test_named_headers_of_two_and_three_objectives_are_one_import(cli):
    for problem, header in (("beam", "cost mass"), ("crash", "cost mass drag")):
        Path("top/NSGA2", problem).mkdir(parents=True)
        np.savetxt(f"top/NSGA2/{problem}/1.txt", sphere(1, len(header.split()), 20), header=header)
    for options in ((), ("--objectives", "cost,mass,drag", "--study", "told")):
        printed = cli("import", "top", *options).err
        assert "beam: objectives cost (min), mass (min)." in printed
        assert "crash: objectives cost (min), mass (min), drag (min)." in printed
    assert "pooled front of the study's runs: beam, crash" in printed and "--front FILE" in printed
    with pytest.raises(InputError, match="no file has the objective 'drag'"):
        imported("top/NSGA2/beam", objectives=["cost", "mass", "drag"])
    np.savetxt("v.txt", np.c_[sphere(1, 2), np.arange(12)], header="cost mass bolts")
    with pytest.raises(InputError, match="which of these columns are objectives"):
        imported("v.txt")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{"a": 1}]), "not an array of numbers"),
        (np.ones((2, 2, 2)), r"shape \(2, 2, 2\)"),
        (np.ones((2, 2), complex), "not real numbers"),
        (np.array([[1, 2], [np.nan, 1]]), "row 2: the values of a front must be finite"),
    ],
)
def test_other_arrays_are_refused(array, message):
    np.save("run1.npy", array)
    with pytest.raises(InputError, match=message):
        imported("run1.npy")


def test_no_results_names_what_was_skipped_and_what_is_read():
    write("top/run1.pkl", "x")
    with pytest.raises(InputError, match=r"Skipped 1 other file: run1.pkl. Tables \(CSV"):
        imported("top")
