"""Algorithms that misbehave on cue. A file in the working folder is the cue."""

import os
import signal
import time
from pathlib import Path

from algorithms.r_woa import RWoa


class Gated(RWoa):
    """Notes each start, and from the fourth seed on waits while the file `closed` is there."""

    folder: str = "."

    def run(self, search):
        with Path(self.folder, "starts").open("a") as file:
            file.write(f"{os.getpid()}\n")
        while (
            Path(self.folder, "closed").exists() and search.rng.bit_generator.seed_seq.entropy > 3
        ):
            time.sleep(0.05)
        super().run(search)


class Raising(RWoa):
    def run(self, search):
        print("chatter on standard output")
        if Path("broken").exists():
            raise ZeroDivisionError("could not reach postgresql://me:hunter2@db/x \0")
        super().run(search)


class Crashing(RWoa):
    def run(self, search):
        os.kill(os.getpid(), signal.SIGKILL)


class CrashingInCompany(RWoa):
    """Seed 1 crashes, and notes it, once the worker's other thread has had time to take a run."""

    folder: str = "."

    def run(self, search):
        if search.rng.bit_generator.seed_seq.entropy == 1:
            time.sleep(0.5)
            with Path(self.folder, "crashes").open("a") as file:
                file.write(f"{os.getpid()}\n")
            os.kill(os.getpid(), signal.SIGKILL)
        super().run(search)
