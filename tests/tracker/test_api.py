import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from algorithms import Evolution
from algorithms.r_gde3 import RGde3
from tests.support.commands import STARTED, wait_until
from tracker import InputError, Tracker

SMALL = {"runs": 2, "generations": 4, "population": 6, "workers": 1}


def test_frames_hold_what_the_commands_print(study):
    tracker = Tracker(study.db)
    for frame, command in (
        (tracker.compare(baseline="r-gde3"), ("compare", "--baseline", "r-gde3")),
        (tracker.profile(indicators="hv"), ("profile", "--indicator", "hv")),
        (tracker.front(3, generation=40), ("front", 3)),
        (
            tracker.history(np.int64(3)).tail(5),
            ("sql", "SELECT * FROM run_history WHERE run_id = 3 AND generation > 35"),
        ),
    ):
        pd.testing.assert_frame_equal(
            frame.reset_index(drop=True), pd.DataFrame(study.json(*command))
        )
    assert (
        len(tracker.runs(problems=["10c"]))
        == tracker.sql("SELECT count(*) / 2 FROM run_results").iloc[0, 0]
        == 24
    )


def test_objects_from_a_notebook_run_and_a_redefinition_gives_new_runs():
    def defined(factor):
        class Shrink(Evolution):
            def vary(self, population, search):
                return factor * population.variables

        return Shrink

    tracker = Tracker(mlflow=False)
    computed = [
        tracker.run(problems=["25c"], algorithms=[defined(f), RGde3(f=0.7)], **SMALL).computed
        for f in (0.9, 0.9, 0.8)
    ]
    assert computed == [4, 0, 2]
    assert list(tracker.compare().algorithm.unique()) == ["Shrink", "r-gde3:f=0.7", "Shrink#2"]


def test_recording_a_loop(any_cli):
    tracker = Tracker(any_cli.db)
    identity = {
        "study": "s",
        "problem": "10c",
        "algorithm": "mine",
        "seed": 7,
        "parameters": {"step": np.float32(0.5)},
    }
    middle, corner = [5840, 2.325], [4405, 1.7475]
    with pytest.raises(KeyError), tracker.record(**identity) as run:
        run.log_generation([middle, corner], violations=[0, 0.1])
        raise KeyError("oops")
    (failed,) = any_cli.json("show", run.run_id)
    assert (failed["status"], failed["parameter.step"]) == ("failed", "0.5")
    assert "KeyError: 'oops'" in failed["error"]
    assert tracker.front(run.run_id).to_numpy().tolist() == [middle]

    with tracker.record(**identity) as run:
        run.log_generation([middle, corner], violations=[[-1, 0], [0.1, -5]])
        with pytest.raises(InputError, match="expected 2 objectives"):
            run.log_generation([[1, 2, 3]])
        with pytest.raises(InputError, match="finite"):
            run.log_generation([[1, np.nan]])
        run.log_generation(corner)
    history = tracker.history(run.run_id)
    assert history[["evaluations", "feasible_share", "hypervolume"]].to_numpy() == pytest.approx(
        np.array([[2, 0.5, 0.25], [3, 1, 0.5625]])
    )
    assert tracker.runs().status.tolist() == ["finished"]
    with pytest.raises(InputError, match="finished already"), tracker.record(**identity):
        pass


def test_a_killed_loop_keeps_what_was_saved(cli):
    script = (
        "import time, tracker\n"
        "with tracker.Tracker().record(study='s', problem='mine', algorithm='a', seed=1) as run:\n"
        "    run.log_generation([[1, 2], [2, 1]])\n    time.sleep(600)"
    )
    STARTED.append(process := subprocess.Popen([sys.executable, "-c", script]))
    wait_until(lambda: cli.attempt("front", 1).code == 0)
    assert "is running" in cli.refuses("delete", 1, "--yes")
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert cli.count("failed") == 1
    assert len(cli.json("front", 1)) == 2
