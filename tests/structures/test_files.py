import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from structures import InputError, Solver, read_truss
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from structures.fem import ordering
from structures.stability import find_mechanism
from tests.support.trusses import dense_analysis, lattice, random_truss, two_bar

FORMS = ("t.toml", "t.json", "t.xlsx", "t")


def written(document):
    Path("t.json").write_text(json.dumps(document))
    return "t.json"


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("problem", ["60d", "72c"])
def test_a_benchmark_comes_back_the_same_from_every_form(cli, problem, form):
    cli("template", problem, "-o", form)
    assert read_truss(form).definition == {
        **benchmark_truss(f"{problem[:2]}-bar").definition,
        "name": "t",
    }
    assert "exists already" in cli.refuses("template", "-o", form)


@pytest.mark.parametrize("form", FORMS)
def test_the_starter_has_words_for_ids_and_si_units(cli, form):
    cli("template", "footbridge", "-o", form)
    truss = read_truss(form)
    assert truss.group_names == (
        "outer deck",
        "bar 3",
        "top",
        "end posts",
        "outer web",
        "inner web",
    )
    groups = cli.json("evaluate", form, "--areas", ",".join(["1e-3"] * 6), "--groups")
    # Under the crowd the midspan moment is 60 kN * 4 m, which the chords carry 2.5 m apart.
    assert (groups[1]["stress"], groups[1]["stress_utilisation"]) == pytest.approx((96e6, 0.6))
    assert groups[2]["stress_utilisation"] == pytest.approx(0.96)
    assert not Path(cli.db).exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_from_windows_and_spreadsheets(cli, encoding):
    cli("template", "footbridge", "-o", "t")
    cli("template", "footbridge", "-o", "t.toml")
    for path in ("t/bars.csv", "t.toml"):
        Path(path).write_text(Path(path).read_text().replace("top", "tête"), "utf-8")
    clean = read_truss("t").definition
    for path in list(Path("t").iterdir()):
        header, *rows = path.read_text("utf-8").replace(",", " ; ").replace(".", ",").splitlines()
        path.unlink()
        text = "\r\n".join(["Pont d'été", ";;", header.upper(), "", *rows, ";;;"])
        path.with_name(path.name.upper()).write_bytes(text.encode(encoding))
    toml = (
        Path("t.toml")
        .read_text("utf-8")
        .replace("young_modulus", "Young-Modulus")
        .replace("\n", "\r\n")
    )
    Path("t.toml").write_bytes(toml.encode(encoding))
    assert read_truss("t").definition == read_truss("t.toml").definition == clean


def test_groups_are_ordered_by_number_and_then_by_appearance():
    bars = [["left", "top", group] for group in ("web", 10, 2.0, "2", "chord", 2.5)] + [
        ["right", "top"]
    ]
    assert build_truss(two_bar(bars=bars)).group_names == (
        "2",
        "2.5",
        "10",
        "web",
        "chord",
        "bar 7",
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bars": [["left", "top"], ["right", "tip"]]}, "bars, entry 2: unknown node tip"),
        ({"nodes": [[1, 0, 0], ["1", 8, 0]]}, "nodes, entry 2: node 1 is repeated"),
        ({"nodes": [[1, 0, 0], [2, 8, 0, 1]]}, "nodes, entry 2: node 2 needs 2 coordinates"),
        ({"nodes": [[1, 0, 0], [2, 8]]}, "nodes, entry 2: should be [id, x, y]"),
        (
            {"nodes": [[1, 0, 0], [2, 8, float("nan")]]},
            "nodes, entry 2, value 3: should be a finite",
        ),
        (
            {"bars": [["left", "top"], ["top", "top"]]},
            "bars, entry 2: the bar between nodes top and top has zero",
        ),
        ({"densty": 1}, "unknown key 'densty'. Did you mean 'density'?"),
        ({"density": 0}, "density: should be greater than 0"),
        ({"density": True}, "density: should be a number"),
        ({"young_modulus": float("inf")}, "young_modulus: should be a finite"),
        ({"young_modulus": 1e-320}, "too large or too small"),
        ({"allowable_stress": None}, "give allowable_stress"),
        ({"area_bounds": [2, 1]}, "area_bounds must be"),
        ({"area_catalog": [1, -1]}, "area_catalog, entry 2: should be greater"),
        ({"reference_points": [[1]]}, "reference_points, entry 1: needs 2 values, not 1"),
        ({"roi": {"ideal": [2, 2], "nadir": [1, 3]}}, "roi: ideal must be below nadir"),
        ({"supports": [["left", "xz"]]}, "supports, entry 1: the fixed axes 'xz'"),
        ({"load_cases": []}, "no load"),
        ({"load_cases": [{"loads": [["left", 1, 1]]}]}, "no load acts in a direction that is free"),
        (
            {"load_cases": [{"loads": [["top", 1, 1, 1]]}]},
            "loads, entry 1: a load on a 2-D truss has no fz",
        ),
        ({"supports": [["left", "xy"], ["right", "y"]]}, "mechanism: node right can move in x"),
        (
            {"nodes": [["left", 0, 0], ["right", 8, 0], ["top", 4, 0]]},
            "mechanism: node top can move in y",
        ),
        ({"nodes": [*two_bar()["nodes"], ["stray", 9, 9]]}, "mechanism: node stray"),
        ({"bars": [[1, 2]] * 200_001}, "bars: 200,001 entries; the limit is 200,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistakes_are_named_with_file_and_place(changes, message):
    with pytest.raises(InputError) as error:
        read_truss(written(two_bar(**changes)))
    assert str(error.value).startswith("t.json")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("bars", "E,F", "E,Q", "bars.csv, line 5: unknown node Q"),
        ("bars", "group", "grup", "bars.csv, line 1: unknown column 'grup'. Did you mean 'group'?"),
        ("nodes", "B,4", "B,four", "nodes.csv, line 3, x: 'four' is not a number"),
        ("nodes", "B,4", "B,", "nodes.csv, line 3, x: a number is missing"),
        ("loads", "vehicle,B", "vehicle,Z", "loads.csv, line 4: unknown node Z"),
        ("settings", "7850", "-7850", "settings.csv, line 3, density: should be greater than 0"),
        ("settings", "7850", "7,85", "settings.csv, line 3, density: takes one value"),
        ("settings", "density", "densty", "settings.csv, line 3: unknown setting 'densty'"),
        ("settings", "key,value\nyoung_modulus", "yung_modulus", "'young_modulus' is missing"),
    ],
)
def test_mistakes_in_tables_name_the_line(cli, table, old, new, message):
    cli("template", "footbridge", "-o", "t")
    edit(f"t/{table}.csv", old, new)
    assert message in cli.refuses("evaluate", "t", "--areas", "1")


def test_a_mistake_in_a_workbook_names_the_sheet_and_row(cli):
    cli("template", "footbridge", "-o", "t.xlsx")
    book = openpyxl.load_workbook("t.xlsx")
    book["supports"]["A3"] = "Q"
    book.save("t.xlsx")
    assert "t.xlsx, sheet 'supports', row 3: unknown node Q" in cli.refuses("run", "-p", "t.xlsx")


def test_warnings(cli):
    bars = [*two_bar()["bars"], ["top", "left"]]
    warnings = cli(
        "evaluate", written(two_bar(bars=bars, allowable_stress=1)), "--areas", "1,1,1"
    ).err
    assert "bars, entry 3: the bar between nodes top and left is listed twice" in warnings
    assert "even with the largest areas, bar 2 is at 2.5 times its stress limit" in warnings


@pytest.mark.parametrize("seed", range(25))
def test_mechanisms_agree_with_the_rank_of_the_equilibrium_matrix(seed):
    rng = np.random.default_rng(seed)
    document = dict(random_truss(rng, 2 + seed % 2).definition)
    document["bars"] = [bar for bar in document["bars"] if rng.random() > 0.15]
    truss = build_truss(document)
    equilibrium = np.zeros((len(truss.bars), *truss.fixed.shape))
    for row, ends, span in zip(equilibrium, truss.bars, truss.spans, strict=True):
        row[ends] = -span, span
    is_rigid = np.linalg.matrix_rank(equilibrium[:, ~truss.fixed]) == (~truss.fixed).sum()
    assert (find_mechanism(truss) is None) == is_rigid


def test_a_slender_mast_is_no_mechanism():
    assert find_mechanism(build_truss(lattice((2, 2000)))) is None


def test_a_factor_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(ordering, "MAX_FACTOR_ENTRIES", 500)
    with pytest.raises(InputError, match=r"t\.json: the truss is too densely connected"):
        read_truss(written(lattice((5, 5, 5))))


def test_extreme_units_change_nothing_but_the_scale():
    tiny = two_bar(
        young_modulus=2e11, nodes=[["left", 0, 0], ["right", 8e-6, 0], ["top", 4e-6, 3e-6]]
    )
    truss = read_truss(written(tiny))
    assert_allclose(
        Solver(truss).analyse([1e-9, 2e-9]).stresses[0], dense_analysis(truss, [1e-9, 2e-9])[2]
    )


def test_columns_of_remarks_are_ignored(cli):
    cli("template", "footbridge", "-o", "t")
    clean = read_truss("t").definition
    for path in Path("t").iterdir():
        rows = [line.split(",") for line in path.read_text().splitlines()]
        remarks = ["Remarks", *["checked"] * (len(rows) - 1)]
        lines = (
            ",".join([*row, *[""] * (14 - len(row)), r])
            for row, r in zip(rows, remarks, strict=True)
        )
        path.write_text("\n".join(lines))
    assert read_truss("t").definition == clean
