"""See to it that a run reads the data that its problem's identity stands for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker.problems.choice import ProblemChoice
from tracker.usercode import code, reads
from tracker.usercode.workplace import Workplace


@contextmanager
def among_its_files(
    problem: ProblemChoice, workplace: Workplace, remarks: dict[str, str]
) -> Iterator[None]:
    if not (source := problem.model.code):
        yield
        return
    with workplace.entered() as home:
        code.settle(source, home, workplace.digests)
        with reads.watched(home) as opened:
            yield
        for file in workplace.files:
            if file.will_do(Path.cwd(), home):
                continue
            code.settle(source, home, None)  # It may hold what it read of the other version.
            if file.role != "read" or file.path(Path.cwd(), home).resolve() not in opened.written:
                raise file.complaint(Path.cwd(), home)
            remarks["cache"] = (
                f"{problem.name} changes {file.name}, which it reads when it is made. So the next "
                "`run` will see a new problem. If it is only a cache, start its name with a dot."
            )
        if stray := [path for path in opened.read if not workplace.covers(path, home)]:
            remarks["files"] = (
                f"{problem.name} read {', '.join(stray[:3])} during the run. That is no part of "
                "its identity, so runs from before and after a change would share a cell. "
                "List it under `files` in @problem, or read it when the problem is made."
            )
