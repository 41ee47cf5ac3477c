"""A worker process: one job in, and out its updates and its outcome."""

import sys
from contextlib import ExitStack

from tracker.children import Parent
from tracker.execution.job import Job, execute
from tracker.execution.live.attempt import Attempt
from tracker.execution.live.reporter import reporting
from tracker.execution.live.time_limit import limited
from tracker.results import Outcome


def main() -> None:
    parent = Parent()
    while True:
        outcome = _compute(parent.messages.get(), parent)
        sys.stdout.flush()
        parent.send(outcome)


def _compute(job: Job, parent: Parent) -> Outcome:
    attempt = Attempt(job.yardstick)
    with ExitStack() as stack:
        if job.ticket:
            stack.enter_context(reporting(attempt, parent.send))
        if job.timeout:
            stack.enter_context(limited(attempt, job.timeout, parent.send))
        return execute(job, attempt)


if __name__ == "__main__":
    main()
