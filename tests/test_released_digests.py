"""The pinned digests are those that commit eac9414 stores. Never regenerate them."""

import json

from tests.compatibility import digests
from tests.support.commands import ROOT


def test_every_benchmark_and_built_in_algorithm_keeps_its_digest(cli):
    released = json.loads((ROOT / "tests/data/released-digests.json").read_text())
    assert len(released) == len(digests.PROBLEMS) * (len(digests.ALGORITHMS) + 2)
    cli(*digests.RUN)
    assert dict(cli.sql(digests.QUERY)) == released
