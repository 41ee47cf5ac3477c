from types import SimpleNamespace

import moocore
import numpy as np
import pytest

from tracker.reporting.figures.windows import zoom_views
from tracker.results import Yardstick


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_the_zooms_hold_both_ends_as_they_are_drawn(signs):
    rng = np.random.default_rng(0)
    ideal, sides = np.array([-300.0, 0.002]), np.array([5000, 0.01])
    for count in (1, 2, 3, 8, 500) * 8:
        along = rng.random(count)
        front = ideal + sides * np.column_stack([along, (1 - along) ** rng.uniform(0.2, 5)])
        runs = {name: ideal + sides * rng.random((rng.integers(9), 2)) for name in "ab"}
        yardstick = Yardstick("pooled", ideal, ideal + sides, front)
        scene = SimpleNamespace(
            yardstick=yardstick, signs=np.array(signs), far_corner=yardstick.nadir, wishes=[]
        )
        views = zoom_views(scene, runs)
        for points in filter(len, (front, np.vstack(list(runs.values())))):
            drawn = moocore.filter_dominated(points) * signs
            for title, end in (("Left end", np.argmin), ("Right end", np.argmax)):
                low, high = np.sort(views[title] * signs, axis=0)
                point = drawn[end(drawn[:, 0])]
                assert (low < point).all()
                assert (point < high).all()
