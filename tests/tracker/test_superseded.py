"""Studies that hold runs of an earlier version of one of our algorithms."""

import json
import sqlite3
from contextlib import closing

from tests.compatibility import digests
from tests.support.commands import ROOT
from tracker.execution.superseded import _RELEASED_DEFAULTS
from tracker.storage.catalog import ConfigurationSpec

BUDGET = ("--generations", 0, "--population", 4, "--workers", 1, "--no-mlflow")
RUN = ("run", "-p", "10c", *digests.flags("-a", digests.REVISED), *BUDGET)
CONFIGURATIONS = """
    SELECT c.id, p.definition, algorithm_definition
    FROM tracker_configurations c JOIN tracker_problems p ON p.id = problem_id
"""


def as_released(cli):
    """Turn the stored configurations into those that release 1.0 stores, as its digests prove."""
    pinned = json.loads((ROOT / "tests/data/released-digests.json").read_text())
    with closing(sqlite3.connect(cli.db)) as connection, connection:
        for cell, problem, stored in connection.execute(CONFIGURATIONS).fetchall():
            name = json.loads(stored)["name"]
            settings = _RELEASED_DEFAULTS[name, "1"]
            algorithm = {"name": name, "version": "1", "settings": settings, "code": None}
            digest = ConfigurationSpec(json.loads(problem), algorithm, name, 4, 0).digest
            assert digest == pinned[f"10c {name}"]
            connection.execute(
                "UPDATE tracker_configurations"
                " SET digest = ?, algorithm_version = '1', algorithm_definition = ? WHERE id = ?",
                [digest, json.dumps(algorithm), cell],
            )


def test_a_finished_study_is_not_run_again_and_versions_are_never_pooled(cli):
    cli(*RUN, "--runs", 2)
    as_released(cli)
    for runs in (2, 1):
        said = cli(*RUN, "--runs", runs).err
        assert "0 still to do" in said
        assert "r-memetic from version 1, which stay" in said
    assert (
        "2 still to do"
        in cli("run", "-p", "10c", "-a", "r-woa-de:width=3", *BUDGET, "--runs", 2).err
    )
    said = cli(*RUN, "--runs", 3).err
    assert "9 still to do" in said
    assert "a column of its own" in said
    sizes = {row["algorithm"]: row["n"] for row in cli.json("compare", "--indicator", "hv")}
    assert (sizes["r-woa-sbx"], sizes["r-woa-sbx#2"]) == (2, 3)
    assert "version 1" not in cli(*RUN, "--runs", 2).err
    assert "6 still to do" in cli(*RUN, "--runs", 2, "--study", "new").err
