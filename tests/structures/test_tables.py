import re

import openpyxl
import pytest

from structures import InputError, read_truss
from tests.support.commands import ROOT
from tests.support.truss_tables import BOUNDS, PLAIN, SETTINGS, TUBES, UNITS, read

CASES = ROOT / "tests/data/cases"


def nodes_with(headings, *cells):
    rows = PLAIN["nodes"].splitlines()
    return "\n".join(map(",".join, zip(rows, (headings, *cells), strict=True)))


@pytest.mark.parametrize(
    ("case", "groups"), [("bar_ids", 2), ("support_flags", 3), ("node_flags", 3)]
)
def test_tables_as_engineers_keep_them(cli, case, groups):
    (result,) = cli.json("evaluate", CASES / case, "--areas", ",".join(["500"] * groups))
    assert result["weight"] == pytest.approx(7.85e-6 * 500 * (4000 + 2 * 2500))
    assert read_truss(CASES / case).definition["supports"] == [[1, "xy"], [2, "y"]]


@pytest.mark.parametrize(
    "tables",
    [
        {"supports": "node,rx,ry\n1,1,1\n2,0,1\n3,0,0"},
        {"supports": "Node,Fix X,Fix Y\n1,TRUE,TRUE\n2,FALSE,TRUE"},
        {"supports": "node,x,y\n1,x,X\n2,,x"},
        {"supports": "node;ux;uy;uz\n1;yes;yes;yes\n2;no;1,0;yes\n3;no;no;yes"},
        {"supports": "node,ux,uy,rx,rz\n1,1,1,0,0\n2,0,1,1,0"},
        {"supports": None, "nodes": nodes_with("support", "xy", "y", "")},
        {"supports": None, "nodes": nodes_with("tx,ty", "fixed,fixed", "free,fixed", "free,free")},
        {"nodes": nodes_with("ux,uy", "1,1", "0,1", "0,0")},
        {"bars": "No.,from,to,section,length\n1,1,2,tie,4\n2,1,3,Rafter,2\n3,2,3,Rafter,2"},
    ],
)
def test_other_layouts_give_the_same_truss(tables):
    assert read(**tables) == read()


def test_bar_ids_are_kept():
    definition = read_truss(CASES / "bar_ids").definition
    assert definition["bar_ids"] == [101, 102, 103]
    assert [bar[2] for bar in definition["bars"]] == ["CHS48", "CHS60", "CHS60"]


COMBINED = [
    {"name": "ULS", "factors": {"Dead": 1.35, "live load": 1.5}, "use": "strength"},
    {"name": "SLS", "factors": {"Dead": 1}},
]


@pytest.mark.parametrize(
    ("tables", "key", "value"),
    [
        (
            {"combinations": "name,case,factor,use\nULS,Dead,1.35,ULS\n,live load,1.5\nSLS,Dead,1"},
            "combinations",
            COMBINED,
        ),
        (
            {"Load combination": "Combination;DEAD;Live load;Use\nULS;1,35;1,5;strength\nSLS;1;0"},
            "combinations",
            COMBINED,
        ),
        ({"mass": "node,mass [kg]\n3,20"}, "masses", [[3, 20]]),
        ({"nodes": nodes_with("mass", "0", "", "20"), "loads": None}, "masses", [[3, 20]]),
        (
            {"nodes": nodes_with("fx,fy", "0,0", ",", ",-5"), "loads": None},
            "load_cases",
            [{"name": "case 1", "loads": [[3, 0, -5]]}],
        ),
        (
            {"cases": "case,gy\nown,-1", "loads": None},
            "load_cases",
            [{"name": "own", "self_weight": [0, -1], "loads": []}],
        ),
        (
            {"settings": PLAIN["settings"] + "self_weight,0,-1", "loads": "node,fx,fy\n3,1,0"},
            "load_cases",
            [{"name": "case 1", "self_weight": [0, -1], "loads": [[3, 1, 0]]}],
        ),
        (
            {"settings": SETTINGS + UNITS, "sections": TUBES},
            "sections",
            [["T 1", 400, 10], ["T 2", 900, 20]],
        ),
        (
            {
                "settings": SETTINGS + "sections,own.csv,CHS 48.3x4",
                "nodes": PLAIN["nodes"].replace("x,y", "x [mm],y [mm]"),
                "own": TUBES,
            },
            "sections",
            [["T 1", 400, 10], ["T 2", 900, 20], ["CHS 48.3x4", 556.69, 15.726]],
        ),
        (
            {"sections": TUBES, "groups": 'group,sections,E [MPa]\ntie,"T 1, T 2",7e4\nRafter,T 2'},
            "groups",
            {
                "tie": {"young_modulus": 7e4, "sections": ["T 1", "T 2"]},
                "Rafter": {"sections": ["T 2"]},
            },
        ),
        ({"groups": "group,min_area\ntie,300"}, "groups", {"tie": {"area_bounds": [300, 5000]}}),
        (
            {
                "settings": PLAIN["settings"] + "displacement_limit [mm],20",
                "displacement_limits": "nodes,axis,limit\n2 3,x,5",
            },
            "displacement_limit",
            [{"value": 20}, {"value": 5, "axes": "x", "nodes": [2, 3]}],
        ),
        ({"frequency_limits": "mode,min [Hz]\n1,4"}, "frequency_limits", [{"mode": 1, "min": 4}]),
        (
            {"shape_variables": "name,min,max,node,axis,factor\nh,1,9,3,y\n,,,3,x,2"},
            "shape_variables",
            [{"name": "h", "bounds": [1, 9], "sets": [[3, "y", 1], [3, "x", 2]]}],
        ),
    ],
)
def test_the_design_keys_as_tables(tables, key, value, caplog):
    assert read(**tables)[key] == value
    assert not caplog.text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"supports": "node,ux,uy\n1,1,1\n2,0,2"}, "supports.csv, line 3, uy: '2' is not a flag"),
        ({"supports": "node,ux,uy\n1,0,0\n2,,0"}, "line 2: no flag is set"),
        ({"supports": "node,ux,fix_x\n1,1,1"}, "two columns mean 'ux'"),
        ({"supports": None}, "has no table 'supports'"),
        ({"loads": None}, "has no table 'loads'"),
        ({"nodes": nodes_with("ux,uy", "1,1", "1,1", "0,0")}, "disagree about node 2"),
        ({"nodes": nodes_with("mass", "", "", "1"), "masses": "node,mass\n3,1"}, "not in both"),
        ({"combinatons": "name,Dead\nULS,1"}, "combinatons.csv: unknown table. Did you mean 'comb"),
        ({"loads": None, "lods": PLAIN["loads"], "masses": "node,mass\n3,1"}, "mean 'loads'"),
        ({"combinations": "name,Dead,live\nULS,1,1"}, "line 1: unknown load case 'live'"),
        ({"combinations": "name,case,factor\nU,Dead,1\nU,wind,1"}, "line 3: unknown load case"),
        ({"combinations": "name,case,factor\nU,Dead,1\nU,Dead,2"}, "line 3: 'U' has the load"),
        ({"combinations": "name,Dead,use\nU,1,strenght"}, "line 2: unknown use 'strenght'"),
        ({"cases": "case,gy\ndead,-1"}, "line 2: unknown load case 'dead'. Did you mean 'Dead'"),
        ({"cases": "case,self_weight\nDead,1"}, "line 2: should be a multiple of g for each"),
        ({"settings": PLAIN["settings"] + "self_weight,0,-1"}, "line 8, self_weight: say which"),
        ({"settings": "displacment_limit,5\n" + BOUNDS}, "line 1: unknown setting"),
        ({"settings": BOUNDS + "buckling,eulr"}, "line 5, buckling: unknown rule 'eulr'"),
        ({"groups": "group,density\nrafter,1"}, "groups.csv, line 2: unknown group 'rafter'"),
        ({"groups": "group,density\ntie,-1"}, "groups.csv, line 2, density: should be greater"),
        ({"groups": "group,E,densty\ntie,1,1"}, "line 1: unknown column 'densty'"),
        ({"groups": "group,E [GPa]\ntie,70"}, "the units disagree"),
        ({"groups": "group,sections\ntie,T 3", "sections": TUBES}, "line 2: unknown section"),
        ({"groups": "who,what\na,b", "masses": "node,mass\n3,1"}, "groups.csv: found no header"),
        ({"masses": "node,mass [t]\n3,1"}, "the units disagree"),
        ({"masses": "node,mass\n3,1\n9,1"}, "masses.csv, line 3: unknown node '9'"),
        ({"frequency_limits": "mode,min [rad/s]\n1,4"}, "must be in Hz"),
        ({"displacement_limits": "node,value\n9,4"}, "limits.csv, line 2: unknown node '9'"),
        ({"shape_variables": "name,min,max,node,axis\nh,1,9,3,y\nh,2,9,3,x"}, "line 3: 'h' alr"),
    ],
)
def test_mistakes_name_the_place_and_the_cause(tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"Sections": "chapter,page\nIntro,1"}, "Sections.csv is not used"),
        ({"sections": TUBES}, "is not used, since the settings give area_bounds"),
        ({"Groups": "group,description\ntie,below"}, "Groups.csv: found no header"),
        ({"groups": "group,area,stress\ntie,100,3"}, "unknown column 'stress'"),
        ({"groups": "group,area\ntie,100\nRafter,200"}, "would leave no group to size"),
        ({"combinations": "name,formula\nULS,1.35 G"}, "combinations.csv: found no header"),
        ({"masses": "\0\1\2 binary"}, "The table is not used"),
        ({"loads old": PLAIN["loads"]}, "loads old.csv is not used"),
        ({"load": PLAIN["loads"]}, "load.csv is not used"),
        ({"ULS combinations 2": "name,Dead\nULS,1"}, "as the table 'combinations'?"),
        ({"limits": "mode,min\n1,4"}, "limits.csv is not used"),
        ({"settings": "Section,A-A\nkey,value\n" + PLAIN["settings"]}, "taken as a title"),
        ({"buckling": "rule,euler"}, "'buckling' belongs in the settings"),
        (
            {"bars": "id,start,end,group\n1,1,2,tie\n1,1,3,Rafter\n2,2,3,Rafter"},
            "line 3: the bar id",
        ),
        ({"bars": "id,bar,start,end,group\n,a,1,2,tie\n5,b,1,3,Rafter\n6,c,2,3,Rafter"}, "no id"),
    ],
)
def test_remarks_beside_a_truss_of_the_paper_change_nothing(tables, warning, caplog):
    assert read(**tables) == read()
    assert warning in caplog.text


def test_a_section_in_the_bars_is_not_taken_for_a_fixed_one(caplog):
    bars = "start,end,section\n1,2,T 1\n1,3,T 2\n2,3,T 2"
    assert "groups" not in read(settings=SETTINGS + UNITS, bars=bars, sections=TUBES)
    assert "bars.csv, line 2: 'T 1' names a group, which may be given any section" in caplog.text


def test_a_workbook_may_name_its_sheet_of_sections(caplog):
    book = openpyxl.Workbook()
    sheets = {"settings": BOUNDS + UNITS + "sections,My tubes", "My tubes": TUBES, "Cases": "to do"}
    for name, text in (PLAIN | sheets).items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("t.xlsx")
    with pytest.raises(InputError, match=r"sheet 'Cases': found no header.* rename it"):
        read_truss("t.xlsx")
    book["Cases"].title = "Plans"
    book.save("t.xlsx")
    assert read_truss("t.xlsx").definition["sections"] == [["T 1", 400, 10], ["T 2", 900, 20]]
    assert not caplog.text


def test_tables_of_results_are_no_slips(caplog):
    assert read(reactions="node,fx,fy\n1,0,1", displacements="node,max\n3,1") == read()
    assert not caplog.text


def test_a_workbook_in_a_folder_is_not_passed_over():
    read(loads=None, masses="node,mass\n3,1")
    openpyxl.Workbook().save("t/loads.xlsx")
    with pytest.raises(InputError, match=r"loads\.xlsx: a folder's tables are read only as CSV"):
        read_truss("t")


def test_a_case_that_no_combination_has_is_reported(caplog):
    read(combinations="name,Dead,live load\nULS,1.35,0")
    assert "loads.csv, line 3: the load case 'live load' is in no combination" in caplog.text


def test_a_group_finds_its_section_however_it_is_spaced():
    groups = read(sections=TUBES, groups="group,sections\ntie,T\u00a01; T2")["groups"]
    assert groups == {"tie": {"sections": ["T 1", "T 2"]}}
