"""Write own-work.db.gz: studies that release eac9414 scored or labelled by rules since corrected.

The release writes it: `python -m tests.data.formats.make_own_work`.
"""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from tests.compatibility.sides import release_and_today
from tests.support.commands import CASES
from tests.support.trusses import lattice

BUDGET = ("--runs", 1, "--generations", 6, "--population", 8, "--workers", 1, "--no-mlflow")
RUNS = {
    "mast": ("-p", "mast.json", "-a", "r-woa"),
    "many": ("-p", "pymoo:dtlz2:n_obj=6", "-a", "r-woa"),
    "whole": ("-p", "pymoo:zdt2:n_var=2", "-a", "r-woa", "--reference-point", "0.5,0.5"),
}


def write_mast(folder):
    """A truss with too many groups to trace, and no wish."""
    document = lattice((3, 12))
    document["bars"] = [bar[:2] for bar in document["bars"]]
    (folder / "mast.json").write_text(json.dumps(document))


def write_labelled(folder, f, problems):
    algorithm = f'{{ name = "r-gde3", label = "DE", settings = {{ f = {f} }} }}'
    (folder / "de.toml").write_text(f"problems = {problems}\nalgorithms = [{algorithm}]")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        release = release_and_today(Path(scratch))[0]
        write_mast(release.folder)
        for study, options in RUNS.items():
            release.tracker("run", *options, *BUDGET, "--study", study)
        release.tracker("import", CASES / "pooled-clump.csv", "--study", "pooled-clump")
        for f, problems in ((0.5, ["10c"]), (0.9, ["25c", "10c"])):
            write_labelled(release.folder, f, problems)
            release.tracker("run", "de.toml", *BUDGET)
        with closing(sqlite3.connect(path := release.folder / "tracker.db")) as connection:
            connection.execute("UPDATE tracker_runs SET host = 'host' WHERE host IS NOT NULL")
            connection.commit()
            connection.execute("VACUUM")
        target = Path(__file__).with_name("own-work.db.gz")
        target.write_bytes(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
