import numpy as np
import pytest
from numpy.testing import assert_array_equal

from algorithms.core.archive import Archive
from tests.support.oracles import non_dominated


@pytest.mark.parametrize("seed", range(18))
def test_every_snapshot_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    width, keep_all = 2 + seed % 3, bool(seed % 2)
    archive, expected = Archive(width, width, keep_all_designs=keep_all), [set()]
    for generation in range(12):
        objectives = rng.integers(0, 7, (10, width)).astype(float)
        objectives[:, -1] += 12 - generation - objectives[:, :-1].sum(axis=1)
        violation = (rng.random(10) < 0.3) * 1.0
        archive.offer(objectives, -objectives, violation, generation)
        expected.append(non_dominated([*expected[-1], *objectives[violation == 0]]))
        assert len(archive) == len(expected[-1])
        assert_array_equal(archive.ranges(), np.ptp(list(expected[-1]), axis=0))
    points, designs = archive.contents()
    for generation, members in enumerate(expected[1:]):
        assert sorted(map(tuple, points.objectives[points.present(generation)])) == sorted(members)
    assert len(points.objectives) == len(set().union(*expected))
    assert len(designs.points) == len(points.objectives if keep_all else archive)
    assert_array_equal(designs.values, -points.objectives[designs.points])


@pytest.mark.parametrize("keep_all", [False, True])
def test_a_large_archive_survives_growth_and_a_sweeping_point(keep_all):
    first = np.random.default_rng(0).permutation(40_000).astype(float)
    line = np.column_stack([first, -first])
    archive = Archive(2, 1, keep_all_designs=keep_all)
    for generation, batch in enumerate(np.split(line, 800)):
        archive.offer(batch, batch[:, :1].copy(), np.zeros(50), generation)
    assert len(archive) == 40_000
    archive.offer(np.array([[100.0, -30_000.0]]), np.array([[100.0]]), np.zeros(1), 800)
    objectives, variables = archive.members()
    assert_array_equal(objectives[:, 0], [*range(101), *range(30_001, 40_000)])
    assert_array_equal(variables[:, 0], objectives[:, 0])


@pytest.mark.parametrize("seed", range(4))
def test_a_front_of_many_blocks_that_grows_and_is_cut_back_matches_a_plain_scan(seed):
    rng = np.random.default_rng(seed)
    archive, members, sizes = Archive(2, 1), np.empty((0, 2)), []
    for generation in range(60):
        # Whole numbers give ties. Now and then a deep point sweeps whole blocks away.
        first = rng.integers(-3000, 3000, 100)
        depth = rng.integers(0, 3, 100)
        if sweep := {20: (-3000, 1000), 30: (2000, 1500), 45: (-1500, 3000)}.get(generation):
            first[50], depth[50] = sweep
        batch = np.column_stack([first, -first - depth - generation]).astype(float)
        archive.offer(batch, batch[:, :1].copy(), np.zeros(100), generation)
        for point in batch:
            if not (members <= point).all(axis=1).any():
                members = np.vstack([members[~(point <= members).all(axis=1)], point])
        assert_array_equal(archive.members()[0], members[members[:, 0].argsort()])
        assert_array_equal(archive.ranges(), np.ptp(members, axis=0))
        sizes.append(len(archive))
    assert max(sizes) > 600 and min(np.diff(sizes)) < -128
