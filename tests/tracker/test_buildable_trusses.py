"""Trusses beyond the paper's model in studies."""

import itertools
import json
import re
import shlex
import tomllib
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

from algorithms.registry import BUILT_IN
from structures import assess
from structures.benchmarks import benchmark_front, benchmark_truss
from structures.build import build_truss
from tests.compatibility.digests import flags
from tests.support import dense
from tests.support.commands import ROOT, TINY, Cli
from tests.support.trusses import two_bar
from tracker.problems.benchmarks import STANDARD_TRUSSES
from tracker.problems.choice import choose_problem
from tracker.studies.spec import load_study

README = ROOT / "README.md"
ONCE = ("--runs", 1, "--workers", 1, "--no-mlflow")
SI = {"length": "m", "force": "N", "weight": "kg"}
TUBES = [["a", 0.5, 0.9], ["wide", 1, 1.5], ["thick", 1, 0.2], ["c", 2, 0.6], ["d", 3, 2]]


def written(name="t.json", **changes):
    Path(name).write_text(json.dumps(two_bar(**changes)))
    return name


def test_the_study_has_every_standard_truss_and_each_has_a_wish():
    assert {entry.name for entry in load_study("structures").problems} == set(STANDARD_TRUSSES)
    assert len(STANDARD_TRUSSES) == 12
    for name in STANDARD_TRUSSES:
        problem = choose_problem(name.upper())
        assert (problem.name, len(problem.reference_points)) == (name, 1)


def test_every_algorithm_runs_and_its_designs_hold_when_analysed_anew(cli):
    problems = ("37-bar-frequency", "120-bar-static", "10-bar-static:discrete")
    budget = ("--generations", 12, "--population", 20, *ONCE)
    cli("run", *flags("-p", problems), *flags("-a", BUILT_IN), "--no-trace", *budget)
    runs = cli.json("runs")
    assert [run["status"] for run in runs] == ["finished"] * len(problems) * len(BUILT_IN)
    checked = set()
    for run in runs:
        truss = benchmark_truss(run["problem"].removesuffix(":discrete"))
        for row in cli.json("front", run["run_id"])[:1]:
            areas = [value for key, value in row.items() if key.startswith("area_")]
            found = assess(truss, areas, shape=[v for k, v in row.items() if k.startswith("y")])
            second = found.frequencies[0] if "frequency" in row else found.max_displacement
            assert row.get("frequency", row.get("max_displacement")) == second
            assert found.feasible
            assert row["weight"] == found.weight
            checked.add(run["problem"])
    assert checked == set(problems)
    cli("verify", runs[0]["run_id"])
    senses = "SELECT DISTINCT sense FROM tracker_objectives WHERE name = 'frequency'"
    assert cli.sql(senses) == [("max",)]


@pytest.mark.parametrize(
    "objectives",
    [["weight", "max_displacement"], ["frequency", "compliance", "load_factor", "weight"]],
)
@pytest.mark.usefixtures("coarse_fronts")
def test_a_run_finds_the_front_of_all_combinations_of_sections(cli, objectives):
    keys = {
        "units": SI,
        "sections": TUBES,
        "buckling": "euler",
        "objectives": objectives,
        "bars": [["left", "top", "L"], ["right", "top", "R"]],
        "groups": {"R": {"sections": ["d", "thick", "wide"], "density": 3}},
    }
    budget = ("--generations", 10, "--population", 20, *ONCE)
    cli("run", "-p", written(**keys), "-a", "r-nsga-ii", *budget)
    truss, points = build_truss(two_bar(**keys)), {}
    for names in itertools.product([tube[0] for tube in TUBES], ["d", "thick", "wide"]):
        if (found := assess(truss, sections=names, modes=1, stability=True)).feasible:
            points[names] = [
                found.frequencies[0] if name == "frequency" else getattr(found, name)
                for name in objectives
            ]
    assert not any("thick" in names for names in points)
    maximised = [name in ("frequency", "load_factor") for name in objectives]
    best = moocore.is_nondominated(np.array(list(points.values())), maximise=maximised)
    stored = {
        (r["section_1"], r["section_2"]): [r[n] for n in objectives] for r in cli.json("front", 1)
    }
    assert stored == dict(itertools.compress(points.items(), best))


@pytest.mark.usefixtures("coarse_fronts")
def test_mechanisms_among_the_shapes_are_infeasible_and_harm_no_run(cli):
    shape = [
        {"name": "x", "bounds": [0, 8], "sets": [["top", "x"]]},
        {"name": "y", "bounds": [0, 3], "sets": [["top", "y"]]},
    ]
    evaluator = choose_problem(name := written(shape_variables=shape)).model.build("t").evaluator
    objectives, violations = evaluator.evaluate(
        np.array([[1, 1, 4, 0], [1, 1, 0, 0], [1, 1, 4, 3.0]])
    )
    assert np.isinf(violations).all(axis=1).tolist() == [True, True, False]
    assert objectives[2] == pytest.approx([20, 10 / 200 * 5 * 5 / 3])
    cli("run", "-p", name, "-a", "r-woa", "-a", "r-gde3-apm", "--reference-point", "15,1", *TINY)
    assert cli.count("finished") == 4
    assert min(row["y"] for row in cli.json("front", 1)) > 0


@pytest.mark.usefixtures("coarse_fronts")
def test_a_truss_without_limits_or_with_a_single_choice_runs(cli):
    keys = {"units": SI, "masses": [["top", 3]], "load_cases": [], "sections": TUBES}
    name = written(**keys, groups={"bar 1": {"sections": "c"}})
    algorithms = flags("-a", ("r-woa", "r-nsga-ii", "r-gde3-apm", "r-woa-sbx", "pymoo-r-nsga-ii"))
    cli("run", "-p", name, *algorithms, "--reference-point", "weight=25,frequency=1", *TINY)
    assert cli.count("finished") == 10
    assert {row["section_1"] for row in cli.json("front", 1)} == {"c"}


def test_what_cannot_be_optimised_or_traced_is_refused(cli):
    fixed = written(groups={"bar 1": {"area": 1}, "bar 2": {"area": 1}})
    assert "nothing to vary" in cli.refuses("run", "-p", fixed, *TINY)
    strong = written(load_cases=[{"loads": [["top", 0, -1]], "use": "strength"}])
    assert "no service case" in cli.refuses("run", "-p", strong, *TINY)
    assert "no service case" in cli.refuses("trace", strong)


def test_new_mechanics_never_reuse_the_front_of_the_papers_truss(cli):
    document = {**benchmark_truss("10-bar").definition, "displacement_measure": "resultant"}
    Path("t.json").write_text(json.dumps(document))
    cli("run", "-p", "t.json", "-a", "r-woa", *TINY)
    ((front,),) = cli.sql("SELECT designs FROM tracker_fronts")
    _, moved, *areas = json.loads(front)[-1]
    assert moved == pytest.approx(dense.solve(document, areas).max_displacement)
    assert moved > 1.01 * benchmark_front("10-bar", whole=True)[-1, 1]


def test_bar_ids_are_stored_but_repeat_no_run(cli):
    run = ("run", "-a", "r-woa", "--reference-point", "20,0.5", *TINY, "-p")
    for keys in ({"masses": [["top", 1]]}, {"masses": [["top", 1]], "bar_ids": ["L", 20]}):
        cli(*run, written(**keys))
    assert cli.count("finished") == 2
    ((definition,),) = cli.sql("SELECT definition FROM tracker_problems")
    assert json.loads(definition)["labels"] == {"bar_ids": ["L", 20]}
    cli(*run, written(masses=[["top", 1]], bar_ids=[1, 2]))
    assert [row["bar"] for row in cli.json("pick", "t", "--bars")] == ["1", "2"]
    assert cli.count("finished") == 2


def test_a_definition_edited_in_python_is_spelt_like_a_file():
    edits = {
        "objectives": ["Weight", "Compliance"],
        "load_cases": [{"loads": [["top", 0, -12]], "self_weight": None}],
        "combinations": [{"factors": {"case 1": 1.5}}],
    }
    truss = build_truss(two_bar(), name="t")
    truss.definition.update(edits)
    assert choose_problem(truss).body == choose_problem(written(**edits)).body


def test_imported_runs_with_only_some_variables_join_a_truss_that_is_run_later(cli):
    Path("f.csv").write_text("algorithm,seed,weight,max_displacement,area_2\ntheirs,1,30,0.3,1.5")
    named = ("--objectives", "weight,max_displacement")
    cli("import", "f.csv", "--problem", "t", "--study", "s", *named)
    name = written(reference_points=[[20, 0.5]], masses=[["top", 1]])
    cli("run", "-p", name, "-a", "r-woa", "--study", "s", *TINY)
    assert cli.sql("SELECT count(DISTINCT problem_id) FROM tracker_configurations") == [(1,)]


def test_results_from_elsewhere_join_a_standard_truss_in_its_own_signs(cli):
    rows = ["good,0,400,5", "good,0,500,6", "poor,0,400,4.2", "poor,0,500,5"]
    Path("f.csv").write_text("\n".join(["algorithm,seed,weight,frequency", *rows]))
    cli("import", "f.csv", "--problem", "72-Bar-Frequency", "--study", "s")
    volumes = dict(cli.sql("SELECT algorithm, hypervolume FROM run_results"))
    assert volumes["good"] > volumes["poor"]
    Path("g.csv").write_text("algorithm,seed,weight,frequency\nnegated,0,400,-5\n")
    refusal = cli.refuses("import", "g.csv", "--problem", "72-bar-frequency", "--study", "s")
    assert "not above zero" in refusal


@pytest.mark.slow
def test_the_readmes_roof_holds_under_an_independent_check(cli):
    (commands,) = re.findall(r"```sh\n(tracker template -o roof.*?)```", README.read_text(), re.S)
    template, size, plot = (shlex.split(line)[1:] for line in commands.splitlines())
    cli(*template)
    schedule = cli.json(*size, "--no-mlflow")
    cli(*plot)
    assert Path("roof.png").stat().st_size > 20_000
    sections = list({row["group"]: row["section"] for row in schedule}.values())
    found = dense.solve(tomllib.loads(Path("roof.toml").read_text()), sections=sections)
    assert len(schedule) == 33
    assert found.utilisation <= 1
    members = np.maximum(found.ratios["stress"], found.ratios["buckling"]).max(axis=0)
    assert [row["utilisation"] for row in schedule] == pytest.approx(members, abs=1e-9)
    assert 794 < found.weight < 794.3


@pytest.mark.usefixtures("coarse_fronts")
def test_picked_designs_are_for_what_the_file_says_now(cli):
    def run(load):
        written(masses=[["top", 1]], load_cases=[{"loads": [["top", 0, -load]]}])
        cli("run", "-p", "t.json", "-a", "r-gde3", "--reference-point", "9,1", *TINY)

    for load in (120, 12, 120):
        run(load)
    for name in ("t", "t.json"):
        picked = cli("pick", name, "--bars", "--format", "json")
        assert json.loads(picked.out)[0]["max_compression"] == pytest.approx(100)
        assert "for t.json as it is now" in picked.err
        assert "Warning: t.json" not in picked.err
    written(masses=[["top", 2]])
    assert "t.json has changed since" in cli.refuses("pick", "t.json")
    for command in (("pick", "t"), ("plot", "design", "t", "--lightest", "-o", "t.svg")):
        assert "Warning: t.json has changed since" in cli(*command).err
    Path("t.json").write_text('{"problems": ["10c"]}')
    assert "has changed" not in cli("pick", "t").err


def test_a_pilot_that_finds_nothing_names_the_limit_in_the_way(cli):
    shape = [{"name": "y", "bounds": [2, 3], "sets": [["top", "y"]]}]
    name = written(shape_variables=shape, allowable_stress=1.25)
    refusal = cli.refuses("run", "-p", name, *TINY)
    assert "in the drawn shape have utilisation 2, by stress of bar 1 in 'case 1'" in refusal


def test_an_export_of_a_shape_truss_is_read_anywhere_and_its_designs_are_checked(cli):
    budget = ("--generations", 30, "--population", 20, *ONCE)
    cli("run", "-p", "37-bar-frequency", "-a", "r-woa-de", "--no-trace", *budget)
    cli("export", "fronts", "--designs", "-a", "r-woa-de", "-o", "f.csv")
    other = Cli("other.db")
    assert "analysed here" not in other("import", "f.csv", "--study", "s").err
    assert other.json("front", 1) == cli.json("front", 1)
    frame = pd.read_csv("f.csv")
    frame.assign(frequency=frame.frequency * 1.01).to_csv("g.csv", index=False)
    assert "do not give its values" in other("import", "g.csv", "--study", "t").err
    thin = {name: frame[name].clip(upper=1e-4) for name in frame if name.startswith("area_")}
    frame.assign(**thin).to_csv("h.csv", index=False)
    message = other("import", "h.csv", "--study", "u").err
    assert "do not give its values, and one of this run's designs breaks a limit" in message
