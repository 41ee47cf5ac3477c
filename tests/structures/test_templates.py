import json
import random
import re
from pathlib import Path

import openpyxl
import pytest

from structures import InputError, read_truss
from structures.benchmarks import DATA, NAMES, benchmark_truss
from structures.build import build_truss
from structures.files.templates import write_truss
from tests.support.commands import ROOT
from tests.support.trusses import two_bar

FORMS = ("t.toml", "t.json", "t.xlsx", "t")
TWELVE = sorted(file.stem for file in (DATA / "trusses").iterdir() if file.stem not in NAMES)
WORDS = [
    *("top.chord", 'the "web"', "it's", "Top Chord", "=1+1", "-x", "@home", "+1", 7, 2.5, "1,5"),
    *("a;b", "c, d", "#first", "#N/A", "tête", "back\\slash", "factors", "use", "all", "TRUE"),
    *("dead (G)", 123456789012345678, "1e3", "two\nlines", "UPPER-case"),
]


def random_document(rng):
    def some(table):
        return {key: value for key, value in table.items() if rng.random() < 0.6}

    def size():
        return rng.choice([rng.uniform(1, 9), round(rng.uniform(1, 9), 3), rng.randint(1, 9)])

    def use():
        return some({"use": rng.choice(["strength", "service", "both"])})

    axes = rng.choice([2, 3])
    (*feet, top), groups = rng.sample(WORDS, axes + 1), rng.sample(WORDS, axes)
    cases, sections = rng.sample(WORDS, 3), rng.sample(WORDS, 3)
    down = [0] * (axes - 1) + [-size()]
    material = ("young_modulus", "density", "yield_stress", "allowable_stress", "max_slenderness")
    material += ("allowable_tension", "allowable_compression", "effective_length_factor")
    has_sections = rng.random() < 0.5
    sizing = [{}, {"area": size()}, {"area_bounds": [0.5, 9 + size()]}]
    sizing += [{"sections": sections[:2]}, {"sections": sections[2:]}] * has_sections
    limit = {"value": size(), "axes": "xy", "nodes": [top, feet[0]]}
    return {
        "units": {"length": "m", "force": "kN", "weight": "t"},
        **{key: size() for key in ("young_modulus", "density", "yield_stress")},
        "buckling": {"rule": "en-1993", "curve": "b", "radius_of_gyration": {"a": size(), "b": 0}}
        | some({"gamma_m1": size(), "max_slenderness": size()}),
        **(
            {
                "sections": [
                    [name, size(), 1 + size() / 9][: rng.choice([2, 3])] for name in sections
                ]
            }
            | some({"area_bounds": [0.5, 10]})
            if has_sections
            else {"area_bounds": [1, 10]}
        ),
        "nodes": [[top, *[size() for _ in range(axes)]]]
        + [[foot, *[-9.5 * (i == j) for j in range(axes)]] for i, foot in enumerate(feet)],
        "supports": [[foot, "xyz"[:axes]] for foot in feet],
        "bars": [[foot, top, group] for foot, group in zip(feet, groups, strict=True)],
        "load_cases": [
            {"name": cases[0], "loads": [], "self_weight": down, **use()},
            {"name": cases[1], "loads": [[top, *down]] * 2, **some({"self_weight": down})},
            {"name": cases[2], "loads": [[top, *down]] * rng.randint(0, 1), **use()},
        ],
        **some(
            {
                "bar_ids": rng.sample(WORDS, axes),
                "objectives": ["weight", "compliance", "frequency"][: rng.choice([2, 3])],
                "effective_length_factor": size(),
                "min_load_factor": size(),
                "displacement_measure": "resultant",
                "displacement_limit": rng.choice([size(), limit, [limit, {"value": size()}]]),
                "masses": [[top, size()], [top, 0]],
                "frequency_limits": [{"mode": 1, "min": size()}, {"mode": 2, "max": size()}],
                "shape_variables": [
                    {
                        "name": name,
                        "bounds": [0, size()],
                        "sets": [[top, axis, -size()], [feet[0], axis]],
                    }
                    for name, axis in zip(rng.sample(WORDS, 2), "xy", strict=True)
                ],
                "groups": {
                    str(name): some({key: size() for key in material} | {"curve": "a0"})
                    | rng.choice(sizing)
                    for name in groups[1:]
                },
                "combinations": [
                    {"name": name, "factors": {str(cases[1]): size(), str(cases[0]): 0}} | used
                    for name, used in zip(rng.sample(WORDS, 2), ({}, use()), strict=True)
                ],
            }
        ),
    }


@pytest.mark.parametrize("seed", range(10))
def test_any_truss_comes_back_the_same_from_every_form(seed):
    definition = build_truss(random_document(random.Random(seed)), name="t").definition
    for form in FORMS:
        write_truss(definition, Path(form))
        assert read_truss(form).definition == definition, form


def test_names_are_no_formulas():
    definition = build_truss(two_bar(bars=[["left", "top", "=1+1"], ["right", "top"]])).definition
    write_truss(definition, Path("t.xlsx"))
    write_truss(definition, Path("t"))
    cell = openpyxl.load_workbook("t.xlsx")["bars"]["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "left,top, =1+1" in Path("t/bars.csv").read_text()


def test_cases_of_one_name_are_not_merged():
    cases = [{"name": "wind", "loads": [["top", force, 0]]} for force in (1, -1)]
    with pytest.raises(InputError, match="cannot tell apart load cases"):
        write_truss(build_truss(two_bar(load_cases=cases)).definition, Path("t"))
    assert not Path("t").exists()


@pytest.mark.parametrize("form", FORMS)
def test_the_template_is_the_roof(cli, form):
    roof = json.loads((ROOT / "tests/data/roof.json").read_text())
    assert not cli("template", "-o", form).err.count("arning")
    due = build_truss(roof | {"name": "t", "reference_points": [[900, 60]]}).definition
    assert read_truss(form).definition == due


def test_the_examples_in_the_roof_work(cli):
    text, count = re.subn(r'(?m)^# ([\w." ]+ = )', r"\1", cli("template", "roof").out)
    Path("t.toml").write_text(text)
    definition = read_truss("t.toml").definition
    assert count == 7
    assert {"masses", "frequency_limits", "shape_variables", "groups"} <= definition.keys()


@pytest.mark.parametrize("name", TWELVE)
def test_each_benchmark_is_a_template(cli, name):
    form = "t" if len(benchmark_truss(name).bars) < 100 else "t.toml"
    cli("template", name, "-o", form)
    assert read_truss(form).definition == benchmark_truss(name).definition | {"name": "t"}


def test_an_unknown_template(cli):
    assert "Did you mean 'footbridge'" in cli.refuses("template", "footbrige")


def test_keys_are_respelt_but_names_are_not():
    document = two_bar(
        bars=[["left", "top", "Top-Chord"], ["right", "top", "top chord"]],
        load_cases=[{"Name": "Dead Load", "loads": [["top", 0, -1]]}],
        Groups={"Top-Chord": {"Young Modulus": 5}, "top chord": {"density": 2}},
        Combinations=[{"Factors": {"Dead Load": 1.35}}],
    )
    Path("t.json").write_text(json.dumps(document))
    definition = read_truss("t.json").definition
    assert definition["groups"] == {"Top-Chord": {"young_modulus": 5}, "top chord": {"density": 2}}
    assert definition["combinations"][0]["factors"] == {"Dead Load": 1.35}
