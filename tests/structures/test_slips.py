"""Trusses that are read without an error, but are not what was meant; and ordinary ones."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structures import InputError, Solver, read_truss
from structures.benchmarks import DATA
from structures.specification.whole import specify
from structures.stability import checked_object
from tests.support.commands import ROOT
from tests.support.trusses import MATERIAL, lattice, two_bar

CASES = ROOT / "tests/data/cases"
WITHOUT_UNITS = {"nodes": {" [m]": ""}, "settings": {"length_unit,mm": "", "force_unit,N": ""}}


def read(document):
    Path("truss.json").write_text(json.dumps(document))
    return read_truss("truss.json")


def case(name):
    return json.loads((CASES / name).read_text())


def tables(**replacements):
    """The tables of unit_headings, with pieces of text replaced."""
    shutil.copytree(CASES / "unit_headings", "tables")
    for table, changes in replacements.items():
        text = (path := Path(f"tables/{table}.csv")).read_text()
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        path.write_text(text, "utf-8")
    return "tables"


def girder(panels, top, bottom=lambda _: 0):
    """Panels of 2 between chords whose heights, by part of the span, are typed to 3 decimals."""
    nodes = [
        [f"{chord}{k}", 2 * k, round(height(k / panels), 3)]
        for chord, height in (("b", bottom), ("t", top))
        for k in range(panels + 1)
    ]
    bars = [[f"b{k}", f"t{k}", 1] for k in range(panels + 1)]
    bars += [[f"{a}{k}", f"{b}{k + 1}", 1] for k in range(panels) for a, b in ("bb", "tt", "bt")]
    return {
        **MATERIAL,
        "nodes": nodes,
        "bars": bars,
        "supports": [["b0", "xy"], [f"b{panels}", "y"]],
        "load_cases": [{"loads": [["b1", 0, -0.01]]}],
    }


def test_evaluate_names_the_node_that_is_nearly_free(cli):
    said = cli("evaluate", CASES / "near_mechanism.json", "--areas", ",".join(["1e-3"] * 7)).err
    assert "nearly a mechanism: node 4 can move in y" in said


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("place", [(1, 0.33), (1, 0.33333), (2, 0.667), (0.1, 0.033)])
def test_a_near_mechanism_is_found_in_any_units_and_at_any_rounding(place, scale, caplog):
    document = case("near_mechanism.json")
    document["nodes"][-1][1:] = place
    read(document | {"nodes": [[n, x * scale, y * scale] for n, x, y in document["nodes"]]})
    assert "nearly a mechanism: node 4 " in caplog.text


def test_a_node_whose_bars_lie_nearly_in_a_plane_is_named(caplog):
    nodes = [[1, 0, 0, 0], [2, 3, 0, 1], [3, 0, 3, 0], [4, 1, 1, 0.333]]
    held = {"supports": [[n, "xyz"] for n in (1, 2, 3)], "bars": [[n, 4] for n in (1, 2, 3)]}
    read({**MATERIAL, **held, "nodes": nodes, "load_cases": [{"loads": [[4, 0, 0, -1]]}]})
    assert "nearly a mechanism: node 4 can move in z" in caplog.text


def test_a_rigid_part_on_nearly_parallel_links_is_a_near_mechanism(caplog):
    nodes = [["A", 0, 0], ["B", 4, 0], ["C", 2, 2], [1, -1, -3], [2, 3, -3], [3, 1.667, 1]]
    bars = [["A", "B"], ["B", "C"], ["C", "A"], [1, "A"], [2, "B"], [3, "C"]]
    held = {"supports": [[n, "xy"] for n in (1, 2, 3)], "bars": bars, "nodes": nodes}
    read({**MATERIAL, **held, "load_cases": [{"loads": [["C", 1, 0]]}]})
    assert "nearly a mechanism" in caplog.text


LIGHT = [{"loads": [["top", 0, -0.01]]}]
ORDINARY = {
    "shallow roof": girder(12, lambda part: 0.05 + 0.48 * min(part, 1 - part)),
    "cambered chord": girder(10, lambda _: 1, lambda part: 0.08 * part * (1 - part)),
    "slender girder": girder(300, lambda _: 0.5),
    "arch of 1 in 100": two_bar(
        nodes=[["left", 0, 0], ["right", 8, 0], ["top", 4, 0.04]], load_cases=LIGHT
    ),
    "tower": lattice((2, 2, 40)),
    "plate": lattice((8, 8, 2)),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_truss_gets_no_warning(name, caplog):
    read(ORDINARY[name])
    assert not caplog.text


@pytest.mark.parametrize(
    "path",
    sorted([*DATA.glob("trusses/*"), *DATA.glob("*.toml"), *ROOT.glob("examples/*.toml")]),
    ids=lambda path: path.name,
)
def test_a_shipped_truss_gets_no_warning_and_its_extreme_designs_are_solved(path, caplog):
    truss = read_truss(path)
    ends = truss.area_range(discrete=False)
    areas = np.random.default_rng(0).choice(ends, (64, len(specify(truss).sized)))
    assert np.isfinite(Solver(truss).analyse(areas).stresses).all()
    assert not caplog.text


def test_evaluate_names_both_units_that_disagree(cli):
    said = cli.refuses("evaluate", CASES / "unit_headings", "--areas", "500,500,500")
    assert "length_unit 'mm'" in said
    assert "'x [m]'" in said


IN_MM = {"[m]": "[mm]", "4,0": "4000,0", "2,1.5": "2000,1500"}
IN_N = {"[kN]": "[N]", "-50": "-50000"}


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"loads": {}}, ["force_unit 'N'", "'fx [kN]'"]),
        ({"nodes": {"x [m]": "x (mm)", "y [m]": "y (in Metres)"}}, ["'y (in Metres)'"]),
        ({"settings": {"young_modulus": "young_modulus [GPa]"}}, ["[GPa]", "force_unit 'N'"]),
        ({"settings": {"density": "density (kg/m³)"}}, ["kg/m³", "'mm'"]),
        ({"settings": {"area_bounds": "area_bounds [cm^2]"}}, ["[cm^2]", "'mm'"]),
    ],
)
def test_any_units_that_disagree_are_refused(changes, named):
    with pytest.raises(InputError, match="the units disagree") as error:
        read_truss(tables(**{"nodes": IN_MM, "loads": IN_N, **changes}))
    assert all(text in str(error.value) for text in named)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"young_modulus": "young_modulus [N/mm²]", "allowable_stress": "allowable_stress (MPa)"},
        {"density": "density [kg/mm3]", "area_bounds": "area_bounds (sq mm)"},
        {"length_unit,mm": "length_unit,Millimetres", "force_unit,N": "force_unit,newtons"},
        {"density": "density (steel)", "area_bounds": "area_bounds (min max)"},
    ],
)
def test_units_that_agree_or_are_unknown_are_accepted(settings):
    truss = read_truss(tables(nodes=IN_MM, loads=IN_N, settings=settings))
    assert_allclose(Solver(truss).analyse([500] * 3).weight, 35.325)


def test_groups_that_differ_in_case_stay_two_with_a_warning(cli):
    result = cli("evaluate", CASES / "group-case.toml", "--areas", "1e-3,1e-3,1e-3")
    assert "'rafter' and 'Rafter' look alike, but are two groups" in result.err


@pytest.mark.parametrize(
    ("first", "second", "are_alike"),
    [
        ("top chord", "top_chord", True),
        ("top chord", "Top-chord", True),
        ("top chord", "top\u00a0chord", True),
        ("tie", "ti\u200be", True),
        ("A1", "\u04101", True),
        ("rafter", "rafter.", True),
        ("tie", "\uff54\uff49\uff45", True),
        ("A1", "A2", False),
        ("1 12", "11 2", False),
        ("x-1", "x1", False),
    ],
)
def test_lookalike_groups_and_load_cases(first, second, are_alike, caplog):
    cases = [{"name": name, "loads": [["top", 0, -1]]} for name in (first, second)]
    read(two_bar(bars=[["left", "top", first], ["right", "top", second]], load_cases=cases))
    assert ("are two groups" in caplog.text) == ("two load cases" in caplog.text) == are_alike


def test_an_unknown_node_is_shown_beside_its_lookalike():
    with pytest.raises(InputError, match=r"unknown node Top \('Top' is not 'top'\)"):
        read(two_bar(bars=[["left", "top"], ["right", "Top"]]))


def test_a_planar_truss_in_3d_gets_two_remedies_that_work(cli):
    said = cli.refuses("evaluate", CASES / "planar_in_3d.json", "--areas", "1,1,1")
    assert "It is planar" in said
    assert "Give every node a support in z. Or write it in 2-D" in said
    document = case("planar_in_3d.json")
    held = read(document | {"supports": [*document["supports"], [3, "z"]]})
    document["nodes"] = [node[:3] for node in document["nodes"]]
    document["load_cases"][0]["loads"][0].pop()
    flat = read(document | {"supports": [[1, "xy"], [2, "y"]]})
    for truss in (held, flat):
        assert_allclose(Solver(truss).analyse([1] * 3).stresses, [[[500, *[-500 * 2**0.5] * 2]]])


@pytest.mark.parametrize(
    ("place", "load", "advice"),
    [
        (lambda x, y: (x, 5, y), (0, 0, -1), "plane y = 5. Give every node a support in y"),
        (lambda x, y: (0.6 * x, 0.8 * x, y), (0, 0, -1), r"x along \(0.6, 0.8, 0\)"),
        (lambda x, y: (x, y, 0), (0, 0, -1), "cannot carry the loads that act across"),
    ],
)
def test_the_advice_fits_the_plane_and_the_loads(place, load, advice):
    document = case("planar_in_3d.json")
    document["nodes"] = [[node, *place(x, y)] for node, x, y, _ in document["nodes"]]
    with pytest.raises(InputError, match=advice):
        read(document | {"load_cases": [{"loads": [[3, *load]]}]})


def test_another_mechanism_in_3d_is_not_called_planar():
    with pytest.raises(InputError, match="Add a bar or a support"):
        read(lattice((2, 2, 2)) | {"supports": [[0, "xyz"]]})


def with_unnamed_column(cells):
    rows = "\n".join(f"{cell},3,0,-50" for cell in cells)
    return tables(loads={"node,": ",node,", "3,0,-50": rows}, **WITHOUT_UNITS)


@pytest.mark.parametrize("cells", [["snow", "wind"], ["snow", ""], [1, 1, 2], [1, "", 2]])
def test_load_cases_without_a_heading_are_not_merged(cells):
    with pytest.raises(InputError, match=r"loads.csv, line 1: column 1 .* no heading.*'case'"):
        read_truss(with_unnamed_column(cells))


@pytest.mark.parametrize(
    ("cells", "warns"), [([0, 1, 2], False), (["", ""], False), ([1, 2], True)]
)
def test_an_index_is_skipped_with_a_warning_if_it_could_be_the_cases(cells, warns, caplog):
    assert read_truss(with_unnamed_column(cells)).loads.sum() == -50 * len(cells)
    assert ("no heading" in caplog.text) == warns


def test_a_stress_limit_that_both_others_override_is_warned_of(caplog):
    warning = "allowable_stress: this limit is ignored"
    read(two_bar(allowable_tension=40))
    edited = read(two_bar(allowable_stress=None, allowable_tension=40, allowable_compression=30))
    assert not caplog.text
    truss = read(two_bar(allowable_tension=40, allowable_compression=30))
    assert (truss.allowable_tension, truss.allowable_compression) == (40, 30)
    assert caplog.text.count(warning) == 1
    edited.definition["allowable_stress"] = 20
    assert checked_object(edited).allowable_tension == 40
    assert caplog.text.count(warning) == 2
    Solver(edited)
    assert caplog.text.count(warning) == 3


def test_unnamed_labels_beside_the_cases_get_a_warning(caplog):
    folder = tables(loads={"node,": ",case,node,", "3,0,-50": "roof,snow,3,0,-50"}, **WITHOUT_UNITS)
    assert len(read_truss(folder).loads) == 1
    assert "column 1 has values but no heading" in caplog.text
