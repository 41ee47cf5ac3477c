"""Sweeps of settings, and the ranking of their variants."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.support.commands import TINY
from tests.support.results import by_algorithm, import_values
from tracker import Tracker
from tracker.studies.checking import check_study
from tracker.studies.spec import load_study

DE = '{ name = "r-gde3", label = "DE", sweep = { f = [0.3, 0.5], cr = [0.3, 0.9] } }'


def write(algorithms, problems='"10c"'):
    Path("s.toml").write_text(f"problems = [{problems}]\nalgorithms = [{algorithms}]")
    return "s.toml"


def planned(source, **options):
    return dict(check_study(load_study(source, **options))[0].algorithms)


def test_variants_are_those_written_by_hand():
    variants = planned(write(DE))
    pairs = [(f, cr) for f in (0.3, 0.5) for cr in (0.3, 0.9)]
    assert list(variants) == [f"DE:cr={cr},f={f}" for f, cr in pairs]
    by_hand = planned(None, problems=["10c"], algorithms=[f"r-gde3:f={f},cr={c}" for f, c in pairs])
    assert list(variants.values()) == list(by_hand.values())


def test_no_problem_overrides_a_swept_setting():
    problem = '{ name = "60c", settings = { cr = 0.7, W = { CR = 0.8, epsilon = 0.02 } } }'
    variants = planned(
        write('{ name = "r-woa", label = "W", sweep = { cr = [0.2, 0.4] } }', problem)
    )
    found = [(v["settings"]["cr"], v["settings"]["epsilon"]) for v in variants.values()]
    assert found == [(0.2, 0.02), (0.4, 0.02)]


def test_a_name_narrows_to_the_entry_with_its_sweep():
    source = write(f'"r-woa", {DE}')
    assert [len(planned(source, algorithms=[a])) for a in ("de", "r-gde3", "r-woa")] == [4, 4, 1]
    own = {"name": "r-woa", "sweep": {"cr": np.array([0.25, 0.5])}}
    assert list(planned(source, algorithms=[own])) == ["r-woa:cr=0.25", "r-woa:cr=0.5"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("sweep = { ff = [1] }", "r-gde3, sweep, at ff = 1: r-gde3: unknown setting 'ff'"),
        ("sweep = { f = [] }", "s.toml, algorithms, entry 1, sweep, f: should have from 1"),
        ("sweep = { f = 0.5 }", "sweep, f: should be a list"),
        ("sweep = {}", "entry 1, sweep"),
        ("swep = { f = [1] }", "Did you mean 'sweep'"),
        ("sweep = { cr = [0.1, 0.2], f = [1, 1.0] }", "sweep, f: the value 1.0 is given twice"),
        ("sweep = { f = [0.5], F = [0.6] }", "'f' is given twice"),
        ("sweep = { f = [0.5] }, settings = { F = 0.6 }", "'f' has a fixed value too"),
        ("sweep = { cr = [0.5, 7] }", "sweep, at cr = 7"),
        (f"sweep = {{ f = {[*range(20)]}, cr = {[*range(20)]} }}", "400 combinations"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(cli, keys, message):
    assert message in cli.refuses("run", write(f'{{ name = "r-gde3", {keys} }}'), *TINY)
    assert not Path(cli.db).exists()


def test_a_sweep_is_ranked_and_extended(cli):
    text = cli("run", write(DE), *TINY).out
    assert text.index("Wilcoxon") < text.index("Ranking by Hypervolume over 1 problem")
    assert "the order may be chance" in text
    assert len(json.loads(cli("run", "s.toml", *TINY, "--format", "json").out)) == 8
    longer = {"name": "r-gde3", "label": "DE", "sweep": {"cr": (0.9, 0.3), "f": (0.3, 0.4, 0.5)}}
    summary = Tracker(cli.db, mlflow=False).run(
        study="s",
        problems=["10c"],
        algorithms=[longer],
        runs=2,
        generations=5,
        population=8,
        workers=1,
    )
    assert (summary.total, summary.computed) == (12, 4)


def test_a_variant_that_a_benchmark_sets_anyway_is_still_ranked(cli):
    algorithms = '"r-woa", { name = "r-woa", sweep = { cr = [0.1, 1.0] } }'
    wide = ('{{ name = "{}", roi = {{ ideal = [1, 0.01], nadir = [2e4, 50] }} }}').format
    cli("run", write(algorithms, f"{wide('10c')}, {wide('60c')}"), *TINY)
    cells = {
        (r["problem"], r["algorithm"]): r["mean"] for r in cli.json("compare", "--indicator=hv")
    }
    table = [
        [cells["10c", "r-woa"], cells["10c", "r-woa:cr=0.1"], cells["10c", "r-woa"]],
        [cells["60c", "r-woa"], cells["60c", "r-woa"], cells["60c", "r-woa:cr=1"]],
    ]
    found = by_algorithm(cli.json("compare", "--ranking", "--indicator=hv"))
    ranks = [found[name]["mean_rank"] for name in ("r-woa", "r-woa:cr=0.1", "r-woa:cr=1")]
    assert ranks == stats.rankdata(-np.array(table), axis=1).mean(axis=0).tolist()


@pytest.mark.parametrize(("problems", "variants"), [(1, 3), (2, 30), (30, 4)])
def test_ranks_match_scipy(cli, problems, variants):
    values = np.random.default_rng(0).integers(0, 4, (problems, variants)) + np.arange(variants)
    import_values(cli, {(f"p{p}", f"v{v}"): [x] for (p, v), x in np.ndenumerate(values)})
    rows, ranks = cli.json("compare", "--ranking"), stats.rankdata(-values, axis=1)
    order = [int(row["algorithm"][1:]) for row in rows]
    means = ranks.mean(axis=0)
    assert [row["mean_rank"] for row in rows] == means[order].tolist() == sorted(means)
    assert [row["place"] for row in rows] == stats.rankdata(means, "min")[order].tolist()
    assert [row["worst_rank"] for row in rows] == ranks.max(axis=0)[order].tolist()
    if problems == 30:
        assert rows[0]["friedman_p"] == pytest.approx(stats.friedmanchisquare(*values.T).pvalue)
        assert (rows[0]["verdict"], rows[-1]["verdict"]) == ("best", "worse")
    if variants == 30:
        lines = cli("compare").out.splitlines()
        assert lines[1].split() == ["algorithm", "p0", "p1", "+/=/-"]
        assert lines[32].startswith("v29 ")


def test_many_equal_notes_become_one(cli):
    cells = {("p", f"v{v}"): [np.inf] * (1 + (v == 0)) for v in range(14)}
    import_values(cli, cells, indicator="igd_plus")
    text = cli("compare", "--ranking").out
    assert "p, each of 13 algorithms: 1 run with no point in the ROI" in text
    assert "p, v0: 2 runs with no point in the ROI" in text


def test_missing_cells_cost_few_results(cli):
    cells = {(p, f"v{v}"): [v] for p in "pqr" for v in range(6)}
    for gap in [("p", "v5"), ("q", "v5"), *(("r", f"v{v}") for v in range(3))]:
        del cells[gap]
    import_values(cli, cells)
    rows = cli.json("compare", "--ranking")
    expected = [*((f"v{4 - k}", k + 1, 2) for k in range(5)), ("v5", None, None)]
    assert [(row["algorithm"], row["mean_rank"], row["problems"]) for row in rows] == expected
    text = cli("compare", "--ranking").out
    assert "left out for a missing cell: r." in text
    assert "not ranked for lack of results: v5." in text
    assert "too many cells" in cli.refuses("compare", "--ranking", "-a", "v0", "-a", "v5")


def test_a_label_selects_all_its_variants(cli):
    import_values(cli, {("p", name): [1, 2] for name in ("DE:f=0.3", "DE:f=0.5", "other")})
    assert set(by_algorithm(cli.json("compare", "-a", "de"))) == {"DE:f=0.3", "DE:f=0.5"}
    assert "several variants" in cli.refuses("delete", "-a", "DE", "--yes")
