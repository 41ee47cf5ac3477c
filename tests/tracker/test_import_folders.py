"""Folders and files as jMetal, moocore, MOEA Framework and numpy write them."""

import gzip
import lzma
from pathlib import Path

import moocore
import numpy as np
import pytest

from tests.support.commands import CASES, ROOT
from tests.support.imports import as_lines, best, fronts, keys, random_points, write
from tracker.errors import InputError
from tracker.exchange import gathering, sources
from tracker.exchange.request import Request
from tracker.exchange.tools import jmetal, moea, sets

TOOLS = ROOT / "tests/data/tools"
NAMED = ("--problem", "p", "--algorithm", "a")


def gathered(*paths, **options):
    return gathering.gather(list(map(Path, paths)), Request(**options))


def test_from_jmetalpys_folder_to_a_latex_table_is_two_commands(cli):
    printed = cli("import", TOOLS / "jmetalpy").err
    assert (
        "ZDT1: objectives f1 (min), f2 (min). Algorithms: NSGAII (2 runs), SPEA2 (2 runs)"
        in printed
    )
    assert "Skipped 1 other file: QualityIndicatorSummary.csv" in printed
    assert "problem & NSGAII & SPEA2" in cli("compare", "--format", "latex").out
    folder = TOOLS / "jmetalpy/data/NSGAII/ZDT1"
    assert fronts(cli)["ZDT1", "NSGAII", 0] == best(np.loadtxt(folder / "FUN.0.tsv"))
    assert all(point["x_1"] == point["f1"] for point in cli.json("front", 1))
    assert cli.json("runs")[0]["seconds"] == float((folder / "TIME.0").read_text())
    for part in (folder.parents[1], folder.parent, folder, folder / "FUN.1.tsv"):
        assert "Imported 0 runs" in cli("import", part).err


def test_only_the_fun_files_of_a_java_experiment_are_runs(any_cli):
    for name in ("FUN0.csv", "VAR0.csv", "BEST_HV_FUN.csv", "MEDIAN_HV_FUN.csv", "BEST_HV_VAR.csv"):
        write(f"study/data/A/Mine/{name}", "1.0,2.0 / 2.0,1.0")
    write("study/data/A/Mine/HV", "0.5 / 0.6")
    write("study/data/A/Mine/FUN1.csv", "")
    write("study/referenceFronts/Mine.csv", "0.0,0.0")
    assert "1 run without a feasible point" in any_cli("import", "study").err
    volumes = any_cli.sql("SELECT seed, hypervolume FROM run_results ORDER BY seed")
    assert volumes == [(0, pytest.approx(1.1**2 - 1)), (1, 0)]
    write("study/data/A/Mine/FUN2.csv", "3.0,3.0")
    write("study/data/B/Mine/FUN0.csv", "1.0,2.0 / 1.0,oops")
    assert "FUN0.csv, line 2: 'oops' is not a number" in any_cli.refuses("import", "study")
    assert len(keys(any_cli)) == 2
    assert "Imported 1 run into 'imported'; 2 were" in any_cli("import", "study/data/A").err


@pytest.mark.parametrize("seed", range(20))
def test_jmetals_files_are_read_exactly(seed, tmp_path):
    rng = np.random.default_rng(seed)
    points = random_points(rng, rng.integers(2, 6))
    designs = rng.normal(size=(len(points), rng.integers(1, 5)))
    name, gap, end = [("{}7.csv", ",", ""), ("{}7.tsv", "\t", "\t"), ("{}.7.tsv", " ", " ")][
        seed % 3
    ]
    path = write(tmp_path / "A/P" / name.format("FUN"), as_lines(points, gap, end).upper())
    variables = write(path.with_name(name.format("VAR")), as_lines(designs, gap, end))
    (run,) = jmetal.read(path).runs
    assert (run.problem, run.algorithm, run.run) == ("P", "A", 7)
    assert np.array_equal(run.points, points) and np.array_equal(run.designs, designs)
    variables.write_text("0110\n" * len(points))
    assert jmetal.read(path).runs[0].designs is None


@pytest.mark.parametrize("seed", range(30))
def test_sets_are_those_that_moocore_reads(seed, tmp_path):
    rng = np.random.default_rng(seed)
    width, gaps = rng.integers(2, 5), ["\n", "#\n", "\n\n# set 2\n\n", " \t\n"]
    parts = [
        as_lines(random_points(rng, width), " \t"[seed % 2]) for _ in range(rng.integers(1, 5))
    ]
    text = "# seed: 3\n" * (seed % 2) + "".join(part + rng.choice(gaps) for part in parts)
    path = tmp_path / "sets.xz"
    path.write_bytes(lzma.compress(text.encode(), preset=0))
    runs = gathered(path, problem="p", algorithm="a").runs.values()
    ours = [[*point, k] for k, run in enumerate(runs, start=1) for point in run.objectives]
    assert np.array_equal(ours, moocore.read_datasets(path))


@pytest.mark.parametrize("seed", range(24))
def test_savetxt_is_read_exactly(seed, tmp_path):
    rng = np.random.default_rng(seed)
    points, gap = random_points(rng, 2), " ,;\t"[seed % 4]
    header = ["", f"f1{gap}f2", f"cost{gap}delay"][seed % 3]
    path = tmp_path / f"run_{seed}.txt{'.gz' * (seed % 5 == 0)}"
    np.savetxt(path, points, delimiter=gap, header=header, comments="# " * (seed < 12))
    ((key, run),) = gathered(path, problem="p", algorithm="a").runs.items()
    assert key.run == seed and np.array_equal(run.objectives, points)
    assert ("cost" in run.columns.objectives) == ("cost" in header)


def test_other_tools_plain_files():
    (run,) = gathered(TOOLS / "platypus.txt", problem="dtlz2").runs.values()
    assert np.array_equal(run.objectives, np.loadtxt(TOOLS / "platypus.txt"))
    for title in ("# Pareto front", "#  bQAP v2 / # seed : 5", "Results"):
        blocks = sets.split(f"{title} / 1 2 / 2 1".replace(" / ", "\n"), Path("f"))
        assert blocks.header is None and len(blocks.rows) == 2
    write("r.txt", "# run f1 f2 / 1 1 2 / 1 2 1 / 2 3 3")
    assert [k.run for k in gathered("r.txt", problem="p", algorithm="a").runs] == [1, 2]
    Path("crlf.csv").write_bytes(b"1,2\r\r\n2,1\r\r\n")
    assert len(gathered("crlf.csv", problem="p", algorithm="a").runs) == 1


def test_sets_keep_their_numbers_whatever_is_imported_later(any_cli):
    any_cli("import", CASES / "sets.dat", *NAMED)
    first = {("p", "a", 1): [(1, 9), (4, 4), (9, 1)], ("p", "a", 2): [(2, 8), (5, 5), (8, 2)]}
    assert fronts(any_cli) == first
    write("more.dat", "3 3 / # / 8 2 / 5 5 / 2 8 / # / 3 3")
    assert "Imported 2 runs into 'imported'; 1 were" in any_cli("import", "more.dat", *NAMED).err
    assert "Imported 0 runs" in any_cli("import", "more.dat", *NAMED).err
    assert fronts(any_cli) == first | {("p", "a", 3): [(3, 3)], ("p", "a", 4): [(3, 3)]}
    write("run1.txt", "7 7")
    assert "run 1 is stored with another front" in any_cli.refuses("import", "run1.txt", *NAMED)


def test_any_order_and_subset_of_files_adds_each_run_once(cli):
    rng = np.random.default_rng(1)
    files = {write(f"{n}.txt", as_lines(p := random_points(rng, 2))): best(p) for n in "bcdeg"}
    seen, before = set(), {}
    for _ in range(4):
        some = list(rng.permutation(list(files))[: rng.integers(1, 5)])
        cli("import", *some, some[0], *NAMED)
        seen |= set(some)
        now = fronts(cli)
        assert sorted(now.values()) == sorted(files[path] for path in seen)
        assert now.items() >= before.items()
        before = now


@pytest.mark.parametrize(
    ("path", "options", "expected"),
    [
        ("A/mine/run3.txt", {}, ("mine", "A", 3)),
        ("zdt1/A/front_3.csv", {}, ("zdt1", "A", 3)),
        ("A/mine/seed_3/F.txt", {}, ("mine", "A", 3)),
        ("A/mine/3/front.txt", {}, ("mine", "A", 3)),
        ("my_nsga2_dtlz2_seed3.txt", {}, ("dtlz2", "my_nsga2", 3)),
        ("A/3.txt", {"problem": "p"}, ("p", "A", 3)),
        ("A_p_3.txt", {"problem": "p"}, ("p", "A", 3)),
        ("nsga2.txt", {"problem": "p"}, ("p", "nsga2", -1)),
        ("mine/A-3.txt", {"names": "{problem}/{algorithm}-{run}.txt"}, ("mine", "A", 3)),
    ],
)
def test_names_come_from_the_path(path, options, expected, tmp_path):
    write(tmp_path / "top" / path, "1 2 / 2 1")
    assert [key[:3] for key in gathered(tmp_path / "top", **options).runs] == [expected]


def test_runs_of_one_point_or_none_and_files_of_one_indicator():
    for run, rows in enumerate(("", " / 1,1", " / 1,3 / 2,2")):
        write(f"top/run{run}.csv", f"cost,delay{rows}")
    runs = gathered("top", problem="p", algorithm="a").runs.values()
    assert [(run.has_front, len(run.objectives)) for run in runs] == [(1, 0), (1, 1), (1, 2)]
    write("values/A/p/HV", "0.5 / 0.6")
    write("values/A/p/IGD", "7 / 8")
    found = {key[:3]: run.values for key, run in gathered("values", indicator="hv").runs.items()}
    assert found == {("p", "A", 1): {"hypervolume": 0.5}, ("p", "A", 2): {"hypervolume": 0.6}}


def test_what_lies_beside_the_runs_is_skipped_and_named():
    others = ("X_1.txt", "all.txt", "plot.py", "true_front.txt", "hv_1.txt")
    for name in ("F_1.txt", "F_2.txt", ".DS_Store", *others):
        write(f"top/A/{name}", "1 2 / 2 1")
    file = gathered("top", problem="p")
    assert [key[:3] for key in file.runs] == [("p", "A", 1), ("p", "A", 2)]
    assert all(name in file.notes[0] for name in others)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.txt": "1 2 / 1 2 3"}, "line 2: 3 values, where line 1 has 2"),
        ({"a.txt": "1 2 / nan 1"}, "line 2: the values of a front must be finite"),
        ({"a.txt": "1 x / 2 1"}, "line 1: 'x' is not a number"),
        ({"a.txt": "n/a 1 / 2 1"}, "line 1: 'n/a' is not a number"),
        ({"a.csv": "1,2 / #DIV/0!,1"}, "line 2: '#DIV/0!' is not a number"),
        ({"a.csv": "cost,delay / EUR,s / 1,2"}, "a second line of headings"),
        ({"a.txt": "1 / 2"}, "--indicator hv"),
        ({"a.txt": "1 3 /  / 2 2 /  / 3 1"}, "do the empty lines separate runs"),
        ({"run1.txt": "1 2 / # / 0 1"}, "a second set of points"),
        ({"gen_1.txt": "1 2", "gen_2.txt": "0 1"}, "stages must not count as runs"),
        ({"FUN.1": "1 2"}, "saves each generation"),
        ({"x/run1.txt": "1 2", "y/run1.txt": "0 1"}, "run 1 also appears at"),
        ({"A/q/FUN0.csv": "1,2", "B/q/FUN0.csv": "1,2"}, "would pool the files' own algorithms"),
        ({"a.xz": "1 2"}, "cannot unpack"),
        ({"notes.txt": "nothing here"}, "found no results"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_folder_is_refused(files, message):
    for name, text in files.items():
        write(f"top/{name}", text)
    with pytest.raises(InputError, match=message):
        gathered("top", problem="p", algorithm="a")


def test_limits(monkeypatch):
    for run in range(3):
        write(f"top/run{run}.txt", "1 2 / 2 1")
    for module, limit in (
        (sources, "MAX_FILES"),
        (sources, "MAX_BYTES"),
        (gathering, "MAX_RUNS"),
        (gathering, "MAX_POINTS"),
    ):
        with monkeypatch.context() as patch, pytest.raises(InputError, match="the limit of"):
            patch.setattr(module, limit, 2)
            gathered("top", problem="p", algorithm="a")
    Path("big.gz").write_bytes(gzip.compress(b"1 2\n" * 2_000_002, 1))
    with pytest.raises(InputError, match="more rows than the limit"):
        gathered("big.gz")


@pytest.mark.parametrize("seed", range(20))
def test_moea_frameworks_entries_are_read_exactly(seed):
    rng = np.random.default_rng(seed)
    variables, objectives, is_new = rng.integers(1, 4), rng.integers(2, 4), seed % 2
    entries = [rng.normal(size=(n, variables + objectives + is_new)) for n in rng.integers(0, 6, 3)]
    header = f"# Problem = P\n# Variables = {variables}\n# Objectives = {objectives}\n"
    if is_new:
        header = (
            header.replace(" = ", "=").replace("# V", "# NumberOfV").replace("# O", "# NumberOfO")
        )
        header += "# NumberOfConstraints=1\n"
        header += '# Constraint.1.Definition=GreaterThanOrEqual("c2",-0.5,1.0E-10)\n'
    text = header + "".join(f"//ElapsedTime=0.5\n{as_lines(rows)}#\n" for rows in entries)
    found = moea.read(text + "0.5 0.", Path("f"))
    assert moea.recognises(text) and "no # ends" in found.notes[0]
    for run, rows in zip(found.runs, entries, strict=True):
        rows = rows[rows[:, -1] >= -0.5] if is_new else rows
        assert np.array_equal(run.points, rows[:, variables : variables + objectives])
        assert not len(rows) or np.array_equal(run.designs, rows[:, :variables])


def test_a_runtime_file_is_one_run_with_its_own_names_and_senses(cli):
    write(
        "NSGAII.runtime",
        "# Version=5 / # Problem=Beam / # NumberOfVariables=1 / # NumberOfObjectives=2 / "
        '# Objective.1.Definition=Minimize("cost") / # Objective.2.Definition=Maximize("life") / '
        "//NFE=100 / 0.1 9.0 1.0 / # / //NFE=200 / 0.2 1.0 2.0 / 0.3 2.0 3.0 / 0.4 3.0 1.0 / #",
    )
    assert "cost (min), life (max)" in cli("import", "NSGAII.runtime").err
    assert fronts(cli) == {("Beam", "NSGAII", 1): [(1, 2), (2, 3)]}
    assert cli.json("runs")[0]["evaluations"] == 200
