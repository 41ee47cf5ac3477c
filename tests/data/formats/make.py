"""Write the fixture of a new format: a small database with a bit of everything, and its answers.

Run it once, when the format is released: `python -m tests.data.formats.make`.
"""

import gzip
import json
import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from tests.support.commands import Cli
from tests.support.formats import NEW_VIEWS
from tests.support.results import import_values
from tracker import Tracker
from tracker.storage.models import REVISION

HERE = Path(__file__).resolve().parent
SMALL = ("--runs", 2, "--generations", 8, "--population", 10, "--no-mlflow")
JOINT = """
from tracker import Choice, Integer, Real, problem

@problem(
    variables={"width": Real(0.1, 1.0), "bolts": Integer(1, 9), "steel": Choice(["S235", "S355"])},
    objectives={"cost": "min", "life": "max"},
    constraints=["stress"],
)
def joint(width, bolts, steel):
    return {"cost": width * bolts, "life": width + bolts, "stress": 0.2 - width}
"""


def fill(cli):
    cli(
        "run",
        "-p",
        "10c",
        "-p",
        "72d",
        "-a",
        "r-woa",
        "-a",
        "r-gde3",
        "--study",
        "computed",
        *SMALL,
    )
    cli("rescore", "--front", "pooled", "--r-metric", "--width", 4)
    cli("template", "footbridge", "-o", "bridge.toml")
    Path("mine.py").write_text(
        "from algorithms.r_woa import RWoa\nclass Mine(RWoa):\n    b: float = 2\n"
    )
    cli(
        "run",
        "-p",
        "bridge.toml",
        "-a",
        "mine.py:Mine",
        "--study",
        "own",
        "--keep-designs",
        "all",
        *SMALL,
    )
    import_values(
        cli, {("p", "=a"): [1, "inf"]}, study="鯨", indicator="fun", options=("--maximise", "fun")
    )
    recording = Tracker(cli.db).record(study="recorded", problem="four", algorithm="loop", seed=0)
    with suppress(KeyError), recording as run:
        run.log_generation([[1, 2, 3, 4], [4, 3, 2, 1]], variables=[[1], [2]])
        raise KeyError
    Path("joint.py").write_text(JOINT)
    cli("run", "-p", "joint.py:joint", "-a", "r-nsga-ii", "--study", "function", *SMALL)
    with closing(sqlite3.connect(cli.db)) as connection:
        connection.execute("UPDATE tracker_runs SET host = 'host' WHERE host IS NOT NULL")
        connection.execute("UPDATE tracker_runs SET error = 'KeyError' WHERE error IS NOT NULL")
        connection.commit()
        connection.execute("VACUUM")


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        cli = Cli("format.db")
        fill(cli)
        views = ("run_results", "run_parameters", "run_history", "archive_points", "run_indicators")
        commands = [["sql", f"SELECT * FROM {view} ORDER BY 1, 2, 3"] for view in views]
        commands += [["sql", f"SELECT * FROM {view} ORDER BY 1, 2"] for view in NEW_VIEWS[1:]]
        commands += [["sql", "SELECT * FROM objective_values ORDER BY run_id, point, position"]]
        commands += [["front", run] for run in (1, 5, 9, 13, 14)] + [
            ["show", run] for run in (1, 9, 13)
        ]
        commands += [["compare", "--study", name] for name in ("computed", "own", "鯨")]
        answers = json.dumps([[command, cli.json(*command)] for command in commands]).encode()
        for suffix, data in (("db", Path(cli.db).read_bytes()), ("json", answers)):
            with (HERE / f"{REVISION}.{suffix}.gz").open("xb") as file:
                file.write(gzip.compress(data, mtime=0))


if __name__ == "__main__":
    main()
