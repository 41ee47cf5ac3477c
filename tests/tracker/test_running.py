import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.postgres_server import free_port
from tests.support.commands import BIN, ROOT, TINY, Cli, finish
from tracker.studies.checking import check_study
from tracker.studies.spec import load_study


def test_after_a_command_the_database_is_one_whole_file(cli):
    finish(cli.start("run", "-p", "10c", "-a", "r-woa", *TINY))
    db = Path(cli.db)
    assert list(db.parent.glob(f"{db.name}*")) == [db]
    assert cli.count("finished") == 2


def test_repeating_runs_only_what_is_missing(any_cli):
    command = ("run", "-p", "10c", "-a", "r-woa", "-a", "R-GDE3+APM", *TINY)
    assert "Hypervolume" in any_cli(*command).out
    first = any_cli.json("runs")
    assert "4 runs, 0 still to do" in any_cli(*command).err
    assert (
        "0 still to do" in any_cli("run", "-p", "10C", "-a", "r-woa:cr=1,epsilon=1e-3", *TINY).err
    )
    assert "6 runs, 2 still to do" in any_cli(*command, "--runs", 3).err
    runs = any_cli.json("runs")
    assert runs[:4] == first
    assert [(run["algorithm"], run["seed"]) for run in runs[4:]] == [
        ("r-woa", 3),
        ("r-gde3-apm", 3),
    ]


def test_results_do_not_depend_on_the_workers():
    one, three = Cli("one.db"), Cli("three.db")
    for cli, workers in ((one, 1), (three, 3)):
        cli("run", "-p", "60d", "-p", "942c", *TINY, "--workers", workers)
    assert one.results() == three.results()
    assert len(one.results()["run_history"]) == 16 * 6


def test_different_settings_and_budgets_never_share_a_cell(cli):
    base = ("run", "-p", "25c", "-a", "r-woa", *TINY)
    cli(*base, "-a", "r-woa:cr=0.5")
    cli(*base, "--generations", 7)
    cli(*base, "--reference-point", "300,0.4")
    rows = [row for row in cli.json("compare", "--indicator", "hv") if row["n"]]
    assert [(row["problem"], row["algorithm"], row["n"]) for row in rows] == [
        ("25c [8x5]", "r-woa", 2),
        ("25c [8x5]", "r-woa:cr=0.5", 2),
        ("25c [8x7]", "r-woa", 2),
        ("25c#2", "r-woa", 2),
    ]


@pytest.mark.usefixtures("coarse_fronts")
def test_a_study_file_with_overrides(cli):
    Path("studies").mkdir()
    cli("template", "footbridge", "-o", "studies/bridge.toml")
    Path("studies/mine.toml").write_text("""
        runs = 1
        generations = 3
        population = 6
        algorithms = ["r-woa:b=2", { name = "r-gde3", label = "DE", settings = { cr = 0.2 } }]
        [[problems]]
        name = "60c"
        [[problems]]
        name = "bridge.toml:discrete"
        generations = 2
        reference_points = [[400, 0.004], [700, 0.002]]
        weights = [3, 1]
        roi = { ideal = [100, 0.001], nadir = [2000, 0.02] }
        settings = { epsilon = 0.2, DE = { cr = 0.4 } }
    """)
    cli("run", "studies/mine.toml", "--no-mlflow", "--workers", 1)
    runs = [cli.json("show", run)[0] for run in range(1, 5)]
    keys = ("study", "problem", "algorithm", "evaluations", "parameter.epsilon", "parameter.cr")
    assert [tuple(run[key] for key in keys) for run in runs] == [
        ("mine", "60c", "r-woa:b=2", 24, "0.01", "0.1"),
        ("mine", "60c", "DE", 24, "0.01", "0.2"),
        ("mine", "bridge:discrete", "r-woa:b=2", 18, "0.2", "1.0"),
        ("mine", "bridge:discrete", "DE", 18, "0.2", "0.4"),
    ]
    assert json.loads(runs[3]["parameter.weights"]) == [0.75, 0.25]
    assert json.loads(runs[3]["parameter.reference_points"]) == [[400, 0.004], [700, 0.002]]


def test_the_paper_study_has_the_papers_settings():
    study = load_study("paper")
    problems = check_study(study)
    assert (len(problems) * len(study.algorithms) * study.runs, study.correction) == (960, "none")
    assert {(p.population, p.generations) for p in problems} == {(50, 1000)}
    whales = [dict(p.algorithms)["r-woa"]["settings"] for p in problems]
    assert [s["epsilon"] for s in whales] == [0.001, 0.001, 0.01, 0.005, 0.001, 0.005, 0.005, 0.005]
    assert [s["cr"] for s in whales] == [1, 1, 0.1, 0.1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-p 10x", "Did you mean '10c'?"),
        ("-p 10c -a r-wao", "Did you mean 'r-woa'?"),
        ("-p 10c -a r-woa:epsilom=1", "Did you mean 'epsilon'?"),
        ("-p 10c -a r-woa:cr=2", "less than or equal to 1"),
        ("-p 10c -a r-woa:epsilon=nan", "finite"),
        ("-p 10c -a r-woa:cr", "name=value"),
        ("-p 10c -a r-gde3 --population 3", "at least 4"),
        ("-p 10c --runs 0", "runs: should be greater than or equal to 1"),
        ("-p 10c --workers 0", "workers"),
        ("-p 10c --reference-point 1,2,3", "must have 2 values, not 3"),
        ("-p 10c --reference-point 1,nan", "finite"),
        ("-p 10c --weights 1,0", "greater than 0"),
        ("-p 10c --generations 1000000 --population 1000", "evaluations is over"),
        ("-p missing.toml", "cannot read missing.toml"),
        ("quik", "Did you mean 'quick'?"),
        ("", "nothing to run"),
        ("--db other.db", "--db comes before the command"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(cli, arguments, message):
    assert message in cli.refuses("run", *arguments.split())
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('problems = ["10c"]\ngeneratoins = 3', "Did you mean 'generations'?"),
        ('problems = [{ name = "10c", settings = { epsilom = 1 } }]', "Did you mean 'epsilon'?"),
        (
            'problems = [{ name = "10c", settings = { r-wao = { cr = 1 } } }]',
            "Did you mean 'r-woa'?",
        ),
        ("problems = [", "not valid"),
        ("problems = [10]", "unknown problem '10'"),
    ],
)
def test_mistakes_in_a_study_file(cli, text, message):
    Path("study.toml").write_text(text)
    assert message in cli.refuses("run", "study.toml")


def test_unusable_databases_are_named_and_left_alone():
    Path("notes.db").write_text("not a database " * 50)
    assert "not a SQLite database" in Cli("notes.db").refuses("run", "quick")
    assert "cannot connect" in Cli(f"postgres://me@127.0.0.1:{free_port()}/x").refuses(
        "run", "quick"
    )
    assert "folder does not exist" in Cli("nowhere/x.db").refuses("run", "quick")
    assert "not a mysql:// URL" in Cli("mysql://127.0.0.1/x").refuses("run", "quick")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {
        "notes.db": "not a database " * 50
    }


@pytest.mark.parametrize(
    "command",
    [
        "runs",
        "compare",
        "profile",
        "show 1",
        "front 1",
        "db status",
        "pick 10c",
        "mlflow sync",
        "ui",
    ],
)
def test_a_read_command_never_creates_a_database(cli, command):
    assert "no tracker database" in cli.refuses(*command.split())
    assert not list(Path().iterdir())


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    subprocess.run(
        [BIN / "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--target",
        site,
    ]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True)
    assert not (site / "migrations").exists()
    script = "import tracker.storage.schema as s, tracker.cli as c; print(s.MIGRATIONS); c.main()"
    command = [
        sys.executable,
        "-c",
        script,
        "run",
        "quick",
        "-p",
        "942d",
        "-a",
        "r-woa",
        *map(str, TINY),
    ]
    # The kernels are the checkout's, so its compiled code spares compiling them all again.
    for source in site.rglob("*.py"):
        if (own := ROOT / source.relative_to(site)).exists():
            shutil.copystat(own, source)
            for cached in own.parent.glob(f"__pycache__/{own.stem}.*.nb[ic]"):
                shutil.copy(cached, source.parent / "__pycache__")
    printed = subprocess.check_output(command, env={"PYTHONPATH": str(site)}, text=True)
    assert printed.startswith(str(site / "tracker" / "_migrations"))
    assert "942d" in printed
    assert (site / "tracker/reporting/templates/report.html").exists()
    assert (site / "tracker/reporting/page/assets/main.js").exists()
