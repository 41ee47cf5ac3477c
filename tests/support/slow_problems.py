"""Problems that take time, or stop on cue. Files in the working folder are the cues."""

import ctypes
import os
import random
import subprocess
import time
from pathlib import Path

import numpy as np

from tracker import Integer, Real, problem
from tracker.execution.live import journal, reporter, stopwatch

declared = problem(
    variables={"x": Real(0, 1), "y": Real(0, 1), "n": Integer(1, 3)},
    objectives={"cost": "min", "gain": "max"},
)
HURRIED = {
    (reporter, "SECONDS_BETWEEN_UPDATES"): 0.02,
    (reporter, "SHORT_RUN_SECONDS"): 0.02,
    (journal, "_LEAST_SECONDS_IN_ALL"): 0.0,
}


def hurry():
    """Seconds become hundredths, in the process that calls this."""
    for (module, name), seconds in HURRIED.items():
        setattr(module, name, seconds)


def count_call():
    with Path(os.environ["CUES"], ".calls").open("a") as file:
        file.write(".")
        return file.tell()


def is_cued(name):
    return Path(os.environ["CUES"], name).exists()


@declared
def noisy(x, y, n):
    hurry()
    if count_call() % 10 == 1:
        Path(os.environ["CUES"], ".new").write_text(str(os.getpid()))
        Path(os.environ["CUES"], ".new").rename(Path(os.environ["CUES"], ".pid"))
    time.sleep(0.005 * is_cued("slow"))
    return x + np.random.normal(0, 0.01), x - y * n + np.random.default_rng().normal(0, 0.01)  # noqa: NPY002


@declared
def held(x, y, n):
    """From its 36th call on, it waits for as long as it is cued to. It does not hurry."""
    call = count_call()
    time.sleep(0.02 * (call <= 30))
    while call > 35 and is_cued("closed"):
        time.sleep(0.05)
    return x, x - y * n


@declared
def endless(x, y, n):
    hurry()
    count_call()
    time.sleep(0.01)
    return x + random.random(), x - y * n


@declared
def hanging_simulator(x, y, n):
    if count_call() > 35 and is_cued("closed"):
        pids = Path(os.environ["CUES"], "pids")
        with pids.open("w") as file:
            subprocess.run("sleep 600 >/dev/null & echo $!", shell=True, stdout=file, check=True)
            child = subprocess.Popen(["sleep", "600"], start_new_session=True)
            file.write(f"{child.pid}\n{os.getpid()}\n")
        if is_cued("late"):  # So that a busy machine cannot end the run any earlier.
            stopwatch.Stopwatch.seconds = 1e6
        child.wait()
    return x, x - y * n


@declared
def hanging_library(x, y, n):
    ctypes.PyDLL(None).sleep(600)  # Keeps the interpreter's lock.
