"""The pinned digests are those that commit eac9414 stores. Never regenerate them."""

import json

from tests.compatibility import digests
from tests.support.commands import ROOT


def test_every_benchmark_and_built_in_algorithm_keeps_its_digest_unless_revised(cli):
    released = json.loads((ROOT / "tests/data/released-digests.json").read_text())
    assert len(released) == len(digests.PROBLEMS) * (len(digests.ALGORITHMS) + 2)
    cli(*digests.RUN)
    today = dict(cli.sql(digests.QUERY))
    assert today.keys() == released.keys()
    moved = {what for what in released if today[what] != released[what]}
    assert moved == {f"{p} {name}" for p in digests.PROBLEMS for name in digests.REVISED}
