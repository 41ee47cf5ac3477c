"""The tables of `evaluate`, against statics by hand and an independent solver."""

import csv
import io
import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from structures import Solver
from structures.benchmarks import benchmark_truss
from tests.support.commands import CASES
from tests.support.designs import LIGHTEST, ROOF, ROOF_SECTIONS, commas, roof, saved
from tests.support.trusses import random_truss, two_bar
from tracker.analysis.evaluation import View, evaluate, evaluate_design, evaluate_groups
from tracker.problems.benchmarks import BENCHMARKS
from tracker.problems.choice import choose_problem

RISE = [{"name": "rise", "bounds": [1, 4], "sets": [["top", "y", 1]]}]


@pytest.mark.parametrize(
    "known",
    [k for k in LIGHTEST if k["truss"][:3] in ("roo", "37-", "18-", "10-")],
    ids=lambda known: known["truss"],
)
def test_the_record_has_an_independent_solvers_values(cli, known):
    design = (known["truss"] + ":discrete" * known["discrete"], "--areas", commas(known["design"]))
    design = (ROOF, *ROOF_SECTIONS) if known["truss"] == "roof" else design
    shape = ("--shape", commas(known["shape"])) if "shape" in known else ()
    (record,) = cli.json("evaluate", *design, *shape, "--modes", 3, "--stability")
    expected = {k: v for k, v in known.items() if isinstance(v, float)}
    assert {name: record[name] for name in expected} == approx(expected, rel=1e-6)
    assert record["feasible"] is True
    for name in {"max_displacement", "max_stress", "compliance", "load_factor"} - set(expected):
        assert record[name] is None


def test_the_released_fields_come_first_with_the_solvers_bits(cli):
    truss, areas = benchmark_truss("72-bar"), np.random.default_rng(0).uniform(0.1, 2, 16).tolist()
    result = Solver(truss).analyse(areas)
    ratio = truss.utilisation(result.stresses).max()
    expected = (*result.weight, *result.max_displacement, abs(result.stresses).max(), ratio <= 1)
    (record,) = cli.json("evaluate", "72c", "--areas", commas(areas))
    assert [tuple(record.values())[:5]] == evaluate_design(truss, areas, False).rows
    assert tuple(record.values())[:5] == (*expected, ratio)
    groups = cli.json("evaluate", "72c", "--areas", commas(areas), "--groups")
    assert [tuple(group.values())[:6] for group in groups] == evaluate_groups(truss, areas).rows
    assert [group["weight"] for group in groups] == (areas * truss.unit_weights).tolist()
    unbounded = replace(truss, area_bounds=None, area_catalog=None)
    assert evaluate_groups(unbounded, areas) == evaluate_groups(truss, areas)


def test_two_bars_by_hand(cli):
    """A load P at the top puts 5 P / 6 in each bar, whose Euler stress is 8 pi^2 r^2."""
    cases = [
        {"name": "down", "use": "strength", "loads": [["top", 0, -12]]},
        {"name": "up", "loads": [["top", 0, 24]]},
        {"name": "huge", "use": "service", "loads": [["top", 0, -600]]},
    ]
    truss = two_bar(
        bars=[["left", "top", "thin"], ["right", "top", "stout"]],
        bar_ids=["L", "R"],
        load_cases=cases,
        sections=[["rod", 1, 0.5], ["tube", 2, 2]],
        buckling="euler",
        displacement_limit=20,
    )
    design = ("evaluate", saved(truss), "--sections", "rod,tube")
    buckling = approx(10 / (2 * math.pi**2))
    assert [tuple(bar.values()) for bar in cli.json(*design, "--bars")] == [
        approx(
            (
                "L",
                "thin",
                "rod",
                5,
                20,
                10,
                5 / math.pi**2,
                "buckling",
                "down",
                "left",
                "top",
                1,
                10,
                10,
            )
        ),
        approx(("R", "stout", "tube", 5, 20, 10, 0.2, "stress", "up", "right", "top", 2, 20, 2.5)),
    ]
    thin, _ = cli.json(*design, "--groups")
    assert list(thin.values())[4:] == [
        approx(20),
        approx(0.4),
        "rod",
        5,
        buckling,
        "buckling",
        "down",
        "L",
    ]
    left, right, top = cli.json(*design, "--nodes")[:3]
    assert [n[f"reaction_{a}"] for n in (left, right) for a in "xy"] == approx([8, 6, -8, 6])
    assert (top["use"], top["reaction_y"]) == ("strength", None)
    # The bars shorten by 0.25 and 0.125.
    assert (top["displacement_x"], top["displacement_y"]) == approx((-0.125 / 1.6, -0.375 / 1.2))
    assert [tuple(check.values()) for check in cli.json(*design, "--checks")] == [
        ("displacement", approx(15.625 / 20), True, "node top along y", "huge"),
        ("buckling", buckling, True, "bar L (thin)", "down"),
        ("stress", approx(0.4), True, "bar L (thin)", "up"),
    ]
    (record,) = cli.json(*design)
    assert (record["max_stress"], record["governed_by"]) == (approx(20), "displacement")

    saved({**truss, "buckling": {"rule": "euler", "max_slenderness": 8}})
    thin, _ = cli.json(*design, "--bars")
    assert (thin["utilisation"], thin["governed_by"], thin["case"]) == (1.25, "slenderness", None)
    assert (
        "is NOT feasible: utilisation 1.25, by slenderness of bar L" in cli(*design, "--nodes").out
    )


def test_the_roof_by_the_method_of_joints(cli):
    bars = cli.json("evaluate", ROOF, *ROOF_SECTIONS, "--bars")
    nodes = cli.json("evaluate", ROOF, *ROOF_SECTIONS, "--nodes")
    dead = 72000 + 9.80665 * LIGHTEST[-1]["weight"]
    totals = [1.35 * dead + 1.5 * 108000, dead - 1.5 * 144000, dead + 108000]
    for support, sideways in (("B0", 0), ("B8", None)):
        own = [node for node in nodes if node["node"] == support]
        assert [2 * node["reaction_y"] for node in own] == approx(totals)
        assert [node["reaction_x"] for node in own] == [sideways] * 3
    chord, post = bars[1], bars[24]
    assert [chord[name] for name in ("max_tension", "max_compression", "utilisation")] == [0, 0, 0]
    at_support = 1.35 * 9.80665 * (chord["weight"] + post["weight"]) / 2
    assert post["max_compression"] == approx(totals[0] / 2 - at_support)
    for part in ("--bars", "--nodes"):
        assert "e-1" not in cli("evaluate", ROOF, *ROOF_SECTIONS, part).out


@pytest.mark.parametrize("seed", range(6))
def test_reactions_balance_the_loads_in_force_and_moment(seed):
    rng, axes = np.random.default_rng(seed), "xyz"[: 2 + seed % 2]
    truss = random_truss(rng, len(axes))
    given = {"areas": rng.uniform(0.5, 4, len(truss.group_names))}
    (table,) = evaluate(truss, given, False, View(["nodes"]))
    held = [[row[f"reaction_{axis}"] or 0 for axis in axes] for row in table.records()]
    forces = np.reshape(held, truss.loads.shape) + truss.loads
    moments = np.einsum("ni,cnj->cij", truss.coordinates, forces)
    assert abs(forces.sum(axis=1)).max() < 1e-7
    assert abs(moments - moments.transpose(0, 2, 1)).max() < 1e-6


def test_a_mast_moves_as_far_however_it_is_turned(cli):
    def sway(name, **keys):
        truss = saved({**json.loads((CASES / f"{name}.json").read_text()), **keys})
        return round(1000 * cli.json("evaluate", truss, "--areas", 1e-3)[0]["max_displacement"], 2)

    assert (sway("mast0"), sway("mast45")) == (12.77, 9.03)
    assert [sway(m, displacement_measure="resultant") for m in ("mast0", "mast45")] == [12.77] * 2


def test_users_text_stays_text_in_every_format(cli):
    group, section = "=a|b_%", "$1,5 & <i>"
    truss = two_bar(bars=[[end, "top", group] for end in ("left", "right")])
    design = ("evaluate", saved({**truss, "sections": [[section, 1, 0.01]]}), "--sections", section)
    row, _ = csv.DictReader(io.StringIO(cli(*design, "--bars", "--format", "csv").out))
    assert (row["group"], row["section"]) == (f"'{group}", section)
    assert cli.json(*design, "--bars")[0]["group"] == group
    for form, spelt in (("table", group), ("markdown", r"=a\|b\_%"), ("latex", r"=a$|$b\_\%")):
        printed = cli(*design, "--bars", "--checks", "--format", form).out
        assert printed.count(spelt) == 5  # Two bars, a check, the warning and the verdict.
        assert printed.count("Not checked") == 1
    assert "holds one table" in cli.refuses(*design, "--bars", "--nodes", "--format", "csv")


@pytest.mark.parametrize(
    ("shape", "cause"),
    [("0,4", "a mechanism, in which node top can move in y"), ("0,8", "bar 2, from node right")],
)
def test_a_shape_that_cannot_stand_is_infeasible(cli, shape, cause):
    slide = {"name": "slide", "bounds": [1, 8], "sets": [["top", "x", 1]]}
    truss = saved(two_bar(shape_variables=[*RISE, slide], sections=[["rod", 1, 1]]))
    design = ("evaluate", truss, "--areas", "1,1", "--shape", shape, "--stability")
    result = cli(*design, "--format", "json")
    known = {name: v for name, v in json.loads(result.out)[0].items() if v is not None}
    assert known == {"weight": 16, "feasible": False}
    assert cause in result.err
    assert "outside their bounds: rise (1 to 4)" in result.err
    printed = cli(*design, "--bars", "--groups", "--nodes", "--checks").out
    assert "NOT feasible" in printed
    assert not {"nan", "inf", "yes"} & set(printed.split())


def test_latex_comes_in_pieces_that_lose_no_cell(cli):
    def cells(lines, separator, keys):
        header, *rows = ([cell.strip() for cell in line.split(separator)] for line in lines)
        pairs = ((row[:keys], zip(header, row, strict=True)) for row in rows)
        return {(*key, name.replace("\\", ""), text) for key, own in pairs for name, text in own}

    for part, keys in (("--bars", 1), ("--nodes", 3)):
        design = ("evaluate", ROOF, *ROOF_SECTIONS, part, "--format")
        lines = re.findall(r"^\| (.*)\|$", cli(*design, "markdown").out, re.M)
        tables = cli(*design, "latex").out.split(r"\begin{table}")[1:]
        pieces = [re.findall(r"^(.*)\\\\$", table, re.M) for table in tables]
        assert len(pieces) > 1
        assert max(map(len, pieces)) <= 41
        assert set().union(*(cells(p, "&", keys) for p in pieces)) == cells(lines, "|", keys)


def test_notes_on_a_shape(cli):
    design = ("evaluate", saved(two_bar(shape_variables=RISE)), "--areas", "1,1")
    assert "taken as drawn: rise = 3." in cli(*design).out
    assert "as drawn" not in cli(*design, "--shape", 2).out
    assert cli.json(*design, "--shape", 2, "--nodes")[2]["y"] == 2
    assert "nearly a mechanism: node top" in cli(*design, "--shape", 0.001).out


def test_load_factors_below_one_and_infinite(cli):
    """The top's stiffness along y is 28.8 A, and the bars' forces of 10 take 2.56 of it."""
    design = ("evaluate", saved(two_bar(allowable_stress=500)), "--stability", "--areas")
    assert "BUCKLES before it carries its loads, at 0.9 times" in cli(*design, "0.08,0.08").out
    assert "BUCKLES" not in cli(*design, "0.1,0.1").out
    saved(two_bar(load_cases=[{"loads": [["top", 0, 12]]}]))
    result = cli(*design, "1,1", "--format", "json")
    assert json.loads(result.out)[0]["load_factor"] is None
    assert "The load factor is infinite" in result.err
    assert "Warning" not in result.err


def test_slender_bars_without_a_rule(cli):
    """As a solid round bar, each has an Euler load of 2 pi A^2 against its force of 10."""

    def warning(truss, *design):
        return cli("evaluate", saved(truss), *design, "--format", "csv").err.partition("Warning")[2]

    said = warning(two_bar(), "--areas", "1,4")
    assert "1 of 2 bars exceed their Euler load. The worst is bar 1, at 1.59" in said
    assert "as thin tubes (D/t = 30), 0 would, and the worst be at 0.106" in said
    assert "2 of 2 bars exceed half their" in warning(two_bar(), "--areas", "1.5,1.5")
    assert not warning(two_bar(), "--areas", "2,2")
    assert "at 1.59 times" in warning(two_bar(effective_length_factor=2), "--areas", "2,2")
    rods = two_bar(sections=[["rod", 1, 0.1]])
    said = warning(rods, "--sections", "rod,rod")
    assert "at 12.7 times" in said
    assert "solid" not in said
    assert "slender" not in warning({**rods, "buckling": "euler"}, "--sections", "rod,rod")
    plain = roof(
        "buckling", "sections", "yield_stress", allowable_stress=355, area_bounds=[99, 5e3]
    )
    assert "slender bars" in warning(plain, "--areas", "1717,862,1067,2116,1252,574,574,557")


def test_what_was_not_checked(cli):
    def left_out(*design):
        line = cli("evaluate", *design).out.splitlines()[-1]
        assert line.endswith("local and torsional buckling, net sections and joints.")
        words = ("stress", "member buckling", "whole truss", "self-weight", "out-of-plane")
        return [word for word in words if word in line]

    assert left_out(ROOF, *ROOF_SECTIONS) == ["whole truss", "out-of-plane"]
    assert left_out(saved(roof(min_load_factor=3)), *ROOF_SECTIONS, "--bars") == ["out-of-plane"]
    assert left_out("25c", "--areas", commas([1] * 8)) == [
        "member buckling",
        "whole truss",
        "self-weight",
    ]
    assert len(left_out("10-bar-frequency", "--areas", commas([1e-3] * 10))) == 5


def test_designs_that_are_missing_fixed_or_not_on_offer(cli):
    assert "in this order: top outer, bottom outer, diagonal" in cli.refuses("evaluate", ROOF)
    bars = [["left", "top", "a"], ["right", "top", "b"]]
    fixed = saved(two_bar(bars=bars, groups={"a": {"area": 1}, "b": {"area": 3}}))
    assert cli.json("evaluate", fixed)[0]["weight"] == approx(40)
    narrow = saved(two_bar(bars=bars, groups={"a": {"area": 9}, "b": {"area_bounds": [1, 2]}}))
    assert "range, 1 to 2. Groups: b." in cli("evaluate", narrow, "--areas", 3).out
    posts = saved(roof(groups={"post": {"sections": ["CHS 60.3x4"]}}))
    assert "may take. Groups: post." in cli("evaluate", posts, *ROOF_SECTIONS).out
    assert (
        "not in the problem's catalog."
        in cli("evaluate", "72d", "--areas", commas([0.55] * 16)).out
    )


def test_problems_lists_what_a_run_would_see(cli):
    rows = cli.json("problems")
    assert [row["problem"] for row in rows[:8]] == list(BENCHMARKS)
    assert len(rows) == 8 + 12 + 2
    for row in rows:
        problem = choose_problem(row["problem"])
        assert row["variables"] == len(problem.layout.variables)
        assert row["objectives"].split(",") == problem.layout.objective_names
        wishes = problem.definition["reference_points"][:1]
        assert wishes == ([list(map(float, row["wish"].split(",")))] if row["wish"] else [])
