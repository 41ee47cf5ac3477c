import csv
import io
import subprocess
import sys

import moocore
import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from structures.benchmarks import benchmark_front, benchmark_truss
from tests.support import oracles
from tests.support.trusses import dense_analysis

IDEAL, NADIR = np.array([2970, 1.17]), np.array([8710, 3.48])


def objectives(records):
    return np.array([[r["weight"], r["max_displacement"]] for r in records]).reshape(-1, 2)


def test_runs_filters(study):
    rows = study.json("runs", "-p", "72D", "-a", "R-GDE3+APM", "--seed", 2, "--status", "finished")
    assert [(r["study"], r["problem"], r["algorithm"], r["seed"]) for r in rows] == [
        ("small", "72d", "r-gde3-apm", 2)
    ]
    assert study.json("runs", "--status", "failed") == []
    assert "Did you mean 'small'?" in study.refuses("runs", "--study", "smal")


def test_show_has_the_provenance(study):
    (run,) = study.json("show", 7)
    assert run["version.numpy"] == np.__version__
    assert run["parameter.crossover_index"] == "10.0"
    assert run["host"] and run["started_at"] < run["finished_at"] and run["seconds"] > 0
    assert "no run 999" in study.refuses("show", 999)


@pytest.mark.parametrize("generation", [0, 1, 17, 40])
def test_stored_curves_equal_the_indicators_of_each_snapshot(study, generation):
    points = (objectives(study.json("front", 2, "--generation", generation)) - IDEAL) / (
        NADIR - IDEAL
    )
    inside = points[(points <= 1).all(axis=1)]
    front = (benchmark_front("10-bar")[:, :2] - IDEAL) / (NADIR - IDEAL)
    query = "SELECT hypervolume, igd_plus FROM run_history WHERE run_id = 2 AND generation = "
    ((volume, distance),) = study.sql(f"{query}{generation}")
    assert volume == pytest.approx(
        moocore.hypervolume(inside, ref=[1, 1]) if len(inside) else 0, abs=1e-12
    )
    assert (np.inf if distance is None else distance) == pytest.approx(
        oracles.igd_plus(inside, front)
    )


def test_final_designs_are_real_areas_that_give_the_stored_objectives(study):
    truss = benchmark_truss("72-bar")
    records = study.json("front", 25)
    assert oracles.non_dominated(objectives(records)) == set(map(tuple, objectives(records)))
    for record in records[::10]:
        areas = [record[f"area_{j}"] for j in range(1, 17)]
        weight, moved, stresses = dense_analysis(truss, areas)
        assert set(areas) <= set(truss.area_catalog)
        assert [weight, np.abs(moved).max()] == pytest.approx(objectives([record])[0], rel=1e-9)
        assert np.abs(stresses).max() <= 25 * (1 + 1e-9)
    assert "generations 0 to 40" in study.refuses("front", 25, "--generation", 41)


def test_compare_agrees_with_scipy_on_the_listed_runs(study):
    runs = study.json("runs")

    def sample(row, algorithm):
        return [
            r[row["indicator"]]
            for r in runs
            if (r["problem"], r["algorithm"]) == (row["problem"], algorithm)
        ]

    rows = study.json("compare", "--baseline", "r-gde3", "--correction", "none")
    assert len(rows) == 16
    for row in rows:
        own, base = sample(row, row["algorithm"]), sample(row, "r-gde3")
        assert (row["mean"], row["sd"]) == pytest.approx((np.mean(own), np.std(own, ddof=1)))
        if row["algorithm"] == "r-gde3":
            assert (row["verdict"], row["p_value"]) == ("baseline", None)
        else:
            assert (
                row["p_adjusted"] == row["p_value"] == pytest.approx(mannwhitneyu(own, base).pvalue)
            )


@pytest.mark.parametrize(
    "command", ["runs", "compare", "profile", "front 1", "show 1", "pick 10c", "problems"]
)
def test_json_has_the_csvs_columns_at_full_precision(study, command):
    records = study.json(*command.split())
    rows = list(csv.DictReader(io.StringIO(study(*command.split(), "--format", "csv").out)))
    assert rows == [
        {k: "" if v is None else str(v) for k, v in record.items()} for record in records
    ]


def test_evaluate(cli):
    areas = "30.52,0.1,23.2,15.22,0.1,0.55,7.46,21.04,21.53,0.1"
    (row,) = cli.json("evaluate", "10c", "--areas", areas)
    assert list(row.values())[:4] == pytest.approx(
        [5061.042931743478, 1.999944980844156, 24.98887991333909, True]
    )
    assert cli.json("evaluate", "72d", "--areas", ",".join(["0.1"] * 16))[0]["feasible"] is False
    assert "needs 10 areas, not 2" in cli.refuses("evaluate", "10c", "--areas", "1,2")
    assert [p["variables"] for p in cli.json("problems")][:8] == [10, 8, 25, 25, 16, 16, 59, 59]


def test_queries_stay_light(study):
    """`compare` reads no archive and imports no heavy library; `--help` not even NumPy."""
    script = """
import atexit, sys
from tracker.cli import main
if "compare" in sys.argv:
    from sqlalchemy import Engine, event
    event.listen(Engine, "before_cursor_execute", lambda *a: print(a[2], file=sys.stderr))
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
main()
"""

    def seen(*arguments):
        command = [sys.executable, "-c", script, *study.prefix, *arguments]
        return set(
            subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
        )

    words = seen("compare")
    assert {"tracker_scores", "scipy.stats"} <= words
    assert not words & {
        "mlflow",
        "numba",
        "pandas",
        "tracker_points",
        "archive_points",
        "tracker_designs",
    }
    assert not seen("--help") & {"numpy", "sqlalchemy", "pydantic"}
