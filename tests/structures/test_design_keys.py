"""Mistakes in the keys beyond the paper's model, their one spelling, and edits in Python."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from algorithms.truss.problem import TrussProblem
from structures import InputError, Solver, assess, read_truss
from structures.build import build_truss
from structures.design_keys import DesignKeys
from structures.outline import is_plain
from structures.stability import checked_object
from structures.tracing import trace_front
from tests.support.trusses import two_bar

SI = {"length": "m", "force": "N", "weight": "kg"}
ROUND = {"rule": "euler", "radius_of_gyration": {"a": 0.2821, "b": 0.5}}
TUBES = [["small", 1, 0.5], ["wide", 2, 1.5], ["thick", 2, 0.7]]
GROUPED = [["left", "top", "L"], ["right", "top", "R"]]
SNOW = {"name": "snow", "loads": [["top", 0, -12]]}
DEAD = {"name": "dead", "self_weight": [0, -1]}


def read(**changes):
    document = {key: value for key, value in two_bar(**changes).items() if value is not None}
    Path("t.json").write_text(json.dumps(document))
    return read_truss("t.json")


def rise(**changes):
    return {"name": "rise", "bounds": [1, 5], "sets": [["top", "y", 1]], **changes}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bukling": "euler"}, "unknown key 'bukling'. Did you mean 'buckling'?"),
        ({"buckling": "en1993"}, "buckling, rule: unknown rule 'en1993'. Did you mean 'en-1993'?"),
        ({"buckling": {**ROUND, "slenderness": 9}}, "Did you mean 'max_slenderness'?"),
        ({"buckling": "euler"}, "buckling: it needs the bars' radii of gyration"),
        ({"buckling": {**ROUND, "rule": "aisc-360"}}, "aisc-360 needs a yield_stress"),
        ({"buckling": {**ROUND, "rule": "en-1993"}, "yield_stress": 9}, "en-1993 needs a curve"),
        ({"buckling": {**ROUND, "curve": "a"}}, "belong to en-1993, not to euler"),
        ({"buckling": ROUND, "allowable_stress": None}, "give allowable_stress"),
        ({"buckling": "euler", "sections": [["a", 1]]}, "entry 1: buckling needs the radius"),
        ({"sections": [["a", 1], ["a", 2]]}, "sections, entry 2: the section 'a' is repeated"),
        ({"sections": TUBES, "area_catalog": [1]}, "sections or area_catalog, not both"),
        ({"sections": TUBES, "area_bounds": [3, 4]}, "area_bounds: no section's area lies within"),
        ({"bars": GROUPED, "groups": {"l": {"area": 1}}}, "unknown group 'l'. Did you mean 'L'?"),
        ({"bars": GROUPED, "groups": {"L": {"aera": 1}}}, "groups, L: unknown key 'aera'"),
        (
            {"bars": GROUPED, "sections": TUBES, "groups": {"L": {"sections": ["smal"]}}},
            "groups, L, sections: unknown section 'smal'. Did you mean 'small'?",
        ),
        (
            {"bars": GROUPED, "sections": TUBES, "buckling": "euler", "groups": {"L": {"area": 2}}},
            "several sections have this area",
        ),
        (
            {"bars": GROUPED, "allowable_stress": None, "groups": {"L": {"allowable_stress": 2}}},
            "group 'R' has none",
        ),
        (
            {"bars": GROUPED, "area_bounds": None, "groups": {"L": {"area": 2}}},
            "group 'R' has no sizes",
        ),
        (
            {"load_cases": [SNOW], "combinations": [{"factors": {"Snow": 1}}]},
            "combinations, entry 1, factors, Snow: unknown load case 'Snow'. Did you mean 'snow'?",
        ),
        (
            {"load_cases": [SNOW, SNOW], "combinations": [{"factors": {"snow": 1}}]},
            "two load cases are named 'snow'",
        ),
        ({"load_cases": [{**SNOW, "use": "ULS"}]}, "use: unknown use 'ULS'"),
        ({"load_cases": [DEAD]}, "units: self-weight needs a known unit of length, and none is"),
        ({"load_cases": [DEAD], "units": {**SI, "weight": "kN"}}, "'kN' cannot be converted"),
        ({"load_cases": [DEAD], "units": {**SI, "weight": "ton"}}, "'ton' cannot be converted"),
        ({"load_cases": [{"self_weight": [0, 0, -1]}], "units": SI}, "g for each axis"),
        ({"frequency_limits": [{"mode": 1, "min": 1}]}, "units: a frequency needs a known unit"),
        ({"frequency_limits": [{"mode": 3, "min": 1}], "units": SI}, "no mode 3: the truss has"),
        ({"frequency_limits": [{"mode": 0, "min": 1}]}, "mode: should be greater than or equal"),
        ({"frequency_limits": [{"mode": 1}]}, "entry 1: give min, max or both"),
        ({"masses": [["tip", 1]]}, "masses, entry 1: unknown node 'tip'. Did you mean 'top'?"),
        ({"displacement_limit": {"value": 1, "axes": "z"}}, "axes: the axes 'z' should be"),
        ({"displacement_limit": {"value": 1, "nodes": ["left"]}}, "supports hold all the nodes"),
        (
            {"displacement_limit": 1, "load_cases": [{**SNOW, "use": "strength"}]},
            "displacement_limit: this needs a load case whose use is service or both",
        ),
        (
            {"min_load_factor": 2, "load_cases": [{**SNOW, "use": "service"}]},
            "min_load_factor: this needs a load case whose use is strength or both",
        ),
        ({"objectives": ["weight"]}, "objectives: give two to four different objectives"),
        ({"objectives": ["weight", "mass"]}, "objectives, entry 2: unknown objective 'mass'"),
        (
            {"objectives": ["weight", "load_factor"], "roi": {"ideal": [1, 1], "nadir": [2, 2]}},
            "roi: ideal must be above nadir in load_factor",
        ),
        ({"shape_variables": [rise(), rise(name="b")]}, "y of node top is already set by 'rise'"),
        ({"shape_variables": [rise(name="area_1")]}, "the name 'area_1' is taken"),
        ({"shape_variables": [rise(bounds=[2, 1])]}, "bounds: should be [smallest, largest]"),
        ({"bar_ids": [7, 7]}, "bar_ids, entry 2: the bar id 7 is repeated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistakes_name_the_place_and_the_cause(changes, message):
    with pytest.raises(InputError) as error:
        read(**changes)
    assert str(error.value).startswith("t.json")
    assert message in str(error.value)


def test_a_likely_slip_gets_a_warning(caplog):
    cases = [SNOW, {"name": "wind", "loads": [["top", 1, 0]]}]
    read(load_cases=cases, combinations=[{"factors": {"snow": 1}}], yield_stress=9)
    assert "load_cases, entry 2: the load case 'wind' is in no combination" in caplog.text
    assert "yield_stress: this has no effect without a rule" in caplog.text
    read(load_cases=[{"self_weight": [0, -9.81]}], units=SI)
    assert "self_weight: these are multiples of g" in caplog.text
    read(displacement_limit=1e-9)
    assert "even with the largest sizes, the displacement check" in caplog.text


STEEL = {
    "units": {"length": "m", "force": "kN", "weight": "kg"},
    "young_modulus": 210e6,
    "density": 7850,
    "yield_stress": 355e3,
    "allowable_stress": None,
    "area_bounds": None,
    "sections": [["tube", 2e-3, 0.06]],
    "buckling": {"rule": "en-1993", "curve": "a"},
    "bars": GROUPED,
}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, ""),
        ({"young_modulus": 210e9}, "young_modulus: in the truss's units this is 2.1e+05 GPa"),
        (
            {"groups": {"R": {"density": 2.7}}},
            "groups, R, density: in the truss's units this is 2.7",
        ),
        ({"yield_stress": 355e6}, "yield_stress: this is 1.69 times young_modulus"),
        ({"sections": [["tube", 10, 3]]}, "sections: the least area is 10, for bars about 5 long"),
        ({"displacement_limit": 48}, "48 is no limit for a truss 8 across"),
        ({"load_cases": [{**SNOW, "self_weight": [0, 1]}]}, "self_weight: this pulls upwards"),
        ({"load_cases": [{**SNOW, "use": "service"}]}, "neither stress nor buckling is checked"),
        (
            {"allowable_stress": 322e3, "groups": {"R": {"yield_stress": 160e3}}},
            "group 'R' is allowed a stress of 322000, above this yield stress",
        ),
        (
            {"groups": {"L": {"young_modulus": 11e6, "yield_stress": 21e3}}},
            "groups, L: this is another material than the truss's. en-1993 is a rule for steel",
        ),
        ({"groups": {"L": {"young_modulus": 70e6}}}, "and takes the truss's yield_stress"),
    ],
)
def test_an_implausible_value_gets_one_warning(changes, warning, caplog):
    read(**STEEL | changes)
    assert len(caplog.records) == bool(warning)
    assert warning in caplog.text


def test_keys_at_their_defaults_leave_the_definition_as_released():
    spelt_out = two_bar(
        objectives=["weight", "max_displacement"],
        displacement_measure="component",
        effective_length_factor=1,
        groups={},
        masses=[],
        combinations=[],
        shape_variables=[],
        frequency_limits=[],
        bar_ids=[1, 2],
        load_cases=[{"loads": [["top", 0, -12]], "use": "both", "self_weight": [0, 0]}],
    )
    assert build_truss(spelt_out).definition == build_truss(two_bar()).definition
    assert is_plain(build_truss(spelt_out).definition)


def test_no_new_key_is_taken_for_the_papers_model():
    assert not any(is_plain(two_bar(**{key: 1})) for key in (*DesignKeys.model_fields, "future"))


def test_what_knows_only_the_papers_model_refuses_the_rest():
    truss = build_truss(two_bar(buckling=ROUND))
    for use in (
        lambda: TrussProblem(truss, discrete=False),
        lambda: trace_front(truss, (1, 2)),
        lambda: Solver(truss).sensitivities(np.ones(2)),
    ):
        with pytest.raises(InputError, match="beyond the paper's model"):
            use()


def test_the_solver_takes_groups_combinations_and_self_weight_into_account():
    own = {"young_modulus": 100, "density": 4, "allowable_stress": 10, "area": 2}
    truss = build_truss(
        two_bar(
            units=SI,
            bars=GROUPED,
            groups={"R": own},
            load_cases=[SNOW, DEAD],
            combinations=[{"factors": {"snow": 2, "dead": 1}}],
        )
    )
    weight, _, stresses, _ = Solver(truss).analyse([1.0])
    force = -(24 + (10 + 40) / 2 * 9.80665) / 2 * 5 / 3
    assert weight == pytest.approx([50])
    assert stresses[0, 0] == pytest.approx([force, force / 2])
    assert truss.utilisation(stresses)[0, 0] == pytest.approx([-force / 50, -force / 20])
    assert truss.unit_weights == pytest.approx([10, 20])


def test_edits_in_python_keep_the_new_keys():
    truss = build_truss(two_bar(units=SI, buckling=ROUND, load_cases=[{**SNOW, **DEAD}]))
    before = assess(truss, [1, 1])
    softer = checked_object(replace(truss, young_modulus=100, loads=2 * truss.loads))
    assert softer.definition["load_cases"][0]["self_weight"] == [0, -1]
    load = 12 + 10 * 9.80665
    assert assess(softer, [1, 1]).utilisation == pytest.approx(
        before.utilisation * 2 * (load + 12) / load
    )
    truss.definition["effective_length_factor"] = 2
    assert assess(truss, [1, 1]).utilisation == pytest.approx(4 * before.utilisation)
    more_cases = replace(softer, loads=np.vstack([truss.loads] * 2))
    for use in (checked_object, lambda edited: assess(edited, [1, 1])):
        with pytest.raises(InputError, match="loads have 2"):
            use(more_cases)


def test_sections_of_one_area_must_be_named():
    truss = build_truss(two_bar(sections=TUBES, buckling="euler"))
    assert assess(truss, [1, 1]).sections == ("small", "small")
    assert list(assess(truss, sections=["WIDE", "thick"]).radii) == [1.5, 0.7]
    with pytest.raises(InputError, match="'thick' and 'wide' have the area 2"):
        assess(truss, [1, 2])
    with pytest.raises(InputError, match=r"no section has the area 1\.5"):
        assess(truss, [1, 1.5])
