import re
from pathlib import Path

import openpyxl
import pytest

from structures import InputError, read_truss
from tests.support.truss_tables import BOUNDS, PLAIN, TUBES, UNITS, read

CHECKED = "gamma_m1,1.1\nbuckling,en-1993\nyield_stress,235\nbuckling_curve,a\n" + BOUNDS + UNITS
CHECKED += "radius_of_gyration,0.8,0.5\ndisplacement_limit,20.5\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("combinations", "combination,use,Dead,live load,leading\nU,ULS,1.35,1.5,live"),
        ("combinations", "Lastfälle\nLK;Dead;live load\n1;1,35;1,5\n2;1;\n3;1;1"),
        ("combinations", "name,case,factor\nU,Dead,1.35"),
        ("cases", "case,gy,type\nDead,-1,permanent"),
        ("cases", "case,use\nDead,SLS"),
        ("groups", "group,K,bars\ntie,2,1"),
        ("groups", "group,sections\ntie,T 1; T 2\nRafter,T 2"),
        ("masses", "node,mass [kg]\n3,20"),
        ("frequency_limits", "mode,min\n1,4"),
        ("displacement_limits", "node,axis,limit\n3,y,4"),
        ("shape_variables", "name,min,max,node,axis\nh,1,9,3,y"),
    ],
)
def test_a_table_under_another_name_is_never_passed_over(name, text, caplog):
    said = f"LK.csv is not used. Is it meant as the table '{name}'?"
    assert read(LK=text) == read(**{"LK unused": text})
    assert said in caplog.text
    assert len(caplog.records) == 1
    with pytest.raises(InputError, match=rf"{re.escape(said)}.* rename it '{name}'"):
        read(settings=CHECKED, LK=text)


@pytest.mark.parametrize("title", ["ULS-SLS", "Load factors", "Self weight"])
def test_a_sheet_is_told_by_its_columns(title):
    book = openpyxl.Workbook()
    for name, text in (PLAIN | {"settings": CHECKED, title: "name,Dead\nU,1.35"}).items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("t.xlsx")
    with pytest.raises(InputError, match=f"'{title}' is not used.* rename it 'combinations'"):
        read_truss("t.xlsx")


def test_spare_tables_get_a_warning(caplog):
    combinations = "name,Dead,live load\nU,1,1"
    tables = {"Wind": "case,node,fx,fy\nW,3,1,0", "SLS": combinations, "Tubes": TUBES}
    read(settings=CHECKED, combinations=combinations, **tables)
    assert re.findall(r"(\w+)\.csv is not used", caplog.text) == ["SLS", "Tubes", "Wind"]


def test_results_and_remarks_are_not_taken_for_tables(cli, caplog):
    others = {
        "a": "bar,Dead,live load\n1,1.2,0.5",
        "b": "id,Dead,live load\n1,1.2,0.5\n2,1,1\n3,1,1",
        "c": "what,Dead,live load\nsum,50000,100",
        "d": "group,section,kg\ntie,T 1,3\nRafter,T 2,4",
        "e": "key,value\nclient,us",
        "f": "case,node,fx,fy\nDead,1,0,25000",
        "g": "\0\1\2 binary",
    }
    due = read(settings=CHECKED, **others)
    for number, part in enumerate(["--checks", "--groups", "--bars", "--nodes", "--stability"]):
        saved = cli("evaluate", "t", "--areas", "900,900", part, "--format", "csv").out
        Path(f"t/saved{number}.csv").write_text(saved, "utf-8")
    caplog.clear()
    assert read_truss("t").definition == due
    assert not caplog.text


@pytest.mark.parametrize("unit", ["kN/m", "N/mm²", "kPa", "plf", "kN m-1", "kip per ft", "kN/lm"])
def test_a_distributed_load_gets_a_warning(unit, caplog):
    assert read(loads=PLAIN["loads"].replace("fy", f"fy [{unit}]")) == read()
    assert f"line 1: 'fy [{unit}]' is per length or area" in caplog.text


def test_a_load_per_node_gets_no_warning(caplog):
    read(loads=PLAIN["loads"].replace("fx,fy", "fx [N],fy [N/node]"))
    assert not caplog.text


@pytest.mark.parametrize("delimiter", ";\t|")
@pytest.mark.parametrize("turn", [0, 1, 5, 11, 12])
def test_settings_with_decimal_commas_and_no_header(delimiter, turn):
    lines = CHECKED.replace(",", delimiter).replace(".", ",").splitlines()
    assert read(settings="\n".join(lines[turn:] + lines[:turn])) == read(settings=CHECKED)


WITH_UNITS = (
    "young_modulus,210000,N/mm2\ndensity,7.85e-6,[kg/mm3]\nallowable_stress,235,MPa\n"
    "area_bounds,100,5000,mm2\nyield_stress,,MPa\nlength_unit,mm,-\nforce_unit,N\nweight_unit,kg\n"
)


@pytest.mark.parametrize(
    "settings",
    [
        WITH_UNITS,
        "key,value,unit\n" + WITH_UNITS.replace("235,MPa", "235,as tested"),
        "key,unit,value\nyoung_modulus,MPa,210000\ndensity,-,7.85e-6\nallowable_stress,,235\n"
        "area_bounds,mm2,100,5000\n" + UNITS,
    ],
)
def test_settings_with_a_column_of_units(settings):
    assert read(settings=settings) == read()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("N/mm2", "GPa", "the units disagree: young_modulus in 'GPa'"),
        ("5000,mm2", "5O00", "'5O00' is not a number"),
        ("yield_stress,,MPa", "displacement_limit,,L/300", "'L/300' is not a number"),
    ],
)
def test_a_column_of_units_hides_no_mistake(old, new, message):
    with pytest.raises(InputError, match=message):
        read(settings="key,value,unit\n" + WITH_UNITS.replace(old, new))
