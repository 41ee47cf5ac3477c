"""Pool a problem's front once for many recordings, since each pooling scores all its runs."""

import threading
from contextlib import closing

from tracker.identity import problem_digest
from tracker.locations import Location
from tracker.problems.choice import ProblemChoice
from tracker.scoring.joining import score_recorded
from tracker.storage.schema import open_database


class Batch:
    def __init__(self, location: Location) -> None:
        self._location = location
        self._latest: dict[tuple[str, str], tuple[int, ProblemChoice]] = {}
        self._lock, self._is_open = threading.Lock(), True

    def defers(self, study: str, run: int, problem: ProblemChoice) -> bool:
        """Whether it will score the run. One that outlasts the batch is left to score itself."""
        with self._lock:
            if self._is_open:
                self._latest[study, problem_digest(problem.definition)] = run, problem
            return self._is_open

    def close(self) -> None:
        with self._lock:
            self._is_open = False
        if self._latest:
            with closing(open_database(self._location, "write")) as database:
                for (study, _), (run, problem) in self._latest.items():
                    score_recorded(database, study, run, problem, None)
