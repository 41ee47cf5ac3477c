from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.selection import dealt


@pytest.mark.parametrize("processes", [1, 2, 3, 8])
@pytest.mark.parametrize("count", [0, 2, 50])
def test_each_test_is_dealt_exactly_once(processes, count):
    rng = np.random.default_rng(count)
    items = [
        SimpleNamespace(
            number=number,
            path=Path(rng.choice(["test_mirror.py", "test_other.py"])),
            fixturenames=[rng.choice(["quick_summaries", "study", "cli"])],
            get_closest_marker={"slow": rng.random() < 0.3}.get,
        )
        for number in range(count)
    ]
    assert sorted(item.number for item in dealt(items, processes)) == list(range(count))
