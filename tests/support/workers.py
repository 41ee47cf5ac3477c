"""Starting a worker takes longer than most tests' studies, so one is kept running for them."""

import json
from contextlib import closing, contextmanager

import pytest

from tests.support.forks import afresh
from tracker.execution import pools, runner


class _Kept(pools.LocalPool):
    """A new interpreter, so that forked workers are compared with one of another hash seed."""

    def _run(self, job):
        with afresh():
            return super()._run(job)


class _Borrowing(pools.LocalPool):
    """Users' code may depend on the folder or the import path, so it gets a worker of its own."""

    def __init__(self, kept):
        super().__init__(1)
        self._kept = kept

    def submit(self, job, *, alone=False):
        source = job.algorithm["code"]
        is_gated = source and source.get("target") == "algorithms_for_tests:Gated"
        has_code = (source and not is_gated) or json.loads(job.problem).get("code")
        return super().submit(job) if has_code else self._kept.submit(job)

    def updates(self):
        return super().updates() + self._kept.updates()


@contextmanager
def kept_worker():
    """For commands in this process that ask for no particular number of workers, or for one."""

    def open_pool(workers, scheduler):
        if scheduler or workers not in (None, 1):
            return pools.open_pool(workers, scheduler)
        return _Borrowing(kept)

    with closing(_Kept(1)) as kept, pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "open_pool", open_pool)
        yield
