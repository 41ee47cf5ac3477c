import json
import math
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from structures import InputError, read_truss
from structures.hollow_sections import FAMILIES, hollow_sections
from tests.support.commands import ROOT
from tests.support.trusses import two_bar

SHIPPED = {section.name: section for family in FAMILIES for section in hollow_sections(family)}


def read(sections, table=None, length="mm", **keys):
    if table:
        Path("s.csv").write_text(table, "utf-8")
    nodes = [["left", 0, 0], ["right", 8000, 0], ["top", 4000, 3000]]
    document = two_bar(nodes=nodes, sections=sections, units={"length": length}, **keys)
    del document["area_bounds"]
    Path("t.json").write_text(json.dumps(document))
    return read_truss("t.json").definition


def test_the_tubes_are_those_of_the_roof():
    for name, *values in json.loads((ROOT / "tests/data/roof.json").read_text())["sections"]:
        assert list(SHIPPED[name][1:]) == values


def test_the_tube_of_the_worked_example():
    _, area, radius = SHIPPED["CHS 244.5x10"]
    assert (area, area * radius**2) == pytest.approx((7370, 5073e4), rel=5e-4)


@pytest.mark.parametrize("family", ["SHS", "RHS"])
def test_boxes_agree_with_a_polygon_of_their_outline(family):
    def outline(width, depth, radius):
        angles = np.linspace(0, np.pi / 2, 500)
        x = np.r_[0, width / 2, width / 2 - radius + radius * np.cos(angles), 0]
        y = np.r_[0, 0, depth / 2 - radius + radius * np.sin(angles), depth / 2]
        cross = x[:-1] * y[1:] - x[1:] * y[:-1]
        moments = [cross @ (v[:-1] ** 2 + v[:-1] * v[1:] + v[1:] ** 2) / 3 for v in (x, y)]
        return np.array([2 * cross.sum(), *moments])

    for name, area, radius in hollow_sections(family):
        h, b, t = map(float, name.split()[1].split("x"))
        due, *moments = outline(h, b, 1.5 * t) - outline(h - 2 * t, b - 2 * t, t)
        assert (area, radius) == pytest.approx((due, math.sqrt(min(moments) / due)), rel=6e-5)


@pytest.mark.parametrize(("length", "mm"), [("mm", 1), ("m", 1000), ("in", 25.4)])
def test_shipped_tables_come_in_the_unit_of_the_truss(length, mm):
    rows = read(["chs", "SHS 100x100x5.0"], length=length)["sections"]
    assert [row[0] for row in rows] == [s.name for s in hollow_sections("CHS")] + ["SHS 100x100x5"]
    found = {name: values for name, *values in rows}["CHS 114.3x5"]
    assert found == pytest.approx([1716.9 / mm**2, 38.684 / mm], rel=1e-11)


def test_a_file_beside_the_truss_wins_over_a_shipped_table(monkeypatch):
    Path("CHS").write_text("name,area,r\nmine,400,12")
    read("CHS")
    path = Path("t.json").resolve()
    monkeypatch.chdir("..")
    assert read_truss(path).definition["sections"] == [["mine", 400, 12]]


def test_a_group_may_choose_a_whole_table():
    bars = [["left", "top", "a"], ["right", "top", "b"]]
    groups = read(["CHS", "SHS"], bars=bars, groups={"a": {"sections": "SHS"}})["groups"]
    assert groups["a"]["sections"] == [section.name for section in hollow_sections("SHS")]


@pytest.mark.parametrize(
    "table",
    [
        "name,area,radius_of_gyration\nP,2500,20",
        "Section,A,r\nP,2500,20",
        "name,area,i\nP,2500,20",
        "Name,A,I\nP,2500,1e6",
        "NAME,AREA,IY,IZ\nP,2500,9e6,1e6",
        "Designation,Area,ry,rz\nP,2500,60,20",
        "name,area,r (min)\nP,2500,20",
        "name,area,Second moment of area y-y,Second moment of area z-z\nP,2500,9e6,1e6",
        "Profile;A [cm²];iy [cm];iz [cm];G [kg/m];Wpl [cm3]\nP;25,0;6,0;2,0;19,6;n/a",
        "name,A (cm2),I (cm⁴)\nP,25,100",
        "name,A [cm2],I [cm]\nP,25,2",
        "name,area_cm2,rmin_m\nP,25,0.02",
        "name,A cm2,Iy in cm^4,Iz/cm4\nP,25,900,100",
        "name,A [10³ mm²],Ix x10^6 [mm4],Iy [10^6 mm4]\nP,2.5,9,1",
        "Catalogue\n\nSection,mass,A,Iy,Iz\n,kg/m,cm2,cm4,cm4\nP,19.6,25,900,100",
        # Here r is the root radius, and It the torsion constant.
        "name,h,b,tw,tf,r,A [cm2],Iy [cm4],iy [cm],Iz [cm4],iz [cm],It\nP,,,,,9,25,900,6,99,2,1",
        "name,A,Iy,Iz,iy\nP,2500,9e6,1e6,60",
        "name,A,iy,iz,iu,iv\nP,2500,30,30,38,20",
        "Type,AISC_Manual_Label,W,A,d,t,Ix,rx,Iy,ry,rz\nW,P,1,2500,9,-,9e6,60,1e6,20,-",
        "name,A,Iy,Iz,I\u03b7,I\u03b6\nP,2500,2e6,2e6,3e6,1e6",
        "name,A,iy,iz,i\u03be,i (\u03b7)\nP,2500,30,30,38,20",
        "name,A,iy,iz,i_eta,i_zeta\nP,2500,30,30,38,20",
        "name,A [cm2],ix [cm],iy [cm],iv (min) [cm]\nP,25,3,3,2",
        "name,A,ix,iy,i min (v-v)\nP,2500,30,30,20",
        "name,A,ix,iy,ix0,iy0\nP,2500,30,30,38,20",
        "name,A,iy=iz,iv = imin\nP,2500,30,20",
        "name,A,Iy=Iz\nP,2500,1e6",
        "name,A,iy,iz,It,Iw,Iyz,J,r1,r2,rts,Item,Root radius,r33\n"
        "P,2500,60,20,9e4,9e4,-9e4,9e4,9,5,9,7,9,60",
        "name,A,r,Rd [kN],Iw [cm6],Re [N/mm2]\nP,2500,20,9,9e4,9",
        "name,A,r\nHEA,,\nAngles to EN 10056-1\nP,2500,20\nSource: the mill,-,-",
        "Type,name,A,r\nTubes,,,\n,P,2500,20",
    ],
)
def test_catalogues_as_they_are_headed(table, caplog):
    assert read("s.csv", table)["sections"] == [["P", 2500, 20]]
    assert "sections" not in caplog.text
    assert "s.csv" not in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        [{"name": "P", "area": 2500, "second_moment": 1e6}],
        [{"Name": "P", "A [cm2]": 25, "Iy [cm4]": 900, "iz [cm]": 2, "iy [cm]": 6}],
        [["name", "A [cm2]", "I [cm4]"], ["P", 25, 100]],
    ],
)
def test_rows_with_keys_or_headings(rows):
    assert read(rows)["sections"] == [["P", 2500, 20]]


def test_a_tube_from_its_dimensions():
    area, moment = math.pi / 4 * (100**2 - 90**2), math.pi / 64 * (100**4 - 90**4)
    due = ["CHS 100x5", pytest.approx(area), pytest.approx(math.sqrt(moment / area))]
    assert read([{"name": "CHS 100x5", "diameter": 100, "thickness": 5}])["sections"] == [due]
    assert read("s.csv", "D [cm],t [mm]\n10,5")["sections"] == [due]


def test_a_workbook_of_sections():
    book = openpyxl.Workbook()
    book.active.append(["A title"])
    sheet = book.create_sheet("Tubes")
    for row in (["Section", "A\n[cm2]", "i\n[cm]"], [100, 17.2, 3.87]):
        sheet.append(row)
    book.save("s.xlsx")
    assert read("s.xlsx")["sections"] == [[100, 1720, 38.7]]


@pytest.mark.parametrize(
    ("table", "length", "message"),
    [
        ("name,A [cm2],i [cm]\nP,25,2", "", "line 1: 'A' in cm2 must be converted"),
        ("name,A [cm2],i [cm]\nP,25,2", "cubit", "'cubit' cannot be converted"),
        ("name,A [cm2],i\nP,25,2", "mm", "'i' states no unit"),
        ("name,A [acre],r\nP,25,2", "mm", "the unit 'acre' of 'A' cannot be converted"),
        ("name,A [cm2],r [cm4]\nP,25,2", "mm", "the unit 'cm4' of 'r' cannot be converted"),
        ("name,area,i\nP,2.23,3.02", "in", "line 2, i: cannot tell"),
        ("name,A,I\nP,2500,20", "mm", "line 2, I: cannot tell"),
        ("name,A,i\nP,2500,1e6", "mm", "line 2, i: cannot tell"),
        ("name,area,second_moment\nP,2500,100", "mm", "no section of area 2500"),
        ("name,A,r\nCHS 114.3 x 5.0,17.2,3.87", "mm", "has an area of 1717 in a truss in mm"),
        ("name,A,r\nCHS 114.3x5,1720,3.87", "mm", "has a radius of gyration of 38.68"),
        ("name,A,area,r\nP,1,1,1", "mm", "two columns mean the same: 'A' and 'area'"),
        ("name,area,raduis\nP,2500,20", "mm", "Did you mean 'radius'"),
        ("name,D,t\nSHS 100x5,100,5", "mm", "not a round tube"),
        ("name,D,t,A\nP,100,5,14.9", "mm", "not a round tube"),
        ("name,D,t\nP,5,100", "mm", "more than half the diameter"),
        ("name,area,r\nP,2500,20\nQ,-1,20", "mm", "line 3, area: should be a finite number"),
        ("name,area,r\nP,2500,20\nP,2600,20", "mm", "line 3: the section 'P' is repeated"),
        ("name,area,r\nHEA 140,,\nP,2500,20", "mm", "line 2: give the area"),
        ("name,area,r\nHEA,,\nHEB,,", "mm", "no section follows"),
        ("name,area,r\nP,,20", "mm", "line 2: give the area"),
        ("name,area\nP,1\nTotal,1", "mm", "line 3: 'Total' looks like a sum"),
        ("name,weight\nP,1", "mm", "found no header with a name and an area"),
    ],
)
def test_doubtful_catalogues_are_refused(table, length, message):
    with pytest.raises(InputError, match=rf"^s\.csv.*{re.escape(message)}"):
        read("s.csv", table, length)


@pytest.mark.parametrize(
    ("sections", "length", "message"),
    [
        ("CHS", "", "sections: 'CHS', which is in mm, must be converted"),
        ("gone.csv", "mm", "sections: there is no file gone.csv"),
        (["CHS 114.4x5"], "mm", "Did you mean 'CHS 114.3x5'"),
        ([["P", -1, 2]], "mm", "sections, entry 1, value 2: should be greater"),
        ([["name", "area"], ["P"]], "mm", "sections, entry 2: needs 2 values"),
    ],
)
def test_mistakes_under_sections(sections, length, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(sections, length=length)


@pytest.mark.parametrize(
    ("table", "warning"),
    [("name,A,Iy\nP,2500,9e6", "about one axis"), ("name,A,r\nP,17.2,38.7", "is unlikely")],
)
def test_warnings(table, warning, caplog):
    read("s.csv", table)
    assert warning in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        "name,A,ry,rz,r22\nP,2500,30,30,20",
        "name,A,Iy,Iz,I_principal\nP,2500,2e6,2e6,1e6",
        "name,A [cm2],Iy [cm4],Iz [cm4],Jy0 [cm4]\nP,25,200,200,100",
        "name,A [cm2],iy [cm],iz [cm],i_weakest\nP,25,3,3,2",
        "name,A [cm2],iy [cm],iz [cm],i_d1 [cm] (diagonal)\nP,25,3,3,2",
        "name;A;iy;iz;Rayon de giration\n;cm2;cm;cm;m\nQ;25;3;3;-\nP;25;3;3;0,02\nR;25;3;3;0,01",
    ],
)
def test_an_unread_column_with_a_smaller_radius_gets_one_warning(table, caplog):
    read("s.csv", table)
    assert caplog.text.count("is not used, but may give a radius of gyration") == 1
    assert "of only 20. " in caplog.text


@pytest.mark.parametrize(
    ("name", "length", "area", "along_a_leg", "principal"),
    [
        ("L 80x80x8", "mm", 1230, 24.3, 15.6),
        ("L80\u00d78", "cm", 12.3, 2.43, 1.56),
        ("L 200x100x10", "mm", 2920, 26.8, 21.5),
        ("L4X4X1/2", "in", 3.75, 1.21, 0.776),
        ("L2-1/2X2-1/2X1/4", "in", 1.19, 0.764, 0.482),
        ("75x75x6 EA", "mm", 867, 23.0, 14.7),
        ("2x2x1/4 angle", "in", 0.944, 0.605, 0.387),
        ("Angle B", "mm", 1230, 24.3, None),
    ],
)
def test_an_angle_needs_its_weak_principal_axis(name, length, area, along_a_leg, principal, caplog):
    if principal:
        read("s.csv", f"name,A,rx,ry\n{name},{area},{2 * principal},{principal}", length)
        read([[name, area, principal]], length=length)
    pair = f"2 x {name}" if length != "in" else f"double {name}"
    read("s.csv", f"name,A,rx,ry\n{pair},{2 * area},{along_a_leg},{2 * along_a_leg}", length)
    assert "is an angle" not in caplog.text
    read("s.csv", f"name,A,rx,ry\n{name},{area},{along_a_leg},{along_a_leg}", length)
    assert f"s.csv, line 2: '{name}' is an angle" in caplog.text


def test_the_listed_sections_are_a_table_of_sections(cli):
    assert len(cli.json("sections")) == len(SHIPPED)
    listed = cli("sections", "rhs", "--format", "csv").out
    assert read("s.csv", listed, "m") == read("RHS", length="m")
    assert "Choose from: CHS, SHS, RHS" in cli.refuses("sections", "IPE")
